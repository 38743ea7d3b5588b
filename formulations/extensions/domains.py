"""Variables whose domain has gaps, such as RangeSet(0, 10, 5). Solvers know only ranges of real or whole numbers."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from adalloc.formulations.extensions.extension import added_rows
from adalloc.instances.errors import InputError

_MOST_LISTED = 10_000


@contextmanager
def gaps_as_rows(model: Any, decisions: Any) -> Iterator[None]:
    """Within the block, each such variable has a plain range, and added rows keep it out of the gaps."""
    mentioned = (x for row in added_rows(model) for x in identify_variables(row.body, include_fixed=False))
    gapped = _with_gaps([*decisions.values(), *mentioned])
    before = [(variable.domain, variable.bounds) for variable in gapped]
    blocks = []
    try:
        for variable in gapped:
            blocks.append(pyo.Block())
            model.add_component(f"domain of {variable.name}", blocks[-1])
            _state_domain(blocks[-1], variable)
            bounds = variable.bounds
            variable.domain = pyo.Integers if variable.parent_component() is decisions else pyo.Reals
            variable.bounds = bounds
        yield
    finally:
        for block in blocks:
            model.del_component(block)
        for variable, (domain, bounds) in zip(gapped, before, strict=True):
            variable.domain = domain
            variable.bounds = bounds


def _with_gaps(variables: Iterable[Any]) -> list[Any]:
    has_gaps: dict[int, bool] = {}
    found = {}
    for variable in variables:
        domain = variable.domain
        if id(domain) not in has_gaps:
            has_gaps[id(domain)] = not (variable.is_continuous() or variable.is_integer()) or _is_shifted(domain)
        if has_gaps[id(domain)] and not variable.fixed:
            found[id(variable)] = variable
    return list(found.values())


def _is_shifted(domain: Any) -> bool:
    """Pyomo calls 0.5, 1.5, 2.5 integers, since their step is 1."""
    least, _, step = domain.get_interval()
    return bool(step == 1 and least is not None and least % 1)


def _state_domain(block: Any, variable: Any) -> None:
    domain = variable.domain
    least, most, step = domain.get_interval()
    if step and (least is not None or most is not None):
        block.steps = pyo.Var(domain=pyo.Integers)
        block.is_on_a_step = pyo.Constraint(expr=variable == (most if least is None else least) + step * block.steps)
    elif domain.isfinite() and 0 < len(domain) <= _MOST_LISTED:
        values = list(domain)
        block.chosen = pyo.Var(range(len(values)), domain=pyo.Binary)
        block.has_one_value = pyo.Constraint(expr=pyo.quicksum(block.chosen.values()) == 1)
        value = pyo.quicksum(each * block.chosen[number] for number, each in enumerate(values))
        block.is_that_value = pyo.Constraint(expr=variable == value)
    elif domain is not pyo.Any:
        raise InputError(
            f'The variable "{variable.name}" has a domain that solvers would ignore. Give it a range of real or whole '
            "numbers, and state the gaps with binary variables and constraints.",
            code="unsupported_domain",
            variable=variable.name,
        )
