"""Reverse reachable (RR) sets: the users from whom one draw of live arcs leads to a root.

Source: §4.1 of Lakhotia and Kempe (2019), after Borgs et al. Here the roots are spread evenly over the users'
weight, and a user who would decline the ad is dropped from a set, as its footnote 6 implies.
Guarantee: the share of sets that hold a seed, times the total weight, is an unbiased estimate of the seeds' exposure.
Cost: about the live arcs that a set meets.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from adalloc.algorithms.runtime.random_streams import State, Stream, first_state, uniform
from adalloc.algorithms.social.sampling.cascades import LANES, Arcs, Cascades, arcs_of, new_cascades, spread
from adalloc.instances.arrays import Flags, Floats, Ints, row_starts
from adalloc.instances.arrays.network import Network, Population
from adalloc.instances.compiling import kernel


@dataclass(frozen=True, eq=False)
class RRSets:
    """Sets of users, end to end."""

    sizes: Ints
    members: Ints

    def only(self, is_kept: Flags) -> "RRSets":
        """`is_kept` is by entry. No set may be empty yet."""
        sizes = np.add.reduceat(is_kept, row_starts(self.sizes)[:-1], dtype=np.int32)
        return RRSets(sizes, self.members[is_kept])


@kernel
def _running_sums(start: Ints, probability: Floats) -> Floats:
    sums = probability.copy()
    for user in range(len(start) - 1):
        for arc in range(start[user] + 1, start[user + 1]):
            sums[arc] += sums[arc - 1]
    return sums


@kernel
def _walk_back(arcs: Arcs, cascades: Cascades, roots: int, state: np.uint64) -> tuple[int, np.uint64]:
    """As `spread`, under linear thresholds. Each user has at most one live arc in, so a set is a path."""
    start, neighbour, sums, _ = arcs
    members, lane, seen, _, _ = cascades
    for place in range(roots):
        seen[members[place]] |= 1 << lane[place]
    head = 0
    end = roots
    while head < end:
        user = members[head]
        state, draw = uniform(state)
        arc = start[user] + np.searchsorted(sums[start[user] : start[user + 1]], draw)
        if arc < start[user + 1] and not seen[neighbour[arc]] & (1 << lane[head]):
            seen[neighbour[arc]] |= 1 << lane[head]
            members[end] = neighbour[arc]
            lane[end] = lane[head]
            end += 1
        head += 1
    for place in range(end):
        seen[members[place]] = 0
    return end, state


@kernel
def _draw(arcs: Arcs, is_threshold: bool, upto: Floats, sizes: Ints, room: int, most: float, states: State) -> Ints:
    """Fills `sizes`, and returns the members; it stops early once they are more than `most`.

    Set i has its root in the i-th of equal slices of the users. `upto` is empty, or has the running sum of their
    weights, scaled to end at their number.
    """
    users = len(arcs.draws)
    width = users / len(sizes)
    cascades = new_cascades(users, min(LANES, len(sizes)))
    members, lane, _, _, _ = cascades
    cursor = np.empty(LANES, dtype=np.uint64)
    drawn = np.empty(room, dtype=np.int32)
    total = 0
    state = states[0]
    for first in range(0, len(sizes), LANES):
        lanes = min(LANES, len(sizes) - first)
        for own in range(lanes):
            state, draw = uniform(state)
            point = (first + own + draw) * width
            members[own] = np.searchsorted(upto, min(point, upto[-1])) if len(upto) else min(int(point), users - 1)
            lane[own] = own
        end, state = _walk_back(arcs, cascades, lanes, state) if is_threshold else spread(arcs, cascades, lanes, state)
        if total + end > len(drawn):
            earlier = drawn
            drawn = np.empty(2 * total + end, dtype=np.int32)
            for entry in range(total):
                drawn[entry] = earlier[entry]
        cursor.fill(0)
        for place in range(np.uint64(end)):
            cursor[lane[place]] += np.uint64(1)
        for own in range(lanes):
            sizes[first + own] = cursor[own]
            cursor[own] = total
            total += sizes[first + own]
        for place in range(np.uint64(end)):
            drawn[cursor[lane[place]]] = members[place]
            cursor[lane[place]] += np.uint64(1)
        if total > most:
            break
    return drawn[:total]


class ReverseCascades:
    def __init__(self, network: Network, is_threshold: bool, population: Population | None = None) -> None:
        self.network = network
        self.population = population or Population(network.user_count)
        weight = self.population.weight
        self._upto = np.zeros(0) if weight is None else np.cumsum(weight) * (len(weight) / weight.sum())
        self.is_threshold = is_threshold
        self._draws = arcs_of(network).draws
        self._rows = network  # under linear thresholds, with running sums of the weights
        if is_threshold:
            self._rows = replace(network, probability=_running_sums(network.start, network.probability))

    def sets(self, count: int, stream: Stream, mean_size: float = 2.0, most: float = math.inf) -> RRSets | None:
        """None if the sets hold more than `most` users in all."""
        arcs = Arcs(self._rows.start, self._rows.neighbour, self._rows.probability, self._draws)
        sizes = np.empty(count, dtype=np.int32)
        room = int(min(1.1 * count * mean_size, most))
        members = _draw(arcs, self.is_threshold, self._upto, sizes, room, float(most), first_state(stream))
        return None if len(members) > most else self._without_decliners(RRSets(sizes, members.copy()), stream)

    def _without_decliners(self, sets: RRSets, stream: Stream) -> RRSets:
        acceptance = self.population.acceptance
        if acceptance is None:
            return sets
        return sets.only(np.random.default_rng((*stream, 1)).random(len(sets.members)) < acceptance[sets.members])

    def worlds(self, count: int, stream: Stream, most: float, is_kept: Flags | None = None) -> RRSets | None:
        """In each of `count` draws of all live arcs, the set of every user in turn, less the users not kept."""
        network = self.network
        users = network.user_count
        random = np.random.default_rng(stream)
        target = np.repeat(np.arange(users), np.diff(network.start))
        if self.is_threshold:
            draw = random.random((count, users))[:, target]
            sums = self._rows.probability
            is_live = (sums - network.probability <= draw) & (draw < sums)
        else:
            is_live = random.random((count, len(target))) < network.probability
        world, arc = np.nonzero(is_live)
        start = row_starts(np.bincount(world * users + target[arc], minlength=count * users))
        side_by_side = Network(start, world * users + network.neighbour[arc], np.ones(len(arc)))
        sets = ReverseCascades(side_by_side, False).sets(count * users, stream, most=most)
        if sets is None:
            return None
        is_seed = np.tile(np.ones(users, dtype=bool) if is_kept is None else is_kept, (count, 1))
        if self.population.acceptance is not None:  # a user's answer holds for the whole world
            is_seed &= random.random((count, users)) < self.population.acceptance
        if not is_seed.all():
            sets = sets.only(is_seed.ravel()[sets.members])
        return RRSets(sets.sizes, sets.members % np.int32(users))
