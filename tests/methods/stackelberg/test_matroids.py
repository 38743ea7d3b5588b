"""A matroid for the leader, and functions that are none."""

import itertools
import random

import numpy as np
import pandas as pd
import pytest

import adalloc
from references.seeds import mostly_long
from references.stackelberg import random_case

METHODS = ["auto", "exact", "multiple-lp", "mwu", "fictitious-play", "greedy"]


def linear_matroid(seed):
    random = np.random.default_rng(seed)
    vectors = {f"u{number}": random.integers(0, 2, 2 + seed % 2) for number in range(5)}
    return lambda chosen: not chosen or np.linalg.matrix_rank([vectors[name] for name in chosen]) == len(chosen)


def mix_of(result):
    options = result.plan.groupby(["option", "probability"])["channel"]
    return [(tuple(sorted(channels.dropna())), share) for (_, share), channels in options]


@pytest.mark.parametrize("is_listed", [True, False])
@pytest.mark.parametrize("seed", mostly_long(range(16)))
def test_methods_and_bounds(seed, is_listed, monkeypatch):
    if not is_listed:
        monkeypatch.setattr("adalloc.instances.rules.matroid._MOST_LISTED", 0)
    case = random_case(seed, disjoint=seed % 4 == 0)
    case.allowed, case.leader_budget = linear_matroid(seed), 2 + seed % 2
    problem, optimum = case.problem(), case.optimum()
    for method in METHODS:
        result = adalloc.solve(problem, method)
        assert all(option in case.options() for option, _ in mix_of(result))
        assert result.value == pytest.approx(case.value(mix_of(result)), abs=1e-6) and result.bound >= optimum - 1e-6
        if method in METHODS[:3] and is_listed:
            assert result.value == pytest.approx(optimum, abs=1e-6) and result.gap < 1e-4 + (optimum < 1e-9)
        if method == "mwu":
            promise = result.details["guarantee"]
            assert promise is None if not is_listed else result.value >= promise["alpha"] * optimum - promise["beta"]
    assert (adalloc.compare(problem, ["no-rival", "zero-sum", "per-response"])["bound"] >= optimum - 1e-6).all()


def is_matroid(family):
    has_parts = all(each - {item} in family for each in family for item in each)
    pairs = ((small, large) for small in family for large in family if len(small) < len(large))
    return has_parts and all(any(small | {item} in family for item in large - small) for small, large in pairs)


EDGES = pd.DataFrame({"channel": list("abcd"), "customer": list("wxyz"), "probability": 0.5, "recapture": 0.1})


def problem_of(allowed, edges=EDGES, leader_budget=4):
    return adalloc.StackelbergProblem(edges, leader_budget=leader_budget, follower_budget=1, allowed=allowed)


def test_exactly_the_matroids_are_taken():
    every = [frozenset(each) for size in range(5) for each in itertools.combinations("abcd", size)]
    draw = random.Random(0)
    verdicts = set()
    for _ in range(120):
        tops = draw.sample(every, 3)
        family = {each for each in every if any(each <= top for top in tops)} | set(
            draw.sample(every, draw.choice([0, 0, 1]))
        )
        verdicts.add(is_matroid(family))
        if is_matroid(family):
            problem_of(family.__contains__)
        else:
            with pytest.raises(adalloc.InputError, match="no matroid: it allows"):
                problem_of(family.__contains__)
    assert verdicts == {False, True}


@pytest.mark.long
def test_a_function_too_large_to_check_proves_nothing_false():
    """Only the whole of one set is allowed, which no search through its parts could find."""
    edges = pd.DataFrame({"channel": range(40), "customer": range(40), "probability": 0.5, "recapture": 0.0})
    secret = frozenset(map(str, range(30, 38)))
    result = adalloc.solve(problem_of(lambda chosen: len(chosen) < 2 or chosen == secret, edges, 8), time_limit=1)
    assert result.bound >= 4 - 1e-9 and (result.status == "feasible" or result.value == pytest.approx(4))
    assert any("too many sets" in note for note in result.notes)


def test_refusals(tmp_path):
    problem = problem_of(lambda chosen: not {"a", "b"} <= chosen)
    with pytest.raises(adalloc.InfeasibleError, match='"a", "b", which "allowed" does not allow'):
        adalloc.evaluate(problem, ["a", "b"])
    with pytest.raises(adalloc.InputError, match='"reduced-lp" cannot honour'):
        adalloc.solve(problem, "reduced-lp")
    with pytest.raises(adalloc.InputError, match="must be a Python function"):
        problem_of("a, b")
    with pytest.raises(adalloc.InputError, match="empty set"):
        problem_of(bool)
    adalloc.export(problem, tmp_path / "model.lp", formulation="full")
    assert not any("a, b" in path.read_text(encoding="utf-8") for path in tmp_path.glob("*.csv"))
