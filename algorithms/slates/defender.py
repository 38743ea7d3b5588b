"""Which of the defender's oracles suits a problem, and how it is called.

Each oracle takes scenarios `as_ratios` and their odds. It returns layouts, the best first, and a proved ceiling on the
average ratio of every layout.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.slates.a_do import a_do_oracle
from adalloc.algorithms.slates.assignment_oracle import MOST_LENGTHS, assignment_oracle, length_count
from adalloc.algorithms.slates.branch_and_bound import LayoutSearch
from adalloc.algorithms.slates.cascade import Layout, Reply
from adalloc.algorithms.slates.cascade_dp import dp_oracle
from adalloc.algorithms.slates.local_search import local_search, shaken
from adalloc.algorithms.slates.ptas import ptas_oracle
from adalloc.instances import keys
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.scenarios import Scenarios, is_common
from adalloc.instances.errors import InputError
from adalloc.instances.slates import SlateProblem

APPROXIMATE = ("order-scheme", "a-do")
_QUICK_WORK = 1e8
_SHAKES = 400
_NEEDS = {
    "dp": "all scenarios to share their continuations and their order",
    "assignment": f"one continuation for all ads of a scenario, and at most {MOST_LENGTHS:,} choices of slate lengths",
    "order-scheme": "scenarios that differ only in their order",
    "a-do": "",
    "search": "",
}


def choose_oracle(problem: SlateProblem, name: str | None = None, allows_approximation: bool = False) -> str:
    """The named oracle if it applies, or else the first that does."""
    low = problem.low
    high = problem.high
    shares_continuations = is_common(np.vstack([low.continuation, high.continuation]))
    is_flat = is_common(high.continuation.T) and (low.continuation == high.continuation).all()
    suits = {
        "dp": shares_continuations and is_common(high.order) and not problem.is_any_order,
        "assignment": is_flat and length_count(high.slots) <= MOST_LENGTHS,
        "order-scheme": shares_continuations and is_common(np.vstack([low.worth, high.worth])),
    }
    if name is None:
        suits["order-scheme"] &= allows_approximation
        return next((oracle for oracle, fits in suits.items() if fits), "search")
    if not suits.get(keys.choice("oracle", name, list(_NEEDS)), True):
        raise InputError(
            f'The oracle "{name}" needs {_NEEDS[name]}. The oracle "search" takes any problem.',
            code="oracle_refuses",
            oracle=name,
        )
    return name


@dataclass
class Defender:
    oracle: str
    delta: float = 0.0  # what an approximate oracle may lose
    patience: Clock = field(default_factory=Clock)  # past it, a search that has never ended is given up
    has_given_up: bool = False
    _is_hard: bool = False
    _has_proved: bool = False

    def reply(self, scenarios: Scenarios, odds: Floats, value: float, starts: Sequence[Layout], clock: Clock) -> Reply:
        """Seeks layouts above `value`. The slow oracles run only once local search from `starts` finds none."""
        if self.oracle == "dp":
            return dp_oracle(scenarios, odds)
        if self.oracle == "assignment":
            return assignment_oracle(scenarios, odds)
        if self.oracle == "a-do":
            return a_do_oracle(scenarios, odds, self.delta, value, clock)
        if self.oracle == "search" and not self._has_proved:
            clock = clock.within(self.patience.remaining)
        climbed = _climb(scenarios, odds, value, starts, clock)
        if climbed and not (clock.expired and self.oracle == "search"):
            return climbed, 1.0
        if self.oracle == "order-scheme":
            return ptas_oracle(scenarios, odds, self.delta, value)
        return self._search(scenarios, odds, value, starts, clock)

    def _search(
        self, scenarios: Scenarios, odds: Floats, value: float, starts: Sequence[Layout], clock: Clock
    ) -> Reply:
        """Once a search has proved slow, local search from shaken layouts comes before it."""
        search = LayoutSearch(scenarios, odds, value + 1e-10)
        if not self._is_hard:
            layouts, ceiling = search.reply(clock, _QUICK_WORK)
            self._is_hard = not layouts and not search.has_ended
        if self._is_hard:
            climbed = _climb(scenarios, odds, value, shaken(starts, _SHAKES), clock, wanted=1)
            layouts, ceiling = (climbed, 1.0) if climbed else search.reply(clock)
        self._has_proved |= search.has_ended
        self.has_given_up = not layouts and not search.has_ended
        return layouts, ceiling


def _climb(
    scenarios: Scenarios, odds: Floats, value: float, starts: Iterable[Layout], clock: Clock, wanted: int = 4
) -> list[Layout]:
    found = []
    for start in starts:
        layout, score = local_search(start, scenarios, odds)
        if score > value + 1e-9 and layout not in found:
            found.append(layout)
        if len(found) >= wanted or clock.expired:
            break
    return found
