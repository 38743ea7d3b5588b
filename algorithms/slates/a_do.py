"""The oracle of a-DO."""

import itertools
import math

import numpy as np

from adalloc.algorithms.slates.cascade import EMPTY, Reply, layout_of, revenues, tidy
from adalloc.algorithms.slates.cascade_dp import patience
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios


def short_slots(scenarios: Scenarios, delta: float) -> Ints:
    """a-DO's slates. Slots past g + 1 are seen less than `delta` as often, so they hold at most that share."""
    most_patient = -np.sort(-scenarios.continuation, axis=1)
    g = int((np.cumprod(most_patient, axis=1).max(axis=0) >= delta).sum())
    shortened: Ints = np.minimum(scenarios.slots, g + 1)
    return shortened


def set_count(ads: int, slots: Ints) -> int:
    return math.prod(sum(math.comb(ads, k) for k in range(min(count, 40) + 1)) for count in slots.tolist())


def by_sorted_sets(scenarios: Scenarios, odds: Floats) -> Reply:
    """With common continuations, Lemma 5 orders each slate once all slates have their ads, so only sets are listed."""
    slots, ads = scenarios.slots, range(scenarios.ad_count)
    choices = [
        np.array(
            [layout_of([chosen], count) for k in range(count[0] + 1) for chosen in itertools.combinations(ads, k)], int
        )
        for count in slots[:, None]
    ]
    picks = np.indices([len(sets) for sets in choices]).reshape(len(slots), -1)
    parts = [sets[pick] for sets, pick in zip(choices, picks, strict=True)]
    ordered = np.sort(np.hstack(parts), axis=1)
    is_valid = ((ordered[:, 1:] != ordered[:, :-1]) | (ordered[:, 1:] == EMPTY)).all(axis=1)
    parts = [part[is_valid] for part in parts]
    continuation, worth = np.append(scenarios.continuation[0], 1), np.pad(scenarios.worth, ((0, 0), (0, 1)))
    through, rank = np.column_stack([continuation[part].prod(axis=1) for part in parts]), np.argsort(scenarios.order)
    for slate, part in enumerate(parts):
        mixed = np.zeros(part.shape)
        for scenario, share in enumerate(odds):
            mixed += (
                share * through[:, rank[scenario] < rank[scenario, slate]].prod(axis=1)[:, None] * worth[scenario, part]
            )
        parts[slate] = np.take_along_axis(part, np.argsort(-patience(mixed, continuation[part]), axis=1), axis=1)
    layouts = np.hstack(parts)
    values = revenues(layouts, scenarios) @ odds
    return [tidy(layouts[values.argmax()], slots)], float(values.max())
