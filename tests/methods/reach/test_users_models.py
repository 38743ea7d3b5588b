"""What a user may do to a model from `formulate`, beyond plain rows on the units."""

import random

import pyomo.environ as pyo
import pytest

import adalloc
from adalloc.methods import coverage_models
from references.constraints import constrained_case
from references.reach import Case, plan_of
from references.seeds import mostly_long, seeds


def small_case(p, **question):
    heard = {"TV": "abc", "Web": "cd", "Radio": "e", "Print": "fa"}
    edges = [(channel, who, p) for channel, people in heard.items() for who in people]
    channels = {"TV": (2, 2, 0, None), "Web": (1, 2, 0, None), "Radio": (1, 2, 0, None), "Print": (1.5, 2, 0, None)}
    return Case(edges, channels, dict(zip("abcdef", [1, 2, 3, 1.5, 2.5, 1], strict=True)), {}, **question)


def fixed_fee(model):
    model.on_air = pyo.Var(domain=pyo.Binary)
    model.opens = pyo.Constraint(expr=model.units_of["TV"] + model.units_of["Radio"] <= 4 * model.on_air)
    model.with_fee = pyo.Constraint(expr=model.spend + 1.5 * model.on_air <= 5)


def two_channels(model):
    model.used = pyo.Var(list(model.units_of), domain=pyo.Binary)
    model.needs = pyo.Constraint(list(model.units_of), rule=lambda m, name: m.units_of[name] <= 9 * m.used[name])
    model.least_buy = pyo.Constraint(expr=model.units_of["Web"] >= 2 * model.used["Web"])
    model.two = pyo.Constraint(expr=sum(model.used.values()) <= 2)


def flags_that_may_lie(model):
    model.flag = pyo.Var(["Radio", "Print"], domain=pyo.Binary)
    model.needs = pyo.Constraint(["Radio", "Print"], rule=lambda m, name: m.units_of[name] <= m.flag[name])
    model.both = pyo.Constraint(expr=sum(model.flag.values()) >= 2)


def in_pairs(model):
    model.block = pyo.Block()
    model.block.pairs = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.block.even = pyo.Constraint(expr=model.units_of["Web"] + model.units_of["TV"] == 2 * model.block.pairs + 1)


def value_for_money(model):
    surplus = model.reach
    surplus -= 1.6 * model.spend  # Pyomo spells the reach out
    model.efficient = pyo.Constraint(expr=surplus >= 0)


def fixed_unit(model):
    model.units_of["Print"].fix(2)


def lower_cap(model):
    model.units_of["Web"].setub(0)


def mutable_limit(model):
    model.most = pyo.Param(initialize=9, mutable=True)
    model.few = pyo.Constraint(expr=sum(model.units.values()) <= model.most)
    model.most = 2


def switched_off(model):
    model.never = pyo.Constraint(expr=model.spend <= -1)
    model.never.deactivate()


RULES = {
    fixed_fee: lambda case, plan: case.spend(plan) + 1.5 * (plan["TV"] + plan["Radio"] > 0) <= 5,
    two_channels: lambda case, plan: sum(map(bool, plan.values())) <= 2 and plan["Web"] != 1,
    flags_that_may_lie: lambda case, plan: max(plan["Radio"], plan["Print"]) <= 1,
    in_pairs: lambda case, plan: (plan["Web"] + plan["TV"]) % 2 == 1,
    value_for_money: lambda case, plan: case.reach(plan) >= 1.6 * case.spend(plan),
    fixed_unit: lambda case, plan: plan["Print"] == 2,
    lower_cap: lambda case, plan: plan["Web"] == 0,
    mutable_limit: lambda case, plan: sum(plan.values()) <= 2,
    switched_off: lambda case, plan: True,
}


@pytest.mark.parametrize("formulation", ["coverage", "cuts"])
@pytest.mark.parametrize("question", [{"budget": 5}, {"target": 4}, {"budget": 5, "decay": 0.5}])
@pytest.mark.parametrize("p", mostly_long([0.6, 1], quick=1))
@pytest.mark.parametrize("add", mostly_long(RULES))
def test_plain_rows_never_need_the_whole_model(add, p, question, formulation, monkeypatch):
    monkeypatch.delattr(coverage_models, "_solve_whole")
    case = small_case(p, **question)
    problem = case.problem()
    model = adalloc.formulate(problem, formulation=formulation)
    add(model)
    values = [case.value(plan) for plan in case.plans() if RULES[add](case, plan)]
    result = adalloc.solve(problem, model=model, gap=1e-7)
    assert result.status == "optimal"
    assert result.value == pytest.approx((min if case.target else max)(values))
    assert {name: x.value for name, x in model.units_of.items() if x.value} == plan_of(result)
    assert pyo.value(model.reach) == pytest.approx(result.details["reach"])
    if formulation == "coverage":
        for row in model.component_data_objects(pyo.Constraint, active=True):
            assert min(row.lslack(), row.uslack()) >= -1e-7, row.name


def test_the_default_model_is_complete_by_itself():
    case = small_case(0.6, budget=5)
    model = adalloc.formulate(case.problem())
    fixed_fee(model)
    pyo.SolverFactory("appsi_highs").solve(model)
    best = max(case.reach(plan) for plan in case.plans() if RULES[fixed_fee](case, plan))
    assert pyo.value(model.reach) == pytest.approx(best, rel=1e-4)


def test_a_row_on_inner_variables_is_solved_in_the_whole_model():
    case = small_case(1, budget=3)
    problem = case.problem()
    model = adalloc.formulate(problem)
    model.everyone = pyo.Constraint(expr=sum(model.covered.values()) <= len(model.covered))
    model.no_web = pyo.Constraint(expr=model.units_of["Web"] == 0)
    result = adalloc.solve(problem, model=model)
    assert result.value == max(case.reach(plan) for plan in case.plans() if not plan["Web"])
    model = adalloc.formulate(problem, formulation="cuts")
    model.inner = pyo.Constraint(expr=model.share[0] <= 0.5)
    with pytest.raises(adalloc.InputError, match="Use the default formulation"):
        adalloc.solve(problem, model=model)


def test_a_model_can_be_solved_again_with_more_rows():
    case = small_case(0.6, budget=5)
    problem = case.problem()
    model = adalloc.formulate(problem, formulation="cuts")
    model.others = pyo.ConstraintList()
    banned = []
    for _ in range(3):
        result = adalloc.solve(problem, model=model.clone())
        assert result.value == pytest.approx(max(case.reach(x) for x in case.plans() if not any(map(x.get, banned))))
        banned.append(result.plan["channel"][0])
        model.others.add(model.units_of[banned[-1]] == 0)


def test_rows_in_conflict_are_named():
    problem = small_case(0.6, budget=5).problem()
    model = adalloc.formulate(problem)
    fixed_fee(model)
    model.harmless = pyo.Constraint(expr=model.units_of["Web"] <= 1)
    model.much_tv = pyo.Constraint(expr=model.units_of["TV"] >= 2)
    with pytest.raises(adalloc.InfeasibleError, match='"opens", "with_fee", "much_tv"'):
        adalloc.solve(problem, model=model)


def random_rows(draw, names):
    """Each is its sizes by channel or flag, and its limits. Most flags are tied to a channel, in one way or another."""
    rows = []
    for flag, name in enumerate(draw.sample(names, 2)):
        ties = [({name: 1, flag: -draw.choice([1, 2, 5])}, None, 0), ({name: 1, flag: -draw.choice([1, 2])}, 0, None)]
        rows += draw.sample(ties, draw.choice([1, 2]))
    for _ in range(2):
        sizes = {key: draw.choice([-1, 1, 1, 2]) for key in draw.sample([*names, 0, 1, 0, 1], 3)}
        limit = draw.randint(0, 3)
        rows.append((sizes, *draw.choice([(None, limit), (None, limit), (limit, None), (limit, limit)])))
    return rows


@pytest.mark.parametrize("seed", mostly_long(seeds(60), quick=4))
def test_random_rows_with_binary_variables(seed):
    case = constrained_case(seed).under([])
    rows = random_rows(random.Random(seed), list(case.channels))
    problem = case.problem()
    model = adalloc.formulate(problem)
    model.flag = pyo.Var([0, 1], domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    variables = {**model.units_of, **dict(model.flag.items())}

    def total(sizes, values):
        return sum(size * values[key] for key, size in sizes.items())

    def keeps(values):
        is_over = any(high is not None and total(sizes, values) > high for sizes, _, high in rows)
        return not is_over and all(low is None or total(sizes, values) >= low for sizes, low, _ in rows)

    for sizes, low, high in rows:
        model.rows.add((low, total(sizes, variables), high))
    flags = [{0: first, 1: second} for first in (0, 1) for second in (0, 1)]
    values = [case.value(plan) for plan in case.plans() if any(keeps(plan | each) for each in flags)]
    if not values:
        with pytest.raises(adalloc.InfeasibleError):
            adalloc.solve(problem, model=model)
        return
    result = adalloc.solve(problem, model=model, gap=1e-7)
    assert (result.status, result.value) == ("optimal", pytest.approx((max if case.target is None else min)(values)))
    assert keeps({key: round(variable.value) for key, variable in variables.items()})
