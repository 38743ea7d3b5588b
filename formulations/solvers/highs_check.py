"""Which way to HiGHS works with the installed Pyomo: the lean one, or else Pyomo's public interface."""

import math
from contextlib import suppress
from functools import cache

import pyomo.environ as pyo

from adalloc.formulations.solvers.backends import Backend, ModernBackend
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.formulations.solvers.limits import Limits


def highs_backend(model: pyo.ConcreteModel) -> Backend:
    if lean_interface_works():
        with suppress(AttributeError, LookupError, TypeError):
            return _lean_backend(model)
    return ModernBackend(model, SOLVERS["highs"])


def _lean_backend(model: pyo.ConcreteModel) -> Backend:
    from adalloc.formulations.solvers.highs import HighsBackend  # even this import rests on Pyomo's inner layout

    return HighsBackend(model)


@cache
def lean_interface_works() -> bool:
    """Private parts can change in meaning as well as in name, so try every step on an LP whose answer is known."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 9))
    model.y = pyo.Var(bounds=(0, 9))
    model.rows = pyo.ConstraintList()
    total = model.rows.add(model.x + model.y <= 5)
    model.objective = pyo.Objective(expr=model.x, sense=pyo.maximize)
    try:
        backend = _lean_backend(model)
        lead = model.rows.add(model.y - model.x >= -9)
        model.y.setub(3)
        model.objective.expr = 2 * model.x + 7 * model.y
        backend.update([lead], [model.y], model.objective)
        outcome = backend.run(Limits())
        found = [outcome.objective or 0, model.x.value, model.y.value, *backend.duals([total, lead])]
        return all(math.isclose(*pair, abs_tol=1e-9) for pair in zip(found, [25, 2, 3, 2, 0], strict=True))
    except Exception:
        return False
