"""The limits of a reach problem, and which of them bind a plan."""

import math

import numpy as np

from adalloc.instances.arrays import Flags, Ints
from adalloc.instances.arrays.buying_terms import BuyingTerms
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.reach import ReachProblem
from adalloc.methods.reach.evaluation import instance_of, read_units
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Limit
from adalloc.reporting.wording import joined


def is_exhausted(rules: PurchaseRules, units: Ints, room: float, is_inside: Flags | bool = True) -> bool:
    """Whether the money that is left buys no further unit of these channels, though some are for sale."""
    more = units + 1
    if rules.prices.pieces is not None:
        more = rules.prices.pieces.within(rules.minimum, rules.capacity).nearest_above(more)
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
            Limit("budget", result.details["spend"], None, rules.budget, is_exhausted(rules, units, room[-1]))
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
            limits.append(Limit(f"spend on {problem.groups[group]}", spend, least, most, bool(binds)))
    rows = result.details.get("constraints", ())
    return limits + [Limit(row["name"], row["value"], row["min"], row["max"], row["binds"]) for row in rows]


def range_sentences(problem: ReachProblem, result: Record) -> list[str]:
    """The channels that are held by their own limits. Where each is all or nothing, that goes without saying."""
    rules = problem.rules
    units = read_units(problem, result.plan, [])
    current = problem.current
    is_at_change = units < 0
    if current is not None and current.max_change is not None:
        is_at_change = (current.units > 0) & ((units == current.least) | (units == current.most))
    held = {
        "Bought up to their capacity": (units > 0) & (units == problem.inventory) & (problem.inventory.max() > 1),
        "Bought only at their minimum": (units > 0) & (units == rules.minimum) & ~is_at_change,
        'Moved as far as "max_change" allows': is_at_change,
    }
    if isinstance(rules.prices, BuyingTerms):
        held["Bought only at their minimum buy"] = (units == rules.prices.least_units) & (units > 1)
    sentences = [f"{title}: {joined(list(problem.channels[flags]))}." for title, flags in held.items() if flags.any()]
    if problem.impressions is not None:
        under_caps = "" if problem.impressions.caps is None else " Those beyond a frequency cap are not served or paid."
        sentences.append(f"Impressions fall at random on a channel's visits.{under_caps}")
    return sentences
