"""Small problems whose numbers once misled a solver or the rounding. Each answer can be worked out by hand."""

import math

import pandas as pd
import pyomo.environ as pyo
import pytest

import adalloc
from adalloc.kinds.reach import REACH
from references.reach import plan_of
from references.seeds import mostly_long

PROVERS = ["auto", "exact", "branch-and-bound"]


def table(columns, *rows):
    return pd.DataFrame(list(rows), columns=columns.split())


def balanced(a, b, budget, minimum=0):
    """a times the units of one channel equals b times those of the other, and every unit adds reach."""
    return adalloc.ReachProblem(
        table("channel customer visits", ("a", "x", 5), ("b", "y", 5)),
        channels=table("channel cost balance minimum", ("a", 1, a, 0), ("b", 1, -b, minimum)),
        population=1e8,
        impressions_per_unit=10,
        budget=budget,
        constraints=[{"sum": "balance", "min": 0, "max": 0}],
    )


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("a", "b", "step"), [(0.1, 0.3, (3, 1)), (0.7, 0.1, (1, 7)), (1.1, 3.3, (3, 1)), (0.06, 0.21, (7, 2))]
)
@pytest.mark.parametrize("steps", mostly_long([1709, 54_321], quick=1))
def test_a_balanced_row_keeps_its_largest_plan(method, a, b, step, steps):
    best = {"a": step[0] * steps, "b": step[1] * steps}
    problem = balanced(a, b, sum(best.values()))
    assert adalloc.solve(problem, method, gap=0, threads=1).bound >= adalloc.evaluate(problem, best).value
    assert plan_of(adalloc.solve(balanced(a, b, sum(best.values()), best["b"]), method, threads=1)) == best


def test_a_balanced_row_is_broken_by_one_unit_in_a_million():
    with pytest.raises(adalloc.InfeasibleError, match="above its max 0"):
        adalloc.evaluate(balanced(0.1, 0.3, 5e6), {"a": 3_000_001, "b": 1_000_000})


@pytest.mark.parametrize("method", [*PROVERS, "greedy"])
def test_an_exact_spend_of_a_large_and_a_tiny_cost_is_feasible(method):
    problem = adalloc.ReachProblem(
        [("tiny", "x"), ("large", "y"), ("tinier", "y"), ("near", "y")],
        customers=table("customer weight", ("x", 0.02), ("y", 4e8)),
        channels=table(
            "channel cost capacity",
            *[("tiny", 0.000157, 1), ("large", 3490, 2), ("tinier", 8e-5, 1), ("near", 0.000167, 1)],
        ),
        budget=40_000,
        constraints=[{"sum": "spend", "min": 6980.000157, "max": 6980.000157}],
    )
    assert plan_of(adalloc.solve(problem, method, threads=1)) == {"tiny": 1, "large": 2}


@pytest.mark.parametrize("method", PROVERS)
def test_a_heavy_customer_does_not_hide_the_light_ones(method):
    """No plan below 10 has 7 in the rule, and a with d has."""
    problem = adalloc.ReachProblem(
        [("a", "heavy", 1), ("b", "z", 0.3), ("c", "heavy", 0.1), ("d", "y", 0.3), ("e", "x", 1), ("f", "y", 0.3)],
        customers=table("customer weight", ("heavy", 5.2e7), ("x", 0.093), ("y", 0.08), ("z", 0.096)),
        channels=table(
            "channel cost capacity co",
            *[("a", 5, 2, 2), ("b", 8, 2, 0), ("c", 7, 1, 4), ("d", 5, 1, 5), ("e", 2, 1, 4), ("f", 8, 1, -5)],
        ),
        target=0.02511,
        constraints=[{"sum": "co", "min": 7, "max": 7}],
    )
    result = adalloc.solve(problem, method, threads=1)
    assert (result.value, result.bound) == (10, 10)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_dear_channel_does_not_hide_the_cheap_ones(method):
    """a and e are needed, with b or c. With b, the rule takes a second unit, which is still cheaper than c."""
    problem = adalloc.ReachProblem(
        [("a", "u"), ("b", "v"), ("c", "v"), ("dear", "w"), ("e", "x")],
        customers=table("customer weight", ("u", 15), ("v", 6), ("w", 1), ("x", 19)),
        channels=table(
            "channel cost capacity", ("a", 23e-4, 1), ("b", 3e-4, 2), ("c", 54e-4, 1), ("dear", 9e8, 1), ("e", 7e-4, 1)
        ),
        target=40,
    )
    model = adalloc.formulate(problem)
    model.half = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    model.odd = pyo.Constraint(expr=sum(model.units_of[name] for name in ("a", "b", "dear")) == 2 * model.half + 1)
    result = adalloc.solve(problem, method, model=model, threads=1)
    assert plan_of(result) == {"a": 1, "b": 2, "e": 1} and result.bound == pytest.approx(0.0036)


def test_a_dear_channel_does_not_lift_a_relaxation():
    """Three customers are needed, and the three cheapest channels cost 0.006."""
    costs = {"a": 0.001, "b": 0.002, "c": 0.003, "d": 0.009, "dear": 7e8}
    channels = table("channel cost", *costs.items())
    problem = adalloc.ReachProblem([(name, name) for name in costs], channels=channels, target=3)
    bounds = adalloc.compare(problem, ["lp", "cuts", "solver-free"])["bound"]
    assert bounds.tolist() == pytest.approx([0.006] * 3, rel=1e-4)


def three_channels(**keys):
    return adalloc.ReachProblem([("a", "x", 0.9), ("b", "y", 0.8), ("c", "z", 0.5)], **keys)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("big", [1e6, 1e10, 1e14])
def test_a_big_m_opens_only_with_its_fee(method, big):
    problem = three_channels(budget=2)
    model = adalloc.formulate(problem)
    model.opened = pyo.Var(domain=pyo.Binary)
    model.link = pyo.Constraint(expr=model.units_of["a"] + model.units_of["b"] <= big * model.opened)
    model.fee = pyo.Constraint(expr=model.spend + 2 * model.opened <= 2)
    result = adalloc.solve(problem, method, model=model, threads=1)
    assert (plan_of(result), result.status, model.opened.value) == ({"c": 1}, "optimal", 0)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("big", [1e6, 1e12, 9e14])
@pytest.mark.parametrize("reaches_inside", [False, True])
def test_a_big_m_in_the_limit_lets_no_unit_through(method, big, reaches_inside):
    """Channel a shuts out b."""
    problem = three_channels(budget=2)
    model = adalloc.formulate(problem)
    model.shut_out = pyo.Constraint(expr=model.units_of["b"] <= big * (1 - model.units_of["a"]))
    if reaches_inside:
        model.ceiling = pyo.Constraint(expr=model.reach <= 2.5)
    result = adalloc.solve(problem, method, model=model, threads=1)
    assert (plan_of(result), result.status) == ({"a": 1, "c": 1}, "optimal")


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("domain", "best"),
    [
        (lambda: pyo.RangeSet(0, 10, 5), 5),
        (lambda: pyo.Set(initialize=[0, 2, 6, 9]), 6),
        (lambda: pyo.RangeSet(1, 20, 3), 7),
    ],
)
def test_a_domain_with_gaps_is_kept(method, domain, best):
    problem = adalloc.ReachProblem([("a", "x", 0.1)], budget=8, capacity=10)
    model = adalloc.formulate(problem)
    model.allowed = domain()
    model.pack = pyo.Var(domain=model.allowed)
    model.link = pyo.Constraint(expr=model.units_of["a"] == model.pack)
    result = adalloc.solve(problem, method, model=model, threads=1)
    assert (plan_of(result), result.status, model.pack.value) == ({"a": best}, "optimal", best)
    assert model.pack.domain is model.allowed


def test_minimum_spends_are_met_beside_a_very_dear_channel():
    problem = adalloc.ReachProblem(
        [("a", "x"), ("b", "y"), ("c", "z"), ("dear", "w")],
        channels=table("channel cost group", ("a", 17, "g"), ("b", 48, "g"), ("c", 56, "g"), ("dear", 3e11, "g")),
        groups=table("group min_spend max_spend", ("g", 104, 104)),
        budget=500,
    )
    assert plan_of(adalloc.solve(problem, "exact", threads=1)) == {"b": 1, "c": 1}


def test_rows_that_cannot_be_kept_raise_no_numpy_warning():
    """The suite turns such a warning into an error."""
    problem = adalloc.ReachProblem(
        [("free", "z", 0), ("cheap", "x", 0.5), ("cheap", "y", 0.5), ("dear", "x", 1), ("dearer", "y", 1)],
        channels=table(
            "channel cost capacity co",
            *[("free", 0, 1, -2), ("cheap", 2e-7, 30, -3), ("dear", 3e5, 30, 0.02), ("dearer", 9e8, 30, -0.03)],
        ),
        budget=0.13,
        min_exposures=2,
        constraints=[{"sum": "co", "min": 0.01}, {"sum": "spend", "min": 23}],
    )
    with pytest.raises(adalloc.InfeasibleError):
        adalloc.solve(problem, threads=1)


def test_a_free_channel_is_bought_in_bulk_without_a_budget():
    problem = adalloc.ReachProblem(
        table("channel customer visits", ("free", "x", 9), ("paid", "x", 8)),
        channels=table("channel cost", ("free", 0), ("paid", 1)),
        population=1e6,
        impressions_per_unit=1,
        budget=0,
        min_exposures=3,
    )
    mean = 9
    assert adalloc.solve(problem).value == pytest.approx(1e6 * (1 - math.exp(-mean) * (1 + mean + mean**2 / 2)))


def test_a_cost_that_equals_the_reach_is_still_called_a_cost(command, write):
    write("edges.csv", "channel,customer\na,x\nb,y\n")
    write("problem.toml", 'kind = "reach"\nedges = "edges.csv"\ntarget = 2\n')
    write("result.json", command("solve", "problem.toml", "--json")[1])
    assert REACH.value_name_of(adalloc.load_result("result.json")) == "cost"
    assert REACH.value_name_of(adalloc.solve(adalloc.load("problem.toml", target=None, budget=2))) == "reach"
