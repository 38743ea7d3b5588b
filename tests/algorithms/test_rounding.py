import itertools

import numpy as np
import pytest

from adalloc.algorithms.dependent_rounding import dependent_rounding
from adalloc.algorithms.systematic_sampling import systematic_sets
from references.seeds import mostly_long


@pytest.mark.parametrize("seed", mostly_long(range(4), quick=1))
def test_dependent_rounding_keeps_degrees_marginals_and_negative_correlation(seed):
    random = np.random.default_rng(seed)
    left, right = np.divmod(np.arange(15), 3)
    amounts = random.random(15) * random.choice([0, 0.5, 0.5, 1], 15)
    amounts[:3] = [0.2, 0.3, 0.5]
    draws = np.array([dependent_rounding(left, right, amounts, random) for _ in range(3000)])
    for members in [left == u for u in range(5)] + [right == v for v in range(3)] + [left >= 0]:
        degrees, wanted = draws[:, members].sum(axis=1), amounts[members].sum()
        assert np.floor(wanted + 1e-9) <= degrees.min() and degrees.max() <= np.ceil(wanted - 1e-9)
    noise = 4.5 * (0.25 / len(draws)) ** 0.5
    assert draws.mean(axis=0) == pytest.approx(amounts, abs=noise)
    for side, size in itertools.product((left, right), (2, 3)):
        for edges in map(list, itertools.combinations(range(15), size)):
            if len(set(side[edges])) == 1:
                assert draws[:, edges].all(axis=1).mean() <= amounts[edges].prod() + noise
                assert (~draws[:, edges]).all(axis=1).mean() <= (1 - amounts[edges]).prod() + noise


@pytest.mark.parametrize("seed", range(10))
def test_systematic_sets_keep_marginals_and_group_totals(seed):
    random = np.random.default_rng(seed)
    amounts, group = random.choice([0, 1, 1 / 3, 0.21, 0.77], 12), random.integers(-1, 3, 12)
    sets = systematic_sets(amounts, group)
    members = np.array([np.isin(np.arange(12), chosen) for chosen in sets])
    assert len(sets) <= 13 and np.array(list(sets.values())) @ members == pytest.approx(amounts)
    for part in [group == g for g in range(3)] + [group > -2]:
        assert members[:, part].sum(axis=1).max() <= np.ceil(amounts[part].sum() - 1e-9)
