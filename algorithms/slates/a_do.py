"""a-DO, the approximate defender's oracle: shorten the slates, and solve the shorter page exactly.

Source: Algorithm 3 and §6.3 of Tang, Robust Advertisement Allocation, with g + 1 slots where its Lemma 4 keeps g.
Guarantee: 1 - delta of the best average ratio (Corollary 3 and Lemma 6).
Cost: with common continuations, every choice of a set of ads for each slate; otherwise, branch and bound.
"""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.slates.branch_and_bound import LayoutSearch
from adalloc.algorithms.slates.cascade import EMPTY, Reply, layout_of, revenues, slates_of, tidy
from adalloc.algorithms.slates.cascade_dp import patience
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios, is_common

_MOST_SETS = 200_000


def a_do_oracle(scenarios: Scenarios, odds: Floats, delta: float, value: float, clock: Clock) -> Reply:
    short = replace(scenarios, slots=short_slots(scenarios, delta))
    if is_common(scenarios.continuation) and _set_count(short.ad_count, short.slots) <= _MOST_SETS:
        layouts, ceiling = sorted_sets_oracle(short, odds)
    else:
        layouts, ceiling = LayoutSearch(short, odds, value + 1e-10).reply(clock)
    lengthened = [layout_of(slates_of(layout, short.slots), scenarios.slots) for layout in layouts]
    is_whole = (short.slots == scenarios.slots).all()
    return lengthened, ceiling if is_whole else ceiling / (1 - delta)


def short_slots(scenarios: Scenarios, delta: float) -> Ints:
    """Slots past g + 1 are seen less than `delta` as often, so they hold at most that share."""
    most_patient = -np.sort(-scenarios.continuation, axis=1)
    g = int((np.cumprod(most_patient, axis=1).max(axis=0) >= delta).sum())
    shortened: Ints = np.minimum(scenarios.slots, g + 1)
    return shortened


def _set_count(ads: int, slots: Ints) -> int:
    return math.prod(sum(math.comb(ads, k) for k in range(min(count, 40) + 1)) for count in slots.tolist())


def _sets_for(ads: int, slots: int) -> Ints:
    """Every set of ads that fits a slate, padded with empty slots."""
    sets = (chosen for size in range(slots + 1) for chosen in combinations(range(ads), size))
    return np.array([[*chosen, *[EMPTY] * (slots - len(chosen))] for chosen in sets], dtype=int)


def _disjoint_sets(scenarios: Scenarios) -> list[Ints]:
    """For each slate, its ads under every choice in which no ad is shown twice."""
    choices = [_sets_for(scenarios.ad_count, slots) for slots in scenarios.slots.tolist()]
    picks = np.indices([len(sets) for sets in choices]).reshape(len(choices), -1)
    parts = [sets[pick] for sets, pick in zip(choices, picks, strict=True)]
    ordered = np.sort(np.hstack(parts), axis=1)
    is_disjoint = ((ordered[:, 1:] != ordered[:, :-1]) | (ordered[:, 1:] == EMPTY)).all(axis=1)
    return [part[is_disjoint] for part in parts]


def sorted_sets_oracle(scenarios: Scenarios, odds: Floats) -> Reply:
    """With common continuations, Lemma 5 orders each slate once all slates have their ads, so only sets are listed."""
    parts = _disjoint_sets(scenarios)
    # An empty slot is a last ad, which earns nothing and loses no reader.
    continuation = np.append(scenarios.continuation[0], 1)
    worth = np.pad(scenarios.worth, ((0, 0), (0, 1)))
    through = np.column_stack([continuation[part].prod(axis=1) for part in parts])
    rank = np.argsort(scenarios.order)
    for slate, part in enumerate(parts):
        mean_worth = np.zeros(part.shape)
        for scenario, share in enumerate(odds):
            arriving = through[:, rank[scenario] < rank[scenario, slate]].prod(axis=1)
            mean_worth += share * arriving[:, None] * worth[scenario, part]
        order = np.argsort(-patience(mean_worth, continuation[part]), axis=1)
        parts[slate] = np.take_along_axis(part, order, axis=1)
    layouts = np.hstack(parts)
    values = revenues(layouts, scenarios) @ odds
    return [tidy(layouts[values.argmax()], scenarios.slots)], float(values.max())
