"""Theorems 3.1 and 3.3 of Lakhotia and Kempe, on families where weaker methods miss them."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import adalloc
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.social.campaign import Campaign, SeedSet
from adalloc.algorithms.social.heuristics.continuous_greedy import _Extension
from adalloc.algorithms.social.heuristics.exchange_search import exchange_search
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff
from references.seeds import mostly_long
from references.social import plan_of, random_case


def campaign_of(covers, weight, limits):
    """`covers` is advertisers by users by sets."""
    samples = [Sample(np.append(0, own.sum(axis=1).cumsum()), np.nonzero(own)[1], weight, 1) for own in covers]
    return Campaign([SampleLedger(sample, Tariff()) for sample in samples], limits)


def fits(limits, seeds):
    chosen = SeedSet(limits)
    chosen.take(seeds)
    return len(chosen.seeds) == len(seeds)


@pytest.mark.parametrize("pairs", [1, 2, 3])
@pytest.mark.parametrize("seed", mostly_long(range(25), quick=5))
def test_no_exchange_of_that_size_gains_more_than_it_loses(seed, pairs):
    """That is what the proof needs. With revenues that add up, it is also plain local optimality."""
    random = np.random.default_rng(seed)
    covers = np.eye(12, dtype=bool).reshape(3, 4, 12) if seed % 2 else random.random((3, 4, 12)) < 0.25
    limits = SeedLimits(random.choice([1, 1, 2], 4), random.choice([1, 1, 2], 3), int(random.integers(2, 5)))
    campaign = campaign_of(covers, random.random(12) + 0.3, limits)
    every = list(itertools.product(range(3), range(4)))
    campaign.take(every[place] for place in random.permutation(12))
    assert exchange_search(campaign, pairs, Clock())
    seeds, revenue = list(campaign.seeds), campaign.revenue
    plans = [list(plan) for size in range(5) for plan in itertools.combinations(every, size) if fits(limits, plan)]
    assert fits(limits, seeds) and (2 + 1 / pairs) * revenue >= max(map(campaign.revenue_with, plans))
    for plan in plans if seed % 2 else ():
        come, go = set(plan) - set(seeds), set(seeds) - set(plan)
        assert len(come) > pairs or len(go) > pairs + 1 or campaign.revenue_with(plan) <= revenue * (1 + 1e-9)


def ring(size, gain):
    """Each advertiser holds one user, and would get `gain` from the next one. Only all can move together."""
    covers = np.zeros((size, size, 2), dtype=bool)
    for place in range(size):
        covers[place, place, 0] = covers[place, (place + 1) % size, 1] = True
    campaign = campaign_of(covers, np.array([1, gain]), SeedLimits(np.ones(size, int), np.ones(size, int), size))
    campaign.take((place, place) for place in range(size))
    return campaign


@pytest.mark.parametrize("pairs", [2, 3, 5])
def test_larger_exchanges_leave_a_ring_that_holds_smaller_ones(pairs):
    """Exchanges of p pairs lose p + 1 seeds, so they stay unless the gain exceeds (p + 1) / p."""
    gain = 1 + 1 / pairs + 0.01
    weaker, stronger = ring(12, gain), ring(12, gain)
    assert exchange_search(weaker, pairs - 1, Clock()) and weaker.revenue == 12
    assert exchange_search(stronger, pairs, Clock()) and stronger.revenue == pytest.approx(12 * gain)


def problem_of(arcs, weights, advertisers, **keys):
    users = pd.DataFrame({"user": list(weights), "worth": weights.values()})
    users["max_ads"] = (users["worth"] == 0).astype(int)
    edges = pd.DataFrame(arcs, columns=["source", "target", "advertiser"])
    return adalloc.SocialProblem(
        edges, advertisers=advertisers, users=users, user_weight="worth", probability=1, **keys
    )


def test_local_search_keeps_its_guarantee_where_greedy_falls_short():
    """Greedy gives hub to A. That takes hub from B, and A's only place from twin."""
    arcs = [("hub", "x", "A"), ("hub", "e", "A"), ("twin", "x", "A"), ("hub", "z", "B")]
    weights = {"x": 1, "z": 1, "e": 0.05, "hub": 0, "twin": 0}
    problem = problem_of(arcs, weights, pd.DataFrame({"advertiser": ["A", "B"], "max_seeds": 1}))
    result = adalloc.solve(problem, "local-search", epsilon=0.1)
    assert result.value == pytest.approx(2) and result.details["guarantee"] == pytest.approx(1 / 2.1)
    assert adalloc.solve(problem, "greedy").value == pytest.approx(1.05)


def test_single_exchanges_can_stay_below_the_guarantee():
    """In a ring, each advertiser holds two users worth 1 each, and wants the next one's two.

    Each of those has the audience of one of its seeds, and 1.9 more. A single exchange loses 2 for those 1.9.
    """
    size = 6
    covers = np.zeros((size, 2 * size, 4), dtype=bool)
    for place in range(size):
        wanted = 2 * ((place + 1) % size)
        covers[place, [2 * place, 2 * place + 1], [0, 1]] = True
        covers[place, wanted, [0, 2]] = covers[place, wanted + 1, [1, 3]] = True
    limits = SeedLimits(np.ones(2 * size, dtype=int), np.full(size, 2), 2 * size)
    shares = []
    for pairs in (1, 2):
        campaign = campaign_of(covers, np.array([1, 1, 1.9, 1.9]), limits)
        campaign.take((place, user) for place in range(size) for user in (2 * place, 2 * place + 1))
        assert exchange_search(campaign, pairs, Clock())
        shares.append(campaign.revenue)
    optimum = 5.8 * size
    assert shares[0] == 2 * size < optimum / 2.5 <= shares[1]


@pytest.mark.parametrize("seed", mostly_long(range(10)))
def test_the_guarantee_is_stated_only_where_it_holds(seed):
    case = random_case(seed)
    result = adalloc.solve(case.problem(accuracy=0.03), "local-search", epsilon=0.25)
    has_penalty = case.penalty and any(budget for _, budget, _ in case.terms.values())
    assert result.details["guarantee"] == (None if has_penalty else pytest.approx(1 / 2.25))
    assert has_penalty or case.revenue(plan_of(result)) >= case.optimum() / 2.25
    assert adalloc.solve(case.problem(), "local-search", time_limit=0).details["guarantee"] is None


@pytest.mark.long
@pytest.mark.parametrize("copies", [1, 3])
def test_continuous_greedy_keeps_its_guarantee_under_budgets(copies):
    """A's budget is met by either of two users, and B needs the one that A likes best. Greedy gets half."""
    arcs, weights, terms = [], {}, []
    for n in range(copies):
        arcs += [(f"hub{n}", f"x{n}", f"A{n}"), (f"own{n}", f"y{n}", f"A{n}"), (f"hub{n}", f"z{n}", f"B{n}")]
        weights |= {f"x{n}": 5, f"y{n}": 1, f"z{n}": 1, f"hub{n}": 0, f"own{n}": 0}
        terms += [(f"A{n}", 1.05), (f"B{n}", 1.05)]
    problem = problem_of(arcs, weights, pd.DataFrame(terms, columns=["advertiser", "budget"]), accuracy=0.03)
    share = (1 - 1 / math.e) * 2 * copies
    assert adalloc.solve(problem, "greedy").value < share
    values = [adalloc.solve(problem, "continuous-greedy", steps=10, draws=1, random_seed=n).value for n in range(8)]
    assert np.mean(values) >= share


def test_the_slopes_see_that_a_budget_caps_each_outcome():
    """Half of a hub that overshoots the budget meets it on average, but earns only half of it."""
    sample = Sample(np.array([0, 1, 2]), np.array([0, 1]), np.array([10.0, 1.0]), 1)
    extension = _Extension(sample, Tariff(budget=1), 64, np.random.default_rng(0))
    extension.raise_chance(0, 0.5)
    assert extension.slopes() == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("seed", range(4))
def test_all_gains_at_once_in_whole_worlds(seed):
    random = np.random.default_rng(seed)
    covers = random.random((5, 12)) < 0.4
    sample = Sample(
        np.append(0, covers.sum(axis=1).cumsum()), np.nonzero(covers)[1], random.random(12), 3, np.arange(12) % 3
    )
    ledger = SampleLedger(sample, Tariff(2, 7, 0.5))
    ledger.change(0, 1)
    assert ledger.gains() == pytest.approx([ledger.gain(user)[1] for user in range(5)])
