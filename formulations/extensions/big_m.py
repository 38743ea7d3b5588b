"""Rows like x <= M (1 - z), whose limit holds a big M.

The room for rounding is a share of the limit, and a share of M can be a whole unit of x. With the complement
z' = 1 - z as a variable of its own, the row is x <= M z', and its limit is 0.
"""

import math
from typing import Any, NamedTuple

import pyomo.environ as pyo

from adalloc.formulations.linear_sum import LinearSum
from adalloc.instances.arrays.implied_bounds import BIG_M, shifted


class Row(NamedTuple):
    least: float
    terms: LinearSum  # its constant is already in the limits
    most: float


def with_complements(row: Row, per_reach: float) -> list[Row]:
    """The row, followed by the rows that define any complements in it. `per_reach` is one more of its coefficients."""
    sign = 1 if math.isfinite(row.most) else -1
    limit = row.most if sign == 1 else row.least
    smallest = min((abs(size) for size in [*row.terms.sizes.values(), per_reach] if size), default=0.0)
    ends = _tightening_ends(row.terms, sign, BIG_M * smallest)
    shift = math.fsum(row.terms.sizes[key] * end for key, end in ends.items())
    if not abs(limit - shift) < 1e-3 * abs(limit):
        return [row]
    sizes = dict(row.terms.sizes)
    variables = dict(row.terms.variables)
    definitions = []
    for key, end in ends.items():
        original = variables.pop(key)
        complement = _complement_of(original, end)
        sizes[id(complement)] = -sizes.pop(key)
        variables[id(complement)] = complement
        definitions.append(Row(end, LinearSum.of(original + complement), end))
    least, most = shifted(row.least, row.most, shift)
    return [Row(float(least), LinearSum(0.0, sizes, variables), float(most)), *definitions]


def _tightening_ends(terms: LinearSum, sign: int, big: float) -> dict[int, float]:
    """For each whole variable with a big M, the end of its range that makes the row tightest, unless that is 0."""
    ends = {}
    for key, size in terms.sizes.items():
        variable = terms.variables[key]
        end = variable.ub if sign * size > 0 else variable.lb
        if end and variable.is_integer() and abs(size) >= big:
            ends[key] = float(end)
    return ends


def _complement_of(variable: Any, end: float) -> Any:
    least = None if variable.ub is None else end - variable.ub
    most = None if variable.lb is None else end - variable.lb
    complement = pyo.Var(domain=pyo.Integers, bounds=(least, most))
    complement.construct()
    return complement
