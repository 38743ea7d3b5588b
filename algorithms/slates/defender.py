"""Which of the defender's oracles suits a problem, and how it is called.

Each oracle takes scenarios `as_ratios` and their odds. It returns layouts, the best first, and a proved ceiling on the
average ratio of every layout.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.slates.a_do import a_do_oracle
from adalloc.algorithms.slates.assignment_oracle import MOST_LENGTHS, assignment_oracle, length_count
from adalloc.algorithms.slates.branch_and_bound import LayoutSearch
from adalloc.algorithms.slates.cascade import Layout, Reply
from adalloc.algorithms.slates.cascade_dp import dp_oracle
from adalloc.algorithms.slates.layout_rules import LayoutRules
from adalloc.algorithms.slates.local_search import local_search, shaken
from adalloc.algorithms.slates.priced_search import priced_oracle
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
    "order-scheme": "scenarios that differ only in their order, and no constraints",
    "a-do": "a problem without constraints",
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
        "order-scheme": shares_continuations and is_common(np.vstack([low.worth, high.worth])) and not problem.stated,
        "a-do": not problem.stated,
    }
    if name is None:
        suits["order-scheme"] &= allows_approximation
        suits["a-do"] = False
        return next((oracle for oracle, fits in suits.items() if fits), "search")
    if not suits.get(keys.choice("oracle", name, list(_NEEDS)), True):
        raise InputError(
            f'The oracle "{name}" needs {_NEEDS[name]}. The oracle "search" takes any problem.',
            code="oracle_refuses",
            oracle=name,
        )
    return name


class Question(NamedTuple):
    """Which layouts have an average ratio, less their tolls, above `value`?"""

    scenarios: Scenarios
    odds: Floats
    toll: Floats
    value: float


@dataclass
class Defender:
    oracle: str
    rules: LayoutRules
    delta: float = 0.0  # what an approximate oracle may lose
    patience: Clock = field(default_factory=Clock)  # past it, a search that has never ended is given up
    has_given_up: bool = False
    _is_hard: bool = False
    _has_proved: bool = False

    def reply(self, question: Question, starts: Sequence[Layout], clock: Clock) -> Reply:
        """The slow oracles run only once local search from `starts` finds no layout."""
        scenarios, odds, toll, value = question
        rules = self.rules._replace(toll=toll)
        ceiling = math.inf
        if self.oracle == "dp":
            return dp_oracle(scenarios, odds) if rules.is_idle else priced_oracle(scenarios, odds, rules, value, clock)
        if self.oracle == "a-do":
            return a_do_oracle(scenarios, odds, self.delta, value, clock)
        if self.oracle == "assignment":  # which knows no rows, so the search goes on where it breaks one
            layouts, ceiling = assignment_oracle(scenarios, odds, toll)
            if rules.allows(layouts[0]) or ceiling <= value + 1e-10:
                return list(filter(rules.allows, layouts)), ceiling
            starts = [*starts, *layouts]
        if self.oracle != "order-scheme" and not self._has_proved:
            clock = clock.within(self.patience.remaining)
            if self.patience.expired:
                self.has_given_up = True
                return [], ceiling
        if climbed := _climb(question, rules, starts, clock):
            return climbed, ceiling
        if self.oracle == "order-scheme":
            return ptas_oracle(scenarios, odds, self.delta, value)
        layouts, searched = self._search(question, rules, starts, clock)
        return layouts, min(ceiling, searched)

    def _search(self, question: Question, rules: LayoutRules, starts: Sequence[Layout], clock: Clock) -> Reply:
        """Once a search has proved slow, local search from shaken layouts comes before it."""
        search = LayoutSearch(question.scenarios, question.odds, question.value + 1e-10, rules)
        if not self._is_hard:
            layouts, ceiling = search.reply(clock, _QUICK_WORK)
            self._is_hard = not layouts and not search.has_ended
        if self._is_hard:
            climbed = _climb(question, rules, shaken(starts, _SHAKES), clock, wanted=1)
            layouts, ceiling = (climbed, math.inf) if climbed else search.reply(clock)
        self._has_proved |= search.has_ended
        self.has_given_up = not layouts and not search.has_ended
        return layouts, ceiling


def defender_of(problem: SlateProblem, oracle: str | None = None, delta: float = 0.0) -> Defender:
    """With a `delta`, the first oracle that applies may be an approximate one."""
    return Defender(choose_oracle(problem, oracle, delta > 0), LayoutRules.of(problem.lottery.draws), delta)


def _climb(
    question: Question, rules: LayoutRules, starts: Iterable[Layout], clock: Clock, wanted: int = 4
) -> list[Layout]:
    found = []
    for start in starts:
        layout, score = local_search(start, question.scenarios, question.odds, rules)
        if score > question.value + 1e-9 and layout not in found:
            found.append(layout)
        if len(found) >= wanted or clock.expired:
            break
    return found
