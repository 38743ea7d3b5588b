"""What was understood of a market."""

import pandas as pd

from adalloc.instances.market import MarketProblem
from adalloc.reporting.digits import number, percent
from adalloc.reporting.reading import Reading, audience_sizes, customer_facts, customer_sentence, per_thousand
from adalloc.reporting.rules import purchase_rules
from adalloc.reporting.summary import Exhibit


def explain(problem: MarketProblem) -> Reading:
    """The customers, the channels as each advertiser has them, and the budgets."""
    first = problem.rules[0]
    are_alike = all(audience is problem.audiences[0] for audience in problem.audiences) and all(
        (rules.cost == first.cost).all() and (rules.capacity == first.capacity).all() for rules in problem.rules
    )
    if are_alike:
        channels = _channels(problem, 0)
    else:
        tables = [_channels(problem, each).assign(advertiser=name) for each, name in enumerate(problem.advertisers)]
        channels = pd.concat(tables, ignore_index=True)
    caption = "The cost is that of one unit, and per_thousand that of a thousand exposures by a first unit."
    budgets = zip(problem.advertisers, problem.rules, strict=True)
    rules = [f"{name} spends at most {number(own.budget)}." for name, own in budgets]
    for name, stated, constraints in zip(problem.advertisers, problem.stated, problem.constraints, strict=True):
        sentences = () if constraints is None else purchase_rules(problem, stated, constraints, None)
        rules += [f"For {name}: {sentence}" for sentence in sentences]
    if (impressions := problem.impressions) is not None:
        rules.append(f"A unit is {number(impressions.per_unit)} impressions.")
        rules += (
            []
            if problem.fitted
            else [f"Each advertiser can buy up to {percent(impressions.max_share)} of a channel's visits."]
        )
    rules.append("Each customer tries the advertisers in a random order, and goes to the first who exposes them.")
    audience = problem.audiences[0]
    sentence = customer_sentence(audience, counts_unreachable=are_alike and problem.fitted is None)
    return Reading([sentence], [Exhibit("Channels", channels, caption)], rules, customer_facts(audience))


def _channels(problem: MarketProblem, advertiser: int) -> pd.DataFrame:
    audience = problem.audiences[advertiser]
    rules = problem.rules[advertiser]
    table = pd.DataFrame({"channel": problem.channels, "audience": audience_sizes(audience), "cost": rules.cost})
    return table.assign(per_thousand=per_thousand(rules.cost, audience), capacity=rules.capacity)
