"""Buying terms, caps, a target audience and the rules on them, in random combinations."""

import itertools
import random

import numpy as np
import pytest

import adalloc
from adalloc.algorithms.coverage.bounding import bound_within
from adalloc.algorithms.runtime.clock import Clock
from adalloc.methods.reach.evaluation import instance_of
from references.model_files import optimum_of_file
from references.seeds import mostly_long, seeds
from references.terms import TermsCase


def near(value):
    return pytest.approx(value, rel=2e-6, abs=1e-6)


def case_with_a_plan(seed):
    return next(case for case in map(TermsCase, itertools.count(seed, 10_000)) if case.optimum())


def is_bound(case, bound):
    sign = 1 if case.target is None else -1
    return sign * (bound - case.optimum()) >= -1e-6 * (1 + case.optimum())


@pytest.mark.parametrize("seed", mostly_long(seeds(120)))
def test_every_method_keeps_the_terms_and_every_proof_holds(seed):
    case = TermsCase(seed)
    problem = case.problem()
    for method in ("auto", "exact", "branch-and-bound", "greedy", "local-search", "partial-enumeration"):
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


@pytest.mark.parametrize("seed", mostly_long(seeds(60)))
def test_a_bound_keeps_every_better_plan_of_a_wide_range(seed):
    """So many units that the menus have knots. The range and the incumbent are those of some node of a tree."""
    case = TermsCase(seed, channels=2, most=60)
    instance = instance_of(case.problem())
    draw = random.Random(seed)
    for _ in range(4):
        ends = np.sort([[draw.choice([0, most, draw.randint(0, most)]) for most in case.capacity] for _ in range(2)], 0)
        inside = {plan: x for plan, x in case.scores().items() if ((ends[0] <= plan) & (plan <= ends[1])).all()}
        incumbent = sorted([-np.inf, *inside.values()])[-draw.randint(1, 8) :][0]
        relaxation = instance.relaxation_at(np.array([draw.randint(0, most) for most in case.capacity]))
        steps = draw.choice([0, 3, 40])
        bound, _ = bound_within(instance, instance.rules.within(*ends), relaxation, incumbent, steps, Clock())
        for plan, score in inside.items():
            if score > incumbent + 1e-7 * (1 + abs(score)):
                assert bound.score >= score - 1e-9 * (1 + abs(score))
                assert (bound.rules.minimum <= plan).all() and (plan <= bound.rules.capacity).all()


@pytest.mark.parametrize("seed", mostly_long(seeds(40)))
def test_evaluate_agrees_on_any_plan(seed):
    case = TermsCase(seed)
    problem = case.problem()
    draw = random.Random(seed)
    for _ in range(4):
        plan = tuple(draw.randint(0, most) for most in case.capacity)
        result = adalloc.evaluate(problem, dict(zip(case.names, plan, strict=True)), strict=False)
        details = result.details
        assert (result.status == "feasible") == (plan in case.scores())
        assert [row["reach"] for row in details["frequency"]] == near([case.reach(plan, n) for n in range(1, 11)])
        assert details["spend"] == near(sum(case.paid(plan)))
        if "list_price" in details:
            assert details["list_price"] == near(np.dot(plan, case.price))
            assert details["list_price"] - details["discount"] + details["fee"] == near(details["spend"])
        if case.is_log:
            assert details["impressions"] == near(sum(plan) * case.per_unit)
            assert details["grps"] == near(sum(case.grps(*each) for each in enumerate(plan)))
        for row in details["channels"]:
            without = [0 if name == row["channel"] else units for name, units in zip(case.names, plan, strict=True)]
            assert row["marginal_reach"] == near(case.reach(plan) - case.reach(without))
        assert sum(row["fair_share"] for row in details["channels"]) == near(case.reach(plan, 1))


@pytest.mark.parametrize("seed", mostly_long(seeds(40)))
@pytest.mark.parametrize("solver", ["highs", "cbc"], indirect=True)
def test_an_exported_model_has_the_optimum(seed, solver, tmp_path):
    case = case_with_a_plan(seed)
    problem = case.problem()
    has_cuts = instance_of(problem).traits.has_cuts
    for formulation in ("coverage", "cuts")[: 1 + has_cuts]:
        adalloc.export(problem, tmp_path / "model.lp", formulation=formulation)
        assert abs(optimum_of_file(tmp_path / "model.lp", solver)) == pytest.approx(case.optimum(), rel=1e-4)


@pytest.mark.parametrize("seed", mostly_long(seeds(30)))
def test_every_relaxation_is_a_bound_or_refuses_by_name(seed):
    case = case_with_a_plan(seed)
    table = adalloc.compare(case.problem(), ["lp", "cuts", "concave", "solver-free"], time_limit=None)
    for row in table.itertuples():
        assert is_bound(case, row.bound) if row.status == "bound" else "cannot honour" in row.note


@pytest.mark.parametrize("seed", mostly_long(seeds(40)))
def test_the_users_rows_hold_on_what_is_paid(seed):
    import pyomo.environ as pyo

    case = case_with_a_plan(seed)
    limit = 0.8 * sum(case.paid(max(case.scores(), key=case.scores().get))) + 1
    allowed = [x for plan, x in case.scores().items() if sum(case.paid(plan)) + plan[0] <= limit + 1e-9]
    problem = case.problem()
    model = adalloc.formulate(problem)
    if seed % 2:
        model.mine = pyo.Constraint(expr=model.spend + model.units_of["c0"] <= limit)
    else:
        model.tax = pyo.Var(bounds=(0, None))
        model.taxed = pyo.Constraint(expr=model.tax >= model.units_of["c0"])
        model.mine = pyo.Constraint(expr=model.spend + model.tax <= limit)
    if not allowed:
        with pytest.raises(adalloc.InfeasibleError):
            adalloc.solve(problem, "exact", model=model)
        return
    result = adalloc.solve(problem, "exact", model=model, gap=1e-7)
    assert result.value == near(abs(max(allowed))) and result.gap < 1e-4
    assert pyo.value(model.spend) == near(result.details["spend"])
    assert pyo.value(model.reach) == pytest.approx(result.details["reach"], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", mostly_long(seeds(50)))
def test_alternatives_are_the_best_plan_of_each_set(seed):
    case = case_with_a_plan(seed)
    best = {}
    for plan, score in sorted(case.scores().items(), key=lambda item: item[1]):
        best[tuple(units > 0 for units in plan)] = score
    problem = case.problem()
    ranked = adalloc.alternatives(problem, 4, different_channels=True)
    assert [each.value for each in ranked] == near([abs(x) for x in sorted(best.values(), reverse=True)[:4]])
    assert len({frozenset(each.plan["channel"]) for each in ranked}) == len(ranked)
    assert {each.status for each in ranked} == {"optimal"}
    assert adalloc.alternatives(problem, 2)[0].value == near(case.optimum())
