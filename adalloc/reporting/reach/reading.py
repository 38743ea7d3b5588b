"""What was understood of a reach problem."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from adalloc.instances.errors import counted
from adalloc.instances.parts.constraints_key import Stated
from adalloc.instances.reach import ReachProblem
from adalloc.reporting.digits import amount, number, percent
from adalloc.reporting.reading import Reading, audience_sizes, customer_facts, customer_sentence, per_thousand
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import joined

_SUMS = {"units": "The number of units of", "spend": "The spend on", "channels": "The number of channels used among"}


def explain(problem: ReachProblem) -> Reading:
    """The customers, each channel with its audience and its real price, and the rules."""
    exhibits = [_channels(problem)]
    if len(problem.segments):
        exhibits.append(_segments(problem))
    facts = customer_facts(problem.audience)
    return Reading([customer_sentence(problem.audience)], exhibits, list(_rules(problem)), facts)


def _channels(problem: ReachProblem) -> Exhibit:
    audience = problem.audience
    rules = problem.rules
    price = rules.prices.list_price
    table = pd.DataFrame({"channel": problem.channels, "audience": audience_sizes(audience), "cost": price})
    caption = "The audience is all whom the channel can reach. The cost is that of one unit"
    if problem.impressions is None:
        table["per_thousand"] = per_thousand(price, audience)
        caption += ", and per_thousand that of a thousand exposures by a first unit."
    else:
        table["cpm"] = 1000 * price / problem.impressions.per_unit
        caption += f" of {number(problem.impressions.per_unit)} impressions, and the cpm that of a thousand."
    table["capacity"] = rules.capacity
    if rules.group_count:
        table["group"] = np.array([*problem.groups, None], dtype=object)[rules.group]
    return Exhibit("Channels", table, f"{caption} The capacity is the most units that can be bought.")


def _segments(problem: ReachProblem) -> Exhibit:
    slots = len(problem.segments) + 1
    customers = np.bincount(problem.segment + 1, minlength=slots)[1:]
    weight = np.bincount(problem.segment + 1, problem.audience.weight, slots)[1:]
    return Exhibit("Segments", pd.DataFrame({"segment": problem.segments, "customers": customers, "weight": weight}))


def _rules(problem: ReachProblem) -> Iterator[str]:
    rules = problem.rules
    if problem.budget is not None:
        yield f"The plan reaches as many as it can, and spends at most {number(problem.budget)}."
    elif problem.target is not None:
        share = percent(problem.target / (problem.whole_weight or 1))
        yield f"The plan costs as little as it can, and reaches at least {amount(problem.target)} ({share} of all)."
    else:
        yield 'There is no "budget" and no "target", so plans can be evaluated, but not sought.'
    yield f"A customer counts as reached with {counted(problem.min_exposures, 'exposure')} or more."
    if problem.audience.decay < 1:
        yield f"Each further unit of a channel has {percent(problem.audience.decay)} of the chance of the one before."
    if problem.impressions is not None:
        yield f"Up to {percent(problem.impressions.max_share)} of a channel's visits can be bought."
    paid = rules.prices.paid(rules.minimum)
    for channel in np.flatnonzero(rules.minimum).tolist():
        units = counted(rules.minimum[channel], "unit")
        yield f"Every plan buys at least {units} of {problem.channels[channel]}, for {amount(paid[channel])}."
    for group in range(rules.group_count):
        least = rules.min_spend[group] or -math.inf
        if limits := _between(least, rules.max_spend[group]):
            yield f"The spend on the group {problem.groups[group]} is {limits}."
    if problem.constraints is not None:
        for each, least, most in zip(problem.stated, problem.constraints.least, problem.constraints.most, strict=True):
            yield f'{_subject(each)} is {_between(least, most)}{_as_typed(each)}. Its name is "{each.name}".'


def _subject(stated: Stated) -> str:
    if stated.sum == "reach":
        return "The reach among " + ("all customers" if stated.of is None else joined(stated.of))
    opening = _SUMS.get(stated.sum, f'The sum of "{stated.sum}" over each unit of')
    return f"{opening} {'all channels' if stated.of is None else joined(stated.of)}"


def _between(least: float, most: float) -> str:
    if least == most:
        return f"exactly {number(most)}"
    sides = (("at least", least), ("at most", most))
    return " and ".join(f"{words} {number(limit)}" for words, limit in sides if math.isfinite(limit))


def _as_typed(stated: Stated) -> str:
    shares = [str(limit) for side, limit in (("min", stated.least), ("max", stated.most)) if stated.is_share(side)]
    whole = "them" if stated.sum == "reach" else "the budget"
    return f" ({' and '.join(shares)} of {whole})" if shares else ""
