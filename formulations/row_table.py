"""Rows of a Pyomo model, read into arrays."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from adalloc.formulations.linear_sum import LinearSum
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays.constraints import sparse_rows
from adalloc.instances.arrays.implied_bounds import LinearSystem, Ranges


class RowTable(NamedTuple):
    system: LinearSystem
    variables: list[Any]  # in the order of the system's columns

    @classmethod
    def of(cls, rows: Iterable[Any]) -> "RowTable":
        column_of: dict[int, int] = {}
        variables: dict[int, Any] = {}
        sizes = []
        limits = []
        for row in rows:
            checkpoint()
            terms = LinearSum.of(row.body, row)
            variables |= terms.variables
            sizes.append({column_of.setdefault(key, len(column_of)): size for key, size in terms.sizes.items()})
            limits.append([side - terms.constant for side in limits_of(row)])
        least, most = np.array(limits, dtype=float).reshape(-1, 2).T
        system = LinearSystem(sparse_rows(sizes, len(column_of)), least, most)
        return cls(system, [variables[key] for key in column_of])


def limits_of(item: Any) -> tuple[float, float]:
    """Of a row or a variable, with infinity where it has none."""
    least = item.lb
    most = item.ub
    return -math.inf if least is None else least, math.inf if most is None else most


def ranges_of(variables: list[Any]) -> Ranges:
    least, most = np.array([limits_of(variable) for variable in variables], dtype=float).reshape(-1, 2).T
    return Ranges(least, most, np.array([variable.is_integer() for variable in variables], dtype=bool))


def keeps(rows: Iterable[Any]) -> bool:
    """Rounds the rows' whole variables, and then checks the rows. False also where a variable has no value.

    A solver takes 1e-10 for a whole 0, and a big M makes that count.
    """
    system, variables = RowTable.of(rows)
    if any(variable.value is None for variable in variables):
        return False
    ranges = ranges_of(variables)
    values = ranges.nearest(np.array([variable.value for variable in variables], dtype=float))
    for variable, value in zip(variables, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    return system.holds_at(values, ranges.is_whole)
