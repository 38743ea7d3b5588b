"""How hot loops are compiled."""

import hashlib
import threading
import time
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a serial function that releases the GIL, and cache it on disk.

    Numba builds a kernel's globals and callees into its machine code, but does not notice when they change. So the
    kernel keeps them as they are at its definition, and its cache is filed under a digest of them.
    """
    scope = dict(function.__globals__)
    sealed = FunctionType(function.__code__, scope, function.__name__, function.__defaults__)
    # The annotations name the tuple classes that the cache's index refers to, and fails on if they have moved.
    parts = [numba.__version__, repr(_OPTIONS), repr(function.__defaults__), repr(function.__annotations__)]
    parts += [_described(annotation) for annotation in function.__annotations__.values()]
    parts += _ingredients(function.__code__, scope)
    digest = hashlib.sha256("\n".join(parts).encode()).hexdigest()
    sealed.__qualname__ = f"{function.__name__}_{digest[:16]}"  # Numba names its cache files after this
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(sealed))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, numba.njit(**_OPTIONS)(sealed))


def _ingredients(code: CodeType, scope: dict[str, Any]) -> Iterator[str]:
    """All that shapes the machine code, as text."""
    yield code.co_code.hex()
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _ingredients(constant, scope)
        else:
            yield repr(constant)
    for name in code.co_names:
        yield f"{name} = {_described(scope.get(name))}"


def _described(value: Any) -> str:
    if is_jitted(value):
        return str(value.py_func.__qualname__)  # holds the callee's own digest
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.tolist()}"
    if isinstance(value, ModuleType):
        if value.__name__.startswith("adalloc"):
            raise TypeError(f"A kernel must import what it uses of {value.__name__} by name, or its cache goes stale.")
        return value.__name__
    return repr(getattr(value, "_fields", value))


class _CompileTimer(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._spent = 0.0
        self._stopped_at = 0.0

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
