"""A model that was handed to the user, and has come back with rows and variables of their own."""

import math
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InputError
from adalloc.instances.problem import Problem

_UNDERSTOOD = (
    pyo.Var,
    pyo.Constraint,
    pyo.Objective,
    pyo.Expression,
    pyo.Param,
    pyo.Set,
    pyo.RangeSet,
    pyo.Block,
    pyo.Suffix,
    pyo.BooleanVar,
)


@dataclass(frozen=True)
class _Origin:
    """What a model was when it was handed out."""

    problem: Problem
    is_relaxed: bool
    objective: str
    rows: frozenset[str]

    def __deepcopy__(self, _: object) -> "_Origin":
        return self  # a clone of the model still belongs to the same problem


def _objectives(model: pyo.ConcreteModel) -> str:
    active = model.component_data_objects(pyo.Objective, active=True)
    return repr([(each.name, int(each.sense), getattr(each.expr, "name", None)) for each in active])


def mark_origin(model: pyo.ConcreteModel, problem: Problem, relax: bool) -> None:
    rows = frozenset(component.name for component in model.component_objects(pyo.Constraint))
    model.origin = _Origin(problem, relax, _objectives(model), rows)


def added_rows(model: Any, problem: Problem) -> list[Any]:
    """The bound is only the problem's own if the user did nothing but add to the model."""
    origin = getattr(model, "origin", None)
    if not isinstance(origin, _Origin) or origin.problem is not problem:
        raise InputError("The model must come from adalloc.formulate, called on this same problem.")
    if origin.is_relaxed:
        raise InputError("A relaxed model has no whole plan. Formulate it with relax=False.")
    if _objectives(model) != origin.objective:
        raise InputError("The model's objective was changed. Only constraints and variables may be added.")
    for component in model.component_objects(active=True):
        if component.ctype not in _UNDERSTOOD:
            raise InputError(
                f'"{component.name}" is a {component.ctype.__name__}, which solvers would ignore. Turn it into '
                "linear constraints first, for example with a Pyomo transformation."
            )
    for name in origin.rows:
        component = model.component(name)
        if component is None or not all(row.active for row in component.values()):
            raise InputError(f'The model\'s constraint "{name}" was switched off. Change the problem instead.')
    rows = model.component_data_objects(pyo.Constraint, active=True)
    added = [row for row in rows if row.parent_component().name not in origin.rows]
    for row in added:
        _check_row(row)
    return added


def _check_row(row: Any) -> None:
    """Refuse a row that a solver would silently change: HiGHS drops extreme coefficients, and accepts NaN."""
    terms = generate_standard_repn(row.body, quadratic=False)
    if not terms.is_linear():
        raise InputError(f'The constraint "{row.name}" is not linear.')
    for coefficient in terms.linear_coefs:
        if coefficient != 0 and not 1e-9 < abs(coefficient) < 1e15:
            raise InputError(
                f'The constraint "{row.name}" has the coefficient {coefficient:g}, which solvers mishandle. '
                "Scale the constraint so that its coefficients lie between 1e-9 and 1e15."
            )
    least, _, most = row.to_bounded_expression()
    if any(side is not None and math.isnan(pyo.value(side)) for side in (least, most, terms.constant)):
        raise InputError(f'The constraint "{row.name}" holds NaN.')


def is_sure_to_fit(model: Any, added: list[Any], units: Ints) -> bool:
    """Whether a plan keeps the user's rows. False also where that depends on variables other than the units."""
    amount = {id(variable): int(units[channel]) for channel, variable in model.units.items()}
    for variable in model.units.values():
        least, most = (variable.value, variable.value) if variable.fixed else variable.bounds
        if not _is_between(least, amount[id(variable)], most):
            return False
    for row in added:
        terms = generate_standard_repn(row.body)
        if any(id(variable) not in amount for variable in terms.linear_vars):
            return False
        parts = (size * amount[id(x)] for size, x in zip(terms.linear_coefs, terms.linear_vars, strict=True))
        if not _is_between(row.lb, terms.constant + math.fsum(parts), row.ub):
            return False
    return True


def _is_between(least: float | None, value: float, most: float | None) -> bool:
    return (least is None or least <= value) and (most is None or value <= most)
