"""From sets of users to each user's sets, and smaller or larger indexes with the same coverage."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.exposures.gains import channel_gains
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.sampling.rr_sets import RRSets
from adalloc.instances.arrays import Flags, Floats, Ints, row_starts
from adalloc.instances.arrays.network import Population, Sample
from adalloc.instances.compiling import kernel

_GROUPS = 8  # of chunks, indexed side by side; fixed, so that the thread count changes nothing
_ENTRIES_PER_JOB = 1_000_000


@kernel
def _count(sizes: Ints, members: Ints, folds: bool, entries: Ints, alone: Ints) -> int:
    """Add up each user's entries, and apart from them their one-user sets. Returns the number of other sets."""
    position = kept = 0
    for size in sizes:
        if size == 1 and folds:
            alone[members[position]] += 1
        elif size > 0:
            kept += 1
            for entry in range(np.uint64(position), np.uint64(position + size)):
                entries[np.uint32(members[entry])] += 1
        position += size
    return kept


@kernel
def _scatter(sizes: Ints, members: Ints, folds: bool, number: int, cursor: Ints, sets: Ints) -> int:
    position = 0
    for size in sizes:
        if size > folds:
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
        world, root = np.divmod(np.flatnonzero(np.concatenate([chunk.sizes > 0 for chunk in chunks])), users)
        return Sample(start, sets, population.weights[root] / worlds, worlds, world)
    weight = np.full(kept + users, population.total_weight / drawn)
    sets[start[1:] - 1] = kept + np.arange(users)
    weight[kept:] *= alone.sum(axis=0)
    lone_exposure = (np.diff(start) - 1) * (population.total_weight / drawn) + weight[kept:]
    return Sample(start, sets, weight, drawn, lone_exposure=lone_exposure)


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
            for entry in range(np.uint64(start[user]), np.uint64(start[user + 1])):
                total[np.uint32(sets[entry])] += tokens[user]


@kernel
def _kept_entries(start: Ints, sets: Ints, is_kept: Flags, stands_for: Ints, new_start: Ints, new_sets: Ints) -> None:
    """`stands_for` is the merged set for the first of its equals, and -1 for the others."""
    end = 0
    for user in range(len(is_kept)):
        if is_kept[user]:
            for entry in range(np.uint64(start[user]), np.uint64(start[user + 1])):
                merged = stands_for[np.uint32(sets[entry])]
                new_sets[end] = merged
                end += merged >= 0
        new_start[user + 1] = end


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
    went = pd.factorize(total)[0].astype(np.int32)  # numbered as they first appear
    is_first = np.diff(np.maximum.accumulate(went), prepend=np.int32(-1)) > 0
    start = np.zeros(sample.user_count + 1, dtype=np.int64)
    sets = np.empty(np.diff(sample.start)[is_kept].sum() + 1, dtype=np.int32)
    _kept_entries(sample.start, sample.sets, is_kept, np.where(is_first, went, np.int32(-1)), start, sets)
    weight = np.bincount(went, sample.weight).astype(float)
    world = None if sample.world is None else sample.world[is_first]
    return Sample(start, sets[: start[-1]].copy(), weight, sample.count, world), went


def user_sums(sample: Sample, by_set: Floats, workers: Workers) -> Floats:
    """For each user, the sum over their sets."""
    whole = sample.coverage
    pieces = 1 + whole.edge_count // _ENTRIES_PER_JOB
    borders = [0, *np.searchsorted(whole.start, np.arange(1, pieces) * _ENTRIES_PER_JOB), sample.user_count]
    parts = [replace(whole, start=whole.start[first : last + 1]) for first, last in pairwise(borders)]
    sums = (workers if pieces > 1 else Workers()).map(lambda part: channel_gains(part, by_set), parts)
    return np.concatenate(list(sums))


def lone_exposures(sample: Sample, workers: Workers) -> Floats:
    """What each user would expose as the only seed."""
    return user_sums(sample, sample.weight, workers) if sample.lone_exposure is None else sample.lone_exposure.copy()
