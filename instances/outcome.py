"""A solver's answer. It is here because both the models and the algorithms speak of it."""

from dataclasses import dataclass, replace
from typing import Literal

from adalloc.instances.errors import Note, SolverError

TOLERANCE = 1e-5  # relative; a plan may beat a solver's bound by this much
RANGE = 1e6  # between two coefficients of a row; beyond it, a solver's claims do not count
# "stopped" is by a limit. "refuted" is an answer that a known plan contradicts, and "withheld" one beyond the range.
Stop = Literal["solved", "infeasible", "stopped", "refuted", "withheld"]


@dataclass(frozen=True)
class Outcome:
    """With an `objective`, the model's variables hold the solution. "solved" may mean within the gap."""

    stop: Stop
    objective: float | None = None
    bound: float | None = None
    solver: str = ""  # whose answer it is

    def held_against(self, known: float, maximises: bool, noise: float = 0.0) -> "Outcome":
        """Without the claims that a feasible point with the objective `known` disproves."""
        if self.stop == "infeasible":
            return replace(self, stop="refuted")
        if self.bound is None:
            return self
        excess = known - self.bound if maximises else self.bound - known
        if excess > TOLERANCE * abs(known) + noise:
            return replace(self, stop="refuted", bound=None)
        return self

    @property
    def is_set_aside(self) -> bool:
        return self.stop in ("refuted", "withheld")

    def objection(self) -> Note:
        """Why the answer was set aside."""
        if self.stop == "refuted":
            text = f"A known plan contradicts the answer of {self.solver}, so it was set aside. Try another solver."
            return Note(text, "answer_refuted", solver=self.solver)
        text = (
            f"The costs, weights or coefficients differ by a factor of more than {RANGE:,.0f}, which is too much to "
            f"trust the answer of {self.solver}. It was set aside."
        )
        return Note(text, "answer_withheld", solver=self.solver, limit=RANGE)

    def failure(self, subject: str) -> SolverError:
        """Why a model that has a solution was not solved."""
        if self.stop == "stopped":
            return SolverError(
                f"{subject} was not solved within the time limit.", code="out_of_time", solver=self.solver
            )
        return SolverError(
            f"{subject} was not solved. {self.objection()}", code="answer_set_aside", cause=self.objection()
        )
