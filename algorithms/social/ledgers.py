"""One advertiser's revenue as seeds come and go."""

from typing import Protocol

import numpy as np
from scipy import sparse

from adalloc.algorithms.coverage.exposures.gains import channel_gains, gain
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.network import Sample, Tariff


class Ledger(Protocol):
    revenue: float
    is_sated: bool  # the budget is used up, so that no seed can add anything

    def ceilings(self) -> Floats:
        """For each user, at least what they would add now, and after any further seeds."""

    def gains(self) -> Floats:
        """What each user would add now."""

    def gain(self, user: int) -> tuple[float, float]:
        """A tighter ceiling, and what the user adds. They differ only under a penalty."""

    def change(self, user: int, by: int) -> None:
        """Add a seed (1) or remove one (-1)."""


def revenue_gains(tariff: Tariff, exposure: Floats | float, added: Floats | float) -> tuple[float, float]:
    """What the added exposure brings before any penalty, and after it."""
    if tariff.payment is None and tariff.penalty == 0 and isinstance(added, float):
        capped = max(min(tariff.price * added, tariff.budget - tariff.price * float(exposure)), 0.0)
        return capped, capped
    ceiling = np.mean(tariff.capped(exposure + added) - tariff.capped(exposure))
    return float(ceiling), float(np.mean(tariff.revenue(exposure + added) - tariff.revenue(exposure)))


class SampleLedger:
    def __init__(self, sample: Sample, tariff: Tariff, first_gains: Floats | None = None) -> None:
        self.sample = sample
        self.tariff = tariff
        self.uncovered = sample.weight.copy()
        self.covers = np.zeros(len(self.uncovered), dtype=np.int32)
        self.exposure: Floats | float = 0.0 if sample.world is None else np.zeros(sample.count)
        self.revenue = 0.0
        self.is_sated = False
        self._marginals = first_gains

    def _added(self, user: int) -> Floats | float:
        """The exposure that the user would add: on average, or in each world."""
        sample = self.sample
        if sample.world is None:
            return gain(sample.start, sample.sets, sample.coverage.probability, self.uncovered, user)
        sets = sample.sets_of(user)
        added: Floats = np.bincount(sample.world[sets], self.uncovered[sets], sample.count).astype(float)
        return added * sample.count

    def marginals(self) -> Floats:
        """The exposure that each user would add, on average."""
        if self._marginals is None:
            self._marginals = channel_gains(self.sample.coverage, self.uncovered)
        return self._marginals

    def ceilings(self) -> Floats:
        # A tariff is concave, so the gain is largest from the lowest exposure.
        lowest = np.min(self.exposure)
        ceilings: Floats = self.tariff.capped(lowest + self.marginals()) - self.tariff.capped(lowest)
        return ceilings

    def gains(self) -> Floats:
        sample = self.sample
        revenue = self.tariff.revenue
        if sample.world is None:
            gains: Floats = revenue(self.exposure + self.marginals()) - revenue(self.exposure)
            return gains
        entries = self.uncovered[sample.sets] * sample.count, sample.world[sample.sets], sample.start.copy()
        added = sparse.csr_array(entries, (sample.user_count, sample.count))
        added.sum_duplicates()
        before = np.asarray(self.exposure)[added.indices]
        added.data = revenue(before + added.data) - revenue(before)
        return np.asarray(added.sum(axis=1) / sample.count)

    def gain(self, user: int) -> tuple[float, float]:
        return revenue_gains(self.tariff, self.exposure, self._added(user))

    def change(self, user: int, by: int) -> None:
        sets = self.sample.sets_of(user)
        before = self._added(user)
        self.covers[sets] += by
        self.uncovered[sets] = self.sample.weight[sets] * (self.covers[sets] == 0)
        self.exposure = np.maximum(self.exposure + before - self._added(user), 0.0)
        self.revenue = float(np.mean(self.tariff.revenue(self.exposure)))
        self.is_sated = bool(self.tariff.capped(np.min(self.exposure)) >= self.tariff.budget)
        self._marginals = None
