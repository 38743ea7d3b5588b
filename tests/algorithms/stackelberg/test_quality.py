"""How good the heuristics are, and how tight the bounds, in games where the leader must mix."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import adalloc
from references.seeds import mostly_long
from references.stackelberg import Case, mix_of


def hide_and_seek(channels, leader_budget):
    """The rival takes nine in ten of the customers on the channel it picks, so a predictable leader loses them."""
    edges = [(f"u{i}", f"v{i}", 0.1, 0.9) for i in range(channels)]
    return Case(edges, leader_budget, 1, {f"v{i}": 1 + i / 100 for i in range(channels)})


def crowded_case(seed):
    random = np.random.default_rng(seed)
    edges = [
        (f"u{channel}", f"v{customer}", random.uniform(0.1, 0.5), random.uniform(0.5, 1))
        for customer in range(14)
        for channel in random.choice(6, 2, replace=False)
    ]
    return Case(edges, 2, 1)


def tables(case):
    """The leader's utility and the follower's, options by responses. The empty set comes first in both."""
    table = np.array([[case.utilities(z, y) for y in case.sets(case.follower_budget)] for z in case.options()])
    return table[..., 0], table[..., 1]


def zero_sum_game(leader, follower):
    """The value and the follower's odds, if the leader got its reach less the follower's utility."""
    payoffs = leader[:, :1] - follower
    options, responses = payoffs.shape
    rows = np.hstack([payoffs, -np.ones((options, 1))])
    limits = [(0, 1)] * responses + [(None, None)]
    answer = linprog([0] * responses + [1], rows, np.zeros(options), [[1] * responses + [0]], [1], limits)
    return answer.fun, answer.x[:-1]


def value_of(case, method, **options):
    return case.value(mix_of(adalloc.solve(case.problem(), method, **options)))


def bound_of(case, relaxation):
    return adalloc.compare(case.problem(), [relaxation], time_limit=None)["bound"][0]


@pytest.mark.parametrize(
    ("method", "channels", "leader_budget"), [("mwu", 4, 1), ("mwu", 5, 2), ("fictitious-play", 4, 1)]
)
def test_the_heuristics_learn_to_hide(method, channels, leader_budget):
    case = hide_and_seek(channels, leader_budget)
    optimum = case.optimum()
    assert max(case.value([(option, 1)]) for option in case.options()) < 0.7 * optimum
    assert value_of(case, method) >= 0.95 * optimum


@pytest.mark.parametrize("seed", range(4))
def test_mwu_nears_the_value_of_the_zero_sum_game(seed):
    case = crowded_case(seed)
    case.leader_budget = 1  # greedy is then exact, so all of the loss is the weights' own
    leader, follower = tables(case)
    shares = dict(mix_of(adalloc.solve(case.problem(), "mwu", rounds=300)))
    mix = np.array([shares.get(option, 0) for option in case.options()])
    earned = (mix @ (leader[:, :1] - follower)).min()
    assert earned >= zero_sum_game(leader, follower)[0] - 0.01 * follower[0].max()


@pytest.mark.parametrize("seed", range(4))
def test_greedy_adds_the_most_reach_each_time(seed):
    case = crowded_case(seed)
    case.leader_budget = 3
    chosen = ()
    for _ in range(3):
        grown = [z for z in case.sets(len(chosen) + 1) if set(z) > set(chosen)]
        chosen = max(grown, key=lambda z: case.utilities(z, ())[0])
    assert mix_of(adalloc.solve(case.problem(), "greedy")) == [(chosen, 1)]


@pytest.mark.parametrize(("mine", "other"), [("a", "b"), ("b", "a")])
@pytest.mark.parametrize(("rivals_chance", "kept"), [(0.5, 1), (0.499, 0.5)])
def test_the_follower_spares_the_leader_only_in_a_tie(mine, other, rivals_chance, kept):
    """Recapturing brings the follower 0.5."""
    case = Case(sorted([(mine, "x", 1, 0.5), (other, "y", rivals_chance, 0)]), 1, 1)
    assert adalloc.evaluate(case.problem(), pd.DataFrame({"channel": [mine]})).value == kept


@pytest.mark.parametrize("method", ["exact", "multiple-lp"])
@pytest.mark.parametrize("seed", mostly_long(range(4), quick=1))
def test_the_proofs_find_the_equilibrium_among_close_responses(seed, method):
    case = crowded_case(seed)
    case.follower_budget = 2
    result = adalloc.solve(case.problem(), method)
    assert (result.value, result.bound) == pytest.approx((case.optimum(),) * 2)


@pytest.mark.parametrize("seed", range(6))
def test_each_bound_is_as_tight_as_its_definition(seed):
    case = crowded_case(seed)
    leader, follower = tables(case)
    value, odds = zero_sum_game(leader, follower)
    assert bound_of(case, "no-rival") == pytest.approx(leader[:, 0].max())
    assert bound_of(case, "zero-sum") == pytest.approx(value + follower[0].max(), rel=1e-5)
    # A response is played only if it leads the zero-sum odds, and any price on that lead gives a bound.
    lead = follower - (follower @ odds)[:, None]
    priced = np.min([(leader + price * lead).max(axis=0) for price in (0, 1, 4, 50)], axis=0)
    assert case.optimum() - 1e-6 <= bound_of(case, "per-response") <= priced.max() + 1e-5
