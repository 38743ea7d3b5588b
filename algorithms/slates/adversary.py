"""The attacker's oracle: the scenario in which a mix of layouts gets its lowest ratio.

Source: §4.3 of Tang, Robust Advertisement Allocation, for listed scenarios; `worst_corner` serves intervals.
Guarantee: exact for listed scenarios.
Cost: the revenue of each layout of the mix in each scenario.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.slates.cascade import Mix, mixed_revenues
from adalloc.algorithms.slates.cascade_dp import as_ratios
from adalloc.algorithms.slates.worst_corner import worst_corner
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.slates import SlateProblem

_ALL_AT_ONCE = 300  # more scenarios than this enter the LP only when they matter


@dataclass(frozen=True)
class Attack:
    rivals: list[int]  # the worst first
    ratio: float  # in the worst of them
    floor: float  # in any scenario; below `ratio` only if the search was cut short

    @property
    def is_proved(self) -> bool:
        return self.floor >= self.ratio - 1e-12


class Adversary(Protocol):
    """Its scenarios, the rivals, are numbered."""

    def first(self) -> list[int]:
        """The rivals to start from."""

    def scenarios(self, rivals: Sequence[int]) -> Scenarios:
        """Rescaled to ratios."""

    def attack(self, mix: Mix, work: float) -> Attack: ...


def attack_work(clock: Clock) -> float:
    """The steps that one attack may take: a few seconds' worth, or less as time runs out."""
    return min(max(2e8 * clock.remaining, 5e7), 2e9)


class ListedScenarios:
    def __init__(self, scenarios: Scenarios) -> None:
        self._ratios = as_ratios(scenarios.select(np.flatnonzero(scenarios.worth.any(axis=1))))

    def first(self) -> list[int]:
        return list(range(len(self._ratios) if len(self._ratios) <= _ALL_AT_ONCE else 1))

    def scenarios(self, rivals: Sequence[int]) -> Scenarios:
        is_all = len(rivals) == len(self._ratios) and list(rivals) == list(range(len(rivals)))
        return self._ratios if is_all else self._ratios.select(np.array(rivals))

    def attack(self, mix: Mix, work: float) -> Attack:
        ratios = mixed_revenues(mix, self._ratios)
        return Attack(np.argsort(ratios)[:10].tolist(), float(ratios.min()), float(ratios.min()))


class IntervalCorners:
    def __init__(self, low: Scenarios, high: Scenarios) -> None:
        self._low = low
        self._high = high
        self._numbers: dict[tuple[int, bytes], int] = {}
        self.found: list[tuple[int, Floats]] = []  # an order's scenario, and the worths and continuations

    def _number(self, order: int, corner: Floats) -> int:
        number = self._numbers.setdefault((order, corner.tobytes()), len(self.found))
        if number == len(self.found):
            self.found.append((order, corner))
        return number

    def first(self) -> list[int]:
        high = self._high
        return [self._number(i, np.array([high.worth[i], high.continuation[i]])) for i in range(len(high))]

    def unscaled(self, rivals: Sequence[int]) -> Scenarios:
        orders = np.array([self.found[rival][0] for rival in rivals])
        corners = np.array([self.found[rival][1] for rival in rivals])
        return Scenarios(corners[:, 0], corners[:, 1], self._high.order[orders], self._high.slots)

    def scenarios(self, rivals: Sequence[int]) -> Scenarios:
        return as_ratios(self.unscaled(rivals))

    def attack(self, mix: Mix, work: float) -> Attack:
        orders = range(len(self._high))
        worst = [worst_corner(mix, self._low, self._high, order, work / len(orders)) for order in orders]
        rivals = [self._number(order, worst[order].rates) for order in sorted(orders, key=lambda i: worst[i].ratio)]
        return Attack(rivals, min(corner.ratio for corner in worst), min(corner.floor for corner in worst))


def adversary_of(problem: SlateProblem) -> Adversary:
    return IntervalCorners(problem.low, problem.high) if problem.has_intervals else ListedScenarios(problem.high)
