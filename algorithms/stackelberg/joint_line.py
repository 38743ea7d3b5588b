"""A bound on all responses that hold some channels, for dense tables, where both sides meet the same customers.

Against a threat at the price 1, a customer is worth c a + m (1 - a) P to the leader's bound. Here a is the leader's
chance, P that of the response's further channels, and c and m are known. Tangents in both sides' exposures make that
bilinear in the two choices. Each further channel then meets a leader who need only answer that one channel, as if the
follower had spent all its money on it. So the term -m a P, which the plain bound drops, is mostly kept.

Source: adalloc's own.
Guarantee: it holds at any tangent points.
Cost: a dense product of the largest channels with themselves, for each step.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from adalloc.algorithms.coverage.exposures.gains import channel_gains
from adalloc.algorithms.stackelberg.game import Game, Terms, chances
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.lottery import Tolls

_LARGEST = 160  # channels, whose pairs count
_MOST_CELLS = 2_000_000
_PACE = 0.1


class Line(NamedTuple):
    """A response leaves the leader at most the constant, plus the worth of each of its further channels."""

    constant: float
    worth: Floats


def suits(game: Game) -> bool:
    is_paid = game.follower.cost.all() and game.leader.cost.all()
    return bool(is_paid and game.leader.size and min(game.channel_count, _LARGEST) * len(game.weight) <= _MOST_CELLS)


def knapsacks(worth: Floats, cost: Floats, money: float) -> Floats:
    """The best fractional amounts, for each row of worths."""
    order = np.argsort(-worth / np.maximum(cost, 1e-200), axis=-1)
    paid = cost[order]
    left = money - (np.cumsum(paid, axis=-1) - paid)
    amounts = np.empty(worth.shape)
    np.put_along_axis(amounts, order, np.where(paid <= left, 1, np.maximum(left, 0) / np.maximum(paid, 1e-200)), -1)
    return amounts * (worth > 0)


class JointLine:
    def __init__(self, game: Game, by_size: Ints) -> None:
        self._game = game
        audience = game.audience
        exposure = -np.log1p(-np.minimum(audience.probability, 1 - 1e-16))
        self._exposed = Audience(audience.start, audience.customer, exposure, audience.weight)
        self._matrix = sparse.csr_array(
            (exposure, audience.customer, audience.start), (game.channel_count, len(game.weight))
        )
        self._largest = by_size[:_LARGEST]
        self._others = np.setdiff1d(np.arange(game.channel_count), self._largest)
        self._table = self._matrix[self._largest].toarray()
        by_customer = np.lexsort((-exposure, audience.customer))
        self._who = audience.customer[by_customer]
        self._rank = np.arange(len(exposure)) - np.searchsorted(self._who, self._who)
        self._exposure = exposure[by_customer]
        self._most_by_count: dict[int, Floats] = {}
        sizes = channel_gains(self._exposed, np.array(game.weight))
        self._amounts = knapsacks(sizes, game.leader.cost, 2 * game.leader.budget) / 2  # the leader's tangent point

    def _most_exposure(self, channels: int) -> Floats:
        """By customer, from so many channels."""
        if channels not in self._most_by_count:
            counted = self._exposure * (self._rank < channels)
            self._most_by_count[channels] = np.bincount(self._who, counted, len(self._game.weight)).astype(float)
        return self._most_by_count[channels]

    def line(self, taken: Channels, candidates: Ints, money: float, threat: Terms, tolls: Tolls) -> Line:
        """The follower has `money` left for the candidates, which are by falling size."""
        game = self._game
        weight = game.weight
        cost = game.follower.cost
        free = weight * (1 - chances(game.audience, taken))  # m and c, times the weight
        kept = free - threat.slope
        further = np.zeros(game.channel_count)
        further[candidates] = (
            knapsacks(np.arange(len(candidates), 0, -1) * cost[candidates], cost[candidates], 2 * money) / 2
        )
        base, slope = _tangent(self._amounts @ self._matrix)
        their_base, their_slope = _tangent(further @ self._matrix)
        # Where m P passes c, a tangent above a errs on the wrong side. That error is at most this gap times the excess.
        most = self._most_exposure(game.leader.size)
        gap = np.maximum(base, base + slope * most + np.expm1(-most))
        their_most = self._most_exposure(int((np.cumsum(np.sort(cost[candidates])) <= money).sum()))
        excess = np.maximum(free * their_base - kept, 0)
        last_excess = np.maximum(free * (their_base + their_slope * their_most) - kept, 0)
        chord = (last_excess - excess) / np.where(their_most > 0, their_most, 1)

        constant = (base * (kept - free * their_base) + free * their_base + gap * excess + weight - free).sum()
        gains = channel_gains(self._exposed, slope * (kept - free * their_base)) - tolls.by_item
        worth = channel_gains(self._exposed, free * their_slope * (1 - base) + gap * chord)
        rows = np.flatnonzero(np.isin(self._largest, candidates))
        rivals = self._largest[rows]
        clash = (self._table[rows] * (free * slope * their_slope)) @ self._table.T
        alone, answers, amounts = self._answers(gains, clash * (money / cost[rivals])[:, None])
        worth[rivals] += (answers - alone) * cost[rivals] / money
        if (played := knapsacks(worth[rivals], cost[rivals], money)).any():
            self._amounts += _PACE * (played @ amounts / played.sum() - self._amounts)
        return Line(float(constant) + alone - threat.base + tolls.credit + game.tie, worth)

    def _answers(self, gains: Floats, clashes: Floats) -> tuple[float, Floats, Floats]:
        """The leader's fractional best with no clash. Then with each row of clashes, and its amounts for those."""
        cost = self._game.leader.cost
        budget = self._game.leader.budget
        others = self._others[knapsacks(gains[self._others], cost[self._others], budget) > 0]
        channels = np.append(self._largest, others)
        table = gains[channels] - np.pad(clashes, ((1, 0), (0, len(others))))
        chosen = knapsacks(table, cost[channels], budget)
        best = (chosen * table).sum(axis=1)
        amounts = np.zeros((len(clashes), len(gains)))
        amounts[:, channels] = chosen[1:]
        return float(best[0]), best[1:], amounts


def _tangent(exposure: Floats) -> tuple[Floats, Floats]:
    """The intercept and the slope of a line above 1 - exp(-x)."""
    slope = np.exp(-exposure)
    return np.maximum(-np.expm1(-exposure) - slope * exposure, 0), slope
