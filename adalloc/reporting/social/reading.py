"""What was understood of a social problem."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from adalloc.instances.errors import counted
from adalloc.instances.social import SocialProblem
from adalloc.reporting.digits import amount, number, percent
from adalloc.reporting.reading import Reading
from adalloc.reporting.rules import Rule, between
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import joined

_DIFFUSIONS = {"ic": "independent cascade", "lt": "linear threshold"}


def explain(problem: SocialProblem) -> Reading:
    """The users, each advertiser with its network and its terms, and the limits on seeds."""
    networks = [problem.networks[each] for each in problem.network_of]
    advertisers = pd.DataFrame(
        {
            "advertiser": problem.advertisers,
            "arcs": [len(network.neighbour) for network in networks],
            "mean_probability": [network.probability.sum() / max(len(network.neighbour), 1) for network in networks],
            "price": [tariff.price for tariff in problem.tariffs],
            "budget": [tariff.budget if math.isfinite(tariff.budget) else np.nan for tariff in problem.tariffs],
            "max_seeds": problem.limits.per_advertiser,
        }
    )
    caption = "The price is what the advertiser pays for one exposure. An undirected edge is two arcs."
    weight = problem.population.total_weight
    seedable = int(np.count_nonzero(problem.limits.per_user))
    sentence = f"The users count for {amount(weight)} in all, and {seedable:,} of them can be seeds."
    facts = {"users": len(problem.users), "total_weight": weight}
    return Reading([sentence], [Exhibit("Advertisers", advertisers, caption)], list(rules_of(problem)), facts)


def rules_of(problem: SocialProblem) -> Iterator[str]:
    """Each in a sentence."""
    limits = problem.limits
    if any(problem.influences):
        yield 'Ads spread by your function "influence".'
    else:
        yield f"Ads spread by the {_DIFFUSIONS[problem.diffusion]} model."
    yield f"The plan has at most {counted(limits.total, 'seed')} in all."
    yield f"No user is shown more than {counted(int(limits.per_user.max(initial=0)), 'ad')}."
    if limits.cost is not None:
        costs = f"{number(float(limits.cost.min()))} to {number(float(limits.cost.max()))}"
        yield f"A seed costs {costs}, and all together at most {number(limits.budget)}."
    if (own := problem.constraints) is not None:
        for rule, least, most in zip(own.stated, own.by_user.least, own.by_user.most, strict=True):
            subject = "The number of seeds" if rule.sum == "seeds" else f'The sum of "{rule.sum}" over the seeds'
            subject += "" if rule.advertiser is None else f" of {rule.advertiser}"
            subject += "" if rule.of is None else f" among {joined(rule.of)}"
            yield Rule(subject, rule, between(least, most))
    if problem.population.acceptance is not None:
        chance = percent(float(problem.population.acceptance.mean()))
        yield f"A seed takes up its ad with a chance of {chance} on average."
    if any(tariff.payment for tariff in problem.tariffs):
        yield 'Advertisers pay by your function "payment".'
    if any(math.isfinite(tariff.budget) for tariff in problem.tariffs):
        billed = "each campaign's own exposures" if problem.bills_each_campaign else "its expected exposures"
        yield f"An advertiser pays for {billed}, up to its budget."
    if penalty := problem.tariffs[0].penalty:
        yield f"Each exposure beyond a budget costs a penalty of {number(penalty)}."
