"""The best small set of channels under rules, when customers' weights may be negative: depth-first branch and bound.

A node has two bounds: a knapsack of the channels' own gains, and a tangent with the rules priced.

Guarantee: exact, or else a ceiling on every set.
Cost: at worst every set within the budget; a search stops after a given number of edges.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.subsets.lines import Customers, Graph, gain_ceiling, graph_of, tangent
from adalloc.algorithms.subsets.row_prices import Rows, fits, priced_bound, rows_of
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.selection import SelectionRules
from adalloc.instances.compiling import kernel

Channels = tuple[int, ...]
_FEW_PICKS = 2  # with no more left, the knapsack is nearly exact
_FEW_CANDIDATES = 8
_ROOT_STEPS = 8  # of Frank-Wolfe, for the tangent's point
_NODE_STEPS = 2
_PLAIN_PASSES = 25  # over the edges, which a search without tangents may take
_FREE = 1e-200


class _Listing(NamedTuple):
    token: Ints  # by channel, a random number; a set is known by their sum
    marks: Ints  # those sums for the allowed sets, in order. If it is empty, every set is allowed


class _Goal(NamedTuple):
    """Among the sets above the floor: that with the most weight less tolls or, with `harm`, the least of that."""

    weight: Floats
    toll: Floats
    harm: Floats
    size: int
    dives: bool = True  # whether the first dive, which is greedy, ends however much work it takes
    tightens: bool = True  # whether nodes get a tangent


class _Level(NamedTuple):
    """A node's candidates. The first three are by place, best first."""

    order: Ints
    gain: Floats  # a ceiling, less the prices of all rows but the budget
    promise: Floats  # by the tangent: the most that the candidates from here on can add
    net: Floats  # by channel: its slope under the tangent, less all prices
    amounts: Floats  # by channel: the tangent's point
    prices: Floats  # by row


@kernel
def _is_listed(listing: _Listing, mark: int) -> bool:
    marks = listing.marks
    return len(marks) == 0 or bool(marks[min(int(np.searchsorted(marks, mark)), len(marks) - 1)] == mark)


@kernel
def _tighten(
    graph: Graph, rows: Rows, customers: Customers, toll: Floats, room: Floats, level: _Level, count: int, need: float
) -> tuple[int, float, float]:
    """Move the tangent, and drop the candidates with which no set adds more than `need`.

    Returns how many are left, the bound, and the work. With no amounts yet, `level.net` has the candidates' gains.
    """
    order, _, _, net, amounts, prices = level
    slopes = net.copy()
    trial = prices.copy()
    is_root = amounts[order[0]] < 0
    if is_root:
        priced_bound(rows, room, order[:count], slopes, trial)
        for channel in order[:count]:
            amounts[channel] = slopes[channel] > 0
    best = math.inf
    work = 0.0
    for step in range(_ROOT_STEPS if is_root else _NODE_STEPS):
        channels = order[:count]
        bound = tangent(graph, customers, channels, amounts, slopes)
        for channel in channels:
            slopes[channel] -= toll[channel]
            work += 3 * (graph.start[channel + 1] - graph.start[channel]) + 30
        bound += priced_bound(rows, room, channels, slopes, trial)
        if bound <= need:
            return 0, bound, work
        if bound < best:
            best = bound
            for channel in channels:
                net[channel] = slopes[channel]
            for row in range(len(prices)):
                prices[row] = trial[row]
        count = 0
        moved = 0.0
        for channel in channels:
            if bound + slopes[channel] > need:
                order[count] = channel
                count += 1
                change = (2 / (step + 3) if is_root else 0.4) * ((slopes[channel] > 0) - amounts[channel])
                amounts[channel] += change
                moved += abs(change)
        if moved < 0.01:
            break
    return count, best, work


@kernel
def _rank(rows: Rows, level: _Level, gains: Floats, count: int, bound: float) -> None:
    """Sort the candidates by gain for their cost. `gains` are by channel, and `bound` is the tangent's."""
    order, gain, promise, net, _, prices = level
    channels = order[:count].copy()
    key = np.empty(count)
    for place, channel in enumerate(channels):
        for entry in range(rows.start[channel], rows.start[channel + 1]):
            gains[channel] -= prices[rows.row[entry]] * rows.size[entry] if rows.row[entry] else 0.0
        key[place] = -gains[channel] / max(rows.cost[channel], _FREE)
    for place, rank in enumerate(np.argsort(key, kind="mergesort")):
        channel = order[place] = channels[rank]
        gain[place] = gains[channel]
        promise[place] = bound
        bound -= max(net[channel], 0.0) if bound < math.inf else 0.0


@kernel
def _knapsack(cost: Floats, order: Ints, gain: Floats, at: int, count: int, money: float) -> float:
    total = 0.0
    for place in range(at, count):
        price = cost[order[place]]
        if gain[place] <= 0 or price > money:
            return total + (gain[place] * money / price if gain[place] > 0 else 0.0)
        total += gain[place]
        money -= price
    return total


@kernel
def _heirs(rows: Rows, parent: _Level, at: int, count: int, room: Floats, needs: tuple[float, float]) -> Ints:
    """The parent's later candidates that may still add enough: by its gains, and by its tangent."""
    order, gain, _, net, _, prices = parent
    cheapest = math.inf
    for place in range(at, count):
        cheapest = min(cheapest, rows.cost[order[place]])
    others = _knapsack(rows.cost, order, gain, at, count, max(room[0] - cheapest, 0.0))
    for row in range(1, len(room)):
        others += prices[row] * room[row]
    heirs = np.empty(count - at, dtype=np.int64)
    kept = 0
    for place in range(at, count):
        if others + gain[place] > needs[0] and min(net[order[place]], 0.0) > needs[1]:
            heirs[kept] = order[place]
            kept += 1
    return heirs[:kept]


@kernel
def _search(
    graph: Graph, rows: Rows, listing: _Listing, goal: _Goal, limit: Floats, floor: float, most_work: float
) -> tuple[Ints, float, float]:
    """Returns the set, its value (minus infinity if none was found), and a ceiling on what was left unsearched."""
    start, customer, probability, _, _ = graph
    weight, toll, harm, size, dives, tightens = goal
    items = len(start) - 1
    breaks_ties = len(harm) > 0
    missed = np.ones(len(weight))
    customers = Customers(weight, missed, np.zeros(len(weight)), np.zeros(len(weight)))
    saved = np.empty(len(customer))  # by edge: `missed` before its channel was picked
    gains = np.zeros(items)
    # By depth: the fields of a level, and what the rows have left.
    order = np.empty((size + 1, items), dtype=np.int64)
    gain = np.empty((size + 1, items))
    promise = np.empty((size + 1, items))
    net = np.empty((size + 1, items))
    amounts = np.empty((size + 1, items))
    prices = np.zeros((size + 1, len(limit)))
    room = np.empty((size + 1, len(limit)))
    # By depth: how many candidates, the next to try, and the pick.
    length = np.zeros(size + 1, dtype=np.int64)
    cursor = np.zeros(size + 1, dtype=np.int64)
    path = np.zeros(size + 1, dtype=np.int64)
    mark = np.zeros(size + 1, dtype=np.int64)
    # By depth: the value and the harm so far, the worth of the rows' room, and the ceiling from above.
    value = np.zeros(size + 1)
    spent = np.zeros(size + 1)
    credit = np.zeros(size + 1)
    cap = np.full(size + 2, math.inf)
    for row in range(len(limit)):
        room[0, row] = limit[row]
    best = path[:0].copy()
    best_value = unsearched = -math.inf
    best_harm = cap_by_tangent = math.inf
    depth = 0
    work = 0.0
    is_new = True
    while depth >= 0:
        if is_new:
            is_new = False
            if value[depth] > floor and spent[depth] < best_harm and room[depth].min() >= 0:
                best = path[:depth].copy()
                best_value = value[depth]
                if breaks_ties:
                    best_harm = spent[depth] * (1 - 1e-12)
                else:
                    floor = value[depth] + 1e-13 * abs(value[depth])
            count = cursor[depth] = length[depth] = 0
            if depth < size and spent[depth] < best_harm:
                if depth:
                    above = depth - 1
                    parent = _Level(
                        order[above], gain[above], promise[above], net[above], amounts[above], prices[above]
                    )
                    needs = floor - value[depth], floor - cap_by_tangent
                    heirs = _heirs(rows, parent, cursor[above], length[above], room[depth], needs)
                else:
                    heirs = np.arange(items)
                cheapest = math.inf
                for channel in heirs:
                    if fits(rows, room[depth], channel) and _is_listed(listing, mark[depth] + listing.token[channel]):
                        order[depth, count] = channel
                        count += 1
                        cheapest = min(cheapest, rows.cost[channel])
                left = min(size - depth, room[depth, 0] // max(cheapest, _FREE))
                fitting = order[depth, :count]
                count = 0
                for channel in fitting:
                    work += start[channel + 1] - start[channel] + 10
                    gains[channel] = gain_ceiling(graph, weight, missed, channel, left <= 1) - toll[channel]
                    if gains[channel] > 0 or rows.helps[channel]:
                        order[depth, count] = channel
                        net[depth, channel] = gains[channel]
                        amounts[depth, channel] = amounts[depth - 1, channel] if depth else -1.0
                        count += 1
                level = _Level(order[depth], gain[depth], promise[depth], net[depth], amounts[depth], prices[depth])
                is_tightened = tightens and left > _FEW_PICKS and count > (_FEW_CANDIDATES if len(limit) == 1 else 0)
                for row in range(len(limit)):
                    prices[depth, row] = prices[depth - 1, row] if depth else 0.0
                bound = math.inf
                if is_tightened:
                    need = floor - value[depth]
                    count, bound, effort = _tighten(graph, rows, customers, toll, room[depth], level, count, need)
                    work += effort
                credit[depth] = 0.0
                for row in range(1, len(limit)):
                    credit[depth] += prices[depth, row] * room[depth, row]
                _rank(rows, level, gains, count, bound)
                length[depth] = count
        at = cursor[depth]
        hope = -math.inf
        if at < length[depth] and spent[depth] < best_harm:
            by_gains = credit[depth] + _knapsack(
                rows.cost, order[depth], gain[depth], at, length[depth], room[depth, 0]
            )
            hope = min(value[depth] + min(by_gains, promise[depth, at]), cap[depth])
        if hope > floor and work > most_work and (at > 0 or not dives):
            unsearched = max(unsearched, hope)
            hope = -math.inf
        if hope <= floor:
            depth -= 1
            if depth >= 0:
                for edge in range(start[path[depth]], start[path[depth] + 1]):
                    missed[customer[edge]] = saved[edge]
            continue
        channel = path[depth] = order[depth, at]
        cursor[depth] += 1
        cap_by_tangent = value[depth] + promise[depth, at] + min(net[depth, channel], 0.0)
        if cap_by_tangent <= floor:
            continue
        depth += 1
        is_new = True
        cap[depth] = hope
        value[depth] = value[depth - 1] - toll[channel]
        spent[depth] = spent[depth - 1]
        mark[depth] = mark[depth - 1] + listing.token[channel]
        for row in range(len(limit)):
            room[depth, row] = room[depth - 1, row]
        for entry in range(rows.start[channel], rows.start[channel + 1]):
            room[depth, rows.row[entry]] -= rows.size[entry]
        for edge in range(start[channel], start[channel + 1]):
            who = customer[edge]
            saved[edge] = missed[who]
            won = missed[who] * probability[edge]
            missed[who] -= won
            value[depth] += weight[who] * won
            if breaks_ties:
                spent[depth] += harm[who] * won
        work += start[channel + 1] - start[channel] + 10
    return best, best_value, unsearched


@dataclass(frozen=True)
class Found:
    channels: Channels | None  # None if no set beats the floor
    value: float
    ceiling: float  # no set is worth more
    is_proved: bool


class SubsetSearch:
    def __init__(self, audience: Audience, rules: SelectionRules, listed: Sequence[Channels] = ()) -> None:
        """`listed`, if given, has the only sets that count, and every part of each."""
        self._size = rules.size
        self._graph = graph_of(audience, rules.size)
        self._rows = rows_of(rules)
        self._limit = np.append(rules.budget, rules.limit)
        self._no_toll = np.zeros(rules.item_count)
        self._plain_work = 0 if len(rules.limit) else _PLAIN_PASSES * (audience.edge_count + 10 * rules.item_count)
        token = np.random.default_rng(0).integers(2**57, size=rules.item_count)
        tokens = token.tolist()
        marks = np.array([sum(tokens[channel] for channel in each) for each in listed], dtype=np.int64)
        self._listing = _Listing(token, np.sort(marks))

    def best(self, weight: Floats, work: float, floor: float = -math.inf, toll: Floats | None = None) -> Found:
        """`work` is the edges to visit before settling for a ceiling. A set is worth its reach less its tolls."""
        goal = _Goal(np.array(weight), self._no_toll if toll is None else toll, np.zeros(0), self._size)
        return self._run(goal, floor, work)

    def ceiling(self, weight: Floats, work: float, floor: float, toll: Floats) -> float:
        """As that of `best`, but with no work spent on a first set."""
        return self._run(_Goal(weight, toll, np.zeros(0), self._size, False), floor, work).ceiling

    def cheapest(self, weight: Floats, harm: Floats, floor: float, work: float) -> Found:
        """Among the sets worth more than `floor`. Weights and harms must not be negative."""
        return self._run(_Goal(weight, self._no_toll, harm, self._size), floor, work)

    def _run(self, goal: _Goal, floor: float, work: float) -> Found:
        """Where audiences overlap little, tangents cost more than they save. So they wait until a search needs them."""
        if self._plain_work:
            found = self._run_once(goal._replace(tightens=False), floor, min(work, self._plain_work))
            if found.is_proved or work <= self._plain_work:
                return found
            self._plain_work = 0
        return self._run_once(goal, floor, work)

    def _run_once(self, goal: _Goal, floor: float, work: float) -> Found:
        best, value, unsearched = _search(
            self._graph, self._rows, self._listing, goal, self._limit, float(floor), float(work)
        )
        channels = None if value == -math.inf else tuple(sorted(best.tolist()))
        is_proved = unsearched <= (floor if len(goal.harm) else max(value, floor))
        return Found(channels, value, max(value, unsearched, floor), is_proved)
