"""A method by its name, with its options checked."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from adalloc.instances.errors import InputError, unknown
from adalloc.instances.problem import Problem
from adalloc.kinds import kind_of
from adalloc.kinds.kind import find_entry
from adalloc.methods.contract import Answer


def method_function(problem: Problem, method: str, options: Mapping[str, Any]) -> Callable[..., Answer]:
    kind = kind_of(problem)
    function = find_entry(f"{kind.name} method", method, kind.methods).load()
    accepted = list(inspect.signature(function).parameters)[2:]
    for option in options:
        if option in accepted:
            continue
        if option in problem.keys():  # noqa: SIM118
            raise InputError(
                f'"{option}" is a key of the problem, not an option of the method.', code="key_as_option", option=option
            )
        others = [
            entry.name for entry in kind.methods if option in list(inspect.signature(entry.load()).parameters)[2:]
        ]
        advice = f" It is an option of: {', '.join(others)}." if others else ""
        raise InputError(
            unknown(f"{method} option", option, accepted) + advice, code="unknown_option", option=option, method=method
        )
    return function
