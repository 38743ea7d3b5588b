"""The user's own rows in the seeding model, on graphs where every world can be listed."""

import pandas as pd
import pyomo.environ as pyo
import pytest

import adalloc
from references.seeds import mostly_long, seeds
from references.social import plan_of, random_case


def not_the_best_seeds(case, model):
    banned = max(case.plans(), key=case.revenue)
    model.rule = pyo.Constraint(expr=sum(model.seeded_of[seed] for seed in banned) <= len(banned) - 1)
    return lambda plan: not set(banned) <= set(plan)


def a_weak_seed(case, model):
    [seed] = min((plan for plan in case.plans() if len(plan) == 1), key=case.revenue)
    model.seeded_of[seed].fix(1)
    return lambda plan: seed in plan


def an_even_count(case, model):
    model.pairs = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.rule = pyo.Constraint(expr=sum(model.seeded_of.values()) == 2 * model.pairs)
    return lambda plan: len(plan) % 2 == 0


@pytest.mark.parametrize("add", mostly_long([not_the_best_seeds, a_weak_seed, an_even_count], quick=1))
@pytest.mark.parametrize("seed", mostly_long(seeds(8), quick=1))
def test_plans_and_bounds_under_own_rows(seed, add):
    case = random_case(seed, billing="per-campaign" if seed % 3 == 0 else "expected")
    problem = case.problem(accuracy=0.02, confidence=0.999)
    model = adalloc.formulate(problem, random_seed=seed)
    assert set(model.seeded_of) == {(name, user) for name in case.terms for user in case.max_ads}
    keeps = add(case, model)
    optimum = max(map(case.revenue, filter(keeps, case.plans())))
    result = adalloc.solve(problem, ["auto", "exact"][seed % 2], model=model, random_seed=seed, time_limit=6)
    plan = plan_of(result)
    assert case.allows(plan) and keeps(plan)
    assert {seed for seed, variable in model.seeded_of.items() if variable.value} == set(plan)
    assert case.revenue(plan) >= 0.96 * optimum
    assert result.bound >= optimum - 1e-9
    if not case.penalty and case.billing == "expected":
        assert result.bound <= 1.1 * optimum + 0.1


def test_the_bound_keeps_its_margin():
    edges = pd.DataFrame([(hub, f"{hub}{i}", 0.5) for hub, size in (("a", 20), ("b", 9)) for i in range(size)])
    problem = adalloc.SocialProblem(
        edges.set_axis(["source", "target", "probability"], axis=1), total_seeds=1, samples=1500
    )
    on_sample = []
    for seed in range(12):
        model = adalloc.formulate(problem, random_seed=seed)
        model.seeded_of[problem.advertisers[0], "a"].fix(0)
        assert 5.5 <= adalloc.solve(problem, model=model, random_seed=seed).bound < 11
        on_sample.append(pyo.value(model.objective, exception=False))
    assert min(on_sample) < 5.5


@pytest.mark.parametrize("formulation", [None, "plain"])
def test_impossible_rows(formulation):
    problem = random_case(1).problem(samples=50)
    model = adalloc.formulate(problem, formulation=formulation)
    model.rule = pyo.Constraint(expr=sum(model.seeded_of.values()) >= 4)
    with pytest.raises(adalloc.InfeasibleError):
        adalloc.solve(problem, model=model)


def test_a_domain_with_gaps_is_kept():
    """Each of five users is worth 1, and seeds come in threes."""
    problem = adalloc.SocialProblem([(user, (user + 1) % 5, 0) for user in range(5)], total_seeds=5, samples=500)
    model = adalloc.formulate(problem)
    model.count = pyo.Var(domain=pyo.RangeSet(0, 9, 3))
    model.in_threes = pyo.Constraint(expr=sum(model.seeded_of.values()) == model.count)
    assert adalloc.solve(problem, model=model).value == 3
