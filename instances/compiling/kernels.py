"""The decorator for hot loops."""

import functools
import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from adalloc.instances.compiling.background import BACKGROUND
from adalloc.instances.compiling.interpreting import Interpreter
from adalloc.instances.compiling.timer import standing_still

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _FirstRun:
    """A process that goes on to a second run gains from machine code, so only its first one is interpreted."""

    is_on = True
    depth = 0


@contextmanager
def first_run() -> Iterator[None]:
    """For any run. The first one ends with the outermost of these."""
    _FirstRun.depth += 1
    try:
        yield
    finally:
        _FirstRun.depth -= 1
        if not _FirstRun.depth:
            _FirstRun.is_on = False
            BACKGROUND.release()


class _Kernel:
    def __init__(self, function: Any, sealed: FunctionType, interpreter: Interpreter) -> None:
        try:
            self.compiled = numba.njit(cache=True, **_OPTIONS)(sealed)
        except RuntimeError:  # no cache folder is writable
            self.compiled = numba.njit(**_OPTIONS)(sealed)
        # Within another kernel, it needs no wrapper for Python, and no second version for a constant argument.
        self.callee = register_jitable(error_model=_OPTIONS["error_model"])(sealed)
        self.interpreter = interpreter
        self._name: tuple[str, str] = function.__module__, function.__name__
        self._is_ready = not function.__module__.startswith("adalloc.")  # the other process could not import it
        functools.update_wrapper(self, function)

    def __reduce__(self) -> str:
        return self._name[1]

    def __call__(self, *arguments: Any) -> Any:
        if self._is_ready or not _FirstRun.is_on or threading.current_thread() is not threading.main_thread():
            return self.compiled(*arguments)
        if not os.environ.get("ADALLOC_COMPILE_FIRST") and not self._is_cached():
            with standing_still():
                if self.interpreter.suits(arguments):
                    if self.compiled.stats.cache_path is not None:
                        BACKGROUND.ask(self._name, tuple(map(numba.typeof, arguments)), self._is_cached)
                    if results := self.interpreter.run(arguments):
                        return results[0]
                BACKGROUND.wait_for(self._name)
        self._is_ready = True
        return self.compiled(*arguments)

    def _is_cached(self) -> bool:
        folder = self.compiled.stats.cache_path
        own = self.compiled.py_func.__qualname__
        with suppress(OSError):
            return folder is not None and any(own in name and name.endswith(".nbc") for name in os.listdir(folder))
        return False


def kernel(function: Function) -> Function:
    """Compile a serial function that releases the GIL, and cache it on disk.

    Numba builds a kernel's globals and callees into its machine code, but does not notice when they change. So the
    kernel keeps them as they are at its definition, and its cache is filed under a digest of them.
    """
    scope = dict(function.__globals__)
    callees = {name: scope[name] for name in function.__code__.co_names if isinstance(scope.get(name), _Kernel)}
    scope |= {name: value.callee for name, value in scope.items() if isinstance(value, _Kernel)}
    sealed = FunctionType(function.__code__, scope, function.__name__, function.__defaults__)
    # The annotations name the tuple classes that the cache's index refers to, and fails on if they have moved.
    parts = [numba.__version__, repr(_OPTIONS), repr(function.__defaults__), repr(function.__annotations__)]
    parts += [_described(annotation) for annotation in function.__annotations__.values()]
    parts += _ingredients(function.__code__, scope)
    digest = hashlib.sha256("\n".join(parts).encode()).hexdigest()
    sealed.__qualname__ = f"{function.__name__}_{digest[:16]}"  # Numba names its cache files after this
    interpreter = Interpreter(sealed, {name: callee.interpreter for name, callee in callees.items()})
    return cast(Function, _Kernel(function, sealed, interpreter))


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
    if isinstance(value, FunctionType):
        return value.__qualname__  # holds the callee's own digest
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.tolist()}"
    if isinstance(value, ModuleType):
        if value.__name__.startswith("adalloc"):
            raise TypeError(f"A kernel must import what it uses of {value.__name__} by name, or its cache goes stale.")
        return value.__name__
    return repr(getattr(value, "_fields", value))
