"""Reverse reachable (RR) sets: the users from whom one draw of live arcs leads to a root.

Source: §4.1 of Lakhotia and Kempe (2019), after Borgs et al. Here the roots are spread evenly over the users'
weight, and a user who would decline the ad is dropped from a set, as its footnote 6 implies.
Guarantee: the share of sets that hold a seed, times the total weight, is an unbiased estimate of the seeds' exposure.
Cost: about the live arcs that a set meets.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.runtime.random_streams import State, Stream, first_state, uniform
from adalloc.algorithms.social.cascades import Arcs, arcs_of, spread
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


class _Batch(NamedTuple):
    """The sets that are being drawn."""

    sizes: Ints
    members: Ints
    seen: Ints  # by user: the number, from 1, of the last set that they joined
    state: State


@kernel
def _running_sums(start: Ints, probability: Floats) -> Floats:
    sums = probability.copy()
    for user in range(len(start) - 1):
        for arc in range(start[user] + 1, start[user + 1]):
            sums[arc] += sums[arc - 1]
    return sums


@kernel
def _walk_back(arcs: Arcs, members: Ints, end: int, seen: Ints, stamp: int, state: np.uint64) -> tuple[int, np.uint64]:
    """Under linear thresholds each user has at most one live arc in, so the set is a path."""
    start, neighbour, sums, _ = arcs
    while True:
        user = members[end - 1]
        state, draw = uniform(state)
        arc = start[user] + np.searchsorted(sums[start[user] : start[user + 1]], draw)
        if arc == start[user + 1] or seen[neighbour[arc]] == stamp:
            return end, state
        seen[neighbour[arc]] = stamp
        members[end] = neighbour[arc]
        end += 1


@kernel
def _draw(arcs: Arcs, is_threshold: bool, upto: Floats, batch: _Batch, done: int, end: int) -> tuple[int, int]:
    """Draw sets until the members might overflow. Set i has its root in the i-th of equal slices of the users.

    `upto` is empty, or has the running sum of their weights, scaled to end at their number.
    """
    sizes, members, seen, states = batch
    users = len(seen)
    width = users / len(sizes)
    state = states[0]
    while done < len(sizes) and end + users <= len(members):
        state, draw = uniform(state)
        place = (done + draw) * width
        root = int(np.searchsorted(upto, min(place, upto[-1]))) if len(upto) else min(int(place), users - 1)
        first = end
        seen[root] = done + 1
        members[first] = root
        if is_threshold:
            end, state = _walk_back(arcs, members, first + 1, seen, done + 1, state)
        else:
            end, state = spread(arcs, members, first, first + 1, seen, done + 1, state)
        sizes[done] = end - first
        done += 1
    states[0] = state
    return done, end


class ReverseCascades:
    def __init__(self, network: Network, is_threshold: bool, population: Population | None = None) -> None:
        self.network = network
        self.population = population or Population(network.user_count)
        weight = self.population.weight
        self._upto = np.zeros(0) if weight is None else np.cumsum(weight) * (len(weight) / weight.sum())
        self.is_threshold = is_threshold
        self._skips = arcs_of(network).skips
        self._rows = network  # under linear thresholds, with running sums of the weights
        if is_threshold:
            self._rows = replace(network, probability=_running_sums(network.start, network.probability))

    def sets(self, count: int, stream: Stream, mean_size: float = 2.0, most: float = math.inf) -> RRSets | None:
        """None if the sets hold more than `most` users in all."""
        users = self.network.user_count
        arcs = Arcs(self._rows.start, self._rows.neighbour, self._rows.probability, self._skips)
        batch = _Batch(
            sizes=np.empty(count, dtype=np.int32),
            members=np.empty(int(min(1.3 * count * mean_size, most)) + users, dtype=np.int32),
            seen=np.zeros(users, dtype=np.int32),
            state=first_state(stream),
        )
        done = end = 0
        while True:
            done, end = _draw(arcs, self.is_threshold, self._upto, batch, done, end)
            if end > most:
                return None
            if done == count:
                return self._without_decliners(RRSets(batch.sizes, batch.members[:end].copy()), stream)
            room = np.empty(int(min(end, most - end)) + users, dtype=np.int32)
            batch = batch._replace(members=np.concatenate([batch.members[:end], room]))

    def _without_decliners(self, sets: RRSets, stream: Stream) -> RRSets:
        acceptance = self.population.acceptance
        if acceptance is None:
            return sets
        return sets.only(np.random.default_rng((*stream, 1)).random(len(sets.members)) < acceptance[sets.members])

    def worlds(self, count: int, stream: Stream, most: float) -> RRSets | None:
        """In each of `count` draws of all live arcs, the set of every user in turn."""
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
        if self.population.acceptance is not None:  # a user's answer holds for the whole world
            sets = sets.only((random.random((count, users)) < self.population.acceptance).ravel()[sets.members])
        return RRSets(sets.sizes, sets.members % np.int32(users))
