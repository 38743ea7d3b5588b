import random

import numpy as np
import pandas as pd
import pytest

import adalloc
from references.market import Case, frame_of, profile_of, random_case
from references.model_files import optimum_of_file
from references.seeds import mostly_long


def column(result, name):
    return [row[name] for row in result.details["advertisers"]]


@pytest.mark.parametrize("advertisers", range(1, 7))
def test_utilities_and_the_potential(advertisers):
    case, draw = random_case(advertisers, advertisers), random.Random(0)
    profile = {name: draw.choice(case.plans(name)) for name in case.budgets}
    other = {**profile, "A0": draw.choice([plan for plan in case.plans("A0") if plan != profile["A0"]])}
    before, after = (adalloc.evaluate(case.problem(), frame_of(each)) for each in (profile, other))
    assert column(before, "utility") == pytest.approx(list(case.utilities(profile).values()), rel=1e-12)
    assert before.value == pytest.approx(sum(case.utilities(profile).values()), rel=1e-12)
    gain = case.utilities(other)["A0"] - case.utilities(profile)["A0"]
    assert after.details["potential"] - before.details["potential"] == pytest.approx(gain, abs=1e-12)


def test_fifty_advertisers_against_a_simulation():
    case, draw, random_numbers = random_case(2, 50), random.Random(1), np.random.default_rng(0)
    profile = {name: draw.choice(case.plans(name)) for name in case.budgets}
    won, runs = np.zeros(50), 40_000
    for customer, weight in case.weights.items():
        succeeds = random_numbers.random((runs, 50)) < [case.chance(*pair, customer) for pair in profile.items()]
        turn = np.where(succeeds, random_numbers.random((runs, 50)), np.inf)
        won += weight * np.bincount(turn.argmin(axis=1)[succeeds.any(axis=1)], minlength=50) / runs
    assert column(adalloc.evaluate(case.problem(), frame_of(profile)), "utility") == pytest.approx(won, abs=0.02)


@pytest.mark.long
@pytest.mark.parametrize("p", [1, 0.3, 1e-9])
def test_two_hundred_equal_advertisers_split_evenly(p):
    case = Case([("x", "a", p, None)], [("x", 1, 1, None)], {f"A{i}": 1 for i in range(200)}, {"a": 1})
    result = adalloc.solve(case.problem(), "best-response")
    each = 1 / 200 if p == 1 else -np.expm1(200 * np.log1p(-p)) / 200
    assert column(result, "utility") == pytest.approx([each] * 200, rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", mostly_long(range(14)))
def test_certificates_and_bounds(seed, write):
    case = random_case(seed, 3 if seed % 5 == 0 else 2)
    problem, profiles = case.problem(), case.profiles()
    optimum = max(sum(case.utilities(profile).values()) for profile in profiles)
    results = {
        method: adalloc.solve(problem, method) for method in ("auto", "best-response", "exact", "social-optimum")
    }
    results["mine"] = adalloc.evaluate(problem, frame_of(profiles[seed % len(profiles)]))
    for method, result in results.items():
        regrets = [case.regret(profile_of(case, result.plan), name) for name in case.budgets]
        assert all(np.array(column(result, "regret_bound")) >= np.array(regrets) - 1e-9)
        assert result.bound is None or result.bound >= optimum - 1e-9
        if method in ("auto", "exact") or result.status == "equilibrium":
            assert result.status == "equilibrium" and max(regrets) <= 1e-4 * result.value
    assert (results["social-optimum"].value, results["social-optimum"].status) == (pytest.approx(optimum), "optimal")
    assert (np.diff([row["potential"] for row in results["exact"].details["history"]]) >= 0).all()
    assert (adalloc.compare(problem, ["lp", "concave", "solver-free"])["bound"] >= optimum - 1e-7).all()
    adalloc.export(problem, "m.lp")
    assert optimum_of_file("m.lp", "highs") == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(8))
def test_all_equilibria(seed):
    case = random_case(seed)
    utilities = [(sum(case.utilities(profile).values()), profile) for profile in case.profiles()]
    stable = sorted(u for u, profile in utilities if all(case.regret(profile, name) < 1e-10 for name in profile))
    result = adalloc.solve(case.problem(), "all-equilibria")
    assert sorted(row["social_utility"] for row in result.details["equilibria"]) == pytest.approx(stable)
    best = max(u for u, _ in utilities)
    assert result.details["price_of_anarchy"] == pytest.approx(best / stable[0])
    assert result.details["price_of_stability"] == pytest.approx(best / stable[-1])
    assert (result.status, result.value) == ("equilibrium", pytest.approx(stable[-1]))


@pytest.mark.parametrize("n", [2, 3, 5])
def test_example_8(n):
    edges = [("1", "1", 1, None)] + [(str(i), str(i), 1 / n - 1e-6, str(i)) for i in range(2, n + 1)]
    advertisers = pd.DataFrame({"advertiser": range(1, n + 1), "budget": 1})
    table = pd.DataFrame(edges, columns=["channel", "customer", "probability", "advertiser"])
    details = adalloc.solve(
        adalloc.MarketProblem(table, advertisers=advertisers, capacity=10**9), "all-equilibria"
    ).details
    assert details["equilibrium_count"] == 1
    assert details["price_of_anarchy"] == details["price_of_stability"] == pytest.approx(2 - 1 / n, abs=1e-5)
