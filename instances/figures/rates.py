"""How often a channel's audience visits it, from its reach curve.

A member at the normal quantile q of the audience visits at the rate exp(spread q + bend q²), times a
factor for each of a few steps in q. The steps stay near 1 unless the curve needs them, as for a few very keen visitors.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from adalloc.instances.arrays import Floats
from adalloc.instances.figures.figures import Curves, Figures

_EDGES = np.linspace(-3.25, 3.25, 27)
QUANTILES = (_EDGES[1:] + _EDGES[:-1]) / 2
RANKS = np.concatenate([[0], special.ndtr(_EDGES[1:-1]), [1]])  # the share of the audience below each cell
_TERMS = np.array([QUANTILES, QUANTILES**2, *(special.expit(5 * (QUANTILES - at)) for at in (0, 0.8, 1.5, 2.2))])
_USUAL = np.array([1.0, 0.05, 0, 0, 0, 0, 0])  # the last is for the audience, which has its own start
_PULL = np.array([0.001, 0.005, 0.001, 0.001, 0.001, 0.001, 0.001])  # towards those, against relative errors
_LEAST = np.array([0, -0.5, -4, -4, -4, -4, -30])
_MOST = np.array([5, 0.6, 8, 8, 8, 8, 30])
_STEPS = 40
_SETTLED = 1e-9


class Rates(NamedTuple):
    audience: Floats
    by_cell: Floats  # channels by cells, with a mean of 1

    def hits(self, impressions: Floats) -> Floats:
        """Channels by cells: the chance of at least one."""
        return -np.expm1(-(impressions / np.maximum(self.audience, 1e-300))[:, None] * self.by_cell)

    def of_members(self, channel: int, weight: Floats) -> Floats:
        """For members in the order of their rank. Each has the mean rate of the part that they stand for."""
        ranks = np.append(0, np.cumsum(weight)) / weight.sum()
        visits = np.interp(ranks, RANKS, np.append(0, np.cumsum(self.by_cell[channel] * np.diff(RANKS))))
        at_rank = self.by_cell[channel, np.searchsorted(RANKS[1:-1], ranks[1:])]
        rates: Floats = np.divide(np.diff(visits), np.diff(ranks), out=at_rank, where=np.diff(ranks) > 1e-9)
        return rates


def _rates(shape: Floats, given: Floats, least: Floats) -> Rates:
    """`shape` is channels by terms, and then the logit of an unknown audience between `least` and everyone."""
    rates = np.exp(shape[:, :-1] @ _TERMS)
    audience = np.where(np.isnan(given), least + (1 - least) * special.expit(shape[:, -1]), given)
    rates = np.maximum.accumulate(rates, axis=1)  # so that a higher score never means fewer visits
    return Rates(audience, rates / (rates @ np.diff(RANKS))[:, None])


def _errors(rates: Rates, curves: Curves) -> Floats:
    """Relative, but a tiny reach at many exposures counts for little."""
    audience = np.maximum(rates.audience[curves.channel], 1e-300)
    means = (curves.impressions / audience)[:, None] * rates.by_cell[curves.channel]
    chances = -np.expm1(-means)
    is_several = curves.exposures > 1
    chances[is_several] = special.gammainc(curves.exposures[is_several, None], means[is_several])
    fitted = audience * (chances @ np.diff(RANKS))
    errors: Floats = (fitted - curves.reach) / (
        curves.reach + np.where(is_several, 0.1, 1e-4) * np.minimum(curves.impressions, audience)
    )
    return errors


def fitted_rates(figures: Figures, curves: Curves) -> Rates:
    """By Levenberg and Marquardt's method, for all channels at once."""
    count = len(figures.channels)
    least = np.nan_to_num(np.fmax.reduce(figures.both, axis=1))
    np.maximum.at(least, curves.channel, curves.reach)
    least = np.minimum(least, 1 - 1e-9)
    usual = np.tile(_USUAL, (count, 1))
    usual[:, -1] = special.logit(np.clip(0.8 * least / (1 - least), 1e-12, 0.5))

    def errors_at(shape: Floats) -> Floats:
        return _errors(_rates(shape, figures.audience, least), curves)

    def loss(shape: Floats, errors: Floats) -> Floats:
        return np.asarray(np.bincount(curves.channel, errors**2, count) + ((_PULL * (shape - usual)) ** 2).sum(axis=1))

    shape = usual.copy()
    errors = errors_at(shape)
    damping = np.full(count, 1e-3)
    for _ in range(_STEPS):
        slopes = np.stack([(errors_at(shape + step) - errors) / 1e-6 for step in 1e-6 * np.eye(len(_USUAL))], axis=1)
        normal = np.diag(_PULL**2) + damping[:, None, None] * np.eye(len(_USUAL))
        np.add.at(normal, curves.channel, slopes[:, :, None] * slopes[:, None, :])
        gradient = _PULL**2 * (shape - usual)
        np.add.at(gradient, curves.channel, slopes * errors[:, None])
        trial = np.clip(shape - np.linalg.solve(normal, gradient[..., None])[..., 0], _LEAST, _MOST)
        trial_errors = errors_at(trial)
        gain = loss(shape, errors) - loss(trial, trial_errors)
        is_better = gain > 0
        shape = np.where(is_better[:, None], trial, shape)
        errors = np.where(is_better[curves.channel], trial_errors, errors)
        damping *= np.where(is_better, 0.3, 5)
        if (np.abs(gain) < _SETTLED).all():
            break
    return _rates(shape, figures.audience, least)
