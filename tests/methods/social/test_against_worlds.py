"""Tiny graphs, where every world of live arcs can be listed."""

import math

import pandas as pd
import pytest

import adalloc
from adalloc.kinds import KINDS
from references.model_files import optimum_of_file
from references.seeds import mostly_long, seeds
from references.social import exposed, plan_of, random_case, worlds

METHODS = [entry.name for entry in KINDS["social"].methods]


@pytest.mark.parametrize("billing", mostly_long(["expected", "per-campaign"], quick=1))
@pytest.mark.parametrize("diffusion", mostly_long(["ic", "lt"], quick=1))
@pytest.mark.parametrize("seed", mostly_long(seeds(6), quick=1))
def test_values_plans_and_bounds(seed, diffusion, billing):
    case = random_case(seed, diffusion, billing)
    problem, optimum = case.problem(accuracy=0.02, confidence=0.999), case.optimum()
    for method in METHODS:
        result = adalloc.solve(problem, method, random_seed=seed, threads=1)
        true = case.revenue(plan_of(result))
        assert case.allows(plan_of(result))
        assert result.value == pytest.approx(true, abs=4.5 * result.details["standard_error"] + 1e-9)
        assert result.bound >= optimum - 1e-9
        if method == "exact":
            assert true >= 0.97 * optimum
            assert result.details["sample_value"] == pytest.approx(optimum, rel=0.05)
        if method in ("greedy", "local-search", "auto") and not case.penalty:
            assert true >= optimum / 3
    assert (adalloc.compare(problem, ["lp", "solver-free"])["bound"] >= optimum - 1e-9).all()


def test_the_margin_is_what_makes_the_bound_hold():
    edges = pd.DataFrame({"source": "centre", "target": range(9), "probability": 0.5})
    problem, optimum = adalloc.SocialProblem(edges, total_seeds=1, samples=100), 5.5
    results = [adalloc.solve(problem, "exact", random_seed=seed) for seed in range(30)]
    assert any(result.details["sample_bound"] < optimum for result in results)
    assert all(result.bound >= optimum for result in results)


@pytest.mark.parametrize("seed", mostly_long(range(8), quick=1))
def test_the_priced_lp_the_plain_lp_and_the_lagrangian_agree(seed, solver):
    case = random_case(seed, billing="per-campaign" if seed % 3 == 0 else "expected")
    case.penalty = 0
    problem = case.problem(samples=40)
    result = adalloc.solve(problem, "lp-rounding", solver=solver)
    adalloc.export(problem, "plain.lp", True, formulation="plain")
    assert result.details["lp_optimum"] == pytest.approx(optimum_of_file("plain.lp", "highs"), rel=1e-6)
    if not problem.bills_each_campaign:
        lagrangian = adalloc.solve(problem, "local-search").details["sample_bound"]
        assert 1 - 1e-9 <= lagrangian / result.details["lp_optimum"] <= 1.03


@pytest.fixture(autouse=True)
def in_a_fresh_folder(write):
    pass


@pytest.mark.parametrize("solver", ["highs", "glpk", "cbc"], indirect=True)
@pytest.mark.parametrize("seed", mostly_long(range(6), quick=1))
def test_exported_ilps_have_the_samples_optimum(seed, solver):
    problem = random_case(seed, billing="per-campaign" if seed % 2 else "expected").problem(samples=30)
    best = adalloc.solve(problem, "exact", gap=0).details["sample_value"]
    adalloc.export(problem, "m.mps")
    adalloc.export(problem, "m.lp", formulation="plain")
    assert (-optimum_of_file("m.mps", solver), optimum_of_file("m.lp", solver)) == pytest.approx((best, best))


def test_the_papers_star_has_its_integrality_gap():
    """Four advertisers with budgets n / 4 share one centre: the LP earns n, and any plan n / 4."""
    edges = pd.DataFrame({"source": "centre", "target": range(19), "probability": 1.0})
    advertisers = pd.DataFrame({"advertiser": list("ABCD"), "budget": 5})
    problem = adalloc.SocialProblem(edges, advertisers=advertisers, total_seeds=1)
    rounded = adalloc.solve(problem, "lp-rounding")
    assert (rounded.details["lp_optimum"], rounded.value) == (pytest.approx(20), 5)
    assert adalloc.solve(problem, "exact").details["sample_bound"] == pytest.approx(5, rel=1e-3)


@pytest.mark.parametrize("method", ["greedy", "local-search"])
@pytest.mark.parametrize("billing", ["expected", "per-campaign"])
def test_a_general_threshold_function_that_is_an_independent_cascade(method, billing):
    case = random_case(5, billing=billing)

    def influence_of(name):
        chance = {(u, v): p for u, v, p in case.arcs[name]}
        return lambda user, active: 1 - math.prod(1 - chance[friend, user] for friend in active)

    problem = case.problem(influence={name: influence_of(name) for name in case.arcs}, accuracy=0.03)
    result = adalloc.solve(problem, method)
    true = case.revenue(plan_of(result))
    assert result.value == pytest.approx(true, abs=4 * result.details["standard_error"] + 1e-9)
    assert result.bound >= case.optimum() and true >= 0.8 * case.optimum()
    with pytest.raises(adalloc.InputError, match='"influence"'):
        adalloc.solve(problem, "lp-rounding")


@pytest.mark.parametrize("billing", ["expected", "per-campaign"])
def test_concave_payments(billing):
    arcs = [("a", "b", 0.3), ("b", "c", 1.0), ("b", "d", 1.0), ("e", "a", 0.9)]
    edges = pd.DataFrame(arcs, columns=["source", "target", "probability"])

    def revenue(seed):
        sizes = [(p, exposed(live, seed)) for p, live in worlds(arcs, "ic")]
        return sum(p * n for p, n in sizes) ** 0.5 if billing == "expected" else sum(p * n**0.5 for p, n in sizes)

    for seed in "ae":
        problem = adalloc.SocialProblem(edges, total_seeds=1, payment=math.sqrt, billing=billing)
        result = adalloc.evaluate(problem, pd.DataFrame({"user": [seed]}))
        assert result.value == pytest.approx(revenue(seed), abs=4 * result.details["standard_error"])
    result = adalloc.solve(problem)
    assert result.value == pytest.approx(max(map(revenue, "abcde")))
    # "b" exposes 3 users, and "e" would add 1.9 to them.
    assert result.bound == pytest.approx(math.sqrt(3 + 1.9), rel=0.01)
    with pytest.raises(adalloc.InputError, match="concave"):
        adalloc.SocialProblem(edges, payment=lambda n: n * n)
