"""Constraints on seeds, against every plan in every world."""

from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest

import adalloc
from references.seeds import mostly_long, seeds
from references.social import case_with_rules, plan_of


@pytest.mark.parametrize("solver", mostly_long(["highs", "scip"], quick=1), indirect=True)
@pytest.mark.parametrize("seed", mostly_long(seeds(40), quick=3))
def test_plans_and_bounds(seed, solver):
    case = case_with_rules(seed)
    problem = case.problem(accuracy=0.02, confidence=0.9999)
    if not (plans := [set(plan) for plan in case.plans()]):
        with pytest.raises(adalloc.InfeasibleError, match="no plan keeps"):
            adalloc.solve(problem, solver=solver)
        return
    optimum = case.optimum()
    for method in ("exact", "auto", "greedy", "local-search")[: None if solver == "highs" else 2]:
        result = adalloc.solve(problem, method, solver, random_seed=seed, time_limit=8)
        assert set(plan_of(result)) in plans and result.bound >= optimum - 1e-9
        if method in ("exact", "auto"):
            assert case.revenue(plan_of(result)) >= optimum - 0.06 * abs(optimum) - 0.05, method


def stars(**keys):
    """Hubs that reach 10, 8, 3 and 2 users for sure, themselves included."""
    sizes = {"a": 10, "b": 8, "c": 3, "d": 2}
    edges = [(hub, f"{hub}{fan}", 1.0) for hub, size in sizes.items() for fan in range(1, size)]
    users = pd.DataFrame({"user": list(sizes), "segment": ["star", "star", "local", "local"], "fee": [90, 50, 10, 5]})
    return adalloc.SocialProblem(edges, **{"users": users, "total_seeds": 2} | keys)


ONE_STAR = {"name": "one star", "sum": "seeds", "of": "star", "max": 1}


@pytest.mark.parametrize(
    ("rule", "best"),
    [(ONE_STAR, 13), ({"sum": "seeds", "of": "local", "min": "100%"}, 5), ({"sum": "fee", "min": 60, "max": 60}, 11)],
)
def test_the_bound_prices_a_rule(rule, best):
    result = adalloc.solve(stars(constraints=[rule]))
    assert result.value == best and best <= result.bound < 1.05 * best + 1


def test_the_bound_prices_own_variables():
    """Either both stars stay out, or one is in and it is the smaller."""
    problem = stars()
    model = adalloc.formulate(problem)
    seeded = {user: variable for (_, user), variable in model.seeded_of.items()}
    model.has_star = pyo.Var(domain=pyo.Binary)
    model.stars = pyo.Constraint(expr=seeded["a"] + seeded["b"] <= model.has_star)
    model.not_the_largest = pyo.Constraint(expr=seeded["a"] <= 1 - model.has_star)
    result = adalloc.solve(problem, model=model)
    assert result.value == 11 and 11 <= result.bound < 12.6 and model.has_star.value == 1


def test_a_conflict_is_named():
    rules = [ONE_STAR, {"name": "dear", "sum": "fee", "min": 120}, {"name": "harmless", "sum": "seeds", "max": 2}]
    with pytest.raises(adalloc.InfeasibleError, match='together: "one star", "dear"'):
        adalloc.solve(stars(constraints=rules))


def test_a_plan_is_checked_and_the_page_shows_the_rule(write):
    problem = stars(constraints=[ONE_STAR])
    with pytest.raises(adalloc.InfeasibleError, match="one star"):
        adalloc.evaluate(problem, pd.DataFrame({"user": ["a", "b"]}))
    result = adalloc.solve(problem, "greedy")
    assert [(row["value"], row["binds"]) for row in result.details["constraints"]] == [(1, True)]
    adalloc.report(result, "page.html")
    assert "one star" in Path("page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("method", ["lp-rounding", "continuous-greedy", "max-degree", "eigen-centrality"])
def test_a_method_refuses_by_name(method):
    with pytest.raises(adalloc.InputError, match=f'"{method}" cannot honour'):
        adalloc.solve(stars(constraints=[{"sum": "seeds", "of": "local", "min": 1}]), method)


def test_a_baseline_keeps_an_upper_limit():
    assert set(adalloc.solve(stars(constraints=[ONE_STAR]), "max-degree").plan["user"]) == {"a", "c"}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"sum": "seeds", "of": "stars", "max": 1}, 'segment "stars"'),
        ({"sum": "fees", "max": 1}, "fees"),
        ({"sum": "seeds", "advertiser": "Nobody", "max": 1}, "Nobody"),
    ],
)
def test_bad_rules(rule, message):
    with pytest.raises(adalloc.InputError, match=message):
        stars(constraints=[rule])


def test_a_rule_that_bars_every_seed_is_proved_at_once():
    result = adalloc.solve(stars(constraints=[{"sum": "seeds", "max": 0}]))
    assert (result.value, result.bound, result.status) == (0, 0, "optimal") and result.details["samples"] < 1e5
