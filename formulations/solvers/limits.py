"""What is asked of a solver, and what it answers."""

import logging
import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field

FEASIBILITY = 1e-9  # asked of MILP solvers; their usual 1e-6 is the size of a real click rate


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    gap: float = 0.0
    interrupt: threading.Event = field(default_factory=threading.Event)
    interior_point: bool = False  # for a large, degenerate LP, whose central duals price better; HiGHS only
    warm_start: bool = False  # from the values of the integer variables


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
