"""Heuristic plans: greedy, partial enumeration and local search."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from adalloc.algorithms.coverage.greedy import FREE
from adalloc.algorithms.coverage.reach import Reach
from adalloc.algorithms.coverage.task import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_INSERTIONS = 12  # channels that local search tries to force into the plan


def complete(instance: CoverageInstance, units: Ints, clock: Clock, rules: PurchaseRules | None = None) -> Ints:
    """Extend a partial plan greedily. The result may still miss the target or a group's minimum spend."""
    rules = rules or instance.rules
    if rules.shortfall(units).any():
        units = _spend_minimums(instance, units, rules, clock)
    units = instance.objective.fill(units, rules, instance.enough, clock)
    return units if instance.target is None else trim(instance, units, clock)


def _spend_minimums(instance: CoverageInstance, units: Ints, rules: PurchaseRules, clock: Clock) -> Ints:
    in_groups = np.where(rules.group >= 0, rules.capacity, units)
    units = instance.objective.fill(
        units, replace(rules, capacity=in_groups, max_spend=rules.min_spend), math.inf, clock
    )
    order = np.argsort(-instance.objective.gains(units) / np.maximum(rules.cost, FREE), kind="stable")
    units = units.copy()
    for group in np.flatnonzero(rules.shortfall(units)):
        for channel in order[(rules.group[order] == group) & (rules.cost[order] > 0)]:
            owed = rules.shortfall(units)[group]
            if owed == 0:
                break
            wanted = units[channel] + math.ceil(owed / rules.cost[channel])
            units[channel] = min(wanted, rules.affordable(units)[channel])
    return units


def trim(instance: CoverageInstance, units: Ints, clock: Clock) -> Ints:
    """Drop, dearest first, the units that add no reach or that the target can do without."""
    rules, units = instance.rules, units.copy()
    is_needed = np.zeros(len(units), dtype=bool)
    while True:
        spare = 0.0 if instance.target is None else instance.objective.value(units) - instance.enough
        spare_money = np.append(rules.group_spend(units) - rules.min_spend, np.inf)[rules.group]
        losses = instance.objective.losses(units, np.maximum(units - 1, 0))
        droppable = (units > rules.minimum) & (losses <= spare) & (rules.cost <= spare_money) & ~is_needed
        if not droppable.any():
            return units
        channel = np.where(droppable, rules.cost, -1).argmax()
        floor = min(instance.objective.value(units), instance.enough)
        # Doubling steps, since a huge capacity can leave very many useless units.
        step, before = 1, units[channel]
        while units[channel] - step >= rules.minimum[channel]:
            units[channel] -= step
            if (before - units[channel]) * rules.cost[channel] > spare_money[channel] or instance.objective.value(
                units
            ) < floor:
                units[channel] += step
                break
            step *= 2
        is_needed[channel] = units[channel] == before
        if clock.expired:
            return units


def greedy(instance: CoverageInstance, first: Ints, clock: Clock) -> Ints:
    """Plain greedy or, if one channel at as many units as fit does better, greedy after that channel."""
    plan = complete(instance, first, clock)
    rules = instance.rules
    if instance.target is not None or not isinstance(instance.objective, Reach) or has_one_cost(rules):
        return plan  # with one cost, the first picks already beat any single channel
    most = np.minimum(rules.affordable(first), np.maximum(instance.objective.useful_units, first)).astype(np.int64)
    gained = instance.objective.value(plan) - instance.objective.value(first)
    most = np.where(instance.objective.gains(first) * (most - first) > gained, most, first)  # the rest cannot win
    gains = instance.objective.block_gains(first, most)
    best = gains.argmax()
    if gains[best] <= gained:
        return plan
    single = np.where(np.arange(len(first)) == best, most, first)
    return max(plan, complete(instance, single, clock), key=instance.score)


def has_one_cost(rules: PurchaseRules) -> bool:
    return rules.group_count == 0 and bool((rules.cost == rules.cost[:1]).all())


def enumeration_depth(rules: PurchaseRules) -> int:
    """Sviridenko's guarantee needs every start of three units, unless all units cost the same."""
    return 1 if has_one_cost(rules) else 3


def partial_enumeration(instance: CoverageInstance, plan: Ints, clock: Clock) -> Ints:
    """The best of `plan` and of greedy from every small start."""
    rules, best = instance.tight_rules(), instance.score(plan)
    free = np.flatnonzero(rules.capacity > rules.minimum)
    for size in range(1, enumeration_depth(rules) + 1):
        for chosen in combinations_with_replacement(free, size):
            if clock.expired:
                return plan
            units = rules.minimum + np.bincount(chosen, minlength=len(plan))
            if (units > rules.capacity).any() or rules.overspends(units):
                continue
            units = complete(instance, units, clock)
            if (score := instance.score(units)) > best:
                plan, best = units, score
            clock.report(f"starts of {size} units, from channel {chosen[0] + 1}", best)
    return plan


def local_search(instance: CoverageInstance, plan: Ints, clock: Clock) -> Ints:
    """Take any move that raises the score, until a whole round of moves finds none."""
    best = instance.score(plan)
    improved = True
    while improved and not clock.expired:
        improved = False
        for channel, change in _moves(instance, plan):
            if clock.expired:
                break
            units = _drop(instance, plan, channel, clock) if change < 0 else _insert(instance, plan, channel, clock)
            score = instance.score(units)
            if score > best and not math.isclose(score, best, rel_tol=1e-12):
                plan, best, improved = units, score, True
            clock.report("local search", best)
    return plan


def _moves(instance: CoverageInstance, plan: Ints) -> Iterator[tuple[int, int]]:
    rules = instance.rules
    bought = np.flatnonzero(plan > rules.minimum)
    losses = instance.objective.losses(plan, np.maximum(plan - 1, 0)) / np.maximum(rules.cost, FREE)
    for channel in bought[np.argsort(losses[bought], kind="stable")]:
        yield channel, -1
    gains = instance.objective.gains(plan) * (plan < rules.affordable(rules.minimum))
    by_gain = np.argsort(-gains, kind="stable")[:_INSERTIONS]
    by_ratio = np.argsort(-gains / np.maximum(rules.cost, FREE), kind="stable")[:_INSERTIONS]
    for channel in dict.fromkeys([*by_ratio, *by_gain]):
        if gains[channel] > 0:
            yield channel, 1


def _drop(instance: CoverageInstance, plan: Ints, channel: int, clock: Clock) -> Ints:
    """Give up one unit, and spend its money on other channels."""
    rules = instance.rules
    if plan[channel] <= rules.minimum[channel]:
        return plan
    units, capacity = plan.copy(), rules.capacity.copy()
    units[channel] = capacity[channel] = plan[channel] - 1
    return complete(instance, units, clock, rules.within(rules.minimum, capacity))


def _insert(instance: CoverageInstance, plan: Ints, channel: int, clock: Clock) -> Ints:
    """Add one unit, and pay for it with the units that lose the least reach for their cost."""
    rules, units = instance.rules, plan.copy()
    units[channel] += 1
    while rules.overspends(units):
        can_pay = (units > rules.minimum) & (rules.cost > 0)
        can_pay[channel] = False
        if rules.room(units)[:-1].min(initial=0) < 0:
            can_pay &= rules.group == rules.group[channel]
        if not can_pay.any() or clock.expired:
            return plan
        losses = instance.objective.losses(units, np.maximum(units - 1, 0)) / np.maximum(rules.cost, FREE)
        units[np.where(can_pay, losses, np.inf).argmin()] -= 1
    return complete(instance, units, clock)
