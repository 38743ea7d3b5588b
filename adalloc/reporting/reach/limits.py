"""The limits of a reach problem, and which of them bind a plan."""

import math

import numpy as np

from adalloc.instances.arrays import Flags, Ints
from adalloc.instances.arrays.bundle_prices import terms_at
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.parts.current_plan import amounts_in
from adalloc.instances.reach import ReachProblem
from adalloc.methods.reach.evaluation import instance_of, read_units
from adalloc.reporting.record import Record
from adalloc.reporting.rules import constraint_limits
from adalloc.reporting.summary import Limit
from adalloc.reporting.wording import joined


def is_exhausted(rules: PurchaseRules, units: Ints, room: float, is_inside: Flags | bool = True) -> bool:
    """Whether the money that is left buys no further unit of these channels, though some are for sale."""
    if rules.prices.pieces is None:
        price = np.where(units > 0, rules.prices.tangent(units, rules.capacity).list_price, rules.prices.list_price)
    else:
        more = rules.prices.pieces.within(rules.minimum, rules.capacity).nearest_above(units + 1)
        price = rules.prices.paid(more) - rules.prices.paid(units)
    prices = price[is_inside & (units < rules.capacity) & (price > 0)]
    return bool(room < prices.min()) if len(prices) else room <= 1e-9 * rules.spend(units)


def limits_of(problem: ReachProblem, result: Record) -> list[Limit]:
    rules = problem.rules
    units = read_units(problem, result.plan, [])
    room = rules.room(units)
    limits = []
    if problem.budget is not None:
        limits.append(
            Limit("budget", result.details["spend"], None, rules.budget, is_exhausted(rules, units, room[-1]), True)
        )
    if problem.target is not None:
        reach = result.details["reach"]
        losses = instance_of(problem).objective.losses(units, np.maximum(units - 1, 0))[units > rules.minimum]
        binds = len(losses) > 0 and reach - losses.min() < problem.target
        limits.append(Limit("target", reach, problem.target, None, binds))
    for group, spend in enumerate(rules.group_spend(units).tolist()):
        least = float(rules.min_spend[group]) or None
        most = float(rules.max_spend[group]) if math.isfinite(rules.max_spend[group]) else None
        prices = rules.prices.list_price[(rules.group == group) & (units > rules.minimum)]
        binds = most is not None and is_exhausted(rules, units, room[group], rules.group == group)
        binds |= least is not None and len(prices) > 0 and spend - prices.min() < least
        if least is not None or most is not None:
            limits.append(Limit(f"spend on {problem.groups[group]}", spend, least, most, bool(binds), is_money=True))
    return limits + constraint_limits(result, problem.stated)


def range_sentences(problem: ReachProblem, result: Record) -> list[str]:
    """The channels that are held by their own limits. Where each is all or nothing, that goes without saying."""
    rules = problem.rules
    units = read_units(problem, result.plan, [])
    labels = problem.slots.labels
    current = problem.current
    is_at_change = np.zeros(len(problem.channels), dtype=bool)
    if current is not None and current.max_change is not None:
        amounts = amounts_in(rules.prices, units)
        is_at_change = (amounts == current.least) | (amounts == current.most)
        is_at_change &= amounts_in(rules.prices, current.units) > 0
    is_at_minimum = (units > 0) & (units == rules.minimum) & ~problem.slots.bundles.spread(is_at_change)
    held = {
        "Bought up to their capacity": labels[
            (units > 0) & (units == problem.inventory) & (problem.inventory.max() > 1)
        ],
        "Bought only at their minimum": labels[is_at_minimum],
        'Moved as far as "max_change" allows': problem.channels[is_at_change],
    }
    if (found := terms_at(rules.prices, units)) is not None:
        terms, amounts = found
        held["Bought only at their minimum buy"] = problem.channels[(amounts == terms.least_units) & (amounts > 1)]
    sentences = [f"{title}: {joined(list(names))}." for title, names in held.items() if len(names)]
    if (calendar := problem.slots.calendar) is not None:
        sentences.append(f"The log's {calendar.unit}s from {calendar.first_days[0]} stand in for the campaign's.")
    if problem.impressions is not None:
        under_caps = "" if problem.impressions.caps is None else " Those beyond a frequency cap are not served or paid."
        sentences.append(f"Impressions fall at random on a channel's visits.{under_caps}")
    return sentences
