"""Helpers for building models."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from adalloc.instances.arrays import Floats


def dot(coefficients: Floats, variables: Iterable[Any]) -> Any:
    """Built in one step, since generation loops add such rows by the thousand."""
    return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=list(variables))


def power_of_two(number: float) -> float:
    """A scale near `number` that divides without rounding."""
    return 2.0 ** math.floor(math.log2(number)) if number > 0 else 1.0


def finite(number: float) -> float | None:
    """As Pyomo takes a limit."""
    return float(number) if math.isfinite(number) else None


def scaled_row(model: Any, least: float, terms: Sequence[tuple[float, Any]], most: float) -> Any:
    """A sum between two limits, with coefficients near 1. A term may have a number in place of a variable."""
    constant = math.fsum(size * x for size, x in terms if isinstance(x, int | float))
    terms = [(size, x) for size, x in terms if size and not isinstance(x, int | float)]
    if math.isinf(least) and math.isinf(most):
        return pyo.Constraint.Skip
    if not terms:  # solvers differ on an empty row, so it gets a variable that is 0
        if model.component("always_zero") is None:
            model.always_zero = pyo.Var(bounds=(0, 0), initialize=0)
        is_kept = least - 1e-12 * abs(least) <= constant <= most + 1e-12 * abs(most)
        return model.always_zero >= int(not is_kept)
    sizes = np.array([size for size, _ in terms])
    largest = np.abs(sizes).max()
    scale = power_of_two(max(math.sqrt(largest * np.abs(sizes).min()), largest / 1e4))
    body = dot(sizes / scale, [x for _, x in terms])
    if least == most:
        return body == (most - constant) / scale
    return finite((least - constant) / scale), body, finite((most - constant) / scale)
