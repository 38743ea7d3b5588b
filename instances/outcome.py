"""A solver's answer. It is here because both the models and the algorithms speak of it."""

from dataclasses import dataclass, replace
from typing import Literal

from adalloc.instances.errors import SolverError

TOLERANCE = 1e-5  # relative; a plan may beat a solver's bound by this much
# "stopped" is by a limit. "refuted" is an answer that a known plan contradicts.
Stop = Literal["solved", "infeasible", "stopped", "refuted"]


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

    def refutation(self) -> str:
        return f"A known plan contradicts the answer of {self.solver}, so it was set aside. Try another solver."

    def failure(self, subject: str) -> SolverError:
        """Why a model that has a solution was not solved."""
        if self.stop == "stopped":
            return SolverError(f"{subject} was not solved within the time limit.")
        return SolverError(f"{subject} was not solved. {self.refutation()}")
