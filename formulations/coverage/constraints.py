"""The user's constraints as rows of a purchase model."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from scipy import sparse

from adalloc.formulations.coverage.customer_kinds import Term
from adalloc.formulations.coverage.payments import Payment, add_payments
from adalloc.formulations.coverage.shared_payments import add_shared_payments
from adalloc.formulations.expressions import finite, scaled_row
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays.audience import View
from adalloc.instances.arrays.bundle_prices import SharedPayments
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.implied_bounds import LinearSystem, Ranges
from adalloc.instances.arrays.prices import Curve, PriceList


def add_constraints(
    model: pyo.ConcreteModel, constraints: Constraints, terms: Mapping[View | None, Sequence[Term]], relax: bool
) -> None:
    """`terms` are those of the reach, for each view that the constraints count."""
    _add_uses(model, sorted(set(constraints.per_use.indices.tolist())), relax)
    add_own_variables(model, constraints.own, relax)
    is_in_segment = constraints.parts[1]
    curves = [(_curve_terms(model, curve, relax), sizes) for curve, sizes in constraints.curves]

    @model.Constraint(range(len(constraints)))
    def users_constraint(m: Any, row: int) -> Any:
        checkpoint()
        parts = row_terms(constraints.per_unit, row, m.units)
        parts += row_terms(constraints.per_use, row, m.channel_counts)
        parts += row_terms(constraints.per_own, row, m.users_variable)
        for by_channel, sizes in curves:
            parts += [(size * x.size, x.variable) for size, own in row_terms(sizes, row, by_channel) for x in own]
        for view, reach in terms.items():
            per_reach = constraints.per_reach[row] * [each == view for each in constraints.segment_views]
            if per_reach.any():
                size = (per_reach @ is_in_segment).tolist()
                parts += [(size[term.part] * term.weight, term.share) for term in reach]
        return scaled_row(m, constraints.least[row], parts, constraints.most[row])


def _curve_terms(model: pyo.ConcreteModel, curve: Curve, relax: bool) -> dict[int, list[Payment]]:
    """By channel. The model has those of its prices already."""
    if isinstance(curve, PriceList):
        payments = model.payments
    else:
        block = pyo.Block(concrete=True)
        model.add_component(unique_component_name(model, "curve"), block)
        payments = (
            add_shared_payments(block, curve, relax)
            if isinstance(curve, SharedPayments)
            else add_payments(block, curve, relax)
        )
    by_channel = defaultdict(list)
    for payment in payments:
        by_channel[payment.channel].append(payment)
    return by_channel


def _add_uses(model: pyo.ConcreteModel, channels: list[int], relax: bool) -> None:
    model.COUNTED = pyo.Set(initialize=channels)
    model.channel_counts = pyo.Var(model.COUNTED, domain=pyo.UnitInterval if relax else pyo.Binary)

    @model.Constraint(model.COUNTED)
    def counts_only_if_bought(m: Any, channel: int) -> Any:
        return m.channel_counts[channel] <= m.units[channel]

    @model.Constraint(model.COUNTED)
    def bought_only_if_it_counts(m: Any, channel: int) -> Any:
        return m.units[channel] <= max(m.units[channel].ub, 1) * m.channel_counts[channel]


def add_own_variables(model: pyo.ConcreteModel, own: Ranges, relax: bool) -> None:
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


def completion_model(system: LinearSystem, own: Ranges) -> pyo.ConcreteModel:
    """Are there values of the user's own variables that keep their rows, once a plan's part in those is settled?"""
    model = pyo.ConcreteModel("completion")
    add_own_variables(model, own, relax=False)

    @model.Constraint(range(len(system.least)))
    def users_constraint(m: Any, row: int) -> Any:
        return scaled_row(m, system.least[row], row_terms(system.sizes, row, m.users_variable), system.most[row])

    model.objective = pyo.Objective(expr=0)
    return model
