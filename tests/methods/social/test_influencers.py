"""Users who count differently, seeds who may decline, and seeds that cost money, against enumeration."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import adalloc
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.social.bounds.assignment import contenders, priced_pairs
from adalloc.algorithms.social.sampling.simulation import Simulation
from adalloc.instances.arrays.network import SeedLimits
from references.model_files import optimum_of_file
from references.seeds import mostly_long, seeds
from references.social import influencer_case, plan_of

METHODS = ["auto", "greedy", "local-search", "continuous-greedy", "lp-rounding", "exact", "max-degree"]
SURE = {"accuracy": 0.03, "confidence": 0.9999}


@pytest.mark.parametrize("seed", mostly_long(seeds(20), quick=1))
def test_methods_and_bounds(seed):
    case = influencer_case(seed)
    problem, optimum = case.problem(**SURE), case.optimum()
    for method in METHODS:
        result = adalloc.solve(problem, method, **({"steps": 8} if method == "continuous-greedy" else {}))
        true = case.revenue(plan_of(result))
        assert case.allows(plan_of(result)) and result.bound >= optimum - 1e-9
        assert abs(result.value - true) <= 4.5 * result.details["standard_error"] + 1e-9
        assert method != "exact" or true >= 0.9 * optimum
    table = adalloc.compare(problem, ["lp", "solver-free"])
    assert (table["bound"] >= optimum - 1e-9).all()
    if case.billing == "expected" and not case.penalty:
        assert table["bound"][1] <= 1.06 * table["bound"][0] + 0.02


@pytest.mark.parametrize("seed", [2, 3, 4, 7, 8, 9])
def test_column_generation_the_exported_lp_and_the_plain_model_agree(seed, tmp_path):
    case = influencer_case(seed)
    case.penalty, case.billing = 0, "expected"
    problem = case.problem(samples=500)
    result = adalloc.solve(problem, "lp-rounding")
    assert result.details["sample_bound"] == pytest.approx(result.details["lp_optimum"], rel=1e-5, abs=1e-6)
    for formulation in ("reduced", "plain"):
        adalloc.export(problem, tmp_path / "model.lp", relax=True, formulation=formulation)
        assert optimum_of_file(tmp_path / "model.lp", "highs") == pytest.approx(result.details["lp_optimum"], abs=1e-6)


@pytest.mark.parametrize("seed", [3, 4, 8, 9])
def test_the_backward_estimate(seed):
    case = influencer_case(seed)
    case.billing = "expected"
    problem = case.problem()
    plan = [(name, user) for name in case.terms for user in problem.users[:2]]
    simulation = Simulation(problem, [np.arange(2)] * len(case.terms), (seed,), 1, Clock())
    forward = simulation._forward_estimate(simulation._cascades(simulation._forward_models(), 100, 0, 1)[:, 0])
    backward = simulation._backward_if_cheaper(forward, 1e12)
    assert abs(backward.revenue - case.revenue(plan)) <= 4.5 * backward.error + 1e-9


@pytest.mark.parametrize("seed", range(15))
def test_priced_pairs_among_the_contenders_have_the_lps_optimum(seed):
    random = np.random.default_rng(seed)
    slopes, cost, per_user = (
        random.normal(1, 1, (3, 40)),
        random.choice([0, 1, 1, 2.5, 4], 40),
        random.integers(0, 3, 40),
    )
    limits = SeedLimits(per_user, np.full(3, 4), 4, cost, 4.5)
    rows = np.vstack([np.tile(np.eye(40), 3), np.ones(120), np.tile(cost, 3)])
    best = -linprog(-slopes.ravel(), rows, [*per_user, 4, 4.5], bounds=(0, 1)).fun
    users = contenders(slopes, limits)
    amounts, ceiling = priced_pairs(slopes[:, users], per_user[users], 4, cost[users], 4.5)
    assert (
        len(users) < 40 and ceiling == pytest.approx(best) and (amounts * slopes[:, users]).sum() == pytest.approx(best)
    )
    assert (amounts @ cost[users]).sum() <= 4.5 + 1e-9


STARS = [("star", f"fan {n}") for n in range(9)] + [
    (f"small {n}", f"friend {n} {k}") for n in range(4) for k in range(3)
]


def stars(fees, **keys):
    users = pd.DataFrame({"user": list(fees), "Fee (EUR)": fees.values(), "max_ads": 1})
    return adalloc.SocialProblem(STARS, users=users, probability=1, max_ads=0, seed_cost="Fee (EUR)", **keys)


@pytest.mark.parametrize(("small_fee", "value"), [(250, 16), (10, 16), (600, 10)])
def test_greedy_weighs_a_star_against_several_small_accounts(small_fee, value):
    fees = {"star": 1000} | {f"small {n}": small_fee for n in range(4)}
    result = adalloc.solve(stars(fees, seed_budget="1k"), "greedy")
    assert result.value == value and result.details["spend"] == (1000 if value == 10 else 4 * small_fee)


def test_a_plan_above_the_seed_budget_is_refused():
    with pytest.raises(adalloc.InfeasibleError, match="cost 1,250, above the seed_budget 1,000"):
        adalloc.evaluate(stars({"star": 1000, "small 0": 250}, seed_budget=1000), ["star", "small 0"])


def test_a_seed_who_declines_can_still_be_exposed():
    for keys in ({}, {"influence": lambda user, active: float(bool(active)), "accuracy": 0.05}):
        problem = adalloc.SocialProblem([("a", "b")], probability=1, acceptance="50%", user_weight=10, **keys)
        result = adalloc.evaluate(problem, ["a", "b"])
        assert abs(result.value - 12.5) <= 4 * result.details["standard_error"] < 1


def test_a_sweep_draws_afresh_when_the_users_change():
    problem = adalloc.SocialProblem(STARS, probability=1, total_seeds=1, samples=5000)
    table = adalloc.sweep(problem, "greedy", acceptance=[1, 0.2])
    assert table["value"].tolist() == pytest.approx([10, 2], rel=0.02) and table["bound"][1] < 4


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seed_budget": 5}, 'needs a "seed_cost"'),
        ({"seed_cost": "fee"}, 'which has no "fee"'),
        ({"seed_cost": "fee", "users": pd.DataFrame({"user": ["star"], "fee": 1})}, 'no "fee" for 25 users'),
        ({"acceptance": 30}, "write 30%"),
        ({"acceptance": "rate", "users": pd.DataFrame({"user": ["star"], "rate": 1.5})}, "not between 0 and 1"),
        ({"user_weight": 0}, "no revenue"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(adalloc.InputError, match=message):
        adalloc.SocialProblem(STARS, **keys)


def test_a_few_possible_seeds_among_many_users_are_found():
    """The first pilot has no set with one of them."""
    arcs = [(f"u{n}", f"u{n + 1}") for n in range(0, 40_000, 2)] + [("star", "fan")]
    users = pd.DataFrame({"user": ["star"], "max_ads": 1, "2026 fee": 100})
    keys = {"max_ads": 0, "probability": 1, "seed_cost": "2026 fee", "seed_budget": 100, "accuracy": 0.5}
    result = adalloc.solve(adalloc.SocialProblem(arcs, users=users, **keys), "greedy")
    assert (result.value, result.bound) == (2, 2)


def test_nothing_can_be_earned_if_all_decline():
    result = adalloc.solve(adalloc.SocialProblem(STARS, acceptance=0), "greedy")
    assert (result.value, result.status) == (0, "optimal")


def test_what_is_not_used_is_named():
    users = pd.DataFrame({"user": ["star"], "max_ads": 1, "acceptance": 0})
    problem = adalloc.SocialProblem(STARS, users=users, seed_cost=1, seed_budget=1)
    result = adalloc.solve(problem, "local-search", epsilon=0.1)
    assert 'acceptance = "acceptance"' in result.warnings[0] and 'does not use "epsilon"' in result.notes[-1]


def test_exact_ends_on_widely_spread_fees_and_weights():
    """Only "star" and "small" fit the seed budget, and "star" is worth all but a millionth."""
    users = [("star", 6e8, 0.04), ("small", 2500, 0.0004), ("dear", 15, 2e7), ("dearer", 3e-6, 6e7)]
    problem = adalloc.SocialProblem(
        [("dear", "star", 1), ("star", "small", 0.5), ("small", "dear", 0.3), ("dearer", "small", 0.1)],
        users=pd.DataFrame(users, columns=["user", "worth", "fee"]),
        advertisers=pd.DataFrame({"advertiser": ["a"], "price": [2e-6]}),
        user_weight="worth",
        seed_cost="fee",
        seed_budget=0.06,
        total_seeds=3,
        samples=30,
    )
    result = adalloc.solve(problem, "exact", threads=1)
    assert result.value == pytest.approx(1200, rel=1e-3) and result.bound >= 1200
