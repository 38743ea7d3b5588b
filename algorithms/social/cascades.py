"""Random cascades in the independent cascade (IC) and linear threshold (LT) models.

Cost: under IC, about the live arcs that a cascade meets, since geometric skips pass over the dead ones. Under LT, all
the arcs that it meets.
"""

import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.runtime.random_streams import State, Stream, first_state, uniform
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import Network, Population
from adalloc.instances.compiling import kernel


class Arcs(NamedTuple):
    """A network as kernels take it."""

    start: Ints
    neighbour: Ints
    probability: Floats
    skips: Floats  # by user: the chance that no arc is a candidate, 1 / log(1 - top), and top, or 0 if all are equal


@kernel
def _skip_table(start: Ints, probability: Floats) -> Floats:
    table = np.ones((len(start) - 1, 3))
    for user in range(len(table)):
        chances = probability[start[user] : start[user + 1]]
        top = chances.max() if len(chances) else 0.0
        if top > 0:
            table[user, 0] = (1 - top) ** len(chances)
            table[user, 1] = 1 / math.log1p(-top)
            table[user, 2] = top if chances.min() < top else 0.0
    return table


def arcs_of(network: Network) -> Arcs:
    return Arcs(network.start, network.neighbour, network.probability, _skip_table(network.start, network.probability))


@kernel
def spread(
    arcs: Arcs, members: Ints, head: int, end: int, seen: Ints, stamp: int, state: np.uint64
) -> tuple[int, np.uint64]:
    """An independent cascade from members[head:end], which it extends. `seen` holds `stamp` for those in it.

    Geometric skips at a user's top probability visit only candidate arcs; a second draw thins them.
    """
    start, neighbour, probability, skips = arcs
    while head < end:
        user = np.uint32(members[head])
        head += 1
        state, draw = uniform(state)
        if draw <= skips[user, 0]:
            continue
        arc = start[user]
        last = start[user + 1]
        top = skips[user, 2]
        while True:
            skip = math.log(draw) * skips[user, 1]
            if skip >= last - arc:
                break
            arc += int(skip)
            is_live = True
            if top > 0:
                state, draw = uniform(state)
                is_live = draw * top < probability[np.uint64(arc)]
            other = np.uint32(neighbour[np.uint64(arc)])
            if is_live and seen[other] != stamp:
                seen[other] = stamp
                members[np.uint64(end)] = other
                end += 1
            arc += 1
            state, draw = uniform(state)
            if draw <= skips[user, 0] or arc == last:
                break
    return end, state


@kernel
def _accepting(seeds: Ints, acceptance: Floats, members: Ints, state: np.uint64) -> tuple[int, np.uint64]:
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
def _exposure(members: Ints, end: int, weight: Floats) -> float:
    if len(weight) == 0:
        return float(end)
    total = 0.0
    for place in range(end):
        total += weight[members[place]]
    return total


@kernel
def _independent(arcs: Arcs, seeds: Ints, weight: Floats, acceptance: Floats, runs: int, states: State) -> Floats:
    members = np.empty(len(arcs.skips), dtype=np.int32)
    seen = np.zeros(len(arcs.skips), dtype=np.int32)
    outcomes = np.empty((2, runs))
    state = states[0]
    for run in range(runs):
        end, state = _accepting(seeds, acceptance, members, state)
        for place in range(end):
            seen[members[place]] = run + 1
        end, state = spread(arcs, members, 0, end, seen, run + 1, state)
        outcomes[0, run] = _exposure(members, end, weight)
        outcomes[1, run] = end
    return outcomes


@kernel
def _by_thresholds(arcs: Arcs, seeds: Ints, weight: Floats, acceptance: Floats, runs: int, states: State) -> Floats:
    start, neighbour, pull, _ = arcs
    users = len(start) - 1
    members = np.empty(users, dtype=np.int32)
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
