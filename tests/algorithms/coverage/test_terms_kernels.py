"""The kernels for caps and buying terms, each against a plain twin."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

from adalloc.algorithms.coverage.bounds.lovasz_envelope import Heights, Knots, LovaszEnvelope, Mixture
from adalloc.algorithms.coverage.bounds.menus import _never_falling
from adalloc.algorithms.coverage.exposures.deliveries import (
    ResponseCurves,
    below_cap,
    capped_chances,
    capped_counts,
    expected_exposures,
)
from adalloc.algorithms.coverage.purchases.bundle_paths import best_paths, option_shares, stops_on
from adalloc.algorithms.coverage.purchases.choice_knapsack import best_choice
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.caps import kept_and_slope
from references.terms import TermsCase, kept_chances, kept_mean


@pytest.mark.parametrize("cap", [1, 2, 7, 100, 5000])
def test_what_a_cap_keeps(cap):
    for mean in (0.0, 1e-9, 0.3, 2.0, 95.0, 4000.0, 1e6):
        plain = kept_mean(np.array([mean]), cap)[0], stats.poisson.cdf(cap - 1, mean)
        assert kept_and_slope(cap, mean) == pytest.approx(plain, rel=1e-9, abs=1e-9 * min(mean, 1))


@pytest.mark.parametrize("seed", range(4))
def test_deliveries_under_caps(seed):
    case = TermsCase(seed, channels=4, most=20, has_rules=False)
    case.cap = [1, 2, None, 5]
    audience = case.problem().audience
    most = np.array([min(case.inventory(at), 20) for at in range(4)])
    units, other = np.random.default_rng(seed).integers(0, most + 1, (2, 4))
    people = case.problem().customers.astype(int)
    for exposures in (1, 3):
        reached = case.reached(units, exposures)[people]
        assert audience.weight * capped_chances(audience, exposures, units) == pytest.approx(reached)
        changed = (np.where(np.arange(4) == at, other, units) for at in range(4))
        changes = [case.reach(each, exposures) - reached.sum() for each in changed]
        assert ResponseCurves(audience, exposures, units)(other) == pytest.approx(changes, abs=1e-9)
    at_least = audience.weight @ capped_counts(audience, 4, units)[:, ::-1].cumsum(axis=1)
    assert at_least[:4] == pytest.approx([case.reach(units, count) for count in (4, 3, 2, 1)])
    kept, amounts = expected_exposures(audience, units)
    plain = [case.delivered(at, case.intensity(at, units[at]))[case.counts].sum() for at in range(4)]
    assert amounts * kept.by_channel(kept.exposures) == pytest.approx(plain)


def test_the_chance_that_an_edge_is_below_its_cap():
    means, caps, least = np.array([0.7, 1.9, 0.2]), np.array([1, 2, 2]), 3
    joint = {
        counts: np.prod([kept_chances(m, cap, 3)[n] for m, cap, n in zip(means, caps, counts, strict=True)])
        for counts in itertools.product(range(3), repeat=3)
    }
    totals = np.array([[sum(p for counts, p in joint.items() if min(sum(counts), least) == had) for had in range(4)]])
    shares = below_cap(np.arange(4), np.zeros(3, dtype=np.int32), means, caps, np.ones(3), totals)
    for had, edge in itertools.product(range(least), range(3)):
        plain = sum(p for counts, p in joint.items() if sum(counts) == had and counts[edge] < caps[edge])
        assert shares[had, edge] == pytest.approx(plain / totals[0, had])


def plain_heights(means, weight, need, fixed, touch, amounts, order):
    """Of the Lovász line of max(f, tangent), less what each channel alone loses beyond the tangent's point."""

    def line(z):
        return stats.poisson.sf(need - 1, touch) + stats.poisson.pmf(need - 1, touch) * (z - touch)

    def convex(z):
        return np.maximum(stats.poisson.sf(need - 1, z), line(z))

    heights, before = {}, fixed
    for channel in order:
        after = before + amounts[channel, -1] * means[channel]
        alone = fixed + amounts[channel, :, None] * means[channel]
        loss = (convex(alone) - stats.poisson.sf(need - 1, alone)) * (alone > touch)
        heights[channel] = amounts[channel] / amounts[channel, -1] * (weight @ (convex(after) - convex(before)))
        heights[channel] -= loss @ weight
        before = after
    return weight @ convex(fixed), np.concatenate([heights[channel] for channel in sorted(heights)])


@pytest.mark.parametrize("need", [1, 2, 4])
@pytest.mark.parametrize("seed", range(3))
def test_the_envelopes_heights(seed, need):
    random = np.random.default_rng(seed)
    means, weight = random.gamma(0.5, 0.3, (3, 6)), random.random(6)
    audience = Audience.of_impressions(np.arange(0, 19, 6), np.tile(np.arange(6), 3), means.ravel(), weight)
    least, amounts = random.choice([0.0, 2.0], 3), np.outer(random.uniform(2, 9, 3), [0, 0.3, 1])
    near, fraction = least + 1, random.random(3)
    envelope = LovaszEnvelope(audience, need, least, Knots(np.arange(0, 10, 3), amounts.ravel()), near)
    constant, height, _ = envelope.heights(Mixture(fraction, fraction))
    touch = np.maximum(near @ means, need - 1)
    plain = plain_heights(means, weight, need, least @ means, touch, amounts, np.argsort(-fraction))
    assert (constant, *height) == pytest.approx((plain[0], *plain[1]), abs=1e-5)


def test_a_function_is_held_from_where_it_would_fall():
    x = np.array([0.0, 1, 3, 4])
    falling = Heights(0, 4 - (x - 2) ** 2, -2 * (x - 2))
    held = _never_falling(Knots(np.array([0, 4]), x), falling.height, falling.slope)
    assert held[:2].tolist() == [0, 3] and held[2] == held[3] >= 4


@pytest.mark.parametrize("seed", range(8))
def test_the_best_mixture_of_options_is_the_lps(seed):
    random = np.random.default_rng(seed)
    gain, size = random.normal(1, 1, 12), random.integers(0, 9, 12).astype(float)
    limit = random.uniform(4, 20)
    price, shares = best_choice(np.arange(0, 13, 3), gain, size, limit)
    plain = optimize.linprog(-gain, [size], [limit], np.kron(np.eye(4), np.ones(3)), np.ones(4))
    assert np.isinf(price) == (plain.status == 2)
    if plain.success:
        assert gain @ shares == pytest.approx(-plain.fun) and size @ shares <= limit + 1e-9
        assert (gain - price * size).reshape(4, 3).max(axis=1).sum() + price * limit == pytest.approx(-plain.fun)


@pytest.mark.parametrize("seed", range(6))
def test_a_bundles_path_gives_the_most_for_each_volume(seed):
    random = np.random.default_rng(seed)
    volume = np.sort(random.integers(0, 9, (6, 4)), axis=1).astype(float)
    value = random.normal(0, 1, (6, 4))
    least, most = (ends.reshape(2, 3).sum(axis=1).astype(np.int64) for ends in (volume[:, 0], volume[:, -1]))
    paths = best_paths(np.arange(0, 25, 4), 3, volume.ravel(), value.ravel())
    stops = stops_on(paths, np.array([least, least + 5]), np.array([least + 2, most]))
    for bundle, own in enumerate((slice(0, 3), slice(3, 6))):
        at = slice(*stops.start[bundle : bundle + 2])
        assert {least[bundle], least[bundle] + 2, least[bundle] + 5, most[bundle]} <= set(stops.volume[at])
        rows = np.vstack([np.kron(np.eye(3), np.ones(4)), volume[own].ravel()])
        for wanted in range(least[bundle] + 5, most[bundle] + 1):
            plain = optimize.linprog(-value[own].ravel(), A_eq=rows, b_eq=[1, 1, 1, wanted])
            assert np.interp(wanted, stops.volume[at], stops.value[at]) == pytest.approx(-plain.fun)
    shares = np.concatenate([random.dirichlet(np.ones(count)) for count in np.diff(stops.start)])
    mixture = option_shares(paths, stops, shares, 24).reshape(6, 4)
    assert mixture.sum(axis=1) == pytest.approx(1) and (mixture * value).sum() == pytest.approx(shares @ stops.value)
