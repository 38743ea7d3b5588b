"""Random cascades in the independent cascade (IC) and linear threshold (LT) models.

Cost: under IC, about the live arcs that a cascade meets, since geometric skips pass over the dead ones. Under LT, all
the arcs that it meets.
"""

import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.social.random_streams import State, Stream, first_state, uniform
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import Network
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
def _independent_sizes(arcs: Arcs, seeds: Ints, runs: int, states: State) -> Ints:
    members = np.empty(len(arcs.skips), dtype=np.int32)
    seen = np.zeros(len(arcs.skips), dtype=np.int32)
    sizes = np.empty(runs, dtype=np.int64)
    state = states[0]
    for run in range(runs):
        for position, seed in enumerate(seeds):
            members[position] = seed
            seen[seed] = run + 1
        sizes[run], state = spread(arcs, members, 0, len(seeds), seen, run + 1, state)
    return sizes


@kernel
def _threshold_sizes(arcs: Arcs, seeds: Ints, runs: int, states: State) -> Ints:
    start, neighbour, weight, _ = arcs
    users = len(start) - 1
    members = np.empty(users, dtype=np.int32)
    seen = np.zeros(users, dtype=np.int32)
    lacking = np.empty(users)  # of a user's threshold; infinite once they have joined
    sizes = np.empty(runs, dtype=np.int64)
    state = states[0]
    for run in range(runs):
        for position, seed in enumerate(seeds):
            members[position] = seed
            seen[seed] = run + 1
            lacking[seed] = np.inf
        head = 0
        end = len(seeds)
        while head < end:
            for arc in range(start[members[head]], start[members[head] + 1]):
                other = neighbour[arc]
                if seen[other] != run + 1:
                    seen[other] = run + 1
                    state, lacking[other] = uniform(state)
                lacking[other] -= weight[arc]
                if lacking[other] <= 0:
                    members[end] = other
                    lacking[other] = np.inf
                    end += 1
            head += 1
        sizes[run] = end
    return sizes


class ForwardCascades:
    def __init__(self, network: Network, is_threshold: bool) -> None:
        self._arcs = arcs_of(network.reversed)
        self._sizes = _threshold_sizes if is_threshold else _independent_sizes

    def cascade_sizes(self, seeds: Ints, runs: int, stream: Stream) -> Ints:
        """How many users each of `runs` cascades from the seeds exposes."""
        return self._sizes(self._arcs, seeds, runs, first_state(stream))
