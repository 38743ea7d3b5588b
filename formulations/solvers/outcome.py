"""What is asked of a solver, and what it answers."""

import logging
import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Literal

from adalloc.instances.errors import SolverError

FEASIBILITY = 1e-9  # asked of MILP solvers; their usual 1e-6 is the size of a real click rate

TOLERANCE = 1e-5  # relative; a plan may beat a solver's bound by this much

# "stopped" is by a limit. "refuted" is an answer that a known plan contradicts.
Stop = Literal["solved", "infeasible", "stopped", "refuted"]


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    gap: float = 0.0
    interrupt: threading.Event = field(default_factory=threading.Event)
    interior_point: bool = False  # for a large, degenerate LP, whose central duals price better; HiGHS only
    warm_start: bool = False  # from the values of the integer variables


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


class _OutOfTimeError(BaseException):
    """Not an Exception, so that nothing on the way out mistakes it for a failure."""


_stop: ContextVar[tuple[float, threading.Event] | None] = ContextVar("stop", default=None)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Pyomo logs whatever passes through one of its rules."""
    return not isinstance(sys.exception(), _OutOfTimeError)


logging.getLogger("pyomo.core").addFilter(_is_worth_logging)


@contextmanager
def interruptible(limits: Limits) -> Iterator[None]:
    """Leave the block early if the limits are reached while a model is being built or translated."""
    token = _stop.set((time.monotonic() + limits.seconds, limits.interrupt))
    try:
        with suppress(_OutOfTimeError):
            yield
    finally:
        _stop.reset(token)


def checkpoint() -> None:
    """For the long loops of building a model. Outside `interruptible` it does nothing."""
    stop = _stop.get()
    if stop is not None and (stop[1].is_set() or time.monotonic() > stop[0]):
        raise _OutOfTimeError
