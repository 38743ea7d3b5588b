"""One suite for every installed solver."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import adalloc
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.formulations.solvers.limits import Limits
from adalloc.formulations.solvers.session import Session, solve_model, values


def knapsack(scale=1.0, domain=pyo.Binary):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), domain=domain)  # the last is in no row
    model.fits = pyo.Constraint(expr=3 * model.x[0] + 2 * model.x[1] + 2 * model.x[2] <= 4)
    model.objective = pyo.Objective(expr=scale * (1 + 7 * model.x[0] + 4 * model.x[1] + 4 * model.x[2]), sense=-1)
    return model


def market_split():
    """Small, but far too hard to prove in a second."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    model = pyo.ConcreteModel()
    model.x, model.short = pyo.Var(range(50), domain=pyo.Binary), pyo.Var(range(6), bounds=(0, None))
    model.rows = pyo.ConstraintList()
    for i, row in enumerate(weights):
        model.rows.add(sum(w * model.x[j] for j, w in enumerate(row)) + model.short[i] == sum(row) // 2)
    model.objective = pyo.Objective(expr=5000 - sum(model.short.values()), sense=pyo.maximize)
    return model


@pytest.mark.parametrize("scale", [1e-12, 1, 1e18])
def test_a_milp_at_any_scale_and_in_silence(solver, scale, capfd):
    model = knapsack(scale)
    outcome = solve_model(model, solver, Limits())
    assert (outcome.objective / scale, outcome.bound / scale) == (pytest.approx(9), pytest.approx(9))
    assert values(model.x).round().tolist() == [0, 1, 1, 0]
    assert model.objective.active and capfd.readouterr().out == ""


@pytest.mark.parametrize("domain", [pyo.Binary, pyo.UnitInterval])
def test_infeasible(solver, domain):
    model = knapsack(domain=domain)
    model.too_much = pyo.Constraint(expr=model.x[0] + model.x[1] >= 2)
    assert solve_model(model, solver, Limits()).stop == "infeasible"


def test_a_constant_objective_and_no_rows(solver):
    model = pyo.ConcreteModel()
    model.objective = pyo.Objective(expr=3)
    assert solve_model(model, solver, Limits()).objective == pytest.approx(3)


def test_new_rows_and_duals(solver):
    model = knapsack(domain=pyo.UnitInterval)
    model.cuts = pyo.ConstraintList()
    session = Session(model, solver)
    assert session.solve(Limits()).objective == pytest.approx(10)
    session.update(rows=[model.cuts.add(model.x[0] <= 0.5)])
    assert session.solve(Limits()).objective == pytest.approx(9.5)
    if SOLVERS[solver].gives_duals:
        assert session.duals([model.fits, model.cuts[1]]) == pytest.approx([2, 1])


@pytest.mark.long
def test_a_time_limit_gives_only_what_is_true(solver):
    model = market_split()
    outcome = solve_model(model, solver, Limits(seconds=0.3))
    assert outcome.stop == "stopped"
    assert outcome.bound is None or outcome.bound == pytest.approx(5000)
    if outcome.objective is not None:
        assert values(model.x) == pytest.approx(values(model.x).round(), abs=1e-5)
        assert outcome.objective == pytest.approx(5000 - values(model.short).sum())


def test_highs_stops_when_interrupted():
    limits = Limits()
    threading.Timer(0.3, limits.interrupt.set).start()
    assert solve_model(market_split(), "highs", limits).stop == "stopped"


def test_threads_do_not_deadlock(solver):
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda _: solve_model(knapsack(), solver, Limits()), range(8), timeout=120))
    assert [outcome.objective for outcome in outcomes] == pytest.approx([9] * 8)


def test_a_missing_solver_says_how_to_install_it(monkeypatch, command):
    monkeypatch.setitem(SOLVERS, "scip", replace(SOLVERS["scip"], module="not_a_module"))
    with pytest.raises(adalloc.SolverError, match="pip install pyscipopt"):
        adalloc.solve(adalloc.example("reach"), solver="scip")
    assert command("solve", "example:reach", "--solver", "scip")[0] == 4
