"""Every kind of constraint, in a problem and in a Pyomo model, by every route."""

import re
from dataclasses import replace

import pytest

import adalloc
from adalloc.algorithms.coverage.exact.cutting_planes import cutting_planes
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.runtime.clock import Clock
from adalloc.methods.reach.evaluation import instance_of
from adalloc.methods.solvers.coverage import CoverageMilp
from references.constraints import SUMS, constrained_case
from references.model_files import optimum_of_file
from references.reach import plan_of
from references.seeds import mostly_long, seeds

SEEDS = seeds(60)
SCALES = [(1, 1), (1e6, 1e-6)]
ONE_EXPOSURE = [seed for seed in SEEDS if constrained_case(seed).exposures == 1]


def assert_keeps_the_rules(case, result, optimum):
    sign = 1 if case.target is None else -1
    assert case.allows(plan_of(result))
    assert result.value == pytest.approx(case.value(plan_of(result)), rel=1e-9, abs=0)
    assert sign * result.bound >= sign * optimum - 1e-9 * optimum


def assert_proved(case, solve):
    optimum = case.optimum()
    if optimum is None:
        with pytest.raises(adalloc.InfeasibleError):
            solve()
        return
    result = solve()
    assert_keeps_the_rules(case, result, optimum)
    assert result.value == pytest.approx(optimum, rel=1e-7, abs=0)
    assert result.gap <= 1e-5


@pytest.mark.parametrize(("money", "chance"), SCALES)
@pytest.mark.parametrize("seed", mostly_long(SEEDS))
def test_methods_and_bounds(seed, money, chance):
    case = constrained_case(seed, money, chance)
    problem = case.problem()
    for method in ("auto", "exact", "branch-and-bound"):
        assert_proved(case, lambda method=method: adalloc.solve(problem, method, gap=1e-7))
    optimum = case.optimum()
    if optimum is None:
        return
    for method in ("greedy", "local-search", "partial-enumeration"):
        result = adalloc.solve(problem, method)
        assert_keeps_the_rules(case, result, optimum)
        assert result.details["guarantee"] is None
        totals = [case.total(constraint, plan_of(result)) for constraint in case.constraints]
        assert [row["value"] for row in result.details["constraints"]] == pytest.approx(totals, rel=1e-9, abs=1e-15)
    table = adalloc.compare(problem, ["lp", "concave", "solver-free"] + ["cuts"] * (case.exposures == 1))
    assert set(table["status"]) == {"bound"}, table["note"].tolist()
    sign = 1 if case.target is None else -1
    assert (sign * table["bound"] >= sign * optimum - 1e-7 * optimum).all()


@pytest.mark.parametrize("summed", mostly_long(SUMS))
@pytest.mark.parametrize("seed", mostly_long(range(200, 204), quick=1))
def test_each_kind_on_every_solver(solver, seed, summed):
    """The models are solved by themselves, since presolve leaves nothing of so small a problem."""
    case = constrained_case(seed + 10 * SUMS.index(summed), sums=[summed])
    problem = case.problem()
    assert_proved(case, lambda: adalloc.solve(problem, "exact", solver=solver, gap=0))
    instance = instance_of(problem)
    optimum = case.optimum()
    outcome, _ = CoverageMilp(solver).solve(instance, 0.0, None, 0.0, Clock())
    assert outcome.objective == (None if optimum is None else pytest.approx(optimum, rel=1e-6))
    if case.exposures == 1:
        assert_cuts_prove(case, solver)


def assert_cuts_prove(case, solver):
    instance = instance_of(case.problem())
    state = SearchState.starting(instance, instance.rules.minimum)
    cutting_planes(state, CoverageMilp(solver).master, 1e-7, Clock())
    optimum = case.optimum()
    expected = -float("inf") if optimum is None else instance.sign * optimum
    assert state.score == pytest.approx(expected, rel=1e-6, abs=0)
    assert state.bound == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize(("money", "chance"), SCALES)
@pytest.mark.parametrize("seed", mostly_long(ONE_EXPOSURE))
def test_cuts_alone_find_and_prove_the_optimum(seed, money, chance):
    case = replace(constrained_case(seed, money, chance), exposures=1)
    assert_cuts_prove(case, "highs")
    assert_cuts_prove(case.under([]), "highs")


@pytest.mark.parametrize("seed", mostly_long(SEEDS))
def test_the_same_rules_in_pyomo(seed):
    case = constrained_case(seed, has_segments=False)
    problem = case.under(case.constraints[2:]).problem()
    for formulation in ["coverage"] + ["cuts"] * (case.exposures == 1):

        def solve(formulation=formulation):
            model = adalloc.formulate(problem, formulation=formulation)
            return adalloc.solve(
                problem, gap=1e-7, model=case.under(case.constraints[:2]).add_to(model, model.units_of)
            )

        assert_proved(case, solve)


@pytest.mark.parametrize("seed", mostly_long(range(300, 306), quick=1))
def test_own_variables_on_every_solver(solver, seed):
    case = constrained_case(seed, sums=["channels", "channels", "co2"])
    problem = case.under([]).problem()
    model = adalloc.formulate(problem)
    case.add_to(model, model.units_of)
    assert_proved(case, lambda: adalloc.solve(problem, "exact", solver=solver, gap=1e-7, model=model))


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("seed", mostly_long(ONE_EXPOSURE[: len(ONE_EXPOSURE) // 3], quick=1))
def test_exported_models_have_the_optimum(solver, seed, suffix, tmp_path):
    case = constrained_case(seed)
    if solver not in ("highs", "glpk", "cbc"):
        pytest.skip("no reader of its own")
    for formulation in ("coverage", "cuts") if case.optimum() is not None else ():
        adalloc.export(case.problem(), tmp_path / f"model{suffix}", formulation=formulation)
        assert abs(optimum_of_file(tmp_path / f"model{suffix}", solver)) == pytest.approx(case.optimum(), rel=1e-6)


def conflicting_case(seed):
    """The constraints of several draws on one problem, until they have no plan."""
    case = constrained_case(seed)
    for plan in list(case.under([]).plans())[::3]:
        for summed in ("units", "co2"):
            name = list(plan)[len(case.constraints) % len(plan)]
            constraint = {"name": f"rule {len(case.constraints)}", "sum": summed, "of": [name, "ch0"]}
            side = ["min", "max", "max"][len(case.constraints) % 3]
            case.constraints.append(constraint | {side: case.total(constraint, plan)})
        if len(case.constraints) > 6:
            break
    return case


@pytest.mark.parametrize("seed", mostly_long([seed for seed in SEEDS if conflicting_case(seed).optimum() is None]))
def test_an_impossible_set_names_a_smallest_conflict(seed):
    case = conflicting_case(seed)
    with pytest.raises(adalloc.InfeasibleError) as error:
        adalloc.solve(case.problem())
    assert set(re.findall(r'"(rule \d+)"', str(error.value))) in case.smallest_conflicts()


def test_the_cases_cover_every_feature():
    cases = [constrained_case(seed) for seed in SEEDS]
    limiting = [case for case in cases if case.optimum() not in (None, case.under([]).optimum())]
    seen = {
        (each["sum"], side) for case in limiting for each in case.constraints for side in ("min", "max") & each.keys()
    }
    assert len(seen) == 2 * len(SUMS) - 1
    assert any(case.target for case in limiting)
    assert any(case.decay == 0.5 for case in limiting)
    assert any(case.exposures > 1 for case in limiting)
    assert any(case.optimum() is None for case in cases)
