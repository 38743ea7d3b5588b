"""When long work must stop, and where it reports how far it is."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from adalloc.instances.compiling import working_time


@dataclass(frozen=True)
class Clock:
    deadline: float = math.inf  # in the seconds of `working_time`
    interrupt: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[str], None] | None = None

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
            figures = (("value", value), ("bound", bound))
            known = [f"{name} {abs(x):,.6g}" for name, x in figures if x is not None and math.isfinite(x)]
            self.listener(", ".join([stage, *known]))
