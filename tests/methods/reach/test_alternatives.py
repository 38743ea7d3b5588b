"""The best plans in order, against enumeration."""

import json

import pandas as pd
import pytest

import adalloc
from references.constraints import constrained_case, exposures, ranking
from references.reach import plan_of
from references.seeds import mostly_long, seeds

SEEDS = seeds(60)


@pytest.mark.parametrize("has_constraints", [False, True])
@pytest.mark.parametrize("seed", mostly_long(SEEDS))
def test_the_list_is_enumerations(seed, has_constraints):
    case = constrained_case(seed, *[(1, 1), (1e6, 1e-6)][seed % 5 == 0])
    case = case if has_constraints else case.under([])
    count = [1, 3, 8, 1000][seed % 4]
    expected = ranking(case)[:count]
    if not expected:
        with pytest.raises(adalloc.InfeasibleError):
            adalloc.alternatives(case.problem(), count)
        return
    results = adalloc.alternatives(case.problem(), count)
    plans = [plan_of(result) for result in results]
    assert all(map(case.allows, plans))
    assert len({tuple(plan.items()) for plan in plans}) == len(plans)
    assert [result.value for result in results] == pytest.approx([value for value, _ in expected], rel=1e-9, abs=0)
    assert [exposures(case, plan) for plan in plans] == pytest.approx([most for _, most in expected], rel=1e-9, abs=0)
    assert all(result.status == "optimal" and result.gap < 1e-9 for result in results)


@pytest.mark.parametrize("seed", mostly_long(range(20), quick=4))
def test_bounds_of_a_search_that_was_cut_short_cover_the_plans_not_listed_before(seed):
    case = constrained_case(seed).under([])
    sign = 1 if case.target is None else -1
    left = [value for value, _ in ranking(case)]
    for result in adalloc.alternatives(case.problem(), 3, gap=0.5):
        assert sign * result.bound >= sign * left[0] - 1e-9
        left.remove(pytest.approx(result.value))


def test_the_command_ranks_and_writes_the_best_plan(command, write):
    write("edges.csv", "channel,customer\nTV,a\nTV,b\nTV,c\nWeb,c\nWeb,d\nRadio,a\n")
    problem = write("problem.toml", 'kind = "reach"\nedges = "edges.csv"\nbudget = 2')
    code, out, _ = command("solve", problem, "--top", 5, "--plan", "plan.csv", "--report", "top.html")
    assert code == 0
    assert "The best alternatives" in out
    assert pd.read_csv("plan.csv")["channel"].tolist() == ["TV", "Web"]
    _, out, _ = command("solve", problem, "--top", 5, "--json")
    listed = [(result["value"], [row["channel"] for row in result["plan"]]) for result in json.loads(out)]
    assert listed == [(4, ["TV", "Web"]), (3, ["TV", "Radio"]), (3, ["Web", "Radio"])]
    code, _, error = command("solve", problem, "--top", 5, "--method", "greedy")
    assert code == 2
    assert "takes no --method" in error


def test_refusals():
    with pytest.raises(adalloc.InputError, match="reach problems only"):
        adalloc.alternatives(adalloc.example("market"))
    with pytest.raises(adalloc.InputError, match="count"):
        adalloc.alternatives(adalloc.example("reach"), 0)


def test_a_short_list_is_proved_whole_under_large_capacities():
    edges = [("tv", "a", 0.5), ("tv", "b", 0.5), ("radio", "b", 0.5), ("radio", "c", 0.9), ("web", "c", 0.4)]
    constraints = [{"sum": "channels", "max": 2}, {"sum": "units", "of": "web", "min": 3}]
    problem = adalloc.ReachProblem(edges, capacity=100, budget=10**5, constraints=constraints)
    results = adalloc.alternatives(problem, 5, time_limit=30)
    assert [plan_of(result) for result in results] == [{"tv": 100, "web": 100}, {"radio": 100, "web": 100}]
    assert not results[0].warnings


def test_a_list_that_time_cut_short_says_so():
    [*_, last] = adalloc.alternatives(adalloc.example("reach"), 100_000, time_limit=0.2)
    assert "There may be more" in last.warnings[0]
