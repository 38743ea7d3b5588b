"""The bound for impressions under any caps and buying terms: the best mixture of options under the Lovász envelope.

Each step takes the envelope at the mixture so far, and moves the mixture towards the best one under it, as Frank and
Wolfe do. An average of envelopes is an envelope too, and soon a lower one than the last.

Source: adalloc's own.
Guarantee: no plan scores more, after any number of steps.
Cost: for each step, the envelope for the objective and for each floor, and a multiple-choice knapsack.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from adalloc.algorithms.coverage.bounds.lovasz_envelope import LovaszEnvelope
from adalloc.algorithms.coverage.bounds.menu_split import menu_split
from adalloc.algorithms.coverage.bounds.menus import Menus
from adalloc.algorithms.coverage.bounds.relaxation import Bound, Subproblem
from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.coverage.exposures.deliveries import low_caps
from adalloc.algorithms.coverage.purchases.choice_knapsack import ChoiceKnapsack
from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.algorithms.coverage.purchases.limit_rows import Entries
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints, gather_rows
from adalloc.instances.arrays.audience import AtLeast, View
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK, PurchaseRules

_KNOTS = 5  # for each channel, beside its corners and those near the fractional plan
_FEW_STEPS = 30  # a caller who allows fewer gets them all
_MANY_STEPS = 100  # a caller who allows these cannot count on branching, so a stall must last longer
_STALL = 8  # a window of steps must take this many even shares of the bound's excess off it, or branching pays better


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
        menus = Menus.of(problem.audience, pieces, near, _KNOTS)
        best, shares = _FrankWolfe(problem, self.exposures, menus, near).run(steps, clock)
        if best.score == -math.inf:
            return Bound.at_minimum(-math.inf, rules), self
        average = menus.by_channel(shares * menus.units)
        narrowed = rules.within(*_open_range(menus, best, problem.worthwhile))
        split = menu_split(menus, shares, narrowed, self.exposures, low_caps(problem.audience, self.exposures))
        bound = Bound(best.score, narrowed, average, _likeliest(menus, shares), split=split)
        return bound, replace(self, near=average)


class _FrankWolfe:
    def __init__(self, problem: Subproblem, exposures: int, menus: Menus, near: Floats) -> None:
        self._problem = problem
        self._menus = menus
        self._shares = menus.shares_at(near)
        amounts = menus.least + menus.by_channel(self._shares * menus.halfway(menus.knots.further))
        counted = [AtLeast(problem.audience.weighted(problem.floor_weight), exposures)]
        for floor in problem.floors:
            segment = problem.audience.weighted(problem.floor_weight * floor.is_member)
            counted.append((floor.view or View(exposures)).of(segment))
        self._envelopes = [LovaszEnvelope(*each, menus.least, menus.knots, amounts) for each in counted]
        self._limits = _limits(problem.rules, menus, problem.target is not None)
        self._knapsack = ChoiceKnapsack(menus.start)

    def _tables(self) -> Floats:
        """For the objective and each floor: the value of each option, and then the constant."""
        mixture = self._menus.mixture(self._shares)
        heights = [envelope.heights(mixture) for envelope in self._envelopes]
        return np.array([np.append(self._menus.values(each), each.constant) for each in heights])

    def _best_under(self, tables: Floats) -> Optimum:
        problem = self._problem
        paid = self._menus.paid
        limits = self._limits
        if problem.floors:
            row, column = np.indices((len(problem.floors), len(paid))).reshape(2, -1)
            lacking = np.array([floor.least * (1 - 1e-11) for floor in problem.floors]) - tables[1:, -1]
            floors = Entries(row, column, -tables[1:, :-1].ravel(), -lacking)
            limits = floors if limits is None else limits.followed_by(floors)
        values = tables[0, :-1]
        if problem.target is None:
            best = self._knapsack(values, paid, problem.rules.budget * (1 + 2 * ROUNDING_SLACK), limits)
            return replace(best, score=best.score + tables[0, -1])
        return self._knapsack(-paid, -values, tables[0, -1] - problem.target * (1 - 1e-11), limits)

    def run(self, steps: int, clock: Clock) -> tuple[Optimum, Floats]:
        """The lowest bound, and the last mixture."""
        worthwhile = self._problem.worthwhile
        average = self._tables()
        best = self._best_under(average)
        self._shares = self._shares + (best.amounts - self._shares) / 6
        scores = [best.score]
        regret = math.inf
        window = 2 if steps < _MANY_STEPS else steps // 10
        for step in range(steps):
            if best.score <= worthwhile + CLOSED * abs(worthwhile) or best.score == -math.inf or clock.expired:
                break
            too_little = min(best.score - worthwhile, abs(best.score)) * _STALL / steps
            has_stalled = regret < 6 / window * too_little or (
                step >= window and scores[-window - 1] - best.score < too_little
            )
            if has_stalled and steps >= _FEW_STEPS:
                break
            tables = self._tables()
            latest = self._best_under(tables)
            regret = float(self._shares @ latest.margins)
            average += (tables - average) * 2.5 / (step + 3.5)
            best = min(best, latest, self._best_under(average), key=lambda each: each.score)
            self._shares += (latest.amounts - self._shares) * 2 / (step + 10)
            scores.append(best.score)
        return best, self._shares


def _limits(rules: PurchaseRules, menus: Menus, has_target: bool) -> Entries | None:
    """The groups and the user's rows, over the options. With a target, the budget is among them."""
    every = np.arange(len(menus.paid))
    parts = []
    if has_target and math.isfinite(rules.budget):
        parts.append(Entries(0 * every, every, menus.paid, np.array([rules.budget * (1 + 2 * ROUNDING_SLACK)])))
    if rules.group_count:
        grouped = every[rules.group[menus.channel] >= 0]
        for sign, limit in ((1, rules.max_spend), (-1, rules.min_spend)):
            room = sign * limit * (1 + sign * 2 * ROUNDING_SLACK)
            parts.append(Entries(rules.group[menus.channel[grouped]], grouped, sign * menus.paid[grouped], room))
    if rules.rows is not None:
        rows = rules.rows.relaxed(rules.minimum, rules.capacity, exact=rules.prices)
        start, entry = gather_rows(rows.start, menus.channel)
        column = np.repeat(every, np.diff(start))
        size = rows.terms_at(entry, menus.units[column], menus.paid[column])
        parts.append(Entries(rows.row[entry], column, size, rows.limit))
    while len(parts) > 1:
        parts[-2:] = [parts[-2].followed_by(parts[-1])]
    return parts[0] if parts else None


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
