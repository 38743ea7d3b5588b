"""Periods in random combinations with the buying terms, a target audience, a target and rules."""

import itertools
import random

import numpy as np
import pytest

import adalloc
from adalloc.algorithms.coverage.bounding import bound_within
from adalloc.algorithms.runtime.clock import Clock
from adalloc.methods.reach.evaluation import instance_of
from references.model_files import optimum_of_file
from references.periods import PeriodsCase
from references.seeds import mostly_long, seeds


def near(value):
    return pytest.approx(value, rel=2e-6, abs=1e-6)


def case_with_a_plan(seed):
    return next(case for case in map(PeriodsCase, itertools.count(seed, 10_000)) if case.optimum())


def is_bound(case, bound):
    sign = 1 if case.target is None else -1
    return sign * (bound - case.optimum()) >= -1e-6 * (1 + case.optimum())


@pytest.mark.parametrize("seed", mostly_long(seeds(120)))
def test_every_method_keeps_the_rules_and_every_proof_holds(seed):
    case = PeriodsCase(seed)
    problem = case.problem()
    methods = "auto", "exact", "branch-and-bound", "greedy", "local-search", "partial-enumeration"
    for method in methods if case.scores() else [methods[seed % 4]]:  # each would seek the nearest plan for seconds
        proves = method in ("auto", "exact", "branch-and-bound")
        if case.optimum() is None:
            with pytest.raises(adalloc.InfeasibleError if proves else (adalloc.InfeasibleError, adalloc.SolverError)):
                adalloc.solve(problem, method)
            continue
        try:
            result = adalloc.solve(problem, method, gap=1e-7)
        except adalloc.SolverError:
            assert not proves and case.target is not None and case.groups is not None
            continue
        assert result.value == near(abs(case.score(case.units_of(result.plan)))) and is_bound(case, result.bound)
        assert not proves or (result.status, result.value) == ("optimal", near(case.optimum()))


@pytest.mark.parametrize("seed", mostly_long(seeds(40)))
def test_a_bound_keeps_every_better_plan_of_a_wide_range(seed):
    case = PeriodsCase(seed, *random.Random(seed).choice([((1, 2), 40), ((2, 2), 7)]))
    instance = instance_of(case.problem())
    draw = random.Random(seed)
    for _ in range(4):
        ends = [[draw.choice([end, end, draw.randint(0, most)]) for end in (0, most)] for most in case.capacity]
        least, most = np.sort(ends).T
        inside = {plan: x for plan, x in case.scores().items() if ((least <= plan) & (plan <= most)).all()}
        incumbent = sorted([-np.inf, *inside.values()])[-draw.randint(1, 8) :][0]
        relaxation = instance.relaxation_at(np.array([draw.randint(0, most) for most in case.capacity]))
        steps = draw.choice([0, 3, 40])
        bound, _ = bound_within(instance, instance.rules.within(least, most), relaxation, incumbent, steps, Clock())
        for plan, score in inside.items():
            if score > incumbent + 1e-7 * (1 + abs(score)):
                assert bound.score >= score - 1e-9 * (1 + abs(score))
                assert any(rules.allows(np.array(plan)) for rules in bound.parts or [bound.rules])


@pytest.mark.parametrize("seed", mostly_long(seeds(40)))
def test_evaluate_agrees_on_any_plan(seed):
    case = PeriodsCase(seed)
    problem = case.problem()
    draw = random.Random(seed)
    for _ in range(3):
        plan = tuple(draw.randint(0, most) for most in case.capacity)
        result = adalloc.evaluate(problem, case.as_dict(plan), strict=False)
        details = result.details
        assert (result.status == "feasible") == (case.score(plan) > -np.inf)
        assert [row["reach"] for row in details["frequency"]] == near([case.reach(plan, n) for n in range(1, 11)])
        assert details["total_weight"] == near(case.weight[case.counts].sum())
        assert details["grps"] == near(sum(case.grps(*each) for each in enumerate(plan)))
        assert [row["value"] for row in details.get("constraints", [])] == near(
            [total for rule in case.rules for total in case.sums(rule | _in_order(rule), plan)]
        )
        for week, row in enumerate(details["periods"], 1):
            assert row["spend"] == near(sum(case.only(case.paid(plan), [week])))
            assert row["impressions"] == near(sum(case.only(plan, [week])) * case.per_unit)
            assert row["reach"] == near(case.jointly(plan, [week]).sum())
            assert row["cumulative_reach"] == near(case.jointly(plan, range(week + 1)).sum())
        for row in details["channels"]:
            without = [units * (name != row["channel"]) for (name, _), units in case.as_dict(plan).items()]
            assert row["marginal_reach"] == near(case.reach(plan) - case.reach(without))
        for row in details["segments"]:
            is_in = case.segment == row["segment"]
            assert row["share"] == near(case.reached(plan, case.exposures)[is_in].sum() / case.weight[is_in].sum())
        assert sum(row["fair_share"] for row in details["channels"]) == near(case.reach(plan, 1))
        assert sum(row["cost"] for row in details["channels"]) == near(sum(case.paid(plan))) == details["spend"]


def _in_order(rule):
    return {"periods": sorted(rule.get("periods", []))}


@pytest.mark.parametrize("solver", ["highs", "cbc"], indirect=True)
@pytest.mark.parametrize("seed", mostly_long(seeds(30), quick=1))
def test_an_exported_model_has_the_optimum(seed, solver, tmp_path):
    case = case_with_a_plan(seed)
    problem = case.problem()
    for formulation in ("coverage", "cuts")[: 1 + instance_of(problem).traits.has_cuts]:
        adalloc.export(problem, tmp_path / "model.lp", formulation=formulation)
        assert abs(optimum_of_file(tmp_path / "model.lp", solver)) == pytest.approx(case.optimum(), rel=1e-4)


@pytest.mark.parametrize("seed", mostly_long(seeds(20), quick=1))
def test_every_relaxation_is_a_bound_or_refuses_by_name(seed):
    case = case_with_a_plan(seed)
    for row in adalloc.compare(case.problem(), ["lp", "cuts", "concave", "solver-free"], time_limit=None).itertuples():
        assert is_bound(case, row.bound) if row.status == "bound" else "cannot honour" in row.note


@pytest.mark.parametrize("seed", mostly_long(seeds(20), quick=0))
def test_the_users_rows_name_a_channel_and_a_period(seed):
    import pyomo.environ as pyo

    case = case_with_a_plan(seed)
    limit = 0.9 * sum(case.paid(max(case.scores(), key=case.scores().get))) + 1
    allowed = [x for plan, x in case.scores().items() if sum(case.paid(plan)) + plan[1] <= limit + 1e-9]
    problem = case.problem()
    model = adalloc.formulate(problem)
    model.mine = pyo.Constraint(expr=model.spend + model.units_of["c0", 2] <= limit)
    if not allowed:
        with pytest.raises(adalloc.InfeasibleError):
            adalloc.solve(problem, "exact", model=model)
        return
    result = adalloc.solve(problem, "exact", model=model, gap=1e-7)
    assert result.value == near(abs(max(allowed))) and result.gap < 1e-4
    assert pyo.value(model.spend) == near(result.details["spend"])
    for row in model.component_data_objects(pyo.Constraint):
        assert min(row.lslack(), row.uslack()) > -1e-5, row.name


@pytest.mark.parametrize("seed", mostly_long(seeds(30), quick=1))
def test_alternatives_differ_in_channels_and_not_in_periods(seed):
    case = case_with_a_plan(seed)
    best = {}
    for plan, score in sorted(case.scores().items(), key=lambda item: item[1]):
        best[tuple(case.listed(plan) > 0)] = score
    ranked = adalloc.alternatives(case.problem(), 3, different_channels=True)
    assert [each.value for each in ranked] == near([abs(x) for x in sorted(best.values(), reverse=True)[:3]])
    assert adalloc.alternatives(case.problem(), 2)[0].value == near(case.optimum())
