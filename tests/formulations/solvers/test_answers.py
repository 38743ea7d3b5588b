"""A solver's answer is held against the plans that are known, and against the clock."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import adalloc
from adalloc.formulations.solvers import backends, highs, highs_check
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.formulations.solvers.limits import Limits
from adalloc.formulations.solvers.session import Session, solve_model
from adalloc.instances.outcome import Outcome
from references import market, reach, slates, social, stackelberg
from references.seeds import mostly_long

EVERYTHING = slates.CLASSES["everything"]
needs_cbc = pytest.mark.skipif(not SOLVERS["cbc"].is_installed, reason="cbc is not installed")


def overlapping(**keys):
    """Two channels can reach all 12 customers."""
    covers = {"left": range(6), "right": range(6, 12), "middle": range(2, 9), "other": [0, 1, 2, 3, 4, 5, 6]}
    rows = [(channel, customer) for channel, customers in covers.items() for customer in customers]
    return adalloc.ReachProblem(pd.DataFrame(rows, columns=["channel", "customer"]), **keys)


def twice_exposed(seed):
    """Two exposures have a loose bound of their own, so that `exact` needs the MILP."""
    case = reach.random_case(seed, plain=True)
    case.exposures = 2
    case.channels = {name: (cost, capacity, 0, None) for name, (cost, capacity, _, _) in case.channels.items()}
    return case


def one_row():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Binary)
    model.row = pyo.Constraint(expr=model.x <= 1)
    model.objective = pyo.Objective(expr=7 * model.x, sense=pyo.maximize)
    return model


def lie(monkeypatch, backend, change):
    """Returns the list of the honest answers that were changed."""
    run, honest = backend.run, []

    def lying(self, limits):
        honest.append(run(self, limits))
        return change(honest[-1])

    monkeypatch.setattr(backend, "run", lying)
    return honest


def infeasible(outcome):
    return Outcome("infeasible")


def too_low(outcome):
    return outcome if outcome.bound is None else replace(outcome, bound=outcome.bound / 2)


@needs_cbc
def test_cbc_gets_a_second_opinion(monkeypatch):
    lie(monkeypatch, backends.LegacyBackend, infeasible)
    outcome = solve_model(one_row(), "cbc", Limits())
    assert (outcome.stop, outcome.objective, outcome.solver) == ("solved", 7, "highs")


def test_infeasible_at_the_time_limit_is_only_a_stop(monkeypatch, solver):
    session = Session(one_row(), solver)

    def late(limits):
        time.sleep(limits.seconds)
        return Outcome("infeasible")

    monkeypatch.setattr(session._backend, "run", late)
    assert session.solve(Limits(seconds=0.05)).stop == "stopped"


@pytest.mark.parametrize("change", [infeasible, too_low])
def test_a_known_plan_refutes_a_solver(monkeypatch, change):
    lie(monkeypatch, highs.HighsBackend, change)
    outcome = solve_model(one_row(), "highs", Limits(), known=7)
    assert outcome.stop == "refuted" and outcome.bound is None


@pytest.mark.long
@pytest.mark.parametrize("change", [infeasible, too_low])
def test_reach_claims_nothing_on_a_lying_solver(monkeypatch, change):
    highs_check.lean_interface_works()
    lies, refuted = lie(monkeypatch, highs.HighsBackend, change), 0
    for seed in range(30):
        case = twice_exposed(seed)
        result = adalloc.solve(case.problem(), "exact")
        assert result.bound >= case.optimum() * (1 - 1e-6)
        refuted += "contradicts" in " ".join(result.notes)
    assert lies and refuted


@pytest.mark.parametrize("change", [infeasible, too_low])
def test_a_users_model_keeps_its_known_plan(monkeypatch, change):
    problem = overlapping(budget=2)
    model = adalloc.formulate(problem)
    model.ceiling = pyo.Constraint(expr=model.reach <= 11.5)  # only a solver can keep this one
    highs_check.lean_interface_works()
    lie(monkeypatch, highs.HighsBackend, change)
    start = pd.DataFrame({"channel": [problem.channels[0]]})
    result = adalloc.solve(problem, model=model, start=start)
    assert result.bound >= 11.5 and "contradicts" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("case", "method"),
    [
        (stackelberg.random_case(5), "multiple-lp"),
        (stackelberg.Case([("a", "x", 1, 1), ("b", "y", 0.5, 1)], 1, 1), "reduced-lp"),
        (social.random_case(1), "exact"),
        (social.random_case(1), "lp-rounding"),
    ],
)
def test_other_kinds_do_not_take_infeasible_for_a_bound(monkeypatch, case, method):
    highs_check.lean_interface_works()
    lies = lie(monkeypatch, highs.HighsBackend, infeasible)
    try:
        bound = adalloc.solve(case.problem(), method).bound
    except adalloc.SolverError:
        bound = np.inf
    assert lies and bound >= case.optimum() * (1 - 1e-6)


@pytest.mark.parametrize(
    "case",
    [twice_exposed(0), market.random_case(0), social.random_case(1), slates.random_case(0, EVERYTHING)],
    ids=["reach", "market", "social", "slates"],
)
def test_a_relaxation_is_not_called_infeasible(monkeypatch, case):
    highs_check.lean_interface_works()
    lie(monkeypatch, highs.HighsBackend, infeasible)
    [row] = adalloc.compare(case.problem(), ["lp"]).itertuples()
    assert row.status == "failed" and "contradicts" in row.note


@pytest.fixture
def changed_pyomo(monkeypatch):
    """A Pyomo whose private parts have other names."""
    monkeypatch.setattr(highs, "_Translator", type("Renamed", (), {"set_instance": lambda self, model: None}))
    highs_check.lean_interface_works.cache_clear()
    yield
    highs_check.lean_interface_works.cache_clear()


def test_private_parts_that_changed_their_meaning_are_noticed(monkeypatch):
    monkeypatch.setattr(highs.HighsBackend, "duals", lambda self, rows: [0.0] * len(rows))
    assert not highs_check.lean_interface_works.__wrapped__()


def test_the_lean_interface_works_on_this_pyomo():
    assert isinstance(Session(one_row(), "highs")._backend, highs.HighsBackend)


@pytest.mark.parametrize("seed", mostly_long(range(3), quick=1))
def test_every_kind_solves_through_pyomos_public_interface(changed_pyomo, seed):
    assert isinstance(Session(one_row(), "highs")._backend, backends.ModernBackend)
    for case, method in (
        (twice_exposed(seed), "exact"),
        (stackelberg.random_case(seed), "exact"),
        (stackelberg.random_case(seed, disjoint=True), "reduced-lp"),
    ):
        assert adalloc.solve(case.problem(), method, gap=0).value == pytest.approx(case.optimum(), rel=1e-6)
    case = slates.random_case(seed, EVERYTHING)
    assert adalloc.solve(case.problem(), "exact", gap=0).value == pytest.approx(case.optima()[0], rel=1e-6)
    case = social.random_case(seed)
    assert adalloc.solve(case.problem(), "lp-rounding").bound >= case.optimum()
