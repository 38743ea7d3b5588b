"""A lottery that keeps its promises, by column generation on the sum of their misses.

Guarantee: it keeps them, or no lottery does, or the answer says that it is not decided.
Cost: a small LP and a subset search without customers, for about as many rounds as there are promises.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.double_oracle import MatrixGameLp, double_oracle
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.subsets.subset_search import SubsetSearch
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.lottery import Tolls
from adalloc.instances.arrays.selection import Items, SelectionRules

_SURE_MISS = 1e-9
_FIRST_WORK = 1e6


class Promised(NamedTuple):
    mix: dict[Items, float] | None
    is_decided: bool = True


class _Tolled:
    """A game in which nothing is earned, so that only the promises count."""

    def __init__(self, rules: SelectionRules, listed: Sequence[Items], clock: Clock) -> None:
        nobody = Audience(
            np.zeros(rules.item_count + 1, dtype=np.int64), np.zeros(0, dtype=np.int32), *np.zeros((2, 0))
        )
        self._search = SubsetSearch(nobody, rules, listed)
        self._clock = clock

    def payoffs(self, options: Sequence[Items], rivals: Sequence[None]) -> Floats:
        return np.zeros((len(options), 1))

    def best_options(self, odds: dict[None, float], tolls: Tolls, value: float) -> tuple[Sequence[Items], float]:
        work = _FIRST_WORK
        while True:
            found = self._search.best(np.zeros(0), work, value + 1e-11 - tolls.credit, tolls.by_item)
            if found.channels is not None or found.is_proved or work > 1e7 * self._clock.remaining:
                return [] if found.channels is None else [found.channels], found.ceiling + tolls.credit
            work *= 8

    def worst_rivals(self, mix: dict[Items, float], value: float) -> tuple[Sequence[None], float]:
        return [], 0.0


def promised_mix(
    rules: SelectionRules, listed: Sequence[Items], first: Items, lp: MatrixGameLp, clock: Clock
) -> Promised:
    """`first` is a set that keeps the rules. `listed` is as for a subset search."""
    oracles = _Tolled(rules, listed, clock)
    state = double_oracle(
        oracles, {first: 1.0}, [], [None], lp, clock, lambda now: now.lower == 0 or now.upper < -_SURE_MISS, fine=1.0
    )
    return Promised(state.mix) if state.lower == 0 else Promised(None, state.upper < -_SURE_MISS)
