"""The searches for certain exposures, against plain sets, enumeration and SciPy's LP and MILP."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog, milp

import adalloc
from adalloc.algorithms.coverage.bounds.set_cover_lagrangian import cover_prices
from adalloc.algorithms.coverage.exact.core_search import Restarts, core_search
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.coverage.heuristics.greedy import greedy
from adalloc.algorithms.coverage.heuristics.row_weighting import row_weighting
from adalloc.algorithms.coverage.heuristics.set_system import set_system
from adalloc.algorithms.coverage.heuristics.swap_gains import NONE, empty_places, shift
from adalloc.algorithms.coverage.heuristics.tabu_search import tabu_search
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.instances.arrays.audience import Audience
from adalloc.methods.reach.evaluation import instance_of
from references.seeds import mostly_long


class Sets:
    """Every customer has a channel, and every channel a customer."""

    def __init__(self, seed, channels=12, customers=25, density=0.2):
        random = np.random.default_rng(seed)
        self.covers = random.random((channels, customers)) < density
        self.covers[np.arange(customers) % channels, np.arange(customers)] = True
        self.covers[np.arange(channels), np.arange(channels) % customers] = True
        self.weight = random.integers(1, 9, customers).astype(float)
        self.cost = random.integers(2, 7, channels).astype(float)
        rows = sparse.csr_array(self.covers)
        self.audience = Audience(rows.indptr, rows.indices, np.ones(rows.nnz), self.weight)

    def reach(self, channels):
        return self.weight[self.covers[list(channels)].any(axis=0)].sum()

    def plans(self):
        every = range(len(self.cost))
        return (list(plan) for size in every for plan in itertools.combinations(every, size + 1))

    def instance(self, columns=None, **keys):
        channels = pd.DataFrame({"channel": range(len(self.cost)), "cost": self.cost, **(columns or {})})
        customers = pd.DataFrame({"customer": range(len(self.weight)), "weight": self.weight})
        edges = sparse.csr_array(self.covers * 1)
        return instance_of(adalloc.ReachProblem(edges, channels=channels, customers=customers, **keys))


@pytest.mark.parametrize("seed", range(5))
def test_every_swaps_gain_stays_right_along_a_walk(seed):
    case, random = Sets(seed), np.random.default_rng(seed)
    sets = set_system(case.audience, case.cost)
    gains = empty_places(sets, 4)
    reach = 0
    for place in random.integers(4, size=30):
        if gains.held[place] == NONE:
            reach += shift(sets, gains, place, random.choice(np.setdiff1d(range(12), gains.held)), 1)
        else:
            reach += shift(sets, gains, place, gains.held[place], -1)
        plan = set(gains.held.tolist()) - {NONE}
        assert reach == case.reach(plan)
        for (at, old), new in itertools.product(enumerate(gains.held), set(range(12)) - plan):
            loss = 0 if old == NONE else gains.regained[at, old]
            assert reach - loss + gains.gain[new] + gains.regained[at, new] == case.reach(plan - {old} | {new})


@pytest.mark.parametrize("seed", range(8))
def test_tabu_search_finds_the_best_plan_from_a_poor_one(seed):
    case = Sets(seed)
    start = (np.arange(12) < 2).astype(np.int64)
    plan = tabu_search(set_system(case.audience, case.cost), case.instance(budget=12).rules, start, math.inf, 500, (0,))
    assert case.cost @ plan <= 12
    assert case.reach(np.flatnonzero(plan)) == max(case.reach(p) for p in case.plans() if case.cost[p].sum() <= 12)


@pytest.mark.parametrize("share", [1, 0.99])
@pytest.mark.parametrize("seed", range(5))
def test_row_weighting_finds_the_cheapest_cover(seed, share):
    case = Sets(seed)
    target = share * case.weight.sum()
    everything = np.ones(12, dtype=np.int64)
    plan = row_weighting(set_system(case.audience, case.cost), np.ones(25), everything, target, 1e9, 1e5, (0,))
    assert case.reach(np.flatnonzero(plan)) >= target
    assert case.cost @ plan == min(case.cost[p].sum() for p in case.plans() if case.reach(p) >= target)


@pytest.mark.parametrize("share", [1, 0.8])
@pytest.mark.parametrize("seed", range(4))
def test_the_prices_near_the_lp_and_bound_each_channels_plans(seed, share):
    case = Sets(seed)
    target = share * case.weight.sum()
    rows = np.block([[-1.0 * case.covers.T, np.eye(25)], [np.zeros(12), -case.weight]])
    relaxed = linprog([*case.cost, *np.zeros(25)], rows, [*np.zeros(25), -target], bounds=(0, 1)).fun
    prices = cover_prices(case.audience, case.cost, target, case.cost.sum(), 1000, Clock())
    assert 0.98 * relaxed <= prices.least_cost <= relaxed + 1e-7
    for plan in (plan for plan in case.plans() if case.reach(plan) >= target):
        assert case.cost[plan].sum() >= prices.least_cost + max(prices.reduced_cost[plan].max(), 0) - 1e-7


def searched(instance, threads=1):
    state = SearchState.starting(instance, greedy(instance, instance.rules.minimum, Clock()))
    first = state.score
    core_search(state, 0, Restarts(Workers(threads), 0), Clock())
    return first, state


@pytest.mark.parametrize("keys", [{"budget": 16}, {"target": "85%"}, {"target": "100%"}])
@pytest.mark.parametrize("seed", mostly_long(range(4), quick=1))
def test_the_restarts_keep_groups_and_minimums(seed, keys):
    case = Sets(seed, density=0.3)
    columns = {"group": ["a"] * 4 + ["b"] * 4 + [None] * 4, "minimum": [0] * 11 + [1]}
    groups = pd.DataFrame({"group": ["a", "b"], "min_spend": [2, 0], "max_spend": [99, 14]})
    target = float(keys.get("target", "0%")[:-1]) / 100 * case.weight.sum()

    def score(plan):
        spend = np.isin(np.arange(12), plan) * case.cost
        if 11 not in plan or spend[:4].sum() < 2 or spend[4:8].sum() > 14 or spend.sum() > keys.get("budget", 99):
            return -math.inf
        return case.reach(plan) if not target else -spend.sum() if case.reach(plan) >= target else -math.inf

    first, state = searched(case.instance(columns, groups=groups, **keys))
    assert first <= score(np.flatnonzero(state.plan)) == state.score <= max(map(score, case.plans())) <= state.bound


@pytest.mark.long
def test_the_restarts_beat_greedy_alike_on_any_number_of_threads():
    case = Sets(0, channels=150, customers=60, density=0.05)
    optimum = milp(case.cost, constraints=LinearConstraint(case.covers.T, 1), integrality=1, bounds=(0, 1)).fun
    (first, one), (_, three) = (searched(case.instance(target="100%"), threads) for threads in (1, 3))
    assert first < one.score == pytest.approx(-optimum)
    assert (one.plan == three.plan).all() and one.bound == three.bound
