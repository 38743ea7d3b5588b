"""Random cascades in the independent cascade (IC) and linear threshold (LT) models.

Cost: under IC, about the live arcs that a cascade meets, since the dead ones are never visited. Under LT, all the arcs
that it meets.
"""

import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.runtime.random_streams import State, Stream, first_state, uniform
from adalloc.instances.arrays import Floats, Ints, Unsigned
from adalloc.instances.arrays.network import Network, Population
from adalloc.instances.compiling import kernel

LANES = 64
_MOST_DARTS = 2.5  # expected; for more, skips are quicker
_LONGEST_THROW = 30  # darts; more have a chance that a float cannot show
_BLOCK = 256  # darts that are drawn before any is thrown
_NONE, _RATE, _FIRST, _DEGREE = range(4)  # the columns for a user who throws darts
_SKIP, _TOP = range(1, 3)  # and for one who skips


class Arcs(NamedTuple):
    """A network as kernels take it."""

    start: Ints
    neighbour: Ints
    probability: Floats
    draws: Floats  # by user: how their live arcs are drawn


class Cascades(NamedTuple):
    """Up to `LANES` cascades in one queue. A processor then waits for many users' arcs at once."""

    members: Unsigned
    lane: Unsigned  # by member: the cascade that they joined
    seen: Ints  # by user: a bit for each lane that they have joined
    darts: Unsigned  # the place of the member who throws each
    hits: Unsigned  # the user whom it hits


@kernel
def _draw_table(start: Ints, probability: Floats) -> Floats:
    """Each row starts with the chance that no arc is tried. A positive rate marks a user who throws darts."""
    table = np.ones((len(start) - 1, 4))
    for user in range(len(table)):
        chances = probability[start[user] : start[user + 1]]
        top = 0.0
        least = 1.0
        for chance in chances:
            top = max(top, chance)
            least = min(least, chance)
        if top == 0:
            continue
        table[user, _NONE] = max((1 - top) ** len(chances), 1e-30)
        rate = -len(chances) * math.log1p(-top)
        if len(chances) == 1 or (least == top and rate <= _MOST_DARTS):
            table[user, _RATE] = rate if len(chances) > 1 else 1e60  # which makes a second dart impossible
            table[user, _FIRST] = start[user]
            table[user, _DEGREE] = len(chances)
        else:
            table[user, _SKIP] = 1 / math.log1p(-top)
            table[user, _TOP] = top if least < top else 0.0
    return table


def arcs_of(network: Network) -> Arcs:
    return Arcs(network.start, network.neighbour, network.probability, _draw_table(network.start, network.probability))


@kernel
def new_cascades(users: int, lanes: int) -> Cascades:
    most = lanes * users + 1
    darts = np.empty((2, _BLOCK + _LONGEST_THROW), dtype=np.uint64)
    seen = np.zeros(users, dtype=np.int64)
    return Cascades(np.empty(most, dtype=np.uint32), np.empty(most, dtype=np.uint8), seen, darts[0], darts[1])


@kernel
def spread(arcs: Arcs, cascades: Cascades, end: int, state: np.uint64) -> tuple[int, np.uint64]:
    """Independent cascades from the first `end` members, which it extends. It leaves nobody `seen`.

    An arc is live with the chance p if it is hit by one of a Poisson number of darts, with the mean -log(1 - p). So a
    user with equal arcs draws one number of darts, and throws each at any arc. That needs no branch on chance, which
    would cost more than all else. Other users make geometric skips at their top probability, and thin them.
    """
    start, neighbour, probability, draws = arcs
    members, lane, seen, darts, hits = cascades
    for root in range(end):
        seen[members[root]] |= 1 << lane[root]
    head = 0
    while head < end:
        count = 0
        last_place = min(end, head + _BLOCK)
        for ahead in range(np.uint64(head), np.uint64(last_place)):  # only to fetch their rows all at once
            hits[ahead - np.uint64(head)] = draws[members[ahead], _DEGREE]
        while head < last_place and count < _BLOCK:
            place = np.uint64(head)
            user = members[place]
            head += 1
            state, draw = uniform(state)
            none = draws[user, _NONE]
            rate = draws[user, _RATE]
            if rate > 0:
                one = none * rate
                two = one * rate * 0.5
                darts[np.uint64(count)] = darts[np.uint64(count + 1)] = darts[np.uint64(count + 2)] = place
                count += (draw > none) + (draw > none + one) + (draw > none + one + two)
                chance = two * rate * (1 / 3)
                draw -= none + one + two + chance
                further = 4
                while draw > 0 and further < _LONGEST_THROW:
                    darts[count] = place
                    count += 1
                    chance *= rate / further
                    draw -= chance
                    further += 1
                continue
            arc = start[user]
            last = start[user + 1]
            top = draws[user, _TOP]
            bit = 1 << lane[place]
            while draw > none and arc < last:
                skip = math.log(draw) * draws[user, _SKIP]
                if skip >= last - arc:
                    break
                arc += int(skip)
                is_live = True
                if top > 0:
                    state, draw = uniform(state)
                    is_live = draw * top < probability[np.uint64(arc)]
                other = np.uint32(neighbour[np.uint64(arc)])
                if is_live and not seen[other] & bit:
                    seen[other] |= bit
                    members[np.uint64(end)] = other
                    lane[np.uint64(end)] = lane[place]
                    end += 1
                arc += 1
                state, draw = uniform(state)
        for dart in range(np.uint64(count)):
            user = members[darts[dart]]
            state, draw = uniform(state)
            hits[dart] = int(draws[user, _FIRST]) + int(draw * draws[user, _DEGREE])
        for dart in range(np.uint64(count)):  # a short loop of its own, so that its reads overlap
            hits[dart] = neighbour[hits[dart]]
        for dart in range(np.uint64(count)):
            own = lane[darts[dart]]
            members[np.uint64(end)] = hits[dart]
            lane[np.uint64(end)] = own
            end += not seen[hits[dart]] & (1 << own)
            seen[hits[dart]] |= 1 << own
    for user in members[:end]:
        seen[user] = 0
    return end, state


@kernel
def _accepting(seeds: Ints, acceptance: Floats, members: Unsigned, state: np.uint64) -> tuple[int, np.uint64]:
    """Put first in `members` the seeds who take up the ad, and count them. An empty `acceptance` stands for all."""
    count = 0
    for seed in seeds:
        if len(acceptance):
            state, draw = uniform(state)
            if draw >= acceptance[seed]:
                continue
        members[count] = seed
        count += 1
    return count, state


@kernel
def _exposure(members: Unsigned, end: int, weight: Floats) -> float:
    if len(weight) == 0:
        return float(end)
    total = 0.0
    for place in range(end):
        total += weight[members[place]]
    return total


@kernel
def _independent(arcs: Arcs, seeds: Ints, weight: Floats, acceptance: Floats, runs: int, states: State) -> Floats:
    cascades = new_cascades(len(arcs.draws), 1)
    outcomes = np.empty((2, runs))
    state = states[0]
    for run in range(runs):
        end, state = _accepting(seeds, acceptance, cascades.members, state)
        cascades.lane[:end] = 0
        end, state = spread(arcs, cascades, end, state)
        outcomes[0, run] = _exposure(cascades.members, end, weight)
        outcomes[1, run] = end
    return outcomes


@kernel
def _by_thresholds(arcs: Arcs, seeds: Ints, weight: Floats, acceptance: Floats, runs: int, states: State) -> Floats:
    start, neighbour, pull, _ = arcs
    users = len(start) - 1
    members = np.empty(users, dtype=np.uint32)
    seen = np.zeros(users, dtype=np.int32)
    lacking = np.empty(users)  # of a user's threshold; infinite once they have joined
    outcomes = np.empty((2, runs))
    state = states[0]
    for run in range(runs):
        end, state = _accepting(seeds, acceptance, members, state)
        for place in range(end):
            seen[members[place]] = run + 1
            lacking[members[place]] = np.inf
        head = 0
        while head < end:
            for arc in range(start[members[head]], start[members[head] + 1]):
                other = neighbour[arc]
                if seen[other] != run + 1:
                    seen[other] = run + 1
                    state, lacking[other] = uniform(state)
                lacking[other] -= pull[arc]
                if lacking[other] <= 0:
                    members[end] = other
                    lacking[other] = np.inf
                    end += 1
            head += 1
        outcomes[0, run] = _exposure(members, end, weight)
        outcomes[1, run] = end
    return outcomes


class ForwardCascades:
    def __init__(self, network: Network, is_threshold: bool, population: Population) -> None:
        self._arcs = arcs_of(network.reversed)
        self._run = _by_thresholds if is_threshold else _independent
        self._weight = np.zeros(0) if population.weight is None else population.weight
        self._acceptance = np.zeros(0) if population.acceptance is None else population.acceptance

    def cascades(self, seeds: Ints, runs: int, stream: Stream) -> Floats:
        """For each of `runs` cascades from the seeds, the weight exposed; and in a second row, the users."""
        return self._run(self._arcs, seeds, self._weight, self._acceptance, runs, first_state(stream))
