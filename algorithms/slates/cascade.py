"""Layouts, and their revenue in the cascade model."""

from collections.abc import Mapping, Sequence

import numpy as np

from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

EMPTY = -1
Layout = tuple[int, ...]  # the ad in each slot, slate after slate, with a slate's empty slots last
Mix = Mapping[Layout, float]
Reply = tuple[list[Layout], float]  # of a defender's oracle: layouts, and a ceiling on all


def tidy(filled: Ints, slots: Ints) -> Layout:
    """Readers skip an empty slot, so where it sits in a slate makes no difference."""
    slate = np.repeat(np.arange(len(slots)), slots)
    return tuple(filled[np.argsort(2 * slate + (filled == EMPTY), kind="stable")].tolist())


def layout_of(slates: Sequence[Sequence[int]], slots: Ints) -> Layout:
    layout: list[int] = []
    for ads, count in zip(slates, slots, strict=True):
        layout += [*map(int, ads), *[EMPTY] * (count - len(ads))]
    return tuple(layout)


def laid_out(ads: Ints, order: Ints, slots: Ints) -> Layout:
    """The ads in the slots, as they are seen in this order of the slates."""
    parts = np.split(ads, row_starts(slots[order])[1:-1])
    return layout_of([parts[place].tolist() for place in np.argsort(order)], slots)


def slates_of(layout: Layout, slots: Ints) -> list[list[int]]:
    return [part[part != EMPTY].tolist() for part in np.split(np.array(layout), np.cumsum(slots)[:-1])]


def reading_order(scenarios: Scenarios) -> Ints:
    """Scenarios by steps: the slots in the order seen."""
    rank = np.argsort(scenarios.order, axis=1)
    return np.argsort(np.repeat(rank, scenarios.slots, axis=1), axis=1, kind="stable")


@kernel
def revenue(layout: Ints, steps: Ints, worth: Floats, continuation: Floats) -> float:
    total = 0.0
    attention = 1.0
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
    table = np.array(layouts, dtype=np.int64)
    return _revenues(table, reading_order(scenarios), scenarios.worth, scenarios.continuation)


def mixed_revenues(mix: Mix, scenarios: Scenarios) -> Floats:
    """By scenario."""
    mean: Floats = np.array(list(mix.values())) @ revenues(list(mix), scenarios)
    return mean
