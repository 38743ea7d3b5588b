"""The attacker's oracle: the scenario in which a mix of layouts gets its lowest ratio.

Source: §4.3 of Tang, Robust Advertisement Allocation, for listed scenarios; `worst_corner` serves intervals,
and `worst_order` every order of the slates.
Guarantee: exact for listed scenarios.
Cost: the revenue of each layout of the mix in each scenario.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.slates.cascade import Mix, mixed_revenues
from adalloc.algorithms.slates.cascade_dp import as_ratios
from adalloc.algorithms.slates.corner_and_order import worst_corner_and_order
from adalloc.algorithms.slates.worst_corner import Corner, CornerSearch
from adalloc.algorithms.slates.worst_order import Order, slate_terms, worst_order
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.slates import SlateProblem

_ALL_AT_ONCE = 300  # more scenarios than this enter the LP only when they matter
_QUICK_ATTACK = 5e7
_STARTS = 12
_MOST_NEW = 6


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

    is_vast: bool = False  # it has far more of them than an LP ever sees

    def first(self) -> list[int]:
        """The rivals to start from."""

    def scenarios(self, rivals: Sequence[int]) -> Scenarios:
        """Rescaled to ratios."""

    def attack(self, mix: Mix, work: float) -> Attack: ...

    def probe(self, mix: Mix, value: float, near: Sequence[int]) -> Attack:
        """A quick attack, for rivals that hold the mix below `value`. It may start from those that are `near`."""
        return self.attack(mix, _QUICK_ATTACK)


def attack_work(clock: Clock) -> float:
    """The steps that one attack may take: a few seconds' worth, or less as time runs out."""
    return min(max(2e8 * clock.remaining, 5e7), 2e9)


class ListedScenarios(Adversary):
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


class EveryOrder(Adversary):
    """Each listed scenario, in every order of the slates."""

    def __init__(self, scenarios: Scenarios) -> None:
        self._ratios = as_ratios(scenarios.select(np.flatnonzero(scenarios.worth.any(axis=1))))
        self._numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        self._found: list[tuple[int, Ints]] = []

    def _number(self, scenario: int, order: Ints) -> int:
        number = self._numbers.setdefault((scenario, tuple(order.tolist())), len(self._found))
        if number == len(self._found):
            self._found.append((scenario, order))
        return number

    def first(self) -> list[int]:
        """Each slate comes first in one of them."""
        order = self._ratios.order[0]
        count = max(min(len(self._ratios), _ALL_AT_ONCE), len(order))
        numbers = [self._number(turn % len(self._ratios), np.roll(order, turn)) for turn in range(count)]
        return list(dict.fromkeys(numbers))

    def scenarios(self, rivals: Sequence[int]) -> Scenarios:
        chosen = self._ratios.select(np.array([self._found[rival][0] for rival in rivals]))
        return replace(chosen, order=np.array([self._found[rival][1] for rival in rivals]))

    def attack(self, mix: Mix, work: float) -> Attack:
        worst = worst_orders(mix, self._ratios, work)
        ranked = sorted(range(len(worst)), key=lambda scenario: worst[scenario].revenue)
        rivals = [self._number(scenario, worst[scenario].slates) for scenario in ranked[:10]]
        return Attack(rivals, worst[ranked[0]].revenue, min(order.floor for order in worst))


def worst_orders(mix: Mix, scenarios: Scenarios, work: float) -> list[Order]:
    """By scenario."""
    plan = np.array(list(mix), dtype=np.int64), np.array(list(mix.values())), scenarios.slots
    rates = zip(scenarios.worth, scenarios.continuation, strict=True)
    return [worst_order(slate_terms(*plan, *own), max(work / len(scenarios), 1e5)) for own in rates]


class IntervalCorners(Adversary):
    is_vast = True

    def __init__(self, low: Scenarios, high: Scenarios, is_any_order: bool = False) -> None:
        self._low = low
        self._high = high
        self._is_any_order = is_any_order
        self._numbers: dict[tuple[int, bytes, bytes], int] = {}
        self.found: list[tuple[int, Floats, Ints]] = []  # a scenario, the worths and continuations, and the order

    def _number(self, scenario: int, corner: Floats, order: Ints) -> int:
        number = self._numbers.setdefault((scenario, corner.tobytes(), order.tobytes()), len(self.found))
        if number == len(self.found):
            self.found.append((scenario, corner, order))
        return number

    def first(self) -> list[int]:
        high = self._high
        corners = [np.array([high.worth[i], high.continuation[i]]) for i in range(len(high))]
        return [self._number(i, corner, high.order[i]) for i, corner in enumerate(corners)]

    def unscaled(self, rivals: Sequence[int]) -> Scenarios:
        corners = np.array([self.found[rival][1] for rival in rivals])
        orders = np.array([self.found[rival][2] for rival in rivals])
        return Scenarios(corners[:, 0], corners[:, 1], orders, self._high.slots)

    def scenarios(self, rivals: Sequence[int]) -> Scenarios:
        return as_ratios(self.unscaled(rivals))

    def attack(self, mix: Mix, work: float) -> Attack:
        """Its rivals are the worst corner for each order."""
        listed = range(len(self._high))
        worst = [self._worst(mix, i, work / len(listed)) for i in listed]
        ranked = sorted(listed, key=lambda i: worst[i].ratio)
        rivals = [self._number(i, worst[i].rates, worst[i].slates) for i in ranked]
        return Attack(rivals, min(corner.ratio for corner in worst), min(corner.floor for corner in worst))

    def _worst(self, mix: Mix, order: int, work: float) -> Corner:
        if self._is_any_order:
            return worst_corner_and_order(mix, self._low, self._high, work)
        search = CornerSearch(mix, self._low, self._high, order)
        return search.worst(search.local_corners([rates for _, rates, _ in self.found[-_STARTS:]])[0], work)

    def probe(self, mix: Mix, value: float, near: Sequence[int]) -> Attack:
        if self._is_any_order:
            return self.attack(mix, _QUICK_ATTACK)
        starts = [self.found[rival][1] for rival in near[:_STARTS]]
        searches = [CornerSearch(mix, self._low, self._high, i) for i in range(len(self._high))]
        corners = sorted(
            ((corner, i) for i, search in enumerate(searches) for corner in search.local_corners(starts)),
            key=lambda pair: pair[0].ratio,
        )
        hurting = {corner.ratio: (i, corner.rates, corner.slates) for corner, i in corners if corner.ratio < value}
        rivals = [self._number(*each) for each in list(hurting.values())[:_MOST_NEW]]
        return Attack(rivals, corners[0][0].ratio, 0.0)


def among(scenarios: Scenarios, is_any_order: bool) -> Adversary:
    return EveryOrder(scenarios) if is_any_order else ListedScenarios(scenarios)


def adversary_of(problem: SlateProblem) -> Adversary:
    if problem.has_intervals:
        return IntervalCorners(problem.low, problem.high, problem.is_any_order)
    return among(problem.high, problem.is_any_order)
