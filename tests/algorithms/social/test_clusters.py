"""The clusters' kernels against plain sets, and their bound against every plan."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import adalloc
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.bounds import cluster_bound
from adalloc.algorithms.social.bounds.clusters import add_covers, best_subsets, clusters_of, subset_worths
from adalloc.algorithms.social.bounds.lagrangian import Lagrangian
from adalloc.algorithms.social.sampling.sample_size import draw_sets
from adalloc.methods.run import Run
from adalloc.methods.seeding_search import sampler_of
from references.seeds import mostly_long, seeds
from references.social import case_with_rules


def sets_of(problem):
    return draw_sets(sampler_of(problem, Run()), problem.accuracy)


def covered(sample, users):
    return sorted({each for user in users for each in sample.sets[sample.start[user] : sample.start[user + 1]]})


@pytest.mark.parametrize("seed", mostly_long(seeds(6), quick=1))
def test_kernels(seed):
    random = np.random.default_rng(seed)
    arcs = [(u, v, 0.4) for u, v in itertools.permutations(range(9), 2) if random.random() < 0.3]
    [sample] = sets_of(adalloc.SocialProblem(arcs, total_seeds=2, samples=300)).by_network
    clusters = clusters_of(sample, random.choice([0, 0.3, 0.5, 0.5, 0.7], sample.user_count), 4)
    groups = np.split(clusters.members, clusters.member_start[1:-1])
    assert sorted(clusters.members) == list(range(sample.user_count)) and 1 < max(map(len, groups)) <= 4
    prices = random.random(sample.set_count)
    tolls = random.uniform(-5, 60, sample.user_count)
    parts = [
        [[u for bit, u in enumerate(group) if mask >> bit & 1] for mask in range(2 ** len(group))] for group in groups
    ]
    worths = subset_worths(clusters, prices)
    assert worths == pytest.approx([prices[covered(sample, part)].sum() for own in parts for part in own])

    def net(part):
        return prices[covered(sample, part)].sum() - tolls[part].sum()

    best = [max(own, key=net) for own in parts]
    subsets, chosen, covers = np.zeros(len(groups), dtype=np.int64), np.zeros(len(tolls)), np.zeros(len(prices))
    assert best_subsets(clusters, worths, tolls, subsets, chosen) == pytest.approx(sum(map(net, best)))
    assert np.flatnonzero(chosen).tolist() == sorted(user for part in best for user in part)
    add_covers(clusters, subsets, 0.5, covers)
    assert covers.tolist() == [
        sum(0.5 for part in best if each in covered(sample, part)) for each in range(len(prices))
    ]


def both_bounds(samples, incumbent, has_whole_core=True):
    lagrangian = Lagrangian(samples, [], Workers())
    plain = lagrangian.lower(incumbent, Clock()) if has_whole_core else np.inf
    return plain, cluster_bound.cluster_bound(samples, lagrangian, incumbent, Clock())


@pytest.mark.parametrize("seed", mostly_long(seeds(30), quick=2))
def test_no_plan_beats_it_on_the_sample(seed, monkeypatch):
    monkeypatch.setattr(cluster_bound, "LARGEST_CLUSTER", 2 + seed % 3)
    case = replace(case_with_rules(seed), billing="expected")
    problem = case.problem(samples=400)
    samples = sets_of(problem)
    campaign = samples.campaign()
    numbered = [[(problem.advertisers.get_loc(a), problem.users.get_loc(u)) for a, u in plan] for plan in case.plans()]
    best = max(map(campaign.revenue_with, numbered), default=0)
    for has_whole_core in (True, False):
        assert both_bounds(samples, best, has_whole_core)[1] >= best - 1e-9 or not numbered


def test_it_sees_an_overlap_that_the_lp_hides():
    """Each pair of four stars shares ten fans. Two stars reach 50 of the 60, and four halves seem to reach all."""
    pairs = itertools.combinations("abcd", 2)
    arcs = [(star, f"{one}{other}{fan}", 1.0) for one, other in pairs for star in (one, other) for fan in range(10)]
    users = pd.DataFrame({"user": list("abcd"), "segment": "star"})
    rule = {"sum": "seeds", "of": "star", "max": 2}
    problem = adalloc.SocialProblem(arcs, users=users, total_seeds=2, constraints=[rule], samples=50_000)
    plain, clustered = both_bounds(sets_of(problem), 52)
    assert plain > 61 and 51.5 < clustered < 54
