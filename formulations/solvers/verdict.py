"""When a solver's word counts. docs/solvers.md states these rules for users.

A solver makes two claims: a bound, and "infeasible". Each must pass every check here. Its point is no claim, since
the caller checks that in full.
"""

from dataclasses import replace
from typing import NamedTuple

from adalloc.formulations.solvers.catalogue import Solver
from adalloc.instances.outcome import RANGE, TOLERANCE, Outcome


class Numbers(NamedTuple):
    """Of the model as the solver gets it."""

    spread: float  # the largest ratio of two coefficients in one row
    faint: float  # the most that the objective's terms below its largest coefficient over RANGE can add up to
    unit: float  # the objective's largest coefficient
    maximises: bool

    @property
    def is_in_range(self) -> bool:
        return self.spread <= RANGE


def needs_second_opinion(outcome: Outcome, solver: Solver) -> bool:
    return outcome.stop == "infeasible" and not solver.proves_infeasibility


def when_cut_short(outcome: Outcome, solver: Solver) -> Outcome:
    """A solver that runs out of time may take the part that it did not search for empty."""
    if outcome.stop == "infeasible" or solver.is_legacy:
        return Outcome("stopped", outcome.objective)
    return outcome


def judged(outcome: Outcome, numbers: Numbers, known: float | None) -> Outcome:
    """Without the claims that do not count. `known` is the objective of some feasible point."""
    is_blurred = outcome.bound is not None and numbers.faint > TOLERANCE * abs(outcome.bound)
    if is_blurred or not numbers.is_in_range:
        return replace(outcome, stop="stopped" if outcome.stop == "stopped" else "withheld", bound=None)
    if outcome.bound is not None:  # the solver may have taken the faint terms for 0
        outcome = replace(outcome, bound=outcome.bound + (numbers.faint if numbers.maximises else -numbers.faint))
    return outcome if known is None else outcome.held_against(known, numbers.maximises, noise=1e-9 * numbers.unit)
