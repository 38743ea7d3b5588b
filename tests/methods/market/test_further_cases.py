"""Falling sequences of probabilities, partial enumeration as the response, and the paper's power-law graphs."""

import math
import random

import pandas as pd
import pytest

import adalloc
from adalloc.instances.generators import market_edges
from references.market import profile_of, random_case
from references.seeds import mostly_long


@pytest.mark.parametrize("seed", mostly_long(range(10)))
def test_sequences(seed):
    case, draw = random_case(seed), random.Random(seed)
    case.decay, case.second = 1, {edge: edge[2] * draw.choice([0, 0.2, 0.9, 1]) for edge in case.edges}
    problem = case.problem()
    optimum = max(sum(case.utilities(profile).values()) for profile in case.profiles())
    for method in ("auto", "exact", "all-equilibria"):
        result = adalloc.solve(problem, method, gap=0)
        profile = profile_of(case, result.plan)
        assert result.value == pytest.approx(sum(case.utilities(profile).values())) and result.bound >= optimum - 1e-9
        assert result.status == "equilibrium" and all(case.regret(profile, name) < 1e-9 for name in case.budgets)
    assert adalloc.solve(problem, "social-optimum", gap=0).value == pytest.approx(optimum)
    assert (adalloc.compare(problem, ["lp", "cuts", "concave", "solver-free"])["bound"] >= optimum - 1e-6).all()


@pytest.mark.parametrize("seed", range(10))
def test_enumerated_responses_are_best_where_plans_are_small(seed):
    case = random_case(seed)
    result = adalloc.solve(case.problem(), "best-response", response="partial-enumeration")
    profile = profile_of(case, result.plan)
    assert result.details["guarantee"] == pytest.approx(1 - 1 / math.e)
    assert all(case.regret(profile, name) < 1e-9 for name in case.budgets)


def test_enumeration_keeps_a_guarantee_that_greedy_misses():
    """The best bargain costs just over half of the budget, and so rules out the two halves."""
    problem = adalloc.MarketProblem(
        [("bargain", "a"), ("left", "b"), ("right", "c")],
        advertisers=[("only", 100)],
        channels=[("bargain", 51), ("left", 50), ("right", 50)],
        customers=[("a", 52), ("b", 50), ("c", 50)],
    )
    greedy = adalloc.solve(problem, "best-response")
    enumerated = adalloc.solve(problem, "best-response", response="partial-enumeration")
    assert 100 * greedy.details["guarantee"] <= greedy.value < 100 * enumerated.details["guarantee"] <= enumerated.value
    assert (
        adalloc.solve(problem, "best-response", response="partial-enumeration", time_limit=0).details["guarantee"]
        is None
    )


def test_the_power_law_is_among_the_customers():
    edges = market_edges(advertisers=1, power_law=True)
    customers, channels = edges["customer"].value_counts(), edges["channel"].value_counts()
    assert customers.mean() == pytest.approx(20, rel=0.01) and channels.max() < 1.2 * channels.min()
    assert (customers >= 20).sum() / (customers >= 80).sum() == pytest.approx(4**1.5, rel=0.15)


EDGES = pd.DataFrame({"channel": ["tv", "web"], "customer": ["a", "b"], "p1": [0.5, 0.4], "p2": [0.2, None]})


def test_the_columns_end_the_capacity():
    for keys in ({}, {"capacity": 5}):
        reach = adalloc.ReachProblem(EDGES, unit_probabilities="p1,p2", budget=9, **keys)
        market = adalloc.MarketProblem(EDGES, advertisers=[("only", 9)], unit_probabilities=["p1", "p2"], **keys)
        assert reach.rules.capacity.tolist() == market.rules[0].capacity.tolist() == [2, 1]
        assert adalloc.solve(reach).value == adalloc.solve(market).value == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"unit_probabilities": ["p1", "p3"]}, '"p3"'),
        ({"unit_probabilities": 2}, "must list columns"),
        ({"edges": EDGES.assign(p2=[0.2, 0.6])}, 'row 1, column "p2": 0.6 is above the 0.4'),
        ({"decay": 0.5}, "cannot go with"),
        ({"impressions_per_unit": 1}, "cannot go with"),
    ],
)
def test_bad_sequences_are_named(keys, message):
    with pytest.raises(adalloc.InputError, match=message):
        adalloc.ReachProblem(**{"edges": EDGES, "unit_probabilities": ["p1", "p2"], **keys})
