"""heuristic <= enumeration = exact <= every bound, on small problems with every kind of constraint."""

import math

import pytest

import adalloc
from adalloc.algorithms.coverage.bounding import marginal_bound
from adalloc.methods.reach.evaluation import instance_of
from references.reach import plan_of, random_case
from references.seeds import mostly_long, seeds

SEEDS = seeds(70)
SCALES = [(1, 1), (1e6, 1e-6)]


def assert_ordered(case, worse, better, rel=1e-9):
    if case.target is not None:
        worse, better = better, worse
    assert worse <= better + rel * abs(better)


@pytest.mark.parametrize(("money", "chance"), SCALES)
@pytest.mark.parametrize("seed", mostly_long(SEEDS, quick=5))
def test_methods_and_bounds(seed, money, chance):
    case = random_case(seed, money, chance)
    problem, optimum = case.problem(), case.optimum()
    if optimum is None:
        for method in ("auto", "exact"):
            with pytest.raises(adalloc.InfeasibleError):
                adalloc.solve(problem, method)
        return
    proving = ["auto", "exact", "model", "branch-and-bound"]
    for method in [*proving, "greedy", "local-search", "partial-enumeration"]:
        options = {"model": adalloc.formulate(problem)} if method == "model" else {"method": method}
        try:
            result = adalloc.solve(problem, gap=1e-7, **options)
        except adalloc.SolverError:
            assert method not in proving and case.target is not None and (case.groups or case.exposures > 1)
            continue
        assert case.allows(plan_of(result))
        assert result.value == pytest.approx(case.value(plan_of(result)), rel=1e-9, abs=0)
        assert_ordered(case, result.value, optimum)
        assert_ordered(case, optimum, result.bound)
        if method in proving:
            assert result.value == pytest.approx(optimum, rel=1e-7, abs=0)
            assert result.gap <= 1e-5
    if case.exposures == 1:
        sign = 1 if case.target is None else -1
        assert_ordered(case, optimum, sign * marginal_bound(instance_of(problem), problem.rules.capacity // 2))
    table = adalloc.compare(problem, ["lp", "concave", "solver-free"])
    assert table["status"].tolist() == ["bound"] * 3, table["note"].tolist()
    for name, bound in zip(table["name"], table["bound"], strict=True):
        assert_ordered(case, optimum, bound, rel=1e-7 if name == "lp" else 1e-9)


def test_the_cases_cover_every_feature():
    cases = [case for case in map(random_case, SEEDS) if case.optimum()]
    assert {case.exposures for case in cases} == {1, 2, 3}
    assert any(case.target and case.groups for case in cases)
    assert any(low for case in cases for low, _ in case.groups.values())
    assert any(row[2] for case in cases for row in case.channels.values())
    assert any(case.decay == 0.5 for case in cases)
    assert any(random_case(seed).optimum() is None for seed in SEEDS)


@pytest.mark.parametrize(
    "seed", mostly_long([seed for seed in range(30) if random_case(seed, plain=True).optimum()], quick=5)
)
def test_guarantees(seed):
    case = random_case(seed, plain=True)
    optimum = case.optimum()
    for method, least in (("greedy", (1 - 1 / math.e) / 2), ("partial-enumeration", 1 - 1 / math.e)):
        result = adalloc.solve(case.problem(), method)
        assert result.details["guarantee"] >= least
        assert result.value >= result.details["guarantee"] * optimum


@pytest.mark.parametrize(("money", "chance"), SCALES)
@pytest.mark.parametrize("seed", mostly_long(range(100, 110)))
def test_the_model_on_every_solver(solver, seed, money, chance):
    case = random_case(seed, money, chance)
    problem, optimum = case.problem(), case.optimum()
    if optimum is None:
        with pytest.raises(adalloc.InfeasibleError):
            adalloc.solve(problem, solver=solver, model=adalloc.formulate(problem))
    else:
        result = adalloc.solve(problem, solver=solver, gap=0, model=adalloc.formulate(problem))
        assert result.value == pytest.approx(optimum, rel=1e-7, abs=0)
        assert result.gap < 1e-5
