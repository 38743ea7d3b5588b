"""Local search."""

import math
from collections.abc import Iterator

import numpy as np

from adalloc.algorithms.coverage.gains import FREE
from adalloc.algorithms.coverage.greedy import complete
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints

_INSERTIONS = 12  # channels that local search tries to force into the plan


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
