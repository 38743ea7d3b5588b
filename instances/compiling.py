"""How hot loops are compiled."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a serial function that releases the GIL.

    Numba's cache misses edits to a callee in another file: clear __pycache__ after editing one.
    """
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


class _CompileTimer(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._lock, self._depth, self._spent, self._stopped_at = threading.Lock(), 0, 0.0, 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            self._stopped_at = self._stopped_at if self._depth else time.monotonic()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            self._spent += 0 if self._depth else time.monotonic() - self._stopped_at

    def now(self) -> float:
        with self._lock:
            return (self._stopped_at if self._depth else time.monotonic()) - self._spent


_timer = _CompileTimer()
event.register("numba:compile", _timer)


def working_time() -> float:
    """Seconds on a clock that stands still during compilation, so that a first run gets as far as any other."""
    return _timer.now()
