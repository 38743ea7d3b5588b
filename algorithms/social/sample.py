"""Sampled sets as a coverage problem: users are the channels, and sets are the customers, all with p = 1."""

from collections.abc import Sequence

import numpy as np

from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.cascades import Sets
from adalloc.instances.arrays import Flags, Floats, Ints, row_starts
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.network import Sample
from adalloc.instances.compiling import kernel

_GROUPS = 8  # of chunks, indexed side by side; fixed, so that the thread count changes nothing


@kernel
def _count(sizes: Ints, members: Ints, folds: bool, entries: Ints, alone: Ints) -> int:
    """Add up each user's entries, and apart from them their one-user sets. Returns the number of other sets."""
    position = kept = 0
    for size in sizes:
        if size == 1 and folds:
            alone[members[position]] += 1
        else:
            kept += 1
            for entry in range(np.uint64(position), np.uint64(position + size)):
                entries[np.uint32(members[entry])] += 1
        position += size
    return kept


@kernel
def _scatter(sizes: Ints, members: Ints, folds: bool, number: int, cursor: Ints, customer: Ints) -> int:
    position = 0
    for size in sizes:
        if size > 1 or not folds:
            for entry in range(np.uint64(position), np.uint64(position + size)):
                user = np.uint32(members[entry])
                customer[np.uint64(cursor[user])] = number
                cursor[user] += 1
            number += 1
        position += size
    return number


def _certain(start: Ints, customer: Ints, weight: Floats) -> Audience:
    return Audience(start, customer, np.broadcast_to(1.0, len(customer)), weight)


def index_sets(chunks: Sequence[Sets], users: int, workers: Workers, worlds: int = 0) -> Sample:
    """Turn sets of users into each user's sets. With `worlds`, every run of `users` sets is one world."""
    folds = not worlds
    groups = [
        [chunks[i] for i in part.tolist()] for part in np.array_split(np.arange(len(chunks)), _GROUPS) if len(part)
    ]
    entries, alone = np.zeros((2, len(groups), users), dtype=np.int64)

    def count(group: int) -> int:
        return sum(_count(sets.sizes, sets.members, folds, entries[group], alone[group]) for sets in groups[group])

    first_number = row_starts(np.array(list(workers.map(count, range(len(groups))))))
    start = row_starts(entries.sum(axis=0) + folds)
    cursors = start[:-1] + np.cumsum(entries, axis=0) - entries
    customer = np.empty(start[-1], dtype=np.int32)

    def scatter(group: int) -> None:
        number = int(first_number[group])
        for sets in groups[group]:
            number = _scatter(sets.sizes, sets.members, folds, number, cursors[group], customer)

    list(workers.map(scatter, range(len(groups))))
    drawn, kept = sum(len(sets.sizes) for sets in chunks), first_number[-1]
    weight = np.full(kept + folds * users, users / drawn)
    if folds:  # a user's one-user sets become one customer
        customer[start[1:] - 1] = kept + np.arange(users)
        weight[kept:] *= alone.sum(axis=0)
    world = np.arange(drawn) // users if worlds else None
    return Sample(_certain(start, customer, weight), worlds or drawn, world)


def unfold(sample: Sample) -> Sample:
    """A customer for each drawn set again, the one-user sets too."""
    audience = sample.audience
    if sample.world is not None:
        return sample
    users = audience.channel_count
    kept, unit = audience.customer_count - users, users / sample.count
    alone = np.rint(audience.weight[kept:] / unit).astype(np.int64)
    copies = np.ones(audience.edge_count, dtype=np.int64)
    copies[audience.start[1:] - 1] = alone
    customer = np.repeat(audience.customer, copies)
    customer[customer >= kept] = kept + np.arange(alone.sum())
    start = row_starts(np.diff(audience.start) - 1 + alone)
    return Sample(_certain(start, customer, np.full(sample.count, unit)), sample.count)


@kernel
def _fingerprints(start: Ints, customer: Ints, tokens: Ints, total: Ints) -> None:
    for user in range(len(tokens)):
        if tokens[user]:
            for entry in range(start[user], start[user + 1]):
                total[customer[entry]] += tokens[user]


def merge_sets(sample: Sample, is_kept: Flags | None = None) -> tuple[Sample, Ints]:
    """Drop the users that are not kept, and merge the sets that are then equal. Also returns where each set went.

    Sets are told apart by a random 64-bit sum, so two different ones merge with a chance of about 2 ** -63.
    """
    audience, random = sample.audience, np.random.default_rng(0)
    is_kept = np.ones(audience.channel_count, dtype=bool) if is_kept is None else is_kept
    total = np.zeros(audience.customer_count, dtype=np.int64)
    if sample.world is not None:
        total += random.integers(-(2**63), 2**63, sample.count)[sample.world]
    tokens = random.integers(-(2**63), 2**63, len(is_kept)) * is_kept
    _fingerprints(audience.start, audience.customer, tokens, total)
    order = np.argsort(total)
    ordered = total[order]
    is_first = np.append(True, ordered[1:] != ordered[:-1])
    merged, stands_for_all = np.empty(len(order), dtype=np.int32), np.zeros(len(order), dtype=bool)
    merged[order], stands_for_all[order] = np.cumsum(is_first) - 1, is_first
    entries = np.flatnonzero(stands_for_all[audience.customer] & np.repeat(is_kept, np.diff(audience.start)))
    start = np.searchsorted(entries, audience.start)
    world = None if sample.world is None else sample.world[order[is_first]]
    smaller = _certain(start, merged[audience.customer[entries]], np.bincount(merged, audience.weight).astype(float))
    return Sample(smaller, sample.count, world), merged
