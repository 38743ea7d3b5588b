"""When no plan keeps the constraints, the error has the nearest plan and what can be attained."""

import itertools
import math
import random
import re

import pandas as pd
import pytest

import adalloc
from adalloc.instances.generators import bipartite_edges
from references.seeds import mostly_long, seeds

CHANNELS = "abcdef"
SEGMENTS = ["young", "old"]


class Panel:
    def __init__(self, seed):
        draw = random.Random(seed)
        self.segment = {f"t{number}": SEGMENTS[number % 2] for number in range(12)}
        self.chance = {(c, t): draw.uniform(0.1, 0.7) for c in CHANNELS for t in draw.sample(list(self.segment), 4)}
        self.plans = list(itertools.combinations(CHANNELS, 2))

    def reach(self, plan, segment):
        members = [t for t, own in self.segment.items() if own == segment]
        return sum(1 - math.prod(1 - self.chance.get((c, t), 0) for c in plan) for t in members)

    def most(self, segment):
        return max(self.reach(plan, segment) for plan in self.plans)

    def solve(self, floors, method="auto"):
        problem = adalloc.ReachProblem(
            [(*pair, chance) for pair, chance in self.chance.items()],
            customers=pd.DataFrame(self.segment.items(), columns=["customer", "segment"]),
            budget=2,
            constraints=[{"name": name, "sum": "reach", "of": [name], "min": least} for name, least in floors.items()],
        )
        return adalloc.solve(problem, method, threads=1)

    def error(self, floors, method="auto"):
        with pytest.raises(adalloc.InfeasibleError) as caught:
            self.solve(floors, method)
        return str(caught.value), list(caught.value.nearest_plan["channel"])


def number_after(words, message):
    return float(re.search(f"{words} ([0-9.]*[0-9])", message)[1])


@pytest.mark.parametrize("method", ["auto", "greedy", "exact"])
@pytest.mark.parametrize("seed", mostly_long(seeds(5), quick=1))
def test_one_floor_gets_its_level_and_a_bound(seed, method):
    panel = Panel(seed)
    most = panel.most("young")
    message, plan = panel.error({"young": 1.02 * most}, method)
    level = number_after("nearest plan found has", message)
    assert 'the constraint "young"' in message and panel.reach(plan, "young") == pytest.approx(most)
    assert 0.9999 * most <= level <= most <= number_after("No plan has more than", message) <= 1.001 * most
    assert panel.reach(panel.solve({"young": level}, method).plan["channel"], "young") >= level


@pytest.mark.parametrize("seed", mostly_long(seeds(8), quick=1))
def test_several_floors_get_the_plan_that_misses_them_least(seed):
    panel = Panel(seed)
    floors = {name: panel.most(name) * 0.9999 for name in SEGMENTS}

    def miss(plan):
        return max(1 - panel.reach(plan, name) / least for name, least in floors.items())

    least_miss = min(map(miss, panel.plans))
    if least_miss <= 0:
        assert miss(panel.solve(floors).plan["channel"]) <= 0
        return
    message, plan = panel.error(floors)
    assert miss(plan) == pytest.approx(least_miss, abs=1e-4)
    assert number_after("every plan misses one by", message) <= 100 * least_miss


def test_a_level_that_holds_only_within_other_constraints_says_so():
    constraints = [{"name": "all", "sum": "reach", "min": 4}, {"name": "one", "sum": "channels", "max": 1}]
    problem = adalloc.ReachProblem([("a", "x"), ("b", "y"), ("c", "z"), ("d", "w")], budget=3, constraints=constraints)
    with pytest.raises(adalloc.InfeasibleError, match="No plan within the other constraints has more than 1"):
        adalloc.solve(problem)


@pytest.mark.long
def test_a_floor_within_the_gap_gets_both_figures():
    """At four exposures the bound is loose, so a floor a little above the best plan is neither met nor ruled out."""
    edges = bipartite_edges(80, 1500, 15_000, exponent=0.3)
    keys = {"budget": 30, "capacity": 3, "min_exposures": 4}
    problem = adalloc.ReachProblem(edges, **keys)
    free = adalloc.solve(problem, time_limit=1)
    floor = {"name": "most", "sum": "reach", "min": 1.15 * free.value}
    with pytest.raises(adalloc.SolverError, match=r'in "most", below its min .* No plan has more than') as caught:
        adalloc.solve(adalloc.ReachProblem(edges, **keys, constraints=[floor]), time_limit=2)
    assert number_after("No plan has more than", str(caught.value)) >= floor["min"]
    assert adalloc.evaluate(problem, caught.value.nearest_plan).value >= 0.7 * free.value
