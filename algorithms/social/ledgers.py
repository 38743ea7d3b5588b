"""One advertiser's revenue as seeds come and go."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

import numpy as np

from adalloc.algorithms.coverage.greedy import channel_gains, gain
from adalloc.algorithms.social.cascades import Stream
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import Network, Sample, Tariff
from adalloc.instances.errors import InputError


class Ledger(Protocol):
    revenue: float
    is_sated: bool  # the budget is used up, so that no seed can add anything

    def ceilings(self) -> Floats:
        """For each user, at least what they would add now, and after any further seeds."""

    def gain(self, user: int) -> tuple[float, float]:
        """A tighter ceiling, and what the user adds. They differ only under a penalty."""

    def change(self, user: int, by: int) -> None:
        """Add a seed (1) or remove one (-1)."""


def _gains(tariff: Tariff, exposure: Floats | float, added: Floats | float) -> tuple[float, float]:
    if tariff.payment is None and tariff.penalty == 0 and isinstance(added, float):
        capped = max(min(tariff.price * added, tariff.budget - tariff.price * float(exposure)), 0.0)
        return capped, capped
    ceiling = np.mean(tariff.capped(exposure + added) - tariff.capped(exposure))
    return float(ceiling), float(np.mean(tariff.revenue(exposure + added) - tariff.revenue(exposure)))


class SampleLedger:
    def __init__(self, sample: Sample, tariff: Tariff) -> None:
        self.sample, self.tariff = sample, tariff
        self.unreached = sample.audience.weight.copy()
        self.covers = np.zeros(len(self.unreached), dtype=np.int32)
        self.exposure: Floats | float = 0.0 if sample.world is None else np.zeros(sample.count)
        self.revenue, self.is_sated = 0.0, False
        self._marginals: Floats | None = None

    def _sets(self, user: int) -> Ints:
        audience = self.sample.audience
        return audience.customer[audience.start[user] : audience.start[user + 1]]

    def _added(self, user: int) -> Floats | float:
        audience, world = self.sample.audience, self.sample.world
        if world is None:
            return gain(audience.start, audience.customer, audience.probability, self.unreached, user)
        sets = self._sets(user)
        added: Floats = np.bincount(world[sets], self.unreached[sets], self.sample.count).astype(float)
        return added * self.sample.count

    def marginals(self) -> Floats:
        """The exposure that each user would add, on average."""
        if self._marginals is None:
            self._marginals = channel_gains(self.sample.audience, self.unreached)
        return self._marginals

    def ceilings(self) -> Floats:
        # A tariff is concave, so the gain is largest from the lowest exposure.
        lowest = np.min(self.exposure)
        ceilings: Floats = self.tariff.capped(lowest + self.marginals()) - self.tariff.capped(lowest)
        return ceilings

    def gain(self, user: int) -> tuple[float, float]:
        return _gains(self.tariff, self.exposure, self._added(user))

    def change(self, user: int, by: int) -> None:
        sets, before = self._sets(user), self._added(user)
        self.covers[sets] += by
        self.unreached[sets] = self.sample.audience.weight[sets] * (self.covers[sets] == 0)
        self.exposure = np.maximum(self.exposure + before - self._added(user), 0.0)
        self.revenue = float(np.mean(self.tariff.revenue(self.exposure)))
        self.is_sated = bool(self.tariff.capped(np.min(self.exposure)) >= self.tariff.budget)
        self._marginals = None


class ThresholdModel:
    """The general threshold model, with the user's own function, simulated in plain Python."""

    def __init__(self, network: Network, names: Sequence[str], influence: Callable[[str, frozenset[str]], float]):
        self._names, self._influence = list(names), influence
        self._into = [row.tolist() for row in np.split(network.neighbour, network.start[1:-1])]
        self._out = [row.tolist() for row in np.split(network.reversed.neighbour, network.reversed.start[1:-1])]

    def thresholds(self, runs: int, stream: Stream) -> Floats:
        return 1 - np.random.default_rng(stream).random((runs, len(self._names)))

    def spread(self, active: frozenset[int], seeds: Iterable[int], thresholds: Floats) -> frozenset[int]:
        """Go on from a cascade that has come to rest."""
        queue = [seed for seed in seeds if seed not in active]
        reached = {*active, *queue}
        for user in queue:
            for other in self._out[user]:
                if other not in reached and self._pull(other, reached) >= thresholds[other]:
                    reached.add(other)
                    queue.append(other)
        return frozenset(reached)

    def _pull(self, user: int, active: set[int]) -> float:
        friends = frozenset(self._names[friend] for friend in self._into[user] if friend in active)
        pull = self._influence(self._names[user], friends)
        if not 0 <= pull <= 1 + 1e-9:
            raise InputError(f'"influence" gave {pull!r} for the user "{self._names[user]}"; it must be from 0 to 1.')
        return pull

    def cascade_sizes(self, seeds: Ints, runs: int, stream: Stream) -> Ints:
        return np.array([len(self.spread(frozenset(), seeds.tolist(), row)) for row in self.thresholds(runs, stream)])


class SimulatedLedger:
    """Every candidate is tried against the same thresholds, so that comparisons are fair."""

    def __init__(self, model: ThresholdModel, thresholds: Floats, tariff: Tariff, bills_each: bool) -> None:
        self._model, self._thresholds, self._tariff, self._bills_each = model, thresholds, tariff, bills_each
        self._seeds: set[int] = set()
        self._active: list[frozenset[int]] = [frozenset()] * len(thresholds)
        self._alone = np.full(thresholds.shape[1], np.inf)
        self.revenue, self.is_sated = 0.0, False

    def _exposure(self, cascades: list[frozenset[int]]) -> Floats:
        sizes = np.array([len(cascade) for cascade in cascades], dtype=float)
        return sizes if self._bills_each else sizes.mean(keepdims=True)

    def ceilings(self) -> Floats:
        return self._alone.copy()

    def gain(self, user: int) -> tuple[float, float]:
        grown = [self._model.spread(now, [user], row) for now, row in zip(self._active, self._thresholds, strict=True)]
        before = self._exposure(self._active)
        gains = _gains(self._tariff, before, self._exposure(grown) - before)
        if not self._seeds:
            self._alone[user] = gains[0]
        return gains

    def change(self, user: int, by: int) -> None:
        self._seeds ^= {user}
        self._active = [self._model.spread(frozenset(), self._seeds, row) for row in self._thresholds]
        self.revenue = float(np.mean(self._tariff.revenue(self._exposure(self._active))))
