"""The revenue of simulated cascades, with a standard error that covers the cascades that did not show.

Runs that all agree are no certainty: an outcome rarer than one in all the runs may be missing, and may be huge. So
the variance counts four more runs at the farthest outcome that the network allows, as in Agresti and Coull's interval
(1998). An outcome that shifts the mean by two such errors then stays hidden with the chance exp(-4), or 2%.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.network import Tariff

_UNSEEN_RUNS = 4


@dataclass(frozen=True)
class Trials:
    """One advertiser's outcomes: exposures or, under billing per campaign, payments."""

    exposure: float
    mean: float
    variance: float  # of one trial
    farthest: float  # from the mean, of all outcomes that are possible
    tariff: Tariff | None  # still to be applied to the mean

    def revenue(self) -> float:
        return self.mean if self.tariff is None else float(self.tariff.revenue(self.mean))

    def mean_error(self, count: int) -> float:
        return math.sqrt(self.variance / count + _UNSEEN_RUNS * (self.farthest / count) ** 2)

    def revenue_error(self, count: int) -> float:
        error = self.mean_error(count)
        if self.tariff is None:
            return error
        # A tariff may have a kink, so take the larger swing within three errors of the mean.
        ends = self.tariff.revenue(np.array([max(self.mean - 3 * error, 0), self.mean + 3 * error]))
        return float(np.abs(ends - self.revenue()).max()) / 3


def forward_trials(sizes: Floats, span: tuple[float, float], tariff: Tariff, bills_each: bool) -> Trials:
    """From the sizes of cascades. `span` holds the smallest and the largest size that is possible."""
    outcomes = sizes
    extremes = np.array(span, dtype=float)
    if bills_each:
        peak = np.clip(tariff.budget / tariff.price if tariff.price else 0, *span)  # a penalty starts here
        outcomes = tariff.revenue(sizes)
        extremes = tariff.revenue(np.append(extremes, peak))
    if np.ptp(extremes) == 0:
        return Trials(float(sizes.mean()), float(extremes[0]), 0.0, 0.0, None if bills_each else tariff)
    mean = float(outcomes.mean())
    farthest = float(np.abs(extremes - mean).max())
    return Trials(float(sizes.mean()), mean, float(outcomes.var(ddof=1)), farthest, None if bills_each else tariff)


def reverse_trials(exposure: float, weight: float, span: tuple[float, float], tariff: Tariff) -> Trials:
    """From reverse reachable sets, each of which counts for all the weight if it holds a seed, and else for none."""
    exposure = float(np.clip(exposure, *span))
    if span[0] == span[1]:
        return Trials(exposure, exposure, 0.0, 0.0, tariff)
    return Trials(exposure, exposure, exposure * max(weight - exposure, 0), max(exposure, weight - exposure), tariff)


@dataclass(frozen=True)
class Estimate:
    """All advertisers' revenue, from `count` trials each."""

    trials: Sequence[Trials]
    count: int
    correlation: Floats | None = None  # between advertisers who share their trials; never below 0

    @cached_property
    def revenue(self) -> float:
        return sum(each.revenue() for each in self.trials)

    @cached_property
    def errors(self) -> Floats:
        return np.array([each.revenue_error(self.count) for each in self.trials])

    @cached_property
    def error(self) -> float:
        return math.sqrt(self._variance_of_sum(self.errors))

    def _variance_of_sum(self, errors: Floats) -> float:
        return float(errors @ errors if self.correlation is None else errors @ self.correlation @ errors)

    def count_for(self, share: float) -> float:
        """About how many trials bring the error down to this share of the revenue."""
        wanted = share * abs(self.revenue)
        if wanted == 0 or self.error <= wanted:
            return self.count
        of_means = np.array([each.mean_error(self.count) for each in self.trials])
        slopes = np.divide(self.errors, of_means, out=np.zeros_like(of_means), where=of_means > 0)
        seen = self._variance_of_sum(slopes * np.sqrt([each.variance for each in self.trials]))
        unseen = _UNSEEN_RUNS * self._variance_of_sum(slopes * [each.farthest for each in self.trials])
        # The root of seen / count + unseen / count ** 2 = wanted ** 2.
        return max((seen + math.sqrt(seen**2 + 4 * unseen * wanted**2)) / (2 * wanted**2), self.count + 1)
