"""Bound propagation loses no solution."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from adalloc.instances.arrays.implied_bounds import LinearSystem, Ranges, implied_bounds
from references.seeds import seeds


def whole(least, most):
    return Ranges(np.array(least, dtype=float), np.array(most, dtype=float), np.ones(len(least), dtype=bool))


@pytest.mark.parametrize("seed", seeds(40))
def test_every_solution_stays_within_the_bounds(seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(-9, 10, (2, 3)) * 10 ** random.integers(0, 12, (2, 3))
    totals = sizes @ random.integers(0, 4, 3)
    least = np.where(random.random(2) < 0.5, totals, -np.inf)
    system = LinearSystem(sparse.csr_array(sizes.astype(float)), least, totals.astype(float))
    ranges = implied_bounds(system, whole([0] * 3, [3] * 3))
    points = np.array(list(itertools.product(range(4), repeat=3)))
    solutions = points[((least <= points @ sizes.T) & (points @ sizes.T <= totals)).all(axis=1)]
    assert len(solutions) and (ranges.least <= solutions).all() and (solutions <= ranges.most).all()


def test_a_term_beyond_the_limit_is_fixed_at_zero():
    system = LinearSystem(sparse.csr_array([[2.0, 1e11]]), np.array([-np.inf]), np.array([7.0]))
    assert implied_bounds(system, whole([0, 0], [np.inf, 5])).most.tolist() == [3, 0]


def test_a_row_without_a_whole_solution_is_empty():
    system = LinearSystem(sparse.csr_array([[2.0]]), np.array([3.0]), np.array([3.0]))
    assert implied_bounds(system, whole([0], [9])).is_empty
