"""The two sides of the double oracle, and which defender suits a problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.slates.a_do import by_sorted_sets, set_count, short_slots
from adalloc.algorithms.slates.adversary import Corners, Listed, Mix, nominal_layout
from adalloc.algorithms.slates.assignment_oracle import by_assignment, length_count
from adalloc.algorithms.slates.branch_and_bound import branch_and_bound
from adalloc.algorithms.slates.cascade import Layout, Reply, layout_of, revenues, slates_of
from adalloc.algorithms.slates.cascade_dp import by_dp
from adalloc.algorithms.slates.local_search import local_search
from adalloc.algorithms.slates.ptas import by_rounding
from adalloc.instances import keys
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.scenarios import Scenarios, is_common
from adalloc.instances.errors import InputError
from adalloc.instances.slates import SlateProblem
from adalloc.methods.contract import Run
from adalloc.methods.slates.evaluation import search_work

_MOST_LENGTHS, _MOST_SETS = 20_000, 200_000
_FIRST_WORK = 5e7
_NEEDS = {
    "dp": "all scenarios to share their continuations and their order",
    "assignment": f"one continuation for all ads of a scenario, and at most {_MOST_LENGTHS:,} choices of slate lengths",
    "order-scheme": "scenarios that differ only in their order",
    "a-do": "",
    "search": "",
}


def choose_oracle(problem: SlateProblem, name: str | None, allows_approximation: bool) -> str:
    low, high = problem.low, problem.high
    continuations = np.vstack([low.continuation, high.continuation])
    is_flat = is_common(high.continuation.T) and (low.continuation == high.continuation).all()
    suits = {
        "dp": is_common(continuations) and is_common(high.order),
        "assignment": is_flat and length_count(high.slots) <= _MOST_LENGTHS,
        "order-scheme": is_common(continuations) and is_common(np.vstack([low.worth, high.worth])),
    }
    if name is None:
        suits["order-scheme"] &= allows_approximation
        return next((oracle for oracle, fits in suits.items() if fits), "search")
    if not suits.get(keys.choice("oracle", name, list(_NEEDS)), True):
        raise InputError(f'The oracle "{name}" needs {_NEEDS[name]}. The oracle "search" takes any problem.')
    return name


class SlateOracles:
    def __init__(self, problem: SlateProblem, rivals: Listed | Corners, oracle: str, delta: float, run: Run) -> None:
        self._rivals, self._oracle, self._delta, self._run = rivals, oracle, delta, run
        self._starts = [nominal_layout(problem)]
        self.best_guess: tuple[float, Mix] = (-1.0, {})  # by the worst ratio found, proved or not

    def payoffs(self, options: Sequence[Layout], rivals: Sequence[int]) -> Floats:
        return revenues(options, self._rivals.scenarios(rivals))

    def worst_rivals(self, mix: dict[Layout, float], value: float) -> tuple[Sequence[int], float]:
        """A quick search will do while it finds a scenario that hurts. Only the last one needs proof."""
        self._starts = sorted(mix, key=mix.__getitem__, reverse=True)
        attack = self._rivals.attack(mix, _FIRST_WORK)
        if attack.floor < attack.ratio and attack.ratio > value - 1e-9:
            attack = self._rivals.attack(mix, search_work(self._run))
        self.best_guess = max(self.best_guess, (attack.ratio, mix), key=lambda guess: guess[0])
        return attack.rivals if attack.ratio < value - 1e-11 else [], attack.floor

    def best_options(self, odds: dict[int, float], value: float) -> tuple[Sequence[Layout], float]:
        scenarios, shares = self._rivals.scenarios(list(odds)), np.array(list(odds.values()))
        if self._oracle == "dp":
            layouts, ceiling = by_dp(scenarios, shares)
        elif self._oracle == "assignment":
            layouts, ceiling = by_assignment(scenarios, shares)
        elif self._oracle == "a-do":
            layouts, ceiling = self._shortened(scenarios, shares, value)
        else:
            layouts, ceiling = self._climb(scenarios, shares, value), 1.0
            if not layouts and self._oracle == "order-scheme":
                layouts, ceiling = by_rounding(scenarios, shares, self._delta, value)
            elif not layouts:
                layouts, ceiling = self._search(scenarios, shares, value)
        gains = revenues(layouts, scenarios) @ shares if layouts else []
        return [layout for layout, gain in zip(layouts, gains, strict=True) if gain > value + 1e-11], min(ceiling, 1.0)

    def _climb(self, scenarios: Scenarios, odds: Floats, value: float) -> list[Layout]:
        found = []
        for start in self._starts:
            layout, score = local_search(start, scenarios, odds)
            found += [layout] * (score > value + 1e-9 and layout not in found)
            if len(found) >= 4 or self._run.clock.expired:
                break
        return found

    def _search(self, scenarios: Scenarios, odds: Floats, value: float) -> Reply:
        """Each try gets four times the work of the last, so that the clock is looked at, and little is repeated."""
        work, floor = _FIRST_WORK, value + 1e-10
        while True:
            layout, ceiling = branch_and_bound(scenarios, odds, floor, work)
            if layout is not None or ceiling <= floor or 4 * work > 2e8 * self._run.clock.remaining:
                break
            work *= 4
        if ceiling > floor and layout is None and length_count(scenarios.slots) <= _MOST_LENGTHS / 10:
            return [], min(ceiling, by_assignment(scenarios, odds)[1])
        return [] if layout is None else [layout], ceiling

    def _shortened(self, scenarios: Scenarios, odds: Floats, value: float) -> Reply:
        short = replace(scenarios, slots=short_slots(scenarios, self._delta))
        if is_common(scenarios.continuation) and set_count(short.ad_count, short.slots) <= _MOST_SETS:
            layouts, ceiling = by_sorted_sets(short, odds)
        else:
            layouts, ceiling = self._search(short, odds, value)
        lengthened = [layout_of(slates_of(layout, short.slots), scenarios.slots) for layout in layouts]
        return lengthened, ceiling if (short.slots == scenarios.slots).all() else ceiling / (1 - self._delta)
