"""How good the responses are, and how tight the bounds on regret and on the social utility."""

import math

import numpy as np
import pytest

import adalloc
from references import relaxations
from references.market import Case, frame_of, profile_of
from references.seeds import mostly_long


def crowded_case(seed, low=0.2, high=0.9):
    """Three advertisers with chances of their own on six channels."""
    random = np.random.default_rng(seed)
    budgets = {"A": 2, "B": 2, "C": 1}
    edges = [
        (f"ch{channel}", f"c{customer}", random.uniform(low, high), name)
        for name in budgets
        for customer in range(14)
        for channel in random.choice(6, 2, replace=False)
    ]
    terms = [(f"ch{channel}", 1, 1, None) for channel in range(6)]
    return Case(edges, terms, budgets, {f"c{customer}": random.uniform(1, 2) for customer in range(14)})


def trap():
    """Greedy takes the middle and wins 5, while left and right together win 6. The rival can buy nothing."""
    audiences = {"middle": "bcde", "left": "abc", "right": "def"}
    edges = [(name, customer, 1, None) for name, customers in audiences.items() for customer in customers]
    return Case(edges, [(name, 1, 1, None) for name in audiences], {"A": 2, "B": 0}, dict.fromkeys("abcdef", 1))


def greedy_utility(case, profile, name):
    def utility(channels):
        return case.utilities({**profile, name: dict.fromkeys(channels, 1)})[name]

    chosen = []
    for _ in range(case.budgets[name]):
        chosen = max(([*chosen, channel] for channel, *_ in case.terms), key=utility)
    return utility(chosen)


def planners_relaxation(case, lines_of):
    pairs = [(name, channel) for name in case.budgets for channel, *_ in case.terms]
    chances = np.array([[case.chance(name, {channel: 1}, who) for name, channel in pairs] for who in case.weights])
    costs = [[float(buyer == name) for buyer, _ in pairs] for name in case.budgets]
    return relaxations.relaxed_optimum(chances, list(case.weights.values()), lines_of, costs, case.budgets.values())


def bound_of(case, relaxation):
    return adalloc.compare(case.problem(), [relaxation], time_limit=None)["bound"][0]


def regret_bounds(result):
    return [row["regret_bound"] for row in result.details["advertisers"]]


@pytest.mark.parametrize("seed", mostly_long(range(6)))
def test_the_dynamics_end_only_when_greedy_helps_nobody(seed):
    case = crowded_case(seed)
    profile = profile_of(case, adalloc.solve(case.problem(), "best-response").plan)
    for name, utility in case.utilities(profile).items():
        assert utility >= greedy_utility(case, profile, name) - 1e-9
        assert utility >= (1 - 1 / math.e) * (utility + case.regret(profile, name))


@pytest.mark.parametrize("method", ["exact", "auto", "social-optimum"])
def test_proved_responses_escape_greedys_trap(method):
    assert adalloc.solve(trap().problem(), method).value == 6


def test_the_regret_bound_shows_what_greedy_left():
    result = adalloc.solve(trap().problem(), "best-response")
    assert (result.value, result.status) == (5, "feasible")
    assert regret_bounds(result) == pytest.approx([1, 0])


@pytest.mark.parametrize("seed", range(3))
def test_the_regret_bounds_of_a_given_plan_are_the_regrets(seed):
    case = crowded_case(seed)
    profile = {name: {"ch0": 1} for name in case.budgets}
    result = adalloc.evaluate(case.problem(), frame_of(profile))
    assert regret_bounds(result) == pytest.approx([case.regret(profile, name) for name in case.budgets], abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_regret_bounds_are_near_the_regrets(seed):
    case = crowded_case(seed)
    result = adalloc.solve(case.problem(), "best-response")
    profile = profile_of(case, result.plan)
    for (name, utility), bound in zip(case.utilities(profile).items(), regret_bounds(result), strict=True):
        assert -1e-9 <= bound - case.regret(profile, name) <= 0.05 * utility


@pytest.mark.parametrize("seed", range(3))
def test_the_planners_bounds_are_their_relaxations(seed):
    case = crowded_case(seed)
    lowest = planners_relaxation(case, relaxations.envelope_lines)
    assert bound_of(case, "solver-free") == pytest.approx(lowest, rel=0.005)
    assert adalloc.solve(case.problem(), "best-response").bound == pytest.approx(lowest, rel=0.005)
    assert bound_of(case, "concave") == pytest.approx(planners_relaxation(case, relaxations.tangent_lines), rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_planners_lp_for_sure_exposures(seed):
    case = crowded_case(seed, 1, 1)
    case.budgets = {"A": 1, "B": 1, "C": 0}  # too little to reach everyone, which would bound itself
    assert bound_of(case, "lp") == pytest.approx(planners_relaxation(case, relaxations.covering_lines))
