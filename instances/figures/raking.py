"""Raking: the weights nearest to the given ones, in entropy, that meet the audiences, the overlaps and further means.

Overlaps and further means are met softly, since rounded figures may fit no weights exactly.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from adalloc.instances.arrays import Flags, Floats

_FIRM = 1e-7
_LARGE = 100_000  # people times channels; from here on, single precision is enough and twice as fast


class Margins(NamedTuple):
    audience: Floats
    both: Floats  # with NaN for a pair that is free
    further: Floats  # people by further means
    wanted: Floats


class Raked(NamedTuple):
    """Each weight was multiplied by exp(single @ x + x @ pair @ x / 2), less a constant and the further terms."""

    weight: Floats
    single: Floats
    pair: Floats


def raked(
    member: Flags, weight: Floats, margins: Margins, softness: float, steps: int = 120, tolerance: float = 2e-4
) -> Raked:
    """By L-BFGS on the dual. Centred and scaled terms are nearly uncorrelated, so it needs few steps."""
    audience, both, further, wanted = margins
    count = len(audience)
    row, column = np.nonzero(np.triu(~np.isnan(both), 1))
    kind = np.float32 if member.size > _LARGE else np.float64
    centred = member.astype(kind) - audience.astype(kind)
    further = further - wanted
    covariance = both[row, column] - audience[row] * audience[column]
    squares = centred**2
    spreads = weight @ squares, (squares.T @ (squares * weight[:, None].astype(kind)))[row, column], weight @ further**2
    scale = 1 / np.sqrt(np.maximum(np.concatenate(spreads), 1e-14))
    ridge = np.repeat([_FIRM, softness, softness / 10], list(map(len, spreads)))
    log_weight = np.log(np.maximum(weight, 1e-300))

    def terms(point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        single, by_pair, extra = np.split(point * scale, [count, count + len(row)])
        upper = np.zeros((count, count))
        upper[row, column] = by_pair
        exponent = log_weight + centred @ single.astype(kind) + further @ extra
        if len(row):
            exponent += np.einsum("ij,ij->i", centred @ upper.astype(kind), centred)
        return exponent - by_pair @ covariance, single, upper + upper.T, extra

    def dual(point: Floats) -> tuple[float, Floats]:
        exponent = terms(point)[0]
        new = np.exp(exponent - exponent.max())
        total = new.sum()
        new /= total
        own = new.astype(kind)
        pairs = (centred.T @ (centred * own[:, None]))[row, column] - covariance if len(row) else covariance
        slopes = np.concatenate([own @ centred, pairs, new @ further]) * scale
        return float(exponent.max() + np.log(total) + ridge @ point**2 / 2), slopes + ridge * point

    options = {"maxiter": steps, "maxfun": 2 * steps, "gtol": tolerance if len(row) else tolerance / 20, "ftol": 1e-14}
    point = optimize.minimize(dual, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options).x
    exponent, single, pair, _ = terms(point)
    new = np.exp(exponent - exponent.max())
    return Raked(new / new.sum(), single - pair @ audience, pair)
