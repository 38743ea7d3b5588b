"""The scenarios that a plan is up against: listed ones, or the corners of intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from adalloc.algorithms.slates.cascade import Layout, revenues
from adalloc.algorithms.slates.cascade_dp import as_ratios, best_layout
from adalloc.algorithms.slates.worst_corner import worst_corner
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.slates import SlateProblem

Mix = Mapping[Layout, float]
_ALL_AT_ONCE = 300  # more scenarios than this enter the LP only when they matter


@dataclass(frozen=True)
class Attack:
    rivals: list[int]  # the worst first
    ratio: float  # in the worst of them
    floor: float  # in any scenario; below `ratio` only if the search was cut short


class Listed:
    """Rivals are numbered. `scenarios` gives some of them, rescaled to ratios."""

    def __init__(self, scenarios: Scenarios) -> None:
        self._ratios = as_ratios(scenarios.select(np.flatnonzero(scenarios.worth.any(axis=1))))

    def first(self) -> list[int]:
        return list(range(len(self._ratios) if len(self._ratios) <= _ALL_AT_ONCE else 1))

    def scenarios(self, rivals: Sequence[int]) -> Scenarios:
        is_all = len(rivals) == len(self._ratios) and list(rivals) == list(range(len(rivals)))
        return self._ratios if is_all else self._ratios.select(np.array(rivals))

    def attack(self, mix: Mix, work: float) -> Attack:
        ratios = np.array(list(mix.values())) @ revenues(list(mix), self._ratios)
        return Attack(np.argsort(ratios)[:10].tolist(), float(ratios.min()), float(ratios.min()))


class Corners:
    def __init__(self, problem: SlateProblem) -> None:
        self._low, self._high = problem.low, problem.high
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
        orders, corners = (np.array(part) for part in zip(*(self.found[rival] for rival in rivals), strict=True))
        return Scenarios(corners[:, 0], corners[:, 1], self._high.order[orders], self._high.slots)

    def scenarios(self, rivals: Sequence[int]) -> Scenarios:
        return as_ratios(self.unscaled(rivals))

    def attack(self, mix: Mix, work: float) -> Attack:
        orders = range(len(self._high))
        worst = [worst_corner(mix, self._low, self._high, order, work / len(orders)) for order in orders]
        rivals = [self._number(order, worst[order][0]) for order in sorted(orders, key=lambda order: worst[order][1])]
        return Attack(rivals, min(ratio for _, ratio, _ in worst), min(floor for _, _, floor in worst))


def rivals_of(problem: SlateProblem) -> Listed | Corners:
    return Corners(problem) if problem.has_intervals else Listed(problem.high)


def nominal_layout(problem: SlateProblem) -> Layout:
    """The best layout for the average rates, in the most common order."""
    low, high = problem.low, problem.high
    orders, counts = np.unique(high.order, axis=0, return_counts=True)
    worth, continuation = (low.worth + high.worth).mean(axis=0), (low.continuation + high.continuation).mean(axis=0)
    return best_layout(worth / 2, continuation / 2, orders[counts.argmax()], high.slots)[0]
