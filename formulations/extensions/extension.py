"""A model that was handed to the user, and has come back with rows and variables of their own."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.extensions.big_m import Row, with_complements
from adalloc.formulations.extensions.indicators import UsersRow, find_indicators, with_indicators
from adalloc.formulations.linear_sum import LinearSum
from adalloc.formulations.row_table import limits_of, ranges_of
from adalloc.instances.arrays.constraints import Constraints, CurveSums, sparse_rows
from adalloc.instances.arrays.prices import Curve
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
_SHORT = 50  # a component with up to so many rows is compared by its limits


@dataclass(frozen=True)
class Origin:
    """What a model was when it was handed out. `context` is whatever its kind needs to solve it."""

    problem: Problem
    is_relaxed: bool
    objective: str
    rows: dict[str, object]  # by component, a mark that an edit would change
    variables: dict[str, list[Any]]
    decisions: str  # the variable that makes a plan
    context: Any = None
    lacks: Literal["cuts", "options"] | None = None  # what solving would still add to it

    def __deepcopy__(self, _: object) -> "Origin":
        return self  # a clone of the model still belongs to the same problem


def _objectives(model: pyo.ConcreteModel) -> str:
    active = model.component_data_objects(pyo.Objective, active=True)
    return repr([(each.name, int(each.sense), getattr(each.expr, "name", None)) for each in active])


def _row_mark(component: Any) -> object:
    return [(row.lb, row.ub) for row in component.values()] if len(component) <= _SHORT else len(component)


def _variable_mark(component: Any) -> list[Any]:
    return [(variable.fixed, variable.bounds) for variable in component.values()]


def _marks(model: pyo.ConcreteModel) -> tuple[dict[str, object], dict[str, list[Any]]]:
    rows = {component.name: _row_mark(component) for component in model.component_objects(pyo.Constraint)}
    return rows, {component.name: _variable_mark(component) for component in model.component_objects(pyo.Var)}


def mark_origin(
    model: pyo.ConcreteModel,
    problem: Problem,
    relax: bool,
    decisions: Any,
    context: Any = None,
    lacks: Literal["cuts", "options"] | None = None,
) -> None:
    model.origin = Origin(problem, relax, _objectives(model), *_marks(model), decisions.name, context, lacks)


def renew_origin(model: pyo.ConcreteModel, names: Collection[str]) -> None:
    """After adalloc itself has rebuilt these components."""
    origin: Origin = model.origin
    rows, variables = _marks(model)
    rows = origin.rows | {name: rows[name] for name in names if name in rows}
    variables = origin.variables | {name: variables[name] for name in names if name in variables}
    model.origin = replace(origin, rows=rows, variables=variables)


def origin_of_model(model: Any, problem: Problem, may_be_relaxed: bool = False) -> Origin:
    """The bound is only the problem's own if the user did nothing but add to the model."""
    origin = getattr(model, "origin", None)
    if not isinstance(origin, Origin) or origin.problem is not problem:
        raise InputError(
            "The model must come from adalloc.formulate, called on this same problem.", code="foreign_model"
        )
    if origin.is_relaxed and not may_be_relaxed:
        raise InputError("A relaxed model has no whole plan. Formulate it with relax=False.", code="relaxed_model")
    if _objectives(model) != origin.objective:
        raise InputError(
            "The model's objective was changed. Only constraints and variables may be added.", code="objective_changed"
        )
    for component in model.component_objects(active=True):
        if component.ctype not in _UNDERSTOOD:
            raise InputError(
                f'"{component.name}" is a {component.ctype.__name__}, which solvers would ignore. Turn it into '
                "linear constraints first, for example with a Pyomo transformation.",
                code="unsupported_component",
                component=component.name,
            )
    for name in origin.rows:
        component = model.find_component(name)
        if component is None or not all(row.active for row in component.values()):
            raise InputError(
                f'The model\'s constraint "{name}" was switched off. Change the problem instead.',
                code="constraint_switched_off",
                constraint=name,
            )
    return origin


@dataclass(frozen=True)
class Extension:
    """The user's additions. `constraints` holds the rows that mention only decisions, the reach and own variables."""

    constraints: Constraints | None
    own: list[Any]  # the variables, in the order of the constraints' columns
    indicators: list[tuple[Any, int]]  # the further variables that say whether a channel is used
    other_rows: list[Any]  # those that reach into the model, or that more reach could break
    is_edited: bool  # some inner variable or row is not as it was

    @property
    def is_plain(self) -> bool:
        return not self.other_rows and not self.is_edited


def read_extension(
    model: Any, decisions: Any, labels: Sequence[str], customers: int, prices: Curve | None = None
) -> Extension:
    """`decisions` is the indexed variable that makes a plan, with a label for each. No `customers` means no reach.

    `prices` are those behind the model's `spend`.
    """
    origin: Origin = model.origin
    position = {id(variable): number for number, variable in enumerate(decisions.values())}
    own: dict[int, tuple[int, Any]] = {}
    rows = _changed_bounds(decisions, origin.variables[decisions.name], labels)
    other_rows = []
    inner = {id(x) for name in origin.variables if name != decisions.name for x in model.find_component(name).values()}
    reach = cache(lambda: LinearSum.of(model.reach if customers else 0))
    scheduled = LinearSum.of(
        sum(x.size * x.variable for x in getattr(model, "payments", ()) if id(x.variable) in inner)
    )

    def users_row(name: str, row: Row, per_reach: float = 0.0, per_paid: float = 0.0) -> UsersRow:
        per_decision = {position[key]: size for key, size in row.terms.sizes.items() if key in position}
        per_own = {}
        for key in filter(lambda key: key not in position, row.terms.sizes):
            number, _ = own.setdefault(key, (len(own), row.terms.variables[key]))
            per_own[number] = row.terms.sizes[key]
        return UsersRow(name, row.least, row.most, per_decision, per_reach, per_own, per_paid=per_paid)

    for row in added_rows(model):
        terms = LinearSum.of(row.body, row)
        per_paid, terms = terms.without(scheduled, set(scheduled.sizes))
        per_reach = 0.0
        if not inner.isdisjoint(terms.sizes):
            per_reach, terms = terms.without(reach(), inner)
        _check_numbers(row, terms)
        least, most = limits_of(row)
        is_ceiling = (per_reach > 0 and most < math.inf) or (per_reach < 0 and least > -math.inf)
        if is_ceiling or not inner.isdisjoint(terms.sizes):
            other_rows.append(row)
            continue
        main, *definitions = with_complements(Row(least - terms.constant, terms, most - terms.constant), per_reach)
        rows.append(users_row(row.name, main, per_reach, per_paid))
        rows += [users_row(row.name, definition) for definition in definitions]
    variables = [variable for _, variable in own.values()]
    binaries = [number for number, variable in enumerate(variables) if _is_binary(variable) and customers]
    channel_of = find_indicators(rows, binaries)
    rows = with_indicators(rows, channel_of, [most for _, (_, most) in origin.variables[decisions.name]])
    indicators = [(variables[number], channel) for number, channel in channel_of.items()]
    variables = [variable for number, variable in enumerate(variables) if number not in channel_of]
    constraints = _constraints(rows, variables, len(position), customers) if rows else None
    if constraints is not None and prices is not None and any(row.per_paid for row in rows):
        channels = [channel for schedule in model.schedules for channel in schedule.channels.tolist()]
        sizes = sparse_rows([dict.fromkeys(channels, row.per_paid) for row in rows], len(position))
        constraints = replace(constraints, curves=(CurveSums(prices, sizes),))
    return Extension(constraints, variables, indicators, other_rows, _is_edited(model, origin, decisions.name))


def _is_binary(variable: Any) -> bool:
    return bool(variable.is_integer() and variable.bounds == (0, 1))


def _is_edited(model: Any, origin: Origin, decisions: str) -> bool:
    inner = (name for name in origin.variables if name != decisions)
    if any(_variable_mark(model.find_component(name)) != origin.variables[name] for name in inner):
        return True
    return any(_row_mark(model.find_component(name)) != mark for name, mark in origin.rows.items())


def _changed_bounds(decisions: Any, before: Any, labels: Sequence[str]) -> list[UsersRow]:
    """A decision that was fixed or bounded is one more row."""
    rows = []
    for number, (variable, mark) in enumerate(zip(decisions.values(), before, strict=True)):
        if (variable.fixed, variable.bounds) != mark:
            least, most = (variable.value, variable.value) if variable.fixed else limits_of(variable)
            rows.append(UsersRow(f"the bounds of {labels[number]}", least, most, {number: 1.0}))
    return rows


def added_rows(model: Any) -> Iterator[Any]:
    for component in model.component_objects(pyo.Constraint, active=True):
        if component.name not in model.origin.rows:
            yield from (row for row in component.values() if row.active)


def _check_numbers(row: Any, terms: LinearSum) -> None:
    """Refuse a row that a solver would silently change: HiGHS drops extreme coefficients, and accepts NaN."""
    for coefficient in terms.sizes.values():
        if coefficient != 0 and not 1e-9 < abs(coefficient) < 1e15:
            raise InputError(
                f'The constraint "{row.name}" has the coefficient {coefficient:g}, which solvers mishandle. '
                "Scale the constraint so that its coefficients lie between 1e-9 and 1e15.",
                code="extreme_coefficient",
                constraint=row.name,
                value=coefficient,
            )
    least, _, most = row.to_bounded_expression()
    if any(side is not None and math.isnan(pyo.value(side)) for side in (least, most, terms.constant)):
        raise InputError(f'The constraint "{row.name}" holds NaN.', code="not_a_number", constraint=row.name)


def _constraints(rows: list[UsersRow], own: list[Any], decisions: int, customers: int) -> Constraints:
    segments = int(any(row.per_reach for row in rows))
    return Constraints(
        names=tuple(row.name for row in rows),
        least=np.array([row.least for row in rows], dtype=float),
        most=np.array([row.most for row in rows], dtype=float),
        per_unit=sparse_rows([row.per_decision for row in rows], decisions),
        per_use=sparse_rows([row.per_use for row in rows], decisions),
        per_reach=np.array([[row.per_reach] for row in rows])[:, :segments],
        segments=np.ones((segments, customers), dtype=bool),
        per_own=sparse_rows([row.per_own for row in rows], len(own)),
        own=ranges_of(own),
    )


def load_values(variables: Iterable[Any], numbers: Iterable[float | None]) -> None:
    """As a solver leaves its answer in a model."""
    for variable, number in zip(variables, numbers, strict=True):
        if not variable.fixed:
            variable.set_value(number, skip_validation=True)
