"""A clock that stands still during compilation, so that a first run gets as far as any other."""

import gc
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

_WORTH_KEEPING = 8.0  # seconds


class _CompileTimer(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._spent = 0.0
        self._stopped_at = 0.0
        self._was_collecting = False

    def on_start(self, _: object) -> None:
        with self._lock:
            if not self._depth:
                self._stopped_at = time.monotonic()
                self._was_collecting = gc.isenabled()
                gc.disable()  # Numba makes so many objects that collecting them takes a tenth of its time
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._spent += time.monotonic() - self._stopped_at
                if self._was_collecting:
                    gc.enable()

    @property
    def is_standing(self) -> bool:
        return self._depth > 0

    def now(self) -> float:
        with self._lock:
            return (self._stopped_at if self._depth else time.monotonic()) - self._spent


_timer = _CompileTimer()
event.register("numba:compile", _timer)


def working_time() -> float:
    return _timer.now()


def is_held_up(started: float, patience: float, has_ended: threading.Event) -> bool:
    """After a Ctrl-C: waits until compiling has taken more than `patience` seconds, or the run has ended.

    A search that has run for a while since the working time `started` is worth the wait for its evaluation.
    """
    if not _timer.is_standing and working_time() - started > _WORTH_KEEPING:
        return False
    stood = time.monotonic() - working_time()
    while not has_ended.wait(0.05):
        if time.monotonic() - working_time() - stood > patience:
            return True
    return False


@contextmanager
def standing_still() -> Iterator[None]:
    _timer.on_start(None)
    try:
        yield
    finally:
        _timer.on_end(None)
