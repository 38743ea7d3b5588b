"""Cutting planes: a small MILP over the units, whose reach is held down by cuts that are added as they are needed.

First the LP is cut, at a running average of its points. Its slack cuts are dropped. Then each plan of the MILP is cut
off at its true reach, until the MILP's bound meets the best plan.

Source: adalloc's own; docs/bounds.md has the proof of the cuts.
Guarantee: the optimum, to within the gap and the solver's tolerances. Only for an objective that has cuts.
Cost: some tens of small LPs, and then a small MILP for each plan that looks better than it is. Those can be many where
probabilities are high and audiences overlap.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.coverage.heuristics.rounding import rounded_plan
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.cuts import Cut, CutIndex
from adalloc.instances.errors import SolverError, figure
from adalloc.instances.outcome import TOLERANCE, Outcome

_MOST_LPS = 80
_VIOLATED = 2e-9  # of a group's share
_SOLVER_NOISE = 1e-7


class Point(NamedTuple):
    units: Floats
    shares: Floats  # by group: the reach that the model believes


class Master(Protocol):
    def add(self, cuts: Sequence[Cut]) -> None: ...

    def solve(self, known: float | None, gap: float, clock: Clock) -> tuple[Outcome, Point | None]:
        """`known` is the objective of some plan within the model."""


MasterOf = Callable[[CoverageInstance, CutIndex, Sequence[Cut], bool], Master]  # the flag relaxes it


class CuttingPlanes:
    def __init__(self, state: SearchState, master_of: MasterOf) -> None:
        self.instance = replace(state.instance, rules=state.rules_with_plan())
        self._state = state
        self._master_of = master_of
        constraints = state.instance.constraints
        part = None if constraints is None else constraints.parts[0]
        self._separator = state.instance.objective.separator(self.instance.rules, part)
        self.index = self._separator.index
        self._first_point = self._separator.amounts_of(state.plan)
        self.cuts = self._separator.cuts_at(0 * self._first_point)
        self._base = len(self.cuts)  # these stay, since they bring every channel into the model
        self.cuts += self._separator.cuts_at(self._first_point)

    def _solve(self, master: Master, gap: float, clock: Clock, source: str) -> tuple[Outcome, Point | None]:
        state = self._state
        known = state.instance.as_value(state.score) if state.has_plan else None
        outcome, point = master.solve(known, gap, clock)
        state.take_bound(outcome, f"{source}, by {outcome.solver}")
        return outcome, point

    def _violated(self, at: Floats, point: Point) -> list[Cut]:
        amounts = self._separator.amounts_of(point.units)
        return [cut for cut in self._separator.cuts_at(at) if _slack(cut, amounts, point) < -_VIOLATED]

    def cut_lp(self, tolerance: float, clock: Clock) -> Outcome:
        """Until the LP overrates its own point by at most this share, or stops falling. Returns its last answer."""
        master = self._master_of(self.instance, self.index, self.cuts, True)
        average = self._first_point
        last = Outcome("stopped")
        objectives = []
        for number in range(_MOST_LPS):
            clock.report("narrowing the gap", self._state.score, self._state.bound)
            outcome, point = self._solve(master, 0.0, clock, "LP of cuts")
            if outcome.stop not in ("solved", "withheld") or point is None or outcome.objective is None:
                return last if outcome.stop == "stopped" else outcome
            last = outcome
            objectives.append(outcome.objective)
            amounts = self._separator.amounts_of(point.units)
            average = average + max(1 / (number + 2), 0.25) * (amounts - average)
            cuts = self._violated(average, point)
            if self._overrating(cuts, amounts, point) <= tolerance:
                cuts = self._violated(amounts, point)
            has_stalled = len(objectives) > 8 and math.isclose(objectives[-8], objectives[-1], rel_tol=tolerance)
            if self._overrating(cuts, amounts, point) <= tolerance or has_stalled or number == _MOST_LPS - 1:
                tight = [cut for cut in self.cuts[self._base :] if _slack(cut, amounts, point) < 1e-4]
                self.cuts[self._base :] = tight + cuts
                break
            master.add(cuts)
            self.cuts += cuts
        return last

    def _overrating(self, cuts: Sequence[Cut], amounts: Floats, point: Point) -> float:
        """The share of the point's reach that these cuts take away."""
        believed = float(self.index.won.sum() + self.index.top @ point.shares)
        return -sum(self.index.top[cut.group] * _slack(cut, amounts, point) for cut in cuts) / (believed or 1)

    def cut_milp(self, gap: float, clock: Clock, most_rounds: float = math.inf, until_plan: bool = False) -> None:
        state = self._state
        master = self._master_of(self.instance, self.index, self.cuts, False)
        seen: set[bytes] = set()
        may_be_loose = True
        rounds = 0
        while not (state.is_within(gap) or clock.expired or rounds >= most_rounds or (until_plan and state.has_plan)):
            rounds += 1
            clock.report("searching for a proof", state.score, state.bound)
            # A round that will be cut again need not be solved to the last digit.
            asked = max(gap / 2, min(state.gap / 10, 0.01)) if may_be_loose else gap / 2
            outcome, point = self._solve(master, asked, clock, "MILP of cuts")
            if point is None or outcome.stop == "refuted":
                return
            units = np.rint(point.units).astype(np.int64)
            state.offer(units)
            state.offer(rounded_plan(state.instance, self.instance.rules, point.units, clock))
            if outcome.bound is not None and state.is_within(_SOLVER_NOISE):
                state.lower_bound_to(state.score)
            if not self._cut_off(point, master, seen):
                if asked <= gap / 2:
                    return  # the solver's tolerances, or units that were lumped, leave nothing to cut
                may_be_loose = False

    def cut_to_optimum(self, gap: float, clock: Clock) -> None:
        """Until the MILP by itself has the optimum, which the state's plan must have already."""
        master = self._master_of(self.instance, self.index, self.cuts, False)
        optimum = self.instance.as_value(self._state.score)
        seen: set[bytes] = set()
        while True:
            clock.report("completing the model")
            outcome, point = master.solve(optimum, gap / 3, clock)
            if outcome.stop != "solved" or outcome.objective is None or point is None:
                raise outcome.failure("The model of cuts")
            is_near = math.isclose(outcome.objective, optimum, rel_tol=max(2 * gap, 1e-8))
            if is_near or not self._cut_off(point, master, seen):
                break
        if not math.isclose(outcome.objective, optimum, rel_tol=TOLERANCE):
            raise SolverError(
                f"The model of cuts stays at {figure(outcome.objective)}, off the optimum {figure(optimum)}.",
                code="cuts_stalled",
            )

    def _cut_off(self, point: Point, master: Master, seen: set[bytes]) -> bool:
        """Hold a whole plan to its true reach. Returns whether that took a new cut."""
        units = np.rint(point.units) + 0.0
        if units.tobytes() in seen:
            return False
        seen.add(units.tobytes())
        cuts = self._violated(self._separator.amounts_of(units), Point(units, point.shares))
        master.add(cuts)
        self.cuts += cuts
        return bool(cuts)


def _slack(cut: Cut, amounts: Floats, point: Point) -> float:
    return float(cut.constant + cut.slopes @ amounts - point.shares[cut.group])


def cutting_planes(
    state: SearchState, master_of: MasterOf, gap: float, clock: Clock, most_rounds: float = math.inf
) -> None:
    if state.is_within(gap) or clock.expired:
        return
    state.drop_dear_channels()
    planes = CuttingPlanes(state, master_of)
    if planes.cut_lp(3e-4, clock.share(0.5)).stop not in ("infeasible", "refuted"):
        planes.cut_milp(gap, clock, most_rounds)
