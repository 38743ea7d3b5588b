"""Impressions and falling sequences of probabilities by every route, and the figures of every reach result."""

from dataclasses import replace

import pytest

import adalloc
from adalloc.algorithms.runtime.clock import Clock
from adalloc.methods.reach.evaluation import instance_of
from adalloc.methods.solvers.coverage import CoverageMilp
from references.constraints import constrained_case, exposures, ranking
from references.impressions import log_case, shapley_values
from references.model_files import optimum_of_file
from references.reach import plan_of, random_case, sequence_case
from references.seeds import mostly_long, seeds

SEEDS = seeds(40)
PROVING = ("auto", "exact", "branch-and-bound")


@pytest.fixture(params=[log_case, sequence_case])
def base_of(request):
    return request.param


def case_of(seed, base_of, scale=1.0):
    case = constrained_case(seed, 1 / scale, scale, base_of=base_of)
    return case if seed % 2 else case.under([])


@pytest.mark.parametrize("scale", mostly_long([1, 1e-4], quick=1))
@pytest.mark.parametrize("seed", mostly_long(SEEDS))
def test_methods_and_bounds(seed, scale, base_of):
    case = case_of(seed, base_of, scale)
    problem, optimum = case.problem(), case.optimum()
    if optimum is None:
        with pytest.raises(adalloc.InfeasibleError):
            adalloc.solve(problem)
        return
    sign = 1 if case.target is None else -1
    for method in (*PROVING, "greedy", "local-search", "partial-enumeration"):
        try:
            result = adalloc.solve(problem, method, gap=1e-7)
        except adalloc.SolverError:
            assert method not in PROVING and case.target is not None and (case.groups or case.exposures > 1)
            continue
        assert case.allows(plan_of(result))
        assert result.value == pytest.approx(case.value(plan_of(result)), rel=1e-9, abs=0)
        assert sign * result.bound >= sign * optimum - 1e-9 * optimum
        if method in PROVING:
            assert result.value == pytest.approx(optimum, rel=1e-7, abs=0) and result.gap <= 1e-5
    table = adalloc.compare(problem, ["lp", "concave", "solver-free"] + ["cuts"] * (case.exposures == 1))
    assert set(table["status"]) == {"bound"}, table["note"].tolist()
    assert (sign * table["bound"] >= sign * optimum - 1e-7 * optimum).all()


@pytest.mark.parametrize("seed", mostly_long(range(100, 100 + len(SEEDS) // 4), quick=1))
def test_the_model_on_every_solver(solver, seed, base_of, tmp_path):
    case = case_of(seed, base_of)
    optimum = case.optimum()
    outcome, _ = CoverageMilp(solver).solve(instance_of(case.problem()), 0.0, None, 0.0, Clock())
    assert outcome.objective == (None if optimum is None else pytest.approx(optimum, rel=1e-5))
    if optimum is not None and solver in ("highs", "glpk", "cbc"):
        for formulation in ["coverage"] + ["cuts"] * (case.exposures == 1):
            path = tmp_path / f"model.{['lp', 'mps'][seed % 2]}"
            adalloc.export(case.problem(), path, formulation=formulation)
            assert abs(optimum_of_file(path, solver)) == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize("seed", mostly_long(range(len(SEEDS) // 3)))
def test_rules_in_pyomo_leave_the_reach_in_the_model(seed, base_of):
    case = constrained_case(seed, has_segments=False, base_of=base_of)
    problem = case.under([]).problem()
    model = adalloc.formulate(problem)
    case.add_to(model, model.units_of)
    if case.optimum() is None:
        with pytest.raises(adalloc.InfeasibleError):
            adalloc.solve(problem, model=model)
        return
    result = adalloc.solve(problem, gap=1e-7, model=model)
    assert result.value == pytest.approx(case.optimum(), rel=1e-6)
    assert model.reach() == pytest.approx(case.reach(plan_of(result)))


@pytest.mark.parametrize("seed", mostly_long(range(len(SEEDS) // 3)))
def test_alternatives(seed, base_of):
    case = case_of(seed, base_of).under([])
    values = [result.value for result in adalloc.alternatives(case.problem(), 4)]
    assert values == pytest.approx([value for value, _ in ranking(case)[:4]], rel=1e-9)


@pytest.mark.parametrize("base_of", [random_case, log_case, sequence_case])
@pytest.mark.parametrize("seed", mostly_long(range(12)))
def test_the_figures_of_a_plan(seed, base_of):
    case = constrained_case(seed, base_of=base_of).under([])
    plan = {name: units for name, units in list(case.plans())[-1].items() if units}
    details = adalloc.evaluate(case.problem(), plan).details

    def check(figures, part):
        at_least = [replace(part, exposures=count).reach(plan) for count in range(1, 11)]
        assert [row["exposures"] for row in figures["frequency"]] == list(range(1, 11))
        assert [row["reach"] for row in figures["frequency"]] == pytest.approx(at_least, rel=1e-9, abs=1e-14)
        assert figures["reach"] == pytest.approx(part.reach(plan))
        assert figures["impressions"] == pytest.approx(exposures(part, plan))
        if at_least[0]:
            assert figures["average_frequency"] == pytest.approx(exposures(part, plan) / at_least[0])
            assert figures["grps"] == pytest.approx(100 * exposures(part, plan) / sum(part.weights.values()))
            assert figures["frequency"][0]["share"] == pytest.approx(at_least[0] / sum(part.weights.values()))

    check(details, case)
    assert {row["segment"] for row in details["segments"]} == set(case.segments.values())
    for row in details["segments"]:
        check(row, replace(case, weights=case.segment({"of": [row["segment"]]})))
    rows = {row["channel"]: row for row in details["channels"]}
    assert {name: row["fair_share"] for name, row in rows.items()} == pytest.approx(shapley_values(case, plan))
    for name, row in rows.items():
        assert (row["units"], row["cost"]) == (plan[name], pytest.approx(case.spend({name: plan[name]})))
        assert row["marginal_reach"] == pytest.approx(case.reach(plan) - case.reach(plan | {name: 0}), abs=1e-9)


@pytest.mark.long
def test_the_cases_cover_every_feature():
    cases = [case for seed in SEEDS if (case := case_of(seed, log_case)).optimum()]
    assert {case.exposures for case in cases} == {1, 2, 3, 5}
    assert any(case.target and case.exposures > 1 for case in cases)
    assert any(case.groups for case in cases)
    assert any(each["sum"] == "reach" for case in cases for each in case.constraints)
    assert {"visits" in case.log["edges"] for case in cases} == {False, True}
