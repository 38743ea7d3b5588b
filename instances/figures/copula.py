"""Who is in which audience: a Gaussian copula (Danaher and Smith 2011).

Each person has a normal score for each channel, and is in its audience if the score is high enough.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from adalloc.instances.arrays import Floats

_MOST_CORRELATION = 0.98
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_BITS = 30


def thresholds(audience: Floats) -> Floats:
    limits: Floats = -special.ndtri(np.clip(audience, 1e-15, 1 - 1e-15))
    return limits


def overlap_at(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """Of audiences of these sizes. Its derivative in the correlation is the joint density."""
    one, other = (thresholds(each)[..., None] for each in (first, second))
    angle = np.arcsin(correlation)
    sine = np.sin(angle[..., None] * (_NODES + 1) / 2)
    density = np.exp(-(one**2 - 2 * one * other * sine + other**2) / (2 * (1 - sine**2)))
    overlap: Floats = first * second + angle * (density @ _WEIGHTS) / (4 * np.pi)
    return overlap


def correlations(audience: Floats, both: Floats) -> Floats:
    """With NaN for the missing pairs. An overlap of 0 between small audiences says little, so it is softened."""
    row, column = np.nonzero(np.triu(~np.isnan(both)))
    first = audience[row]
    second = audience[column]
    smallest = np.min(both[both > 0], initial=1)
    wanted = np.maximum(both[row, column], np.minimum(first * second, smallest / 3))
    found = np.zeros(len(row))
    for halving in range(1, 13):
        found += np.where(overlap_at(first, second, found) < wanted, 1, -1) * _MOST_CORRELATION / 2**halving
    matrix = np.full(both.shape, np.nan)
    matrix[row, column] = found
    matrix[column, row] = found
    return matrix


def completed(known: Floats) -> Floats:
    """The missing pairs follow one common factor, which is fitted to the known ones."""
    is_known = ~np.isnan(known)
    mean = float(known[is_known].mean())
    loading = np.full(len(known), np.sqrt(max(mean, 0)))
    for _ in range(30 if mean > 0 else 0):
        fitted = (np.nan_to_num(known) @ loading + mean**1.5) / (is_known @ loading**2 + mean)
        loading = (loading + np.clip(fitted, 0, 0.95)) / 2
    return np.where(is_known, known, np.outer(loading, loading) + min(mean, 0))


def common_correlation(audience: Floats, ranks: Floats, hits: Sequence[Floats], reach: Floats) -> float:
    """The one for all pairs that best explains the campaigns. Each has its `hits`, as channels by cells of ranks."""
    factor, weight = np.polynomial.hermite_e.hermegauss(21)
    edges = thresholds(audience[:, None] * (1 - ranks))

    def loss(correlation: float) -> float:
        below = special.ndtr((edges - np.sqrt(correlation) * factor[:, None, None]) / np.sqrt(1 - correlation))
        missed = [weight @ (1 - (np.diff(below) * own).sum(axis=2)).prod(axis=1) / weight.sum() for own in hits]
        return float((((1 - np.array(missed)) / np.maximum(reach, 1e-12) - 1) ** 2).sum())

    return float(optimize.minimize_scalar(loss, bounds=(0, 0.9), method="bounded", options={"xatol": 1e-3}).x)


def repaired(matrix: Floats) -> Floats:
    """A near one that is positive definite, with 1 on its diagonal."""
    matrix = matrix.copy()
    np.fill_diagonal(matrix, 1)
    values, vectors = np.linalg.eigh(matrix)
    matrix = (vectors * np.maximum(values, 0.01)) @ vectors.T
    scale = np.sqrt(np.diag(matrix))
    return np.asarray(matrix / np.outer(scale, scale))


class Sample(NamedTuple):
    excess: Floats  # people by channels: the score less the threshold
    weight: Floats


def sample(audience: Floats, correlation: Floats, power: int) -> Sample:
    """Those of 2 ** power people who are in some audience.

    Some are drawn from within one audience, so that a small one has enough members. The weights undo that.
    """
    from scipy.stats import qmc  # slow to import, and only this needs it

    count = len(audience)
    shift = np.random.RandomState(0).randint(2**_BITS, size=count + 1)  # its stream is frozen
    grid = (qmc.Sobol(count + 1, scramble=False, bits=_BITS).random_base2(power) * 2**_BITS).astype(np.int64)
    points = ((grid ^ shift) + 0.5) / 2**_BITS
    free = 0.9 * np.expm1(-audience.sum()) ** 2  # where few are in no audience, it is best to draw from everyone
    share = np.sqrt(audience) + np.sqrt(audience).mean() * (audience > 0)
    share *= (1 - free) / share.sum()
    scores = special.ndtri(points[:, 1:]) @ np.linalg.cholesky(correlation).T
    drawn = np.flatnonzero(points[:, 0] < 1 - free)
    ends = np.cumsum(share)
    own = np.minimum(np.searchsorted(ends, points[drawn, 0]), np.flatnonzero(share)[-1])
    within = np.clip((ends[own] - points[drawn, 0]) / share[own], 1e-9, 1 - 1e-9)
    scores[drawn] += correlation[own] * (thresholds(audience[own] * within) - scores[drawn, own])[:, None]
    scores -= np.where(audience > 0, thresholds(audience), np.inf)
    scores = scores[(scores > 0).any(axis=1)]
    return Sample(scores, 2.0**-power / (free + (scores > 0) @ (share / np.maximum(audience, 1e-300))))
