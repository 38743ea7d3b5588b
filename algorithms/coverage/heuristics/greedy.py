"""The modified greedy: the better of lazy greedy, and of the best single channel followed by lazy greedy.

Source: §3 of Maehara, Yabe and Kawarabayashi (2015), with one channel at as many units as fit.
Guarantee: (1 - 1/e) / 2 of the best reach, or 1 - 1/e if all costs are equal; for a budget, one exposure and no groups.
Cost: two runs of lazy greedy.
"""

import math
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import FREE
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.purchase_rules import PurchaseRules

BEST_GUARANTEE = 1 - 1 / math.e


def greedy_guarantee(rules: PurchaseRules) -> float:
    return BEST_GUARANTEE if has_one_cost(rules) else BEST_GUARANTEE / 2


def has_one_cost(rules: PurchaseRules) -> bool:
    price = rules.prices.list_price
    return rules.group_count == 0 and bool((price == price[:1]).all())


def greedy(instance: CoverageInstance, first: Ints, clock: Clock) -> Ints:
    """A plan that holds the units `first`."""
    plan = complete(instance, first, clock)
    rules = instance.rules
    objective = instance.objective
    if instance.block_moves(rules) is not None:
        return plan  # it weighs every single channel anyway
    if instance.target is not None or not objective.traits.is_submodular or has_one_cost(rules):
        return plan  # with one cost, the first picks already beat any single channel
    most = np.minimum(rules.affordable(first), np.maximum(objective.useful_units, first)).astype(np.int64)
    gained = objective.value(plan) - objective.value(first)
    can_win = objective.gains(first) * (most - first) > gained
    most = np.where(can_win, most, first)
    gains = objective.block_gains(first, most)
    best = gains.argmax()
    if gains[best] <= gained:
        return plan
    single = np.where(np.arange(len(first)) == best, most, first)
    return max(plan, complete(instance, single, clock), key=instance.score)


def complete(instance: CoverageInstance, units: Ints, clock: Clock, rules: PurchaseRules | None = None) -> Ints:
    """Extend a partial plan greedily. The result may still miss the target or a lower limit."""
    rules = rules or instance.rules
    if (moves := instance.block_moves(rules)) is not None:
        units = moves.repaired(units, clock)
    else:
        if rules.rows is not None:
            units = _meet_lower_limits(instance, units, rules, rules.rows)
        if rules.shortfall(units).any():
            units = _spend_minimums(instance, units, rules, clock)
    if instance.floors:
        units = _meet_floors(instance, units, rules, clock)
    units = instance.fill(units, rules, instance.enough, clock)
    return units if instance.target is None else trim(instance, units, clock)


def _meet_floors(instance: CoverageInstance, units: Ints, rules: PurchaseRules, clock: Clock) -> Ints:
    """Greedy at the floors' prices, or at somewhat higher ones; failing that, each segment by itself."""
    for markup in (1, 1.3) if instance.floor_prices.any() else (0,):
        priced = instance.at_prices(markup * instance.floor_prices) if instance.own_floors else instance
        plan = priced.fill(units, rules, priced.enough, clock)
        if instance.short_segments(plan) is None:
            return plan
    for floor in instance.floors:
        units = instance.of_segment(floor.is_member, floor.view).fill(units, rules, floor.least, clock)
    return units


def _meet_lower_limits(instance: CoverageInstance, units: Ints, rules: PurchaseRules, rows: LinearRows) -> Ints:
    """For each row that is short, the best bargains among the channels that help it."""
    units = units.copy()
    for row in np.flatnonzero((rows.room(units) < 0) & ~rows.is_packing):
        entries = np.flatnonzero((rows.row == row) & (rows.per_unit + rows.per_use < 0))
        ratios = (instance.objective.gains(units) / np.maximum(rules.surrogate_cost, FREE))[rows.channel[entries]]
        for entry in entries[np.argsort(-ratios, kind="stable")]:
            lacking = -rows.room(units)[row]
            if lacking <= 0:
                break
            channel = rows.channel[entry]
            wanted = units[channel] + math.ceil(lacking / -rows.per_unit[entry]) if rows.per_unit[entry] else 1
            units[channel] = max(min(wanted, rules.affordable(units)[channel]), units[channel])
    return units


def _spend_minimums(instance: CoverageInstance, units: Ints, rules: PurchaseRules, clock: Clock) -> Ints:
    """Greedy up to each group's minimum spend, then the best bargains that carry it over."""
    in_groups = np.where(rules.group >= 0, rules.capacity, units)
    up_to_minimums = replace(rules, capacity=in_groups, max_spend=rules.min_spend)
    units = instance.fill(units, up_to_minimums, math.inf, clock).copy()
    price = rules.prices.list_price
    order = np.argsort(-instance.objective.gains(units) / np.maximum(price, FREE), kind="stable")
    for group in np.flatnonzero(rules.shortfall(units)):
        for channel in order[(rules.group[order] == group) & (price[order] > 0)]:
            owed = rules.shortfall(units)[group]
            if owed == 0:
                break
            wanted = units[channel] + math.ceil(owed / price[channel])
            units[channel] = min(wanted, rules.affordable(units)[channel])
    return units


def trim(instance: CoverageInstance, units: Ints, clock: Clock) -> Ints:
    """Drop, dearest first, the units that add no reach or that the target can do without."""
    rules = instance.rules
    units = units.copy()
    price = rules.prices.list_price
    is_needed = np.zeros(len(units), dtype=bool)
    while True:
        spare_reach = 0.0 if instance.target is None else instance.objective.value(units) - instance.enough
        spare_money = np.append(rules.group_spend(units) - rules.min_spend, np.inf)[rules.group]
        losses = instance.objective.losses(units, np.maximum(units - 1, 0))
        can_go = (units > rules.minimum) & (losses <= spare_reach) & (price <= spare_money) & ~is_needed
        if not can_go.any():
            return units
        channel = int(np.where(can_go, price, -1).argmax())
        before = units[channel]
        _cut_back(instance, units, channel, spare_money[channel])
        is_needed[channel] = units[channel] == before
        if clock.expired:
            return units


def _cut_back(instance: CoverageInstance, units: Ints, channel: int, spare_money: float) -> None:
    """In doubling steps, since a huge capacity can leave very many useless units."""
    rules = instance.rules
    floor = min(instance.objective.value(units), instance.enough)
    before = units.copy()
    step = 1
    while units[channel] - step >= rules.minimum[channel]:
        previous = units[channel]
        units[channel] -= step
        if rules.prices.pieces is not None and rules.has_pieces:  # over the amounts that are not on sale
            units[channel] = rules.prices.pieces.within(rules.minimum, before).nearest_below(units)[channel]
        saved = rules.prices.saving(before, units)  # negative where a discount is lost
        is_allowed = 0 <= saved <= spare_money and rules.prices.is_on_sale(units)
        if not is_allowed or instance.objective.value(units) < floor or not _keeps_rows(instance, units):
            units[channel] = previous
            return
        step *= 2


def _keeps_rows(instance: CoverageInstance, units: Ints) -> bool:
    rows = instance.rules.rows
    return (rows is None or bool((rows.room(units) >= 0).all())) and instance.keeps_constraints(units)
