"""The bound for impressions under any caps and buying terms: the best mixture of options under the Lovász envelope.

Source: adalloc's own.
Guarantee: no plan scores more, after any number of steps.
Cost: that of the Frank-Wolfe steps, with a multiple-choice knapsack for each.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from adalloc.algorithms.coverage.bounds.frank_wolfe import KNOTS, FrankWolfe
from adalloc.algorithms.coverage.bounds.menu_limits import floor_limits, most_money, row_limits, spend_limits
from adalloc.algorithms.coverage.bounds.menu_split import menu_split
from adalloc.algorithms.coverage.bounds.menus import Menus
from adalloc.algorithms.coverage.bounds.relaxation import Bound, Subproblem
from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.coverage.exposures.deliveries import low_caps
from adalloc.algorithms.coverage.purchases.choice_knapsack import ChoiceKnapsack
from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.algorithms.coverage.purchases.limit_rows import Entries, joined
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class MenuRelaxation:
    exposures: int
    near: Floats  # a fractional plan to start from

    @property
    def size(self) -> int:
        return len(self.near)

    def bound(self, problem: Subproblem, steps: int, clock: Clock) -> tuple[Bound, "MenuRelaxation"]:
        rules = problem.rules
        assert rules.prices.pieces is not None
        pieces = rules.prices.pieces.within(rules.minimum, rules.capacity)
        near = np.clip(self.near, rules.minimum, rules.capacity)
        menus = Menus.of(problem.audience, pieces, near, KNOTS)
        descent = FrankWolfe(problem, self.exposures, menus, _MenuPurchase(problem, menus), menus.shares_at(near))
        best, shares = descent.run(steps, clock)
        if best.score == -math.inf:
            return Bound.at_minimum(-math.inf, rules), self
        average = menus.by_channel(shares * menus.units)
        narrowed = rules.within(*_open_range(menus, best, problem.worthwhile))
        split = menu_split(menus, shares, narrowed, self.exposures, low_caps(problem.audience, self.exposures))
        bound = Bound(best.score, narrowed, average, _likeliest(menus, shares), split=split)
        return bound, replace(self, near=average)


class _MenuPurchase:
    def __init__(self, problem: Subproblem, menus: Menus) -> None:
        rules = problem.rules
        self._problem = problem
        self._menus = menus
        self._knapsack = ChoiceKnapsack(menus.start)
        self._limits = spend_limits(problem, rules.group[menus.channel], menus.paid)
        if rules.rows is not None:
            rows = rules.rows.relaxed(rules.minimum, rules.capacity, exact=rules.prices)
            self._limits = joined([self._limits, row_limits(rows, menus)])

    def best_under(self, tables: Floats) -> Optimum:
        limits = joined([self._limits, floor_limits(self._problem, self._menus, tables)])
        return best_options(self._problem, self._knapsack, tables[0], self._menus.paid, limits)

    def regret(self, amounts: Floats, best: Optimum) -> float:
        return float(amounts @ best.margins)


def best_options(
    problem: Subproblem, knapsack: ChoiceKnapsack, table: Floats, paid: Floats, limits: Entries | None
) -> Optimum:
    """`table` has the value of each option, and then a constant."""
    if problem.target is None:
        best = knapsack(table[:-1], paid, most_money(problem.rules), limits)
        return replace(best, score=best.score + table[-1])
    return knapsack(-paid, -table[:-1], table[-1] - problem.target * (1 - 1e-11), limits)


def _open_range(menus: Menus, best: Optimum, worthwhile: float) -> tuple[Ints, Ints]:
    """Reduced-cost fixing. Between two options, a plan loses at least as much as the better of them."""
    is_open = best.margins <= max(best.score - worthwhile, 0) + CLOSED * abs(best.score)
    is_middle = menus.left < menus.right
    is_near = is_open | (is_middle & (np.roll(is_open, 1) | np.roll(is_open, -1)))
    left = menus.knot_units[menus.left] + (is_middle & ~np.roll(is_open, 1))
    right = menus.knot_units[menus.right] - (is_middle & ~np.roll(is_open, -1))
    first = menus.start[:-1]
    least = np.minimum.reduceat(np.where(is_near, left, right.max()), first)
    return least, np.maximum.reduceat(np.where(is_near, right, 0), first)


def _piece_shares(menus: Menus, shares: Floats) -> tuple[Ints, Floats]:
    """Each option's piece, numbered through all channels, and the share of that piece."""
    is_new = np.append(True, (np.diff(menus.channel) != 0) | (np.diff(menus.piece) != 0))
    piece = np.cumsum(is_new) - 1
    return piece, np.bincount(piece, shares)[piece]


def _likeliest(menus: Menus, shares: Floats) -> Floats:
    """Each channel's mean units within its likeliest piece, or none if that is likelier than all pieces together."""
    _, share = _piece_shares(menus, shares)
    share = np.where(menus.piece < 0, np.where(share > 0.5, 2, -1), share)
    taken = np.where(share == np.maximum.reduceat(share, menus.start[:-1])[menus.channel], shares + 1e-12, 0)
    return menus.by_channel(taken * menus.units) / menus.by_channel(taken)
