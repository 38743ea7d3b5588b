"""Local search: drop a unit and refill greedily, or force one in and pay for it.

Source: adalloc's own moves.
Guarantee: that of the plan it starts from.
Cost: a run of lazy greedy for each move. A round has a move for each channel bought, and up to 24 more.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import FREE
from adalloc.algorithms.coverage.heuristics.block_search import block_search
from adalloc.algorithms.coverage.heuristics.greedy import complete
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_INSERTIONS = 12  # channels to force into the plan, by gain and again by gain per cost

_Move = Callable[[CoverageInstance, Ints, int, Clock], Ints]


def local_search(instance: CoverageInstance, plan: Ints, clock: Clock) -> Ints:
    """Take any move that raises the score, until a whole round of moves finds none."""
    if (moves := instance.block_moves(instance.rules)) is not None:
        return block_search(instance, moves, plan, clock)
    best = instance.score(plan)
    least_gain = 1e-12 if _stride(instance, plan.sum() / 10) == 1 else 1e-5
    improved = True
    while improved and not clock.expired:
        improved = False
        for move, channel in _moves(instance, plan):
            if clock.expired:
                break
            units = move(instance, plan, channel, clock)
            score = instance.score(units)
            if score > best and not math.isclose(score, best, rel_tol=least_gain):
                plan = units
                best = score
                improved = True
            clock.report("local search", best)
    return plan


def _stride(instance: CoverageInstance, units: float) -> int:
    """How many units a move takes. Among thousands of impressions, one at a time would never end."""
    return 1 + int(units // 1000) if instance.traits.has_fine_units else 1


def _loss_per_cost(instance: CoverageInstance, units: Ints) -> Floats:
    """Of each channel's last unit."""
    losses = instance.objective.losses(units, np.maximum(units - 1, 0))
    ratios: Floats = losses / np.maximum(instance.rules.surrogate_cost, FREE)
    return ratios


def _moves(instance: CoverageInstance, plan: Ints) -> Iterator[tuple[_Move, int]]:
    rules = instance.rules
    bought = np.flatnonzero(plan > rules.minimum)
    for channel in bought[np.argsort(_loss_per_cost(instance, plan)[bought], kind="stable")]:
        yield _drop, channel
        if rules.rows is not None and plan[channel] > 1 and rules.rows.is_counted[channel]:
            yield _drop_all, channel
    gains = instance.objective.gains(plan) * (plan < rules.affordable(rules.minimum))
    by_gain = np.argsort(-gains, kind="stable")[:_INSERTIONS]
    by_ratio = np.argsort(-gains / np.maximum(rules.surrogate_cost, FREE), kind="stable")[:_INSERTIONS]
    for channel in dict.fromkeys([*by_ratio, *by_gain]):
        if gains[channel] > 0:
            yield _insert, channel


def _drop(instance: CoverageInstance, plan: Ints, channel: int, clock: Clock) -> Ints:
    """Give up one unit, and spend its money on other channels."""
    rules = instance.rules
    if plan[channel] <= rules.minimum[channel]:
        return plan
    units = plan.copy()
    units[channel] = max(plan[channel] - _stride(instance, plan[channel]), rules.minimum[channel])
    return complete(instance, units, clock, rules.with_range(channel, rules.minimum[channel], units[channel]))


def _drop_all(instance: CoverageInstance, plan: Ints, channel: int, clock: Clock) -> Ints:
    """Only a channel's last unit frees its place in a row that counts channels."""
    least = instance.rules.minimum[channel]
    units = plan.copy()
    units[channel] = least
    return complete(instance, units, clock, instance.rules.with_range(channel, least, least))


def _insert(instance: CoverageInstance, plan: Ints, channel: int, clock: Clock) -> Ints:
    """Add one unit, and pay for it with the units that lose the least reach for their cost."""
    rules = instance.rules
    units = plan.copy()
    units[channel] += min(_stride(instance, plan[channel]), max(rules.capacity[channel] - plan[channel], 1))
    while rules.overspends(units):
        can_pay = (units > rules.minimum) & _relieving(rules, units, channel)
        can_pay[channel] = False
        if not can_pay.any() or clock.expired:
            return plan
        payer = np.where(can_pay, _loss_per_cost(instance, units), np.inf).argmin()
        step = units[payer] if _needs_a_place(rules, units) else _stride(instance, units[payer])
        units[payer] = max(units[payer] - step, rules.minimum[payer])
    return complete(instance, units, clock)


def _needs_a_place(rules: PurchaseRules, units: Ints) -> bool:
    """A row that counts only channels is overfull, so nothing less than a whole channel helps."""
    rows = rules.rows
    if rows is None:
        return False
    is_overfull = rows.overfull(units)[rows.row]
    return bool(is_overfull.any() and not rows.per_unit[is_overfull].any())


def _relieving(rules: PurchaseRules, units: Ints, added: int) -> Flags:
    """The channels that count towards a limit which the added one has broken."""
    if rules.rows is not None and (overfull := rules.rows.overfull(units)).any():
        return rules.rows.channels_in(overfull)
    is_over_group = rules.room(units)[:-1].min(initial=0) < 0
    relieving: Flags = (rules.prices.list_price > 0) & ((rules.group == rules.group[added]) | ~is_over_group)
    return relieving
