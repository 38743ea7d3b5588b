"""Each sampling kernel against listed worlds, and each indexing kernel against plain sets."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom

from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.sampling.cascades import ForwardCascades
from adalloc.algorithms.social.sampling.rr_sets import ReverseCascades, RRSets
from adalloc.algorithms.social.sampling.set_index import index_sets, merge_sets, unfold
from adalloc.instances.arrays.network import Network, Population
from references.seeds import mostly_long
from references.social import exposed, random_case, worlds


def assert_follows(counts, chances):
    total = sum(counts.values())
    for outcome in counts | chances:
        p = chances.get(outcome, 0)
        assert abs(counts[outcome] / total - p) <= 5 * (max(p * (1 - p), 0) / total) ** 0.5 + 1e-9, outcome


@pytest.mark.parametrize("diffusion", ["ic", "lt"])
@pytest.mark.parametrize("seed", mostly_long(range(4), quick=1))
def test_sets_worlds_and_cascades_have_the_right_distribution(seed, diffusion):
    case = random_case(seed, diffusion)
    problem = case.problem()
    names, network, arcs = list(problem.users), problem.networks[0], case.arcs["A"]
    set_chances, size_chances = Counter(), Counter()
    for p, live in worlds(arcs, diffusion):
        size_chances[exposed(live, names[:2])] += p
        for root in names:
            reaching = frozenset(u for u in names if exposed(live, [u]) == exposed(live, [u, root]))
            set_chances[reaching] += p / len(names)
    backward = ReverseCascades(network, diffusion == "lt")
    for sets in (backward.sets(30_001, (seed,), mean_size=0.01), backward.worlds(6000, (seed,), 1e9)):
        parts = np.split(sets.members, np.cumsum(sets.sizes)[:-1])
        assert all(len(set(part)) == len(part) for part in parts[:500])
        assert_follows(Counter(frozenset(names[u] for u in part) for part in parts), set_chances)
    forward = ForwardCascades(network, diffusion == "lt", problem.population)
    assert_follows(Counter(forward.cascades(np.arange(2), 30_000, (seed,))[0].tolist()), size_chances)


@pytest.mark.parametrize("seed", range(5))
def test_indexing_merging_and_unfolding_keep_every_coverage(seed):
    random = np.random.default_rng(seed)
    chunks = [[random.permutation(6)[: random.integers(1, 4)] for _ in range(12)] for _ in range(11)]
    packed = [RRSets(np.int32([len(s) for s in chunk]), np.int32(np.concatenate(chunk))) for chunk in chunks]
    sets = [set(members) for chunk in chunks for members in chunk]
    people = Population(6)
    sample = index_sets(packed, people, Workers(2))
    some = np.arange(6) < 4
    by_world = merge_sets(index_sets(packed, people, Workers(), worlds=22))[0]
    assert unfold(sample, people).set_count == len(sets)
    assert sample.lone_exposure == pytest.approx([sum(user in s for s in sets) * 6 / len(sets) for user in range(6)])
    assert merge_sets(sample, some)[0].set_count == len({frozenset(s - {4, 5}) for s in sets})
    for seeds in ([0], [1, 2], [0, 2, 3]):
        for version in (sample, unfold(sample, people), merge_sets(sample)[0], merge_sets(sample, some)[0], by_world):
            covered = np.unique(np.concatenate([version.sets_of(user) for user in seeds]))
            expected = sum(bool(s & set(seeds)) for s in sets) * 6 / len(sets)
            assert version.weight[covered].sum() == pytest.approx(expected)


@pytest.mark.parametrize(("degree", "p"), [(1, 0.3), (2, 1.0), (12, 0.15), (40, 0.05), (40, 0.3)])
def test_equal_arcs_are_live_each_on_its_own(degree, p):
    """Whether by darts or by skips, their number is binomial, and none is favoured."""
    star = Network(np.array([0, *[degree] * (degree + 1)]), np.arange(1, degree + 1), np.full(degree, p))
    hub_alone = Population(degree + 1, weight=np.eye(degree + 1)[0])
    sets = ReverseCascades(star, False, hub_alone).sets(50_000, (0,))
    sizes = Counter(np.minimum(sets.sizes - 1, most := int(binom.isf(1e-3, degree, p))).tolist())
    assert_follows(
        sizes, {live: binom.pmf(live, degree, p) for live in range(most)} | {most: binom.sf(most - 1, degree, p)}
    )
    assert_follows(Counter(sets.members[sets.members > 0].tolist()), dict.fromkeys(range(1, degree + 1), 1 / degree))
