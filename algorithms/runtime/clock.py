"""When long work must stop, and where it reports how far it is."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from adalloc.instances.compiling import working_time


class Step(NamedTuple):
    """How far the work is."""

    stage: str
    value: float | None = None  # of the best plan so far
    bound: float | None = None
    measure: str = "value"  # what the user calls that
    part: str = ""  # of a larger job, like a sweep's point


@dataclass(frozen=True)
class Clock:
    deadline: float = math.inf  # in the seconds of `working_time`
    interrupt: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[Step], None] | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Clock, ()  # a deadline, a Ctrl-C and a terminal mean nothing in another process

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupt.is_set() else max(self.deadline - working_time(), 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @property
    def is_limited(self) -> bool:
        return math.isfinite(self.deadline)

    def within(self, seconds: float | None) -> "Clock":
        """The same clock, which also stops `seconds` from now."""
        return self if seconds is None else replace(self, deadline=min(self.deadline, working_time() + seconds))

    def share(self, fraction: float) -> "Clock":
        """A clock for one stage, which leaves time for the stages after it."""
        return self.within(self.remaining * fraction)

    def with_grace(self, seconds: float) -> "Clock":
        """For a short step without which there is no plan: it gets this long even when time is up."""
        if self.interrupt.is_set():
            return Clock(listener=self.listener).within(seconds)
        return replace(self, deadline=max(self.deadline, working_time() + seconds))

    def report(self, stage: str, value: float | None = None, bound: float | None = None) -> None:
        if self.listener is not None:
            value, bound = (abs(x) if x is not None and math.isfinite(x) else None for x in (value, bound))
            self.listener(Step(stage, value, bound))

    def relaying(self, change: Callable[[Step], Step]) -> "Clock":
        """The same clock, whose reports are changed on their way."""
        listener = self.listener
        return self if listener is None else replace(self, listener=lambda step: listener(change(step)))

    def without_figures(self) -> "Clock":
        """For a search whose value is not the user's."""
        return self.relaying(lambda step: step._replace(stage="searching", value=None, bound=None))
