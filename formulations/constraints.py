"""The user's constraints as rows of a purchase model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from adalloc.formulations.customer_kinds import Term
from adalloc.formulations.expressions import finite, scaled_row
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.constraints import Constraints, OwnVariables


def add_constraints(model: pyo.ConcreteModel, constraints: Constraints, terms: Sequence[Term], relax: bool) -> None:
    """`terms` are those of the model's reach."""
    _add_uses(model, sorted(set(constraints.per_use.indices.tolist())), relax)
    add_own_variables(model, constraints.own, relax)
    is_in_segment = constraints.parts[1]

    @model.Constraint(range(len(constraints)))
    def users_constraint(m: Any, row: int) -> Any:
        checkpoint()
        parts = row_terms(constraints.per_unit, row, m.units)
        parts += row_terms(constraints.per_use, row, m.channel_counts)
        parts += row_terms(constraints.per_own, row, m.users_variable)
        if constraints.per_reach[row].any():
            size = (constraints.per_reach[row] @ is_in_segment).tolist()
            parts += [(size[term.part] * term.weight, term.share) for term in terms]
        return scaled_row(m, constraints.least[row], parts, constraints.most[row])


def _add_uses(model: pyo.ConcreteModel, channels: list[int], relax: bool) -> None:
    model.COUNTED = pyo.Set(initialize=channels)
    model.channel_counts = pyo.Var(model.COUNTED, domain=pyo.UnitInterval if relax else pyo.Binary)

    @model.Constraint(model.COUNTED)
    def counts_only_if_bought(m: Any, channel: int) -> Any:
        return m.channel_counts[channel] <= m.units[channel]

    @model.Constraint(model.COUNTED)
    def bought_only_if_it_counts(m: Any, channel: int) -> Any:
        return m.units[channel] <= max(m.units[channel].ub, 1) * m.channel_counts[channel]


def add_own_variables(model: pyo.ConcreteModel, own: OwnVariables, relax: bool) -> None:
    least = own.least.tolist()
    most = own.most.tolist()
    model.users_variable = pyo.Var(
        range(len(own.least)),
        domain=lambda _, number: pyo.Integers if own.is_whole[number] and not relax else pyo.Reals,
        bounds=lambda _, number: (finite(least[number]), finite(most[number])),
    )


def row_terms(matrix: sparse.csr_array, row: int, variables: Any) -> list[tuple[float, Any]]:
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    columns = matrix.indices[entries].tolist()
    return [(size, variables[column]) for size, column in zip(matrix.data[entries].tolist(), columns, strict=True)]


def completion_model(constraints: Constraints, totals: Floats) -> pyo.ConcreteModel:
    """Are there values of the user's own variables with which one plan keeps their rows? `totals` are the plan's."""
    model = pyo.ConcreteModel("completion")
    add_own_variables(model, constraints.own, relax=False)

    @model.Constraint(np.flatnonzero(constraints.has_own).tolist())
    def users_constraint(m: Any, row: int) -> Any:
        parts = [(float(totals[row]), 1), *row_terms(constraints.per_own, row, m.users_variable)]
        return scaled_row(m, constraints.least[row], parts, constraints.most[row])

    model.objective = pyo.Objective(expr=0)
    return model
