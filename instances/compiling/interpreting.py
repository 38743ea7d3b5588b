"""A kernel as plain Python, where that gives the same bits as its machine code and is over sooner than compiling."""

import dis
import heapq
import math
import time
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from types import CodeType, FunctionType
from typing import Any

import numpy as np

# Other functions of these may add up in another order, break ties another way, or draw other random numbers.
_LIBRARIES = (np, np.ndarray, math, heapq)
_SAME_IN_BOTH = {
    *("empty", "zeros", "ones", "full", "empty_like", "zeros_like", "arange", "copy", "fill", "shape", "size"),
    *("flatnonzero", "cumsum", "diff", "searchsorted", "sort", "min", "max", "minimum", "maximum", "argmax", "argmin"),
    *(
        "any",
        "all",
        "int32",
        "int64",
        "uint8",
        "uint32",
        "uint64",
        "float64",
        "bool_",
        "inf",
        "where",
        "append",
        "array",
    ),
    *(
        "exp",
        "expm1",
        "log",
        "log1p",
        "sqrt",
        "floor",
        "ceil",
        "copysign",
        "isfinite",
        "heapify",
        "heappop",
        "heappush",
    ),
}
_VECTORISED = {"exp", "expm1", "log", "log1p"}  # NumPy has versions of its own
_UNLIKE_OPERATORS = {"**", "**=", "<<", "<<=", "@", "@="}
_CODE_PER_SECOND = 2000  # bytes; Numba compiles under half as many, so a vain try costs less than half of that again
_ENTRIES_PER_SECOND = 600_000  # of the largest array, of which a kernel often reads only a part


class _TimeIsUpError(Exception):
    pass


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def unlike_parts(function: FunctionType) -> set[str]:
    """What it uses that Python may work out differently."""
    parts = set()
    for code in _codes(function.__code__):
        steps = list(dis.get_instructions(code))
        for before, step in zip(steps, steps[1:], strict=False):  # noqa: RUF007
            name = step.argval
            if step.opname == "UNARY_INVERT" or (step.opname == "BINARY_OP" and step.argrepr in _UNLIKE_OPERATORS):
                parts.add(step.argrepr or "~")
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                is_stable = name == "argsort" and "mergesort" in code.co_consts
                is_unknown = (
                    not is_stable
                    and name not in _SAME_IN_BOTH
                    and any(hasattr(library, name) for library in _LIBRARIES)
                )
                if is_unknown or (name in _VECTORISED and before.argval != "math"):
                    parts.add(name)
            elif step.opname == "LOAD_GLOBAL" and name in ("sum", "pow", "round"):
                parts.add(name)
    return parts


def _arrays(value: Any) -> Iterator[Any]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for part in value:
            yield from _arrays(part)


def _boxed(value: Any) -> Any:
    """As Numba returns it."""
    if isinstance(value, tuple):
        parts = map(_boxed, value)
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return value.item() if isinstance(value, np.generic) else value


class Interpreter:
    """Only for one thread, which is why the deadline can be shared."""

    _deadline = 0.0

    def __init__(self, function: FunctionType, callees: Mapping[str, "Interpreter"]) -> None:
        self._function = function
        self._callees = callees
        self._spent = 0.0

    @cached_property
    def _family(self) -> set["Interpreter"]:
        return {self}.union(*(callee._family for callee in self._callees.values()))

    @cached_property
    def is_faithful(self) -> bool:
        return not any(unlike_parts(member._function) for member in self._family)

    @cached_property
    def _allowance(self) -> float:
        return sum(len(member._function.__code__.co_code) for member in self._family) / _CODE_PER_SECOND

    @cached_property
    def _plain(self) -> Callable[..., Any]:
        scope = self._function.__globals__ | {name: callee._plain for name, callee in self._callees.items()}
        return FunctionType(self._function.__code__, scope | {"range": self._range}, None, self._function.__defaults__)

    @staticmethod
    def _range(*limits: int) -> range:
        """Each inner loop looks at the clock."""
        steps = range(*limits)
        if time.monotonic() + len(steps) / _ENTRIES_PER_SECOND / 10 > Interpreter._deadline:
            raise _TimeIsUpError
        return steps

    def suits(self, arguments: tuple[Any, ...]) -> bool:
        arrays = list(_arrays(arguments))
        largest = max((array.size for array in arrays), default=0)
        is_quick = self._spent + largest / _ENTRIES_PER_SECOND < self._allowance
        return is_quick and self.is_faithful and all(array.dtype != np.float32 for array in arrays)

    def run(self, arguments: tuple[Any, ...]) -> list[Any]:
        """Its result in a list. Or an empty list, with the arguments as they were, if it must be compiled after all."""
        saved = [(array, array.copy()) for array in _arrays(arguments) if array.flags.writeable]
        started = time.monotonic()
        Interpreter._deadline = started + self._allowance - self._spent
        try:
            with np.errstate(all="raise", under="ignore"):  # an overflow is where narrow integers would differ
                return [_boxed(self._plain(*arguments))]
        except Exception:
            for array, before in saved:
                array[...] = before
            self._spent = math.inf
            return []
        finally:
            self._spent += time.monotonic() - started
