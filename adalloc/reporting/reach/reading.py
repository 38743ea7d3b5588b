"""What was understood of a reach problem."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.exposures.merging import merged
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.bundle_prices import terms_at
from adalloc.instances.arrays.buying_terms import BuyingTerms
from adalloc.instances.arrays.slots import Calendar
from adalloc.instances.errors import counted
from adalloc.instances.reach import ReachProblem
from adalloc.reporting.digits import amount, number, percent
from adalloc.reporting.fit import fit_exhibit
from adalloc.reporting.reading import Reading, audience_sizes, customer_facts, customer_sentence, per_thousand
from adalloc.reporting.rules import between, purchase_rules
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import joined


def explain(problem: ReachProblem) -> Reading:
    """The customers, each channel with its audience and its real price, and the rules."""
    exhibits = [_channels(problem)]
    if (calendar := problem.slots.calendar) is not None:
        exhibits += _periods(problem, calendar)
    if (terms := _terms_of(problem)) is not None and (terms.tier_rate != 1).any():
        exhibits.append(_discounts(problem, terms))
    if len(problem.segments):
        exhibits.append(_segments(problem))
    if problem.fitted is not None:
        exhibits.append(fit_exhibit(problem.fitted.fit))
    facts = customer_facts(problem.served)
    return Reading(
        [customer_sentence(problem.served, counts_unreachable=problem.fitted is None)],
        exhibits,
        list(rules_of(problem)),
        facts,
    )


def _terms_of(problem: ReachProblem) -> BuyingTerms | None:
    found = terms_at(problem.rules.prices, problem.rules.minimum)
    return None if found is None else found[0]


def _usual(problem: ReachProblem, by_slot: Floats | Ints) -> Floats:
    """By channel, the value that most of its periods have, or in a tie the earliest."""
    table = problem.slots.bundles.table(by_slot)
    if table.shape[1] == 1:
        return table[:, 0].astype(float)
    return np.array([Counter(row).most_common(1)[0][0] for row in table.tolist()], dtype=float)


def _periods(problem: ReachProblem, calendar: Calendar) -> Iterator[Exhibit]:
    slots = problem.slots
    assert problem.log is not None
    rows = {
        "period": np.arange(calendar.count) + 1,
        "first_day": [day.isoformat() for day in calendar.first_days[:-1]],
        "visits": np.bincount(slots.period, problem.log.traffic(problem.served.weight)),
        "capacity": np.bincount(slots.period, problem.inventory).astype(np.int64),
    }
    yield Exhibit("Periods", pd.DataFrame(rows), "The visits are weighted, and the capacity is that of all channels.")
    price = problem.rules.prices.list_price
    if len(other := np.flatnonzero((price != slots.bundles.spread(_usual(problem, price))) & (problem.inventory > 0))):
        prices = slots.keys(other) | {
            "cost": price[other],
            "cpm": 1000 * price[other] / (problem.plan_units.per_unit or 1),
        }
        yield Exhibit("Prices", pd.DataFrame(prices), "These periods differ from the channel's price above.")


def _channels(problem: ReachProblem) -> Exhibit:
    audience = problem.audience
    rules = problem.rules
    bundles = problem.slots.bundles
    price = _usual(problem, rules.prices.list_price)
    sizes = audience_sizes(audience if bundles.size == 1 else merged(audience, bundles, np.ones(len(problem.slots))))
    table = pd.DataFrame({"channel": problem.channels, "audience": sizes, "cost": price})
    among = "" if problem.is_in_target is None else " in the target audience"
    caption = f"The audience is all whom the channel can reach{among}. The cost is that of one unit"
    if problem.impressions is None:
        table["per_thousand"] = per_thousand(price, problem.served)
        caption += ", and per_thousand that of a thousand exposures by a first unit."
    else:
        table["cpm"] = 1000 * price / problem.impressions.per_unit
        caption += f" of {number(problem.impressions.per_unit)} impressions, and the cpm that of a thousand."
    table["capacity"] = bundles.sums(problem.inventory)
    if (terms := _terms_of(problem)) is not None:
        amounts = {"fee": terms.fee, "min_buy": terms.min_buy}
        table = table.assign(**{name: each for name, each in amounts.items() if each.any()})
    if audience.caps is not None:
        caps = _usual(problem, audience.caps.cap)
        table["frequency_cap"] = np.where(caps > 0, caps, np.nan)
    if problem.is_targeted.any():
        table["targeted"] = np.where(problem.is_targeted, "yes", "no")
    if rules.group_count:
        table["group"] = np.array([*problem.groups, None], dtype=object)[rules.group[:: bundles.size]]
    return Exhibit("Channels", table, f"{caption} The capacity is the most units that can be bought.")


def _discounts(problem: ReachProblem, prices: BuyingTerms) -> Exhibit:
    is_listed = np.isfinite(prices.tier_from) & ((prices.tier_from > 0) | (prices.tier_rate != 1))
    channel, tier = np.nonzero(is_listed.T)
    discount = [percent(1 - rate, 4) for rate in prices.tier_rate[tier, channel].tolist()]
    rows = {"channel": problem.channels[channel], "from_spend": prices.tier_from[tier, channel], "discount": discount}
    scope = "the channel's whole spend" if problem.discount_on == "all" else "only the spend within its own tier"
    return Exhibit("Discounts", pd.DataFrame(rows), f"Tiers are at list price. A discount is on {scope}.", ["discount"])


def _segments(problem: ReachProblem) -> Exhibit:
    slots = len(problem.segments) + 1
    customers = np.bincount(problem.segment + 1, minlength=slots)[1:]
    weight = np.bincount(problem.segment + 1, problem.served.weight, slots)[1:]
    return Exhibit("Segments", pd.DataFrame({"segment": problem.segments, "customers": customers, "weight": weight}))


def rules_of(problem: ReachProblem) -> Iterator[str]:
    """Each in a sentence."""
    rules = problem.rules
    if problem.budget is not None:
        yield f"The plan reaches as many as it can, and spends at most {number(problem.budget)}."
    elif problem.target is not None:
        share = percent(problem.target / (problem.whole_weight or 1))
        yield f"The plan costs as little as it can, and reaches at least {amount(problem.target)} ({share} of all)."
    else:
        yield 'There is no "budget" and no "target", so plans can be evaluated, but not sought.'
    yield f"A customer counts as reached with {counted(problem.min_exposures, 'exposure')} or more."
    if problem.is_in_target is not None:
        yield (
            f"Only the {amount(problem.whole_weight)} in {joined(problem.target_segments)} count. "
            "A channel that is not targeted also serves everyone else, and that is paid for."
        )
    calendar = problem.slots.calendar
    if calendar is not None:
        over = f"the mean of each {calendar.unit}'s own" if problem.counting.times > 1 else "that of the whole campaign"
        yield f"Each channel is bought in each {calendar.unit}, and the reach is {over}."
    if problem.audience.caps is not None:
        within = "" if calendar is None else f" in a {calendar.unit}"
        yield f"Nobody gets more impressions from a channel{within} than its frequency cap."
    if (terms := _terms_of(problem)) is not None:
        yield from _terms(terms)
    if problem.current is not None:
        change = problem.current.max_change
        limit = (
            "" if change is None else f" No channel's spend at list price moves more than {percent(change)} from it."
        )
        yield f"The current plan costs {amount(rules.spend(problem.current.units))}.{limit}"
    if problem.audience.decay < 1:
        yield f"Each further unit of a channel has {percent(problem.audience.decay)} of the chance of the one before."
    if problem.impressions is not None and problem.fitted is not None:
        yield "A channel can be bought up to the last point of its curve."
    elif problem.impressions is not None:
        yield f"Up to {percent(problem.impressions.max_share)} of a channel's visits can be bought."
    paid = rules.prices.paid(rules.minimum)
    for channel in np.flatnonzero(rules.minimum).tolist():
        units = counted(rules.minimum[channel], "unit")
        yield f"Every plan buys at least {units} of {problem.slots.labels[channel]}, for {amount(paid[channel])}."
    for group in range(rules.group_count):
        least = rules.min_spend[group] or -math.inf
        if limits := between(least, rules.max_spend[group]):
            yield f"The spend on the group {problem.groups[group]} is {limits}."
    if problem.constraints is not None:
        yield from purchase_rules(problem, problem.stated, problem.constraints, calendar)


def _terms(prices: BuyingTerms) -> Iterator[str]:
    if prices.fee.any():
        yield "A channel's fee is paid once, if it is used."
    if prices.min_buy.any():
        yield "A channel that is used gets at least its minimum buy, at list price."
    yield "Every limit on spend counts what is paid, after discounts and with fees."
