import pytest

import adalloc
from references.model_files import optimum_of_file
from references.seeds import mostly_long, seeds
from references.stackelberg import mix_of, random_case


@pytest.mark.parametrize("disjoint", [False, True])
@pytest.mark.parametrize("seed", mostly_long(seeds(25)))
def test_methods_and_bounds(seed, disjoint, write):
    case = random_case(seed, disjoint)
    problem, optimum = case.problem(), case.optimum()
    close = {"rel": 1e-6, "abs": 1e-9 * max(case.weights.values())}
    proving = ["auto", "exact", "multiple-lp"] + ["reduced-lp"] * disjoint
    for method in [*proving, "mwu", "fictitious-play", "greedy"]:
        result = adalloc.solve(problem, method)
        assert all(option in case.options() for option, _ in mix_of(result))
        assert result.value == pytest.approx(case.value(mix_of(result)), **close)
        assert max(result.value, optimum) == pytest.approx(optimum, **close)
        assert min(result.bound, optimum) == pytest.approx(optimum, **close)
        if method in proving:
            assert (result.value, result.status) == (pytest.approx(optimum, **close), "optimal")
            result.write_plan("plan.csv")
            assert adalloc.evaluate(problem, "plan.csv").value == pytest.approx(result.value, rel=1e-12)
        if method == "reduced-lp":
            assert len(mix_of(result)) <= len(problem.channels) + 1
        if method == "mwu":
            promise = result.details["guarantee"]
            assert result.value >= promise["alpha"] * optimum - promise["beta"] - close["abs"]
    for bound in adalloc.compare(problem, ["no-rival", "zero-sum", "per-response"])["bound"]:
        assert min(bound, optimum) == pytest.approx(optimum, **close)


@pytest.mark.parametrize("method", mostly_long(["exact", "multiple-lp", "reduced-lp"], quick=1))
@pytest.mark.parametrize("seed", mostly_long([1, 5, 7]))
def test_on_every_solver(solver, method, seed):
    case = random_case(seed, disjoint=method == "reduced-lp")
    case.leader_budget, case.follower_budget = 2, 1
    result = adalloc.solve(case.problem(), method, solver)
    assert (result.value, result.status) == (pytest.approx(case.optimum(), rel=1e-6), "optimal")


@pytest.mark.parametrize("formulation", ["deciding", "full"])
@pytest.mark.parametrize("seed", range(10))
def test_the_exported_lp_has_the_equilibriums_value(seed, formulation, write):
    case = random_case(seed)
    case.weights = {}
    adalloc.export(case.problem(), "m.lp", formulation=formulation)
    assert optimum_of_file("m.lp", "highs") == pytest.approx(case.optimum(), abs=1e-6)
