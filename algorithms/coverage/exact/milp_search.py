"""Hand the undecided units to a MILP solver, and distrust its tolerances.

Guarantee: the optimum, to within the gap and the solver's tolerances.
Cost: the solver's, on a model of the channels that presolve left open.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from adalloc.algorithms.completion import Completer
from adalloc.algorithms.coverage.exact.cutting_planes import Master
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.coverage.instance import CoverageInstance, Reduction
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.cuts import Cut, CutIndex
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.outcome import Outcome

# A solver may overspend, or miss a target, by its tolerance. Narrower limits then give a plan, but no bound.
MARGINS = (0.0, 1e-5, 1e-3)


@dataclass(frozen=True)
class KnownPlan:
    units: Ints
    objective: float


class Milp(Protocol):
    def size(self, instance: CoverageInstance) -> float:
        """The model's coefficients, without building it."""

    def solve(
        self, instance: CoverageInstance, margin: float, known: KnownPlan | None, gap: float, clock: Clock
    ) -> tuple[Outcome, Ints | None]:
        """`margin` narrows every limit by that share. Also returns the solver's plan, if it has one."""

    def master(self, instance: CoverageInstance, index: CutIndex, cuts: Sequence[Cut], relax: bool) -> Master:
        """The model of cuts."""

    def completer(self, constraints: Constraints) -> Completer: ...

    def cheapest_purchase(self, rules: PurchaseRules, margin: float, clock: Clock) -> tuple[Outcome, Ints | None]:
        """Any plan within the rules, whatever it reaches."""


def milp_search(state: SearchState, milp: Milp, gap: float, clock: Clock, most_size: float | None = None) -> None:
    """Record the MILP's plan and bound, unless its model has more than `most_size` coefficients."""
    if state.is_within(gap) or clock.expired or state.instance.objective.statement is None:
        return
    state.drop_dear_channels()
    if most_size is not None and remaining_size(state, milp) > most_size:
        return
    rules = state.rules
    if rules.open_units == 0 and state.instance.completer is None:
        state.offer(rules.minimum)
        state.lower_bound_to(-math.inf)
        return
    # This also catches what a model cannot state: a row with no variable left in it.
    if state.instance.traits.has_quick_bounds:
        bound, _ = state.bound_within(rules, 0, clock)
        state.lower_bound_to(bound.score)
    left = _remainder(state)
    for margin in MARGINS:
        if state.is_within(gap) or clock.expired:
            return
        clock.report("searching for a proof", state.score, state.bound)
        known = _known_plan(state, left) if margin == 0 else None
        outcome, units = milp.solve(left.instance, margin, known, gap / 2, clock)
        if units is not None:
            state.offer(left.whole_plan(units))
        if margin == 0:
            state.take_bound(outcome, f"MILP, by {outcome.solver}", left.score)
        if units is None or state.instance.score(left.whole_plan(units)) > -math.inf:
            return


def remaining_size(state: SearchState, milp: Milp) -> float:
    return milp.size(_remainder(state).instance)


def _remainder(state: SearchState) -> Reduction:
    return state.instance.remainder(state.rules_with_plan())


def _known_plan(state: SearchState, left: Reduction) -> KnownPlan | None:
    if not state.has_plan:
        return None
    return KnownPlan(left.part_of(state.plan), state.instance.sign * (state.score - left.score))
