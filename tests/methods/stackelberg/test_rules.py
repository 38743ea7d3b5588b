"""Money, constraints and the user's own rows, against every option and response."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import adalloc
from adalloc.algorithms.stackelberg import response_search
from adalloc.algorithms.stackelberg.game import Game
from adalloc.algorithms.stackelberg.joint_line import JointLine
from adalloc.instances.generators import bipartite_edges
from references.model_files import optimum_of_file
from references.seeds import mostly_long, seeds
from references.stackelberg import mix_of, random_case_with_rules

CLOSE = {"rel": 1e-5, "abs": 1e-7}


def check_plan(case, result):
    mix = dict(mix_of(result))
    assert set(mix) <= set(case.options())
    assert all(np.dot(row, [mix.get(z, 0) for z in case.options()]) <= 1e-6 for row in case.promise_rows())
    assert result.value == pytest.approx(case.value(mix.items()), **CLOSE)


@pytest.mark.parametrize("solver", mostly_long(["highs", "scip"], quick=1), indirect=True)
@pytest.mark.parametrize("seed", mostly_long(seeds(60), quick=4))
def test_methods_bounds_and_files(seed, solver, write):
    case = random_case_with_rules(seed)
    problem, optimum = case.problem(), case.optimum()
    if optimum is None:
        with pytest.raises(adalloc.InfeasibleError) as error:
            adalloc.solve(problem, solver=solver)
        named = [case.rules[int(name.split()[1]) - 1] for name in error.value.fields["constraints"]]
        assert replace(case, rules=named).optimum() is None
        assert all(
            replace(case, rules=list(x)).optimum() is not None
            for x in itertools.combinations(case.rules, len(named) - 1)
        )
        return
    for method in ("auto", "multiple-lp", "greedy", "mwu", "fictitious-play")[: None if solver == "highs" else 1]:
        try:
            result = adalloc.solve(problem, method, solver)
        except adalloc.InputError as error:
            assert error.code == "method_refuses" and method in ("mwu", "fictitious-play") and case.rules
            continue
        check_plan(case, result)
        assert result.value - 1e-6 <= optimum <= result.bound + 1e-6
        if method in ("auto", "multiple-lp"):
            assert (result.value, result.status) == (pytest.approx(optimum, **CLOSE), "optimal")
    if solver == "highs":
        assert (adalloc.compare(problem, ["no-rival", "zero-sum", "per-response"])["bound"] >= optimum - 1e-6).all()
        for formulation in ("deciding", "full"):
            adalloc.export(problem, "m.lp", formulation=formulation)
            assert optimum_of_file("m.lp", "highs") == pytest.approx(optimum, **CLOSE)


@pytest.mark.parametrize("seed", mostly_long(seeds(20)))
def test_rows_on_the_shares_are_promises(seed, write):
    case = random_case_with_rules(seed)
    case.rules = []
    problem = case.problem()
    model = adalloc.formulate(problem)
    model.least = pyo.Constraint(expr=model.share_of["u2"] + model.share_of["u3"] >= 0.6)
    model.share_of["u0"].setub(0.3)
    case.rules = [{"sum": "share", "of": ["u2", "u3"], "min": 0.6}, {"sum": "share", "of": ["u0"], "max": 0.3}]
    if case.optimum() is None:
        with pytest.raises(adalloc.InfeasibleError, match="least"):
            adalloc.solve(problem, model=model)
        return
    result = adalloc.solve(problem, model=model)
    check_plan(case, result)
    assert (result.value, result.status) == (pytest.approx(case.optimum(), **CLOSE), "optimal")
    assert pyo.value(model.objective) == pytest.approx(result.value, **CLOSE)
    adalloc.export(problem, "m.lp", model=model)
    assert optimum_of_file("m.lp", "highs") == pytest.approx(result.value, **CLOSE)


@pytest.mark.parametrize("seed", mostly_long(seeds(12), quick=1))
def test_a_binary_of_the_users_own_picks_the_better_side(seed):
    case = random_case_with_rules(2 * seed)
    case.rules = []
    problem = case.problem()
    model = adalloc.formulate(problem)
    model.side = pyo.Var(domain=pyo.Binary)
    model.spare = pyo.Var(domain=pyo.NonNegativeReals)
    model.one = pyo.Constraint(expr=model.share_of["u2"] >= 0.8 * model.side)
    model.other = pyo.Constraint(expr=model.share_of["u3"] - model.spare == 0.7 * (1 - model.side))
    sides = [replace(case, rules=[{"sum": "share", "of": [u], "min": x}]) for u, x in (("u2", 0.8), ("u3", 0.7))]
    result = adalloc.solve(problem, "exact", model=model)
    assert (result.value, result.status) == (pytest.approx(max(side.optimum() for side in sides), **CLOSE), "optimal")
    check_plan(sides[1 - round(model.side.value)], result)


@pytest.mark.parametrize("seed", mostly_long(seeds(20), quick=3))
def test_the_joint_line_is_above_every_option_and_response(seed):
    case = random_case_with_rules(seed)
    case.rules, case.capped, case.costs = [], (), {name: cost or 5 for name, cost in case.costs.items()}
    problem = case.problem()
    game = Game(problem)
    names = list(problem.channels)
    threat = case.sets(case.follower_budget)[-1]
    joint = JointLine(game, np.arange(len(names))[:: 1 - 2 * (seed % 2)][: 3 + seed % 4])
    terms, tolls = game.terms({tuple(map(names.index, threat)): 1.0}), game.lottery.promises.tolls(np.zeros(0))
    for taken in ((), (0,)):
        money = game.follower.budget - game.follower.cost[list(taken)].sum()
        candidates = np.flatnonzero(game.follower.cost[1:] <= money) + 1
        if not len(candidates):
            continue
        line = joint.line(taken, candidates, money, terms, tolls)
        for y in (y for y in case.sets(case.follower_budget) if (names[0] in y) == bool(taken)):
            most = max(sum(case.utilities(z, y)) - case.utilities(z, threat)[1] for z in case.options())
            assert most <= line.constant + sum(line.worth[names.index(u)] for u in y if u != names[0]) + 1e-9


@pytest.mark.parametrize("seed", [2, 3])
def test_a_crowded_tree_ends_at_the_same_optimum(seed, monkeypatch):
    monkeypatch.setattr(response_search, "_MOST_STORED", 0)
    case = replace(random_case_with_rules(seed), rules=[])
    case.follower_budget = 50 if case.costs else 3
    result = adalloc.solve(case.problem(), "exact")
    assert (result.value, result.status) == (pytest.approx(case.optimum(), **CLOSE), "optimal")


def test_exact_proves_a_game_with_too_many_responses_to_list():
    edges = bipartite_edges(200, 1000, 3000, exponent=1)
    problem = adalloc.StackelbergProblem(edges, recapture=0.5, leader_budget=6, follower_budget=5)
    assert adalloc.solve(problem, "exact").status == "optimal"


CARD = pd.DataFrame(
    {
        "channel": ["TV", "Search", "Video", "Social", "Radio", "Print", "Outdoor"],
        "Price": [900, 500, 600, 400, 300, 250, 200],
        "group": ["offline", "online", "online", "online", "offline", "offline", "offline"],
        "co2": [9, 1, 3, 1, 2, 6, 4],
    }
)
MONEY = {"channels": CARD, "cost": "Price", "leader_budget": "1.4k", "follower_budget": 900}


def test_a_brief_is_checked_solved_and_shown(write):
    rules = [
        {"name": "carbon", "sum": "co2", "max": 10},
        {"name": "online", "sum": "spend", "of": "online", "min": "25%"},
        {"name": "radio", "sum": "share", "of": "Radio", "min": "40%"},
    ]
    problem = adalloc.example("stackelberg", **MONEY, constraints=rules)
    result = adalloc.solve(problem)
    rows = {row["name"]: row for row in result.details["constraints"]}
    assert rows["online"]["min"] == 350 and rows["radio"]["value"] >= 0.4 - 1e-6 and not result.warnings
    adalloc.report(result, "page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("a budget of 900", "carbon", "It has Radio in"))
    assert "the sum of &#34;co2&#34; over all channels is at most 10" in problem._repr_html_()
    table = adalloc.sweep(problem, **{"constraints.radio.min": [0.4, 0.9]})
    assert table["value"][0] == pytest.approx(result.value) and table["value"][1] <= result.value
    for plan, code in ((["TV", "Video"], "above_leader_budget"), (["Search"], "constraint_broken")):
        with pytest.raises(adalloc.InfeasibleError) as error:
            adalloc.evaluate(problem, plan)
        assert error.value.code == code
        adalloc.report(adalloc.evaluate(problem, plan, strict=False), "page.html")


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"cost": "price"}, "missing_column"),
        ({**MONEY, "channels": CARD[1:]}, "missing_cost"),
        ({"constraints": [{"sum": "reach", "min": 1}]}, "unknown_sum"),
        ({"constraints": [{"sum": "co2", "max": 1}]}, "unknown_sum"),
        ({"constraints": [{"sum": "share", "of": "TV", "min": 30}]}, "out_of_range"),
        ({"constraints": [{"sum": "channels", "of": "Tv", "max": 1}]}, "unknown_name"),
        ({"constraints": [{"sum": "channels", "max": 1, "periods": [1]}]}, "unknown_field"),
    ],
)
def test_bad_keys(keys, code):
    with pytest.raises(adalloc.InputError) as error:
        adalloc.example("stackelberg", **keys)
    assert error.value.code == code


def test_a_row_on_the_options_is_refused_by_name():
    problem = adalloc.example("stackelberg")
    model = adalloc.formulate(problem)
    model.inner = pyo.Constraint(expr=model.probability[0] <= 0.5)
    with pytest.raises(adalloc.InputError, match='"inner"'):
        adalloc.solve(problem, model=model)


def test_slips_with_money_are_named():
    prices = pd.DataFrame({"channel": adalloc.example("stackelberg").channels, "price": 3000})
    with pytest.raises(adalloc.InputError, match='set the key "cost"'):
        adalloc.example("stackelberg", leader_budget="12k")
    with pytest.raises(adalloc.InputError, match=r'"cost" names the column "Prise".*Did you mean "price"'):
        adalloc.example("stackelberg", channels=prices, cost="Prise")
    rule = {"sum": "spend", "of": ["TV"], "max": 0.35}
    money = {"leader_budget": 9000, "follower_budget": 6000}
    problem = adalloc.example("stackelberg", channels=prices, cost="price", constraints=[rule], **money)
    assert "limit_below_every_unit" in [note.code for note in problem.notes]
