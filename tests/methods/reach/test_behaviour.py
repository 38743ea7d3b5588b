import networkx as nx
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import adalloc
from adalloc.instances.generators import bipartite_edges
from references.reach import plan_of, random_case
from references.seeds import mostly_long

EDGES = "channel,customer,probability\ntv,a,0.5\ntv,b,0.5\nradio,b,0.5\nradio,c,1\n"


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("msweb", {"budget": 5}, 24116),
        ("msweb", {}, 27949),
        ("msweb", {"budget": 20}, 29885),
        ("msweb-costs", {}, 10668.817208),
        *[("pies", {"budget": k + 1}, reach) for k, reach in enumerate([729, 831, 876, 893])],
        ("scp41", {}, 429),
    ],
)
@pytest.mark.parametrize("method", mostly_long(["auto", "exact"], quick=1))
def test_known_answers(known_problems, name, keys, expected, method):
    result = adalloc.solve(adalloc.load(known_problems / f"{name}.toml", **keys), method, time_limit=300)
    assert (result.status, result.value) == ("optimal", pytest.approx(expected, abs=1e-6))


def test_greedy_is_compared_with_the_best_single_channel():
    edges = pd.DataFrame([("crumb", "x"), *[("big", i) for i in range(50)]], columns=["channel", "customer"])
    costs = pd.DataFrame({"channel": ["crumb", "big"], "cost": [0.1, 10]})
    assert adalloc.solve(adalloc.ReachProblem(edges, channels=costs, budget=10), "greedy").value == 50


def test_local_search_undoes_greedys_first_pick():
    sets = {"middle": "bcde", "left": "abc", "right": "def"}
    edges = pd.DataFrame(
        [(name, c) for name, members in sets.items() for c in members], columns=["channel", "customer"]
    )
    problem = adalloc.ReachProblem(edges, budget=2)
    assert [adalloc.solve(problem, method).value for method in ("greedy", "local-search")] == [5, 6]


def test_a_huge_budget_and_capacity_end_and_buy_nothing_useless(write):
    problem = adalloc.ReachProblem(write("e.csv", EDGES), budget=1e12, capacity=10**12)
    result = adalloc.solve(problem)
    assert (result.value, result.status) == (pytest.approx(3), "optimal")
    assert result.plan["units"].max() < 1000


def test_a_plan_that_overspends_by_the_solvers_tolerance_is_not_returned(write):
    costs = write("c.csv", "channel,cost\ntv,5000000.01\nradio,5000000\n")
    problem = adalloc.ReachProblem(write("e.csv", EDGES), channels=costs, budget=1e7, min_exposures=2)
    assert adalloc.solve(problem, "exact").value == 0


def test_a_time_limit_of_zero_still_gives_a_plan_and_a_bound():
    problem = adalloc.ReachProblem(bipartite_edges(60, 300, 3000, probability=(0, 0.9)), budget=8)
    for method in ("auto", "exact", "local-search", "partial-enumeration"):
        result = adalloc.solve(problem, method, time_limit=0)
        assert (result.stop_reason, result.status, len(result.plan)) == ("time_limit", "feasible", 8)
        assert result.bound > result.value


def test_a_loose_gap_is_not_called_optimal():
    problem = adalloc.ReachProblem(bipartite_edges(100, 1000, 20000, probability=(0, 0.9)), budget=8)
    result = adalloc.solve(problem, "greedy", gap=0.5)
    assert (result.stop_reason, result.status) == ("gap", "feasible")


def test_a_formulation_refuses_by_name():
    with pytest.raises(adalloc.InputError, match="min_exposures"):
        adalloc.formulate(adalloc.example("reach", min_exposures=2), formulation="cuts")


@pytest.mark.parametrize(
    ("channels", "groups", "keys", "message"),
    [
        ("channel,cost,minimum\ntv,7,1\n", None, {"budget": 5}, "costs 7, above the budget 5"),
        (None, None, {"target": 3}, r"target 3 is out of reach: no plan reaches more than 2\.25"),
        ("channel,group\ntv,g\n", "group,min_spend\ng,4\n", {"budget": 9}, "must spend 4, but all its units cost 1"),
        (
            "channel,group\ntv,g\nradio,h\n",
            "group,min_spend\ng,1\nh,1\n",
            {"budget": 1},
            "add up to 2, above the budget 1",
        ),
        ("channel,group\ntv,g\nradio,g\n", "group,max_spend\ng,1\n", {"target": 2}, r"target 2 .* more than 1\.5"),
        ("channel,cost,group\ntv,3,g\nradio,5,g\n", "group,min_spend,max_spend\ng,6,7\n", {"budget": 9}, "whole units"),
    ],
)
def test_infeasible_problems_show_the_numbers(write, channels, groups, keys, message):
    tables = {"channels": channels and write("c.csv", channels), "groups": groups and write("g.csv", groups)}
    with pytest.raises(adalloc.InfeasibleError, match=message):
        adalloc.solve(adalloc.ReachProblem(write("e.csv", EDGES), **tables, **keys))


@pytest.mark.parametrize(
    ("plan", "error", "message"),
    [
        ("channel,units\ntv,2\n", adalloc.InfeasibleError, 'buys 2 of "tv", above its capacity 1'),
        ("channel,units\ntv,1\nradio,1\n", adalloc.InfeasibleError, "costs 2, above the budget 1"),
        ("channel,units\nradoi,1\n", adalloc.InputError, 'line 2, column "channel": unknown .* mean "radio"'),
        ("channel,units\ntv,0.5\n", adalloc.InputError, "not a whole number"),
        ("channel,units\ntv,1\ntv,1\n", adalloc.InputError, "already listed on line 2"),
    ],
)
def test_evaluate_refuses_bad_plans(write, plan, error, message):
    with pytest.raises(error, match=message):
        adalloc.evaluate(adalloc.ReachProblem(write("e.csv", EDGES), budget=1), write("p.csv", plan))


def test_an_empty_plan_reads_back(write):
    problem = adalloc.ReachProblem(write("e.csv", EDGES), budget=0)
    adalloc.solve(problem).write_plan("p.csv")
    assert adalloc.evaluate(problem, "p.csv").value == 0


def test_graphs_as_edges():
    directed = nx.DiGraph([("tv", "a", {"probability": 0.5}), ("tv", "b", {"probability": 0.25})])
    assert adalloc.solve(adalloc.ReachProblem(directed, budget=1)).value == 0.75
    women = nx.davis_southern_women_graph()
    most = max(women.degree(name) for name in women.graph["top"])
    assert adalloc.solve(adalloc.ReachProblem(women, budget=1)).value == most
    with pytest.raises(adalloc.InputError, match="which end"):
        adalloc.ReachProblem(nx.path_graph(3), budget=1)


@pytest.mark.parametrize("seed", range(12))
def test_added_constraints_match_enumeration(seed):
    case = random_case(seed, plain=True)
    best = max((case.reach(plan) for plan in case.plans() if plan["ch0"] == plan["ch1"]), default=None)
    problem = case.problem()

    def solve_together():
        model = adalloc.formulate(problem)
        model.together = pyo.Constraint(expr=model.units_of["ch0"] == model.units_of["ch1"])
        return adalloc.solve(problem, model=model, gap=0)

    if best is None:
        with pytest.raises(adalloc.InfeasibleError):
            solve_together()
    else:
        result = solve_together()
        assert (result.value, result.bound) == (pytest.approx(best), pytest.approx(best, rel=1e-5))
        assert plan_of(result).get("ch0") == plan_of(result).get("ch1")


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda m: m.objective.set_value(m.units[0]), adalloc.InputError, "objective was changed"),
        (lambda m: m.within_budget.deactivate(), adalloc.InputError, "switched off"),
        (lambda m: m.mine.add(1e15 * m.units[0] <= 1), adalloc.InputError, "coefficient"),
        (lambda m: m.mine.add(m.units[0] * m.units[1] <= 1), adalloc.InputError, "not linear"),
        (
            lambda m: m.add_component("or", Disjunction(expr=[[m.units[0] == 0], [m.units[1] == 0]])),
            adalloc.InputError,
            "ignore",
        ),
        (lambda m: m.mine.add(m.units[0] >= 5), adalloc.InfeasibleError, "added ones"),
    ],
)
def test_unsound_changes_to_a_model_are_refused(write, change, error, message):
    problem = adalloc.ReachProblem(write("e.csv", EDGES), budget=1)
    model = adalloc.formulate(problem)
    model.mine = pyo.ConstraintList()
    change(model)
    with pytest.raises(error, match=message):
        adalloc.solve(problem, model=model)
