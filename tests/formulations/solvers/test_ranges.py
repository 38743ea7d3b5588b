"""What a solver sees of a model with extreme numbers, and which of its claims then count."""

import itertools
import random

import pyomo.environ as pyo
import pytest

from adalloc.formulations.solvers import backends, highs, session
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.formulations.solvers.limits import Limits
from adalloc.formulations.solvers.session import solve_model
from adalloc.instances.outcome import Outcome
from references.seeds import seeds


def knapsack(values, sizes, limit):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(values)), domain=pyo.Binary)
    model.row = pyo.Constraint(expr=sum(size * x for size, x in zip(sizes, model.x.values(), strict=True)) <= limit)
    worth = sum(value * x for value, x in zip(values, model.x.values(), strict=True))
    model.objective = pyo.Objective(expr=worth, sense=pyo.maximize)
    return model


@pytest.mark.parametrize("seed", seeds(30))
def test_a_bound_that_counts_is_true(seed):
    draw = random.Random(seed)
    values = [10 ** draw.randint(0, 12) * draw.randint(1, 9) for _ in range(6)]
    sizes = [10 ** draw.choice([0, 0, 1, 12]) * draw.randint(-3, 9) for _ in range(6)]
    limit = max(sum(draw.sample(sizes, 3)), 0)
    subsets = (chosen for count in range(7) for chosen in itertools.combinations(range(6), count))
    best = max(sum(values[i] for i in chosen) for chosen in subsets if sum(sizes[i] for i in chosen) <= limit)
    outcome = solve_model(knapsack(values, sizes, limit), "highs", Limits())
    assert outcome.stop == "withheld" or outcome.bound >= best * (1 - 1e-9)


def test_what_cannot_matter_is_dropped_before_scaling(solver):
    model = knapsack([1, 2, 1e12], [1, 1, 1e12], 1)
    outcome = solve_model(model, solver, Limits())
    assert (outcome.stop, outcome.bound) == ("solved", pytest.approx(2))
    assert [row.name for row in model.component_objects(pyo.Constraint, active=True)] == ["row"]
    assert model.objective.active


def test_faint_terms_only_loosen_a_row(solver):
    """The second item does not fit beside the first, but by less than a solver could see."""
    outcome = solve_model(knapsack([10, 1, 8], [1e3, 1e-5, 1e3], 1e3), solver, Limits())
    assert outcome.stop == "solved" and 10 <= outcome.bound <= 11.0001


def test_infeasible_beyond_the_range_is_withheld(monkeypatch):
    monkeypatch.setattr(highs.HighsBackend, "run", lambda self, limits: Outcome("infeasible"))
    outcome = solve_model(knapsack([1] * 5, [1, 1, 3e9, 4e9, -5e9], 1), "highs", Limits())
    assert (outcome.stop, outcome.bound) == ("withheld", None) and "differ by a factor" in outcome.objection()


def planted_subset_sum():
    """No solver finds a solution in a moment, unless it starts from one."""
    draw = random.Random(0)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(60), domain=pyo.Binary, initialize=lambda _, i: draw.randint(0, 1))
    model.count = pyo.Var(domain=pyo.Integers)  # a start need not give every variable
    model.rows = pyo.ConstraintList()
    for _ in range(7):
        total = sum(draw.randint(0, 99) * x for x in model.x.values())
        model.rows.add(total == pyo.value(total))
    model.rows.add(model.count == sum(model.x.values()))
    model.objective = pyo.Objective(expr=0)
    return model


@pytest.mark.parametrize("is_public", [False, True])
def test_the_start_reaches_the_solver(solver, is_public, monkeypatch):
    if solver not in ("highs", "scip", "gurobi") or (is_public and solver != "highs"):
        pytest.skip("this interface takes no start")
    if is_public:
        monkeypatch.setattr(session, "highs_backend", lambda model: backends.ModernBackend(model, SOLVERS["highs"]))
    assert solve_model(planted_subset_sum(), solver, Limits(0.3)).objective is None
    assert solve_model(planted_subset_sum(), solver, Limits(20, warm_start=True)).stop == "solved"
