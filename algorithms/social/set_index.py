"""From sets of users to each user's sets, and smaller or larger indexes with the same coverage."""

from collections.abc import Sequence

import numpy as np

from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.rr_sets import RRSets
from adalloc.instances.arrays import Flags, Ints, row_starts
from adalloc.instances.arrays.network import Population, Sample
from adalloc.instances.compiling import kernel

_GROUPS = 8  # of chunks, indexed side by side; fixed, so that the thread count changes nothing


@kernel
def _count(sizes: Ints, members: Ints, folds: bool, entries: Ints, alone: Ints) -> int:
    """Add up each user's entries, and apart from them their one-user sets. Returns the number of other sets."""
    position = kept = 0
    for size in sizes:
        if size == 1 and folds:
            alone[members[position]] += 1
        elif size > 0 or not folds:
            kept += 1
            for entry in range(np.uint64(position), np.uint64(position + size)):
                entries[np.uint32(members[entry])] += 1
        position += size
    return kept


@kernel
def _scatter(sizes: Ints, members: Ints, folds: bool, number: int, cursor: Ints, sets: Ints) -> int:
    position = 0
    for size in sizes:
        if size > 1 or not folds:
            for entry in range(np.uint64(position), np.uint64(position + size)):
                user = np.uint32(members[entry])
                sets[np.uint64(cursor[user])] = number
                cursor[user] += 1
            number += 1
        position += size
    return number


def index_sets(chunks: Sequence[RRSets], population: Population, workers: Workers, worlds: int = 0) -> Sample:
    """With `worlds`, every run of `users` sets is one world. Otherwise a user's one-user sets fold into one."""
    users = population.count
    folds = not worlds
    parts = np.array_split(np.arange(len(chunks)), _GROUPS)
    groups = [[chunks[i] for i in part.tolist()] for part in parts if len(part)]
    entries = np.zeros((len(groups), users), dtype=np.int64)
    alone = np.zeros_like(entries)

    def count(group: int) -> int:
        return sum(_count(chunk.sizes, chunk.members, folds, entries[group], alone[group]) for chunk in groups[group])

    first_number = row_starts(np.array(list(workers.map(count, range(len(groups))))))
    start = row_starts(entries.sum(axis=0) + folds)
    cursors = start[:-1] + np.cumsum(entries, axis=0) - entries
    sets = np.empty(start[-1], dtype=np.int32)

    def scatter(group: int) -> None:
        number = int(first_number[group])
        for chunk in groups[group]:
            number = _scatter(chunk.sizes, chunk.members, folds, number, cursors[group], sets)

    list(workers.map(scatter, range(len(groups))))
    drawn = sum(len(chunk.sizes) for chunk in chunks)
    kept = first_number[-1]
    if not folds:
        return Sample(start, sets, np.tile(population.weights / worlds, worlds), worlds, np.arange(drawn) // users)
    weight = np.full(kept + users, population.total_weight / drawn)
    sets[start[1:] - 1] = kept + np.arange(users)
    weight[kept:] *= alone.sum(axis=0)
    return Sample(start, sets, weight, drawn)


def unfold(sample: Sample, population: Population) -> Sample:
    """A set for each that was drawn again, the one-user sets too."""
    if sample.world is not None:
        return sample
    kept = sample.set_count - sample.user_count
    unit = population.total_weight / sample.count
    alone = np.rint(sample.weight[kept:] / unit).astype(np.int64)
    copies = np.ones(len(sample.sets), dtype=np.int64)
    copies[sample.start[1:] - 1] = alone
    sets = np.repeat(sample.sets, copies)
    sets[sets >= kept] = kept + np.arange(alone.sum())
    start = row_starts(np.diff(sample.start) - 1 + alone)
    return Sample(start, sets, np.full(sample.count, unit), sample.count)


@kernel
def _add_fingerprints(start: Ints, sets: Ints, tokens: Ints, total: Ints) -> None:
    for user in range(len(tokens)):
        if tokens[user]:
            for entry in range(start[user], start[user + 1]):
                total[sets[entry]] += tokens[user]


def merge_sets(sample: Sample, is_kept: Flags | None = None) -> tuple[Sample, Ints]:
    """Drop the users that are not kept, and merge the sets that are then equal. Also returns where each set went.

    Sets are told apart by a random 64-bit sum, so two different ones merge with a chance of about 2 ** -63.
    """
    if is_kept is None:
        is_kept = np.ones(sample.user_count, dtype=bool)
    random = np.random.default_rng(0)
    total = np.zeros(sample.set_count, dtype=np.int64)
    if sample.world is not None:
        total += random.integers(-(2**63), 2**63, sample.count)[sample.world]
    tokens = random.integers(-(2**63), 2**63, len(is_kept)) * is_kept
    _add_fingerprints(sample.start, sample.sets, tokens, total)
    order = np.argsort(total)
    ordered = total[order]
    is_first = np.append(True, ordered[1:] != ordered[:-1])
    went = np.empty(len(order), dtype=np.int32)
    went[order] = np.cumsum(is_first) - 1
    stands_for_all = np.zeros(len(order), dtype=bool)
    stands_for_all[order] = is_first
    entries = np.flatnonzero(stands_for_all[sample.sets] & np.repeat(is_kept, np.diff(sample.start)))
    smaller = Sample(
        start=np.searchsorted(entries, sample.start),
        sets=went[sample.sets[entries]],
        weight=np.bincount(went, sample.weight).astype(float),
        count=sample.count,
        world=None if sample.world is None else sample.world[order[is_first]],
    )
    return smaller, went
