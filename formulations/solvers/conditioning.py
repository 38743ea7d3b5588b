"""A model as a solver should see it: without what cannot matter, and then scaled.

A row with extreme coefficients loses the variables that have only one value left, and each big M shrinks to what the
row's other terms can need. Terms too faint to matter take their most favourable value. The new rows allow every
solution of the old ones.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from adalloc.formulations.expressions import dot, finite, power_of_two, rows_to_examine, scaled_row
from adalloc.formulations.row_table import RowTable, limits_of, ranges_of
from adalloc.formulations.solvers.verdict import Numbers
from adalloc.instances.arrays import Flags, Floats
from adalloc.instances.arrays.implied_bounds import Ranges, implied_bounds
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK
from adalloc.instances.outcome import RANGE, TOLERANCE

_LARGEST_COST = 1024  # in the objective that the solver sees; its absolute tolerances would swallow tiny ones


class Conditioned:
    """Changes the model until `restore`. The solver then sees a minimisation, whose value is in units of `scale`."""

    def __init__(self, model: pyo.ConcreteModel, rewrites_rows: bool) -> None:
        """Rows may be rewritten only if the variables' bounds stay as they are."""
        self._model = model
        self._objective = next(model.component_data_objects(pyo.Objective, active=True))
        self._replaced: list[Any] = []
        self._settled: dict[int, float] = {}  # by a variable's id, the only value that the rows leave it
        self._spread = 1.0
        self.is_empty = False  # the rows' own bounds show that there is no solution
        rows = list(rows_to_examine(model))
        table = RowTable.of(rows)
        model.adalloc = self._block = pyo.Block()
        self._block.rows = pyo.ConstraintList()
        # The objective's constant is a fixed column, so that the relative gap counts it and no model is empty.
        self._block.one = pyo.Var(bounds=(1, 1), initialize=1)
        self._block.is_one = pyo.Constraint(expr=self._block.one <= 1)
        self._block.objective = self.objective = pyo.Objective(expr=self._block.one)
        self._examine(rows, table, rewrites_rows)
        self._objective.deactivate()
        self.set_objective(*self._open_terms())

    def _examine(self, rows: list[Any], table: RowTable, rewrites_rows: bool) -> None:
        sizes = table.system.sizes
        filled = np.flatnonzero(np.diff(sizes.indptr))
        largest = np.maximum.reduceat(np.abs(sizes.data), sizes.indptr[filled])
        smallest = np.minimum.reduceat(np.abs(sizes.data), sizes.indptr[filled])
        is_extreme = (largest > RANGE * smallest) | (largest > RANGE) | (smallest < 1 / RANGE)
        if not is_extreme.any():
            return
        if not rewrites_rows:
            self._spread = float(np.max(np.maximum(largest, 1) / np.minimum(smallest, 1)))
            return
        declared = ranges_of(table.variables)
        ranges = implied_bounds(table.system, declared)
        self.is_empty = ranges.is_empty
        if self.is_empty:
            return
        # A continuous variable keeps its declared range, since a very narrow one would trouble the solver.
        is_narrowed = ranges.is_whole & ((ranges.least > declared.least) | (ranges.most < declared.most))
        for column in np.flatnonzero(is_narrowed).tolist():
            self._add_range(table.variables[column], ranges.least[column], ranges.most[column])
        for row in filled[is_extreme].tolist():
            self._rewrite(table, row, ranges)
            rows[row].deactivate()
            self._replaced.append(rows[row])

    def _add_range(self, variable: Any, least: float, most: float) -> None:
        self._block.rows.add((finite(least), variable, finite(most)))
        if least == most:
            self._settled[id(variable)] = float(least)

    def _rewrite(self, table: RowTable, row: int, ranges: Ranges) -> None:
        system = table.system
        entries = slice(system.sizes.indptr[row], system.sizes.indptr[row + 1])
        columns = system.sizes.indices[entries]
        own = Ranges(*(each[columns] for each in ranges))
        is_settled = own.is_whole & (own.least == own.most)
        is_settled |= [table.variables[column].lb == table.variables[column].ub is not None for column in columns]
        for sign, limit in ((1, system.most[row]), (-1, -system.least[row])):
            if math.isinf(limit):
                continue
            sizes, limit = _without_big_m(sign * system.sizes.data[entries], limit, own)
            is_constant = is_settled | _is_faint(np.where(is_settled, 0, sizes), limit, own)
            favourable = np.where(sizes > 0, own.least, own.most)
            terms = [
                (size, float(favourable[place]) if is_constant[place] else table.variables[column])
                for place, (size, column) in enumerate(zip(sizes.tolist(), columns, strict=True))
            ]
            self._block.rows.add(scaled_row(self._block, -math.inf, terms, limit))
            kept = np.abs(sizes[~is_constant & (sizes != 0)])
            self._spread = max(self._spread, kept.max(initial=0) / kept.min(initial=math.inf))

    def set_objective(self, constant: float, costs: Floats, variables: Sequence[Any]) -> None:
        """For the solver alone, in the sense of the model's own objective."""
        sizes = np.abs(costs)
        unit = float(sizes.max(initial=0))
        faint = sum(sizes[place] * _width(variables[place]) for place in np.flatnonzero(sizes < unit / RANGE).tolist())
        self.numbers = Numbers(self._spread, float(faint), unit, self._objective.sense == pyo.maximize)
        self.scale = int(self._objective.sense) * power_of_two(unit or abs(constant)) / _LARGEST_COST
        self.objective.expr = dot(np.append(costs, constant) / self.scale, [*variables, self._block.one])

    def _open_terms(self) -> tuple[float, Floats, list[Any]]:
        """The objective's constant, and its other terms. A variable with only one value must not set the scale."""
        terms = generate_standard_repn(self._objective.expr)
        constant = float(terms.constant)
        costs = []
        variables = []
        for cost, variable in zip(terms.linear_coefs, terms.linear_vars, strict=True):
            if (value := self._only_value(variable)) is None:
                costs.append(cost)
                variables.append(variable)
            else:
                constant += cost * value
        return constant, np.array(costs, dtype=float), variables

    def _only_value(self, variable: Any) -> float | None:
        least, most = variable.bounds
        return float(least) if least == most is not None else self._settled.get(id(variable))

    def restore(self) -> None:
        for row in self._replaced:
            row.activate()
        self._objective.activate()
        self._model.del_component("adalloc")


def _width(variable: Any) -> float:
    least, most = limits_of(variable)
    return most - least


def _is_faint(sizes: Floats, limit: float, ranges: Ranges) -> Flags:
    """The terms beyond the range, if all of them together can move the row by only a hair of its limit."""
    is_faint: Flags = (sizes != 0) & (np.abs(sizes) < np.abs(sizes).max() / RANGE)
    swing = np.abs(sizes[is_faint]) @ (ranges.most - ranges.least)[is_faint]
    return is_faint if swing <= TOLERANCE * abs(limit) else np.zeros_like(is_faint)


def _without_big_m(sizes: Floats, limit: float, ranges: Ranges) -> tuple[Floats, float]:
    """Coefficient tightening, for sizes @ variables <= limit.

    Let the excess be how far the sum can rise above the limit. If one step of a whole variable lowers the sum by more
    than that, the row holds after the step whatever the others do. So the excess is coefficient enough.
    """
    raising = np.where(sizes > 0, ranges.most, ranges.least)
    limit += ROUNDING_SLACK * abs(limit)
    if np.isinf(raising).any():
        return sizes, limit
    excess = math.fsum(sizes * raising) - limit
    is_big = ranges.is_whole & (np.abs(sizes) > excess)
    if not is_big.any():
        return sizes, limit
    excess -= ROUNDING_SLACK * float(np.abs(sizes * raising).sum())
    tightened = np.where(is_big, np.sign(sizes) * max(excess, 0), sizes)
    return tightened, math.fsum(tightened * raising) - excess
