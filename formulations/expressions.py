"""Helpers for building models."""

import math
from collections.abc import Iterable
from typing import Any

from pyomo.core.expr import LinearExpression

from adalloc.instances.arrays import Floats


def dot(coefficients: Floats, variables: Iterable[Any]) -> Any:
    """Built in one step, since generation loops add such rows by the thousand."""
    return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=list(variables))


def power_of_two(number: float) -> float:
    """A scale near `number` that divides without rounding."""
    return 2.0 ** math.floor(math.log2(number)) if number > 0 else 1.0
