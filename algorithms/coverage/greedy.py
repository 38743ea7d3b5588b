"""Heuristic plans: greedy, partial enumeration and local search."""

import math
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.gains import FREE
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.reach import Reach
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules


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
