"""Random cascades, backwards and forwards. Each call has a random stream of its own."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.network import Network
from adalloc.instances.compiling import kernel

State = NDArray[np.uint64]
Stream = tuple[int, ...]  # the random seed, then what the numbers are for


def _state(stream: Stream) -> State:
    return np.random.SeedSequence(stream).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def _uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """SplitMix64: the next state, and a number strictly between 0 and 1. The state stays in a register."""
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, (float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def _skip_table(start: Ints, probability: Floats) -> Floats:
    """By user: the chance that no arc is a candidate, 1 / log(1 - top), and top, or 0 if all arcs are equal."""
    table = np.ones((len(start) - 1, 3))
    for user in range(len(table)):
        chances = probability[start[user] : start[user + 1]]
        top = chances.max() if len(chances) else 0.0
        if top > 0:
            table[user, 0], table[user, 1] = (1 - top) ** len(chances), 1 / math.log1p(-top)
            table[user, 2] = top if chances.min() < top else 0.0
    return table


@kernel
def _running_sums(start: Ints, probability: Floats) -> Floats:
    sums = probability.copy()
    for user in range(len(start) - 1):
        for arc in range(start[user] + 1, start[user + 1]):
            sums[arc] += sums[arc - 1]
    return sums


@kernel
def _spread(
    start: Ints,
    neighbour: Ints,
    probability: Floats,
    skips: Floats,
    members: Ints,
    head: int,
    end: int,
    seen: Ints,
    stamp: int,
    state: np.uint64,
) -> tuple[int, np.uint64]:
    """An independent cascade from members[head:end], which it extends.

    Geometric skips at a user's top probability visit only candidate arcs; a second draw thins them.
    """
    while head < end:
        user = np.uint32(members[head])
        head += 1
        state, draw = _uniform(state)
        if draw <= skips[user, 0]:
            continue
        arc, last, top = start[user], start[user + 1], skips[user, 2]
        while True:
            skip = math.log(draw) * skips[user, 1]
            if skip >= last - arc:
                break
            arc += int(skip)
            is_live = True
            if top > 0:
                state, draw = _uniform(state)
                is_live = draw * top < probability[np.uint64(arc)]
            other = np.uint32(neighbour[np.uint64(arc)])
            if is_live and seen[other] != stamp:
                seen[other] = stamp
                members[np.uint64(end)] = other
                end += 1
            arc += 1
            state, draw = _uniform(state)
            if draw <= skips[user, 0] or arc == last:
                break
    return end, state


@kernel
def _walk_back(
    start: Ints, neighbour: Ints, sums: Floats, members: Ints, end: int, seen: Ints, stamp: int, state: np.uint64
) -> tuple[int, np.uint64]:
    """Under linear thresholds each user has at most one live arc in, so the set is a path."""
    while True:
        user = members[end - 1]
        state, draw = _uniform(state)
        arc = start[user] + np.searchsorted(sums[start[user] : start[user + 1]], draw)
        if arc == start[user + 1] or seen[neighbour[arc]] == stamp:
            return end, state
        seen[neighbour[arc]], members[end] = stamp, neighbour[arc]
        end += 1


@kernel
def _reverse_sets(
    start: Ints,
    neighbour: Ints,
    probability: Floats,
    skips: Floats,
    is_threshold: bool,
    sizes: Ints,
    done: int,
    members: Ints,
    end: int,
    seen: Ints,
    states: State,
) -> tuple[int, int]:
    """Draw sets until `members` might overflow. Set i has its root in the i-th of equal slices of the users."""
    users, count, state = len(seen), len(sizes), states[0]
    width = users / count
    while done < count and end + users <= len(members):
        state, draw = _uniform(state)
        root, first = min(int((done + draw) * width), users - 1), end
        seen[root], members[first] = done + 1, root
        if is_threshold:
            end, state = _walk_back(start, neighbour, probability, members, first + 1, seen, done + 1, state)
        else:
            end, state = _spread(start, neighbour, probability, skips, members, first, first + 1, seen, done + 1, state)
        sizes[done] = end - first
        done += 1
    states[0] = state
    return done, end


@kernel
def _cascade_sizes(
    start: Ints, neighbour: Ints, probability: Floats, skips: Floats, seeds: Ints, runs: int, states: State
) -> Ints:
    members, seen = np.empty(len(skips), dtype=np.int32), np.zeros(len(skips), dtype=np.int32)
    sizes, state = np.empty(runs, dtype=np.int64), states[0]
    for run in range(runs):
        for position, seed in enumerate(seeds):
            members[position], seen[seed] = seed, run + 1
        sizes[run], state = _spread(start, neighbour, probability, skips, members, 0, len(seeds), seen, run + 1, state)
    return sizes


@kernel
def _threshold_sizes(start: Ints, neighbour: Ints, weight: Floats, seeds: Ints, runs: int, states: State) -> Ints:
    users = len(start) - 1
    members, seen, lacking = np.empty(users, dtype=np.int32), np.zeros(users, dtype=np.int32), np.empty(users)
    sizes, state = np.empty(runs, dtype=np.int64), states[0]
    for run in range(runs):
        for position, seed in enumerate(seeds):
            members[position], seen[seed], lacking[seed] = seed, run + 1, np.inf
        head, end = 0, len(seeds)
        while head < end:
            for arc in range(start[members[head]], start[members[head] + 1]):
                other = neighbour[arc]
                if seen[other] != run + 1:
                    state, threshold = _uniform(state)
                    seen[other], lacking[other] = run + 1, threshold
                lacking[other] -= weight[arc]
                if lacking[other] <= 0:
                    members[end], lacking[other] = other, np.inf
                    end += 1
            head += 1
        sizes[run] = end
    return sizes


@dataclass(frozen=True, eq=False)
class Sets:
    """Reverse reachable sets, end to end. A seed in a set would have reached the set's root."""

    sizes: Ints
    members: Ints


class Diffusion:
    """A network prepared for drawing cascades along its rows."""

    def __init__(self, network: Network, is_threshold: bool) -> None:
        self.network, self.is_threshold = network, is_threshold
        self._skips = _skip_table(network.start, network.probability)
        self._arcs = network
        if is_threshold:
            self._arcs = Network(network.start, network.neighbour, _running_sums(network.start, network.probability))

    def reverse_sets(self, count: int, stream: Stream, mean_size: float = 2.0, most: float = math.inf) -> Sets | None:
        """For a network of arcs in. None if the sets hold more than `most` users in all."""
        arcs, users = self._arcs, self.network.user_count
        sizes, seen, states = np.empty(count, dtype=np.int32), np.zeros(users, dtype=np.int32), _state(stream)
        members = np.empty(int(min(1.3 * count * mean_size, most)) + users, dtype=np.int32)
        graph = arcs.start, arcs.neighbour, arcs.probability, self._skips, self.is_threshold
        done = end = 0
        while True:
            done, end = _reverse_sets(*graph, sizes, done, members, end, seen, states)
            if end > most:
                return None
            if done == count:
                return Sets(sizes, members[:end].copy())
            members = np.concatenate([members[:end], np.empty(int(min(end, most - end)) + users, dtype=np.int32)])

    def worlds(self, count: int, stream: Stream, most: float) -> Sets | None:
        """For a network of arcs in: in each of `count` draws of all live arcs, the set of every user in turn."""
        network, random = self.network, np.random.default_rng(stream)
        users = network.user_count
        target = np.repeat(np.arange(users), np.diff(network.start))
        if self.is_threshold:
            draw, sums = random.random((count, users))[:, target], self._arcs.probability
            is_live = (sums - network.probability <= draw) & (draw < sums)
        else:
            is_live = random.random((count, len(target))) < network.probability
        world, arc = np.nonzero(is_live)
        start = row_starts(np.bincount(world * users + target[arc], minlength=count * users))
        side_by_side = Network(start, world * users + network.neighbour[arc], np.ones(len(arc)))
        sets = Diffusion(side_by_side, False).reverse_sets(count * users, stream, most=most)
        return sets and Sets(sets.sizes, sets.members % np.int32(users))

    def cascade_sizes(self, seeds: Ints, runs: int, stream: Stream) -> Ints:
        """For a network of arcs out: how many users each of `runs` cascades from the seeds exposes."""
        arcs = self.network.start, self.network.neighbour, self.network.probability
        if self.is_threshold:
            return _threshold_sizes(*arcs, seeds, runs, _state(stream))
        return _cascade_sizes(*arcs, self._skips, seeds, runs, _state(stream))
