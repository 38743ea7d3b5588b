"""Revenue in the cascade model, and each scenario's own best layout."""

from collections.abc import Sequence

import numpy as np

from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

EMPTY = -1
Layout = tuple[int, ...]  # the ad in each slot, slate after slate, with a slate's empty slots last


def tidy(filled: Ints, slots: Ints) -> Layout:
    """Readers skip an empty slot, so where it sits in a slate makes no difference."""
    slate = np.repeat(np.arange(len(slots)), slots)
    return tuple(filled[np.argsort(2 * slate + (filled == EMPTY), kind="stable")].tolist())


def layout_of(slates: Sequence[Sequence[int]], slots: Ints) -> Layout:
    return tuple(
        int(ad) for ads, count in zip(slates, slots, strict=True) for ad in [*ads, *[EMPTY] * (count - len(ads))]
    )


def slates_of(layout: Layout, slots: Ints) -> list[list[int]]:
    return [part[part != EMPTY].tolist() for part in np.split(np.array(layout), np.cumsum(slots)[:-1])]


def reading_order(scenarios: Scenarios) -> Ints:
    """Scenarios by steps: the slots in the order seen."""
    rank = np.argsort(scenarios.order, axis=1)
    return np.argsort(np.repeat(rank, scenarios.slots, axis=1), axis=1, kind="stable")


@kernel
def revenue(layout: Ints, steps: Ints, worth: Floats, continuation: Floats) -> float:
    total, attention = 0.0, 1.0
    for slot in steps:
        ad = layout[slot]
        if ad != EMPTY:
            total += attention * worth[ad]
            attention *= continuation[ad]
    return total


@kernel
def _revenues(layouts: Ints, steps: Ints, worth: Floats, continuation: Floats) -> Floats:
    table = np.empty((len(layouts), len(steps)))
    for row in range(len(layouts)):
        for scenario in range(len(steps)):
            table[row, scenario] = revenue(layouts[row], steps[scenario], worth[scenario], continuation[scenario])
    return table


def revenues(layouts: Sequence[Layout] | Ints, scenarios: Scenarios) -> Floats:
    """Layouts by scenarios."""
    return _revenues(
        np.array(layouts, dtype=np.int64), reading_order(scenarios), scenarios.worth, scenarios.continuation
    )


@kernel
def patience(worth: Floats, continuation: Floats) -> Floats:
    """Ads that are shown belong in falling order of this. One that loses no reader goes first."""
    return worth / np.maximum(1 - continuation, 1e-200)


@kernel
def best_tails(ranked: Ints, worth: Floats, continuation: Floats, after: float, table: Floats) -> None:
    """table[i, k]: the most from k slots and the ads from rank i, if the rest of the page is worth `after`."""
    table[len(ranked)] = after
    for place in range(len(ranked) - 1, -1, -1):
        ad = ranked[place]
        table[place, 0] = after
        for slots in range(1, table.shape[1]):
            table[place, slots] = max(
                table[place + 1, slots], worth[ad] + continuation[ad] * table[place + 1, slots - 1]
            )


@kernel
def trace(ranked: Ints, table: Floats, chosen: Ints) -> int:
    """Write the ads of `best_tails`'s optimum into `chosen`, and return how many they are."""
    count = 0
    for place in range(len(ranked)):
        left = table.shape[1] - 1 - count
        if left and table[place, left] > table[place + 1, left]:
            chosen[count] = ranked[place]
            count += 1
    return count


def best_layout(worth: Floats, continuation: Floats, order: Ints, slots: Ints) -> tuple[Layout, float]:
    """The exact DP. With one order of reading, the slates are one long slate."""
    worth, continuation = np.array(worth), np.array(continuation)
    ranked, size = np.argsort(-patience(worth, continuation)), min(int(slots.sum()), len(worth))
    table, chosen = np.empty((len(worth) + 1, size + 1)), np.empty(size, dtype=np.int64)
    best_tails(ranked, worth, continuation, 0.0, table)
    parts = np.split(chosen[: trace(ranked, table, chosen)], row_starts(slots[order])[1:-1])
    return layout_of([parts[place].tolist() for place in np.argsort(order)], slots), float(table[0, size])


@kernel
def _best_revenues(ranked: Ints, worth: Floats, continuation: Floats, size: int) -> Floats:
    best, table = np.empty(len(worth)), np.empty((worth.shape[1] + 1, size + 1))
    for scenario in range(len(worth)):
        best_tails(ranked[scenario], worth[scenario], continuation[scenario], 0.0, table)
        best[scenario] = table[0, size]
    return best


def ranking(scenarios: Scenarios) -> Ints:
    return np.argsort(-patience(scenarios.worth, scenarios.continuation), axis=1)


def best_revenues(scenarios: Scenarios) -> Floats:
    size = min(int(scenarios.slots.sum()), scenarios.ad_count)
    return _best_revenues(ranking(scenarios), scenarios.worth, scenarios.continuation, size)


def as_ratios(scenarios: Scenarios) -> Scenarios:
    """Rescaled so that each scenario's best revenue is 1, and a revenue is a ratio. All must have some revenue."""
    worth = scenarios.worth / best_revenues(scenarios)[:, None]
    return Scenarios(worth, scenarios.continuation, scenarios.order, scenarios.slots)
