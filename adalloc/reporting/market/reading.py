"""What was understood of a market."""

from collections.abc import Iterator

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
    audience = problem.audiences[0]
    sentence = customer_sentence(audience, counts_unreachable=are_alike and problem.fitted is None)
    return Reading(
        [sentence], [Exhibit("Channels", channels, caption)], list(rules_of(problem)), customer_facts(audience)
    )


def rules_of(problem: MarketProblem) -> Iterator[str]:
    """Each in a sentence."""
    for name, rules in zip(problem.advertisers, problem.rules, strict=True):
        yield f"{name} spends at most {number(rules.budget)}."
    for name, stated, constraints in zip(problem.advertisers, problem.stated, problem.constraints, strict=True):
        if constraints is not None:
            yield from purchase_rules(problem, stated, constraints, None, f"For {name}: ")
    if (impressions := problem.impressions) is not None:
        yield f"A unit is {number(impressions.per_unit)} impressions."
        if not problem.fitted:
            yield f"Each advertiser can buy up to {percent(impressions.max_share)} of a channel's visits."
    yield "Each customer tries the advertisers in a random order, and goes to the first who exposes them."


def _channels(problem: MarketProblem, advertiser: int) -> pd.DataFrame:
    audience = problem.audiences[advertiser]
    rules = problem.rules[advertiser]
    table = pd.DataFrame({"channel": problem.channels, "audience": audience_sizes(audience), "cost": rules.cost})
    return table.assign(per_thousand=per_thousand(rules.cost, audience), capacity=rules.capacity)
