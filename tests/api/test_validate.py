"""Plans made on some customers, and scored on the others."""

import json
import math
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import adalloc
from references.seeds import mostly_long

SHARES = ["in_sample", "held_out", "baseline"]


def rows_of(table):
    return sorted(table[SHARES].round(9).to_numpy().tolist())


def test_leaving_one_out_by_hand():
    """Two channels are bought. "wide" is the largest and "twin" the next, though it adds nobody."""
    edges = [("wide", who) for who in "abcd"] + [("twin", who) for who in "abc"] + [("own e", "e"), ("own f", "f")]
    customers = pd.DataFrame({"customer": list("abcdef"), "weight": [2, 2, 2, 2, 1.5, 0.5]})
    table = adalloc.validate(adalloc.ReachProblem(edges, customers=customers, budget=2), folds=6)
    assert table.columns.tolist() == ["fold", *SHARES] and table["fold"].tolist() == [1, 2, 3, 4, 5, 6]
    assert rows_of(table) == [[7.5 / 8, 1, 1]] * 4 + [[1, 0, 0]] * 2


def test_the_baseline_buys_the_largest_channels():
    edges = [(name, who) for name in ("big", "twin") for who in "abcd"] + [("small", who) for who in "ef"]
    table = adalloc.validate(adalloc.ReachProblem(edges, budget=2), folds=6)
    assert rows_of(table) == [[1, 1, 0]] * 2 + [[1, 1, 1]] * 4


def test_a_fold_lends_the_plan_none_of_its_visits():
    """Without either member, the other stands for the population of 10, and so decides what can be bought."""
    log = pd.DataFrame({"channel": "tv", "customer": ["light", "heavy"], "visits": [1, 3]})
    table = adalloc.validate(adalloc.ReachProblem(log, impressions_per_unit=10, population=10, budget=9), folds=2)
    expected = [[1 - math.exp(-mean) for mean in means] for means in ([1, 1.5, 1.5], [3, 1.5, 1.5])]
    assert rows_of(table) == [pytest.approx(row) for row in expected]


def test_customers_without_an_edge_count_in_every_share():
    customers = pd.DataFrame({"customer": list("abcdefgh"), "weight": 1})
    problem = adalloc.ReachProblem([("tv", "a"), ("tv", "b")], customers=customers, budget=1)
    details = adalloc.solve(problem).details
    assert (details["share"], details["total_weight"]) == (0.25, 8)
    assert adalloc.validate(problem, folds=8)["held_out"].mean() == 0.25


@pytest.mark.parametrize("exposures", [1, 2])
@pytest.mark.parametrize("seed", mostly_long(range(7)))
def test_a_fold_lends_the_plan_none_of_its_probabilities(seed, exposures):
    """Whatever the chances of one customer are, the plan that is made without them stays the same."""
    draw = random.Random(seed)
    edges = [(channel, who, 1) for channel in "abcdefgh" for who in draw.sample(range(12), 4)]

    def plan_without_held(chance):
        held = [(channel, "held", chance) for channel in "ab"]
        problem = adalloc.ReachProblem(edges + held, budget=3, capacity=3, min_exposures=exposures)
        return adalloc.solve(problem.without(problem.customers == "held")).plan

    assert plan_without_held(0.01).equals(plan_without_held(1))


def test_a_target_and_a_floor_keep_their_shares():
    floor = {"sum": "reach", "of": ["55+"], "min": "45%"}
    table = adalloc.validate(adalloc.example("panel", budget=None, target="40%", constraints=[floor]), 3)
    assert table["in_sample"].between(0.4, 0.42).all()


def test_the_seed_alone_decides_the_answer():
    problem = adalloc.example("panel")
    with ThreadPoolExecutor(2) as pool:
        assert adalloc.validate(problem, executor=pool).equals(adalloc.validate(problem))
    assert not adalloc.validate(problem, random_seed=1).equals(adalloc.validate(problem))


@pytest.mark.parametrize(
    ("example", "keys", "message"),
    [
        ("market", {}, "Only reach"),
        ("reach", {"folds": 1}, "below 2"),
        ("reach", {"folds": 1000}, "only 586 customers"),
        ("reach", {"method": "gredy"}, 'mean "greedy"'),
    ],
)
def test_refusals(example, keys, message):
    with pytest.raises(adalloc.InputError, match=message):
        adalloc.validate(adalloc.example(example), **keys)


def test_a_fold_without_a_plan_is_named():
    table = adalloc.validate(adalloc.ReachProblem([("tv", "a", 1), ("tv", "b", 0.1)], target="50%"), 2)
    assert rows_of(table.dropna()) == [[1, 0.1, 0.1]] and len(table) == 2
    assert "Without the customers of fold" in table.attrs["adalloc"]["notes"][-1]


def test_the_verb_and_its_report(command):
    rows = json.loads(command("validate", "example:panel", "--folds", 3, "--json")[1])
    code, out, _ = command("validate", "example:panel", "--folds", 3, "--report", "held.html")
    kept = sum(row["held_out"] for row in rows) / sum(row["in_sample"] for row in rows)
    sentence = f"Outside the panel, expect about {kept:.0%} of the reach"
    assert (
        code == 0 and len(rows) == 3 and sentence in out and sentence in Path("held.html").read_text(encoding="utf-8")
    )
