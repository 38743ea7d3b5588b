"""Helpers for building models."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK


def dot(coefficients: Floats, variables: Iterable[Any]) -> Any:
    """Built in one step, since generation loops add such rows by the thousand."""
    return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=list(variables))


def power_of_two(number: float) -> float:
    """A scale near `number` that divides without rounding."""
    return 2.0 ** math.floor(math.log2(number)) if number > 0 else 1.0


def finite(number: float) -> float | None:
    """As Pyomo takes a limit."""
    return float(number) if math.isfinite(number) else None


def vouch_for(model: Any, *components: Any) -> None:
    """Spare rows the check of their coefficients' range. Theirs are whole and small, or faint ones only loosen them."""
    model = model.model()  # of a block
    model.vouched_for = {*getattr(model, "vouched_for", ()), *(component.name for component in components)}


def rows_to_examine(model: Any) -> Iterator[Any]:
    for component in model.component_objects(pyo.Constraint, active=True):
        if component.name not in getattr(model, "vouched_for", ()):
            yield from (row for row in component.values() if row.active)


def scaled_row(model: Any, least: float, terms: Sequence[tuple[float, Any]], most: float) -> Any:
    """A sum between two limits, with coefficients near 1. A term may have a number in place of a variable."""
    constant = math.fsum(size * x for size, x in terms if isinstance(x, int | float))
    terms = [(size, x) for size, x in terms if size and not isinstance(x, int | float)]
    if math.isinf(least) and math.isinf(most):
        return pyo.Constraint.Skip
    # Taking a large constant off a limit leaves the rounding error of both.
    least -= constant + ROUNDING_SLACK * abs(constant)
    most -= constant - ROUNDING_SLACK * abs(constant)
    if not terms:  # solvers differ on an empty row, so it gets a variable that is 0
        if model.component("always_zero") is None:
            model.always_zero = pyo.Var(bounds=(0, 0), initialize=0)
        return model.always_zero >= int(not least <= 0 <= most)
    sizes = np.array([size for size, _ in terms])
    largest = np.abs(sizes).max()
    scale = power_of_two(max(math.sqrt(largest * np.abs(sizes).min()), largest / 1e4))
    body = dot(sizes / scale, [x for _, x in terms])
    if least == most:
        return body == most / scale
    return finite(least / scale), body, finite(most / scale)
