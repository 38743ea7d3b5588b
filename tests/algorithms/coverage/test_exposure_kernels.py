"""The kernels for several exposures and for impressions, each against a plain twin."""

import itertools

import numpy as np
import pytest
from scipy import optimize, sparse, stats

from adalloc.algorithms.coverage.bounds.concave_envelope import ConcaveEnvelope, poisson_shapes
from adalloc.algorithms.coverage.exposures.gains import exposure_gains, mean_exposures
from adalloc.algorithms.coverage.exposures.poisson import poisson_counts, tails, weighted_tails
from adalloc.algorithms.coverage.exposures.shapley import fair_shares
from adalloc.algorithms.coverage.exposures.unit_rows import further_rows
from adalloc.algorithms.coverage.objectives.choice import objective_for
from adalloc.algorithms.coverage.purchases.projected_gradient import Point, ProjectedGradient
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.prices import LinearPrices
from adalloc.instances.arrays.purchase_rules import LinearRules
from references.reach import at_least, poisson_at_least


def audience_of(sizes, weight, is_poisson=False, decay=1.0):
    matrix = sparse.csr_array(sizes)
    if is_poisson:
        return Audience.of_impressions(matrix.indptr, matrix.indices, matrix.data, weight)
    return Audience(matrix.indptr, matrix.indices, matrix.data, weight, decay)


def plain_chances(sizes, units, exposures, is_poisson=False, decay=1.0):
    tries = ([p * decay**k for p, n in zip(own, units, strict=True) for k in range(n)] for own in sizes.T)
    return np.array([(poisson_at_least if is_poisson else at_least)(own, exposures) for own in tries])


@pytest.mark.parametrize("least", [1, 2, 3, 10, 100])
def test_the_poisson_distribution(least):
    means = np.array([0, 1e-2, 0.3, 2, 9, 70, 130, 900])
    exactly = stats.poisson.pmf(np.arange(least), means[:, None])
    above = stats.poisson.sf(least - 1, means)
    assert tails(least, means) == pytest.approx(above, rel=1e-10, abs=1e-300)
    assert poisson_counts(least, means) == pytest.approx(np.column_stack([exactly, above]), rel=1e-10, abs=1e-200)
    total, slopes = weighted_tails(least, means, means + 1)
    assert total == pytest.approx(above @ (means + 1)) and slopes == pytest.approx(exactly[:, -1] * (means + 1))


@pytest.mark.parametrize(("is_poisson", "decay"), [(True, 1), (False, 1), (False, 0.9)])
@pytest.mark.parametrize("seed", range(4))
def test_chances_losses_and_means_of_many_units(seed, is_poisson, decay):
    random = np.random.default_rng(seed)
    sizes = random.choice([0, 1e-5, 0.004, 0.03, 1], (4, 7), p=[0.3, 0.2, 0.2, 0.25, 0.05])
    weight, units = random.random(7), random.choice([0, 1, 3, 150], 4)
    audience = audience_of(sizes, weight, is_poisson, decay)
    objective = objective_for(audience, 3)
    chances = plain_chances(sizes, units, 3, is_poisson, decay)
    assert objective.chances(units) == pytest.approx(chances, rel=1e-9, abs=0)
    cut = (np.where(np.arange(4) == channel, units // 3, units) for channel in range(4))
    losses = [weight @ (chances - plain_chances(sizes, each, 3, is_poisson, decay)) for each in cut]
    assert objective.losses(units, units // 3) == pytest.approx(losses, abs=1e-12)
    raised = (units + 5 * (np.arange(4) == channel) for channel in range(4))
    gains = [weight @ (plain_chances(sizes, each, 3, is_poisson, decay) - chances) for each in raised]
    assert objective.block_gains(units, units + 5) == pytest.approx(gains, abs=1e-12)
    assert mean_exposures(audience, units) == pytest.approx(units @ sizes)
    assert exposure_gains(audience, weight, units > 0) == pytest.approx(sizes @ weight * (units > 0))


@pytest.mark.parametrize("channels", [1, 2, 3, 40, 1500])
def test_like_channels_share_alike(channels):
    audience = audience_of(np.full((channels, 1), 0.3), np.array([2.0]))
    shares = fair_shares(audience, np.full(channels, 2))
    assert shares == pytest.approx(np.full(channels, 2 * (1 - 0.7 ** (2 * channels)) / channels))


@pytest.mark.parametrize("least", [2, 3, 8, 40])
def test_the_first_segment_is_the_steepest_chord(least):
    random = np.random.default_rng(least)
    fixed, further = least * random.random(50) ** 3, 4 * least * random.random(50) ** 2
    shapes = poisson_shapes(least, fixed, further, np.zeros(50))
    steps = further * np.linspace(1e-6, 1, 2000)[:, None]
    rise = stats.poisson.sf(least - 1, fixed + steps) - stats.poisson.sf(least - 1, fixed)
    assert shapes.slope == pytest.approx((rise / steps).max(axis=0), rel=0.01, abs=1e-9)
    assert shapes.base == pytest.approx(stats.poisson.sf(least - 1, fixed), abs=1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_every_tangent_lies_above_every_plan(seed):
    """One customer, so that no slack of another can hide a fault."""
    random = np.random.default_rng(seed)
    is_poisson, decay = [(True, 1), (False, 1), (False, 1), (False, 0.9)][seed % 4]
    top = random.choice([0.05, 0.15, 0.29, 0.6, 1])
    sizes = top * np.array([[1], [random.choice([1, random.random()])]])
    exposures = int(random.choice([2, 3, 5]))
    minimum, extra = random.choice([0, 0, 2, 9], 2), random.choice([1, 6, 45], 2)
    cost = random.choice([0.0, 1, 3], 2)
    budget = cost @ (minimum + extra * random.choice([0.3, 1]))
    rules = LinearRules(LinearPrices(cost), minimum + extra, minimum, np.full(2, -1), budget)
    audience = audience_of(sizes, np.ones(1), is_poisson, decay)
    rows = further_rows(audience, rules)
    plans = [np.array(each) for each in itertools.product(*({*range(0, n, 3), n} for n in extra))]
    plans = [plan for plan in plans if cost @ (minimum + plan) <= budget]
    reaches = np.array([plain_chances(sizes, minimum + plan, exposures, is_poisson, decay)[0] for plan in plans])
    amounts = np.array([rows.split(plan) for plan in plans], dtype=float)
    envelope = ConcaveEnvelope(audience, exposures, rules, rows, amounts[random.integers(len(plans))])
    for point in map(envelope.tangent, amounts[:: len(plans) // 12 + 1]):
        assert (envelope.constant + amounts @ point.slopes >= reaches - 1e-12).all()
        assert (envelope.errors(point.amounts) >= 0).all()


def test_the_envelope_is_tight_for_small_chances():
    """Beyond the bend it exceeds the binomial tail by less than the Poisson with mean -n log(1 - p) does."""
    audience = audience_of(np.array([[0.2]]), np.ones(1))
    rules = LinearRules.simple(np.ones(1), np.array([50]), 50)
    envelope = ConcaveEnvelope(audience, 3, rules, further_rows(audience, rules), np.array([20.0]))
    assert stats.binom.sf(2, 20, 0.2) <= envelope.tangent(np.array([20.0])).value < stats.poisson.sf(2, 4.3)


def test_the_error_falls_on_the_channel_whose_customers_are_on_the_chord():
    audience = audience_of(np.array([[0.2, 0], [0, 2.0]]), np.ones(2), is_poisson=True)
    rules = LinearRules.simple(np.ones(2), np.array([20, 20]), 50)
    error = ConcaveEnvelope(audience, 3, rules, further_rows(audience, rules), np.zeros(2)).errors(np.array([5.0, 0]))
    chord = max(stats.poisson.sf(2, mean) / mean for mean in np.linspace(3, 4, 500))
    assert error == pytest.approx([20 * 0.2 * (chord - stats.poisson.sf(2, 1)), 0], rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_projected_gradient_finds_a_concave_optimum(seed):
    random = np.random.default_rng(seed)
    sizes, cost = random.random((6, 9)) ** 3, random.uniform(1, 3, 6)
    group, most = np.array([0, 0, 1, 1, -1, -1]), np.full(6, 3)
    rules = LinearRules(LinearPrices(cost), most, 0 * most, group, 9.0, np.array([4.0, 0]), np.array([np.inf, 1.5]))

    def reach(amounts):
        missed = np.exp(-amounts @ sizes)
        return Point(amounts, float((1 - missed).sum()), sizes @ missed)

    climber = ProjectedGradient(rules, further_rows(audience_of(sizes, np.ones(9), is_poisson=True), rules))
    *_, last = itertools.islice(climber.climb(reach, np.zeros(6)), 200)
    limits = optimize.LinearConstraint([cost, cost * (group == 0), cost * (group == 1)], [0, 4, 0], [9, np.inf, 1.5])
    best = optimize.minimize(lambda x: -reach(x).value, np.zeros(6), bounds=[(0, 3)] * 6, constraints=limits, tol=1e-10)
    assert last.value == pytest.approx(-best.fun, rel=1e-4)
