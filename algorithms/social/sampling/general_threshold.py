"""The general threshold model, with the user's own influence function, simulated in plain Python.

Source: §2 of Lakhotia and Kempe (2019).
Cost: a call of that function for each arc that a cascade meets, in each world, for each candidate seed.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from adalloc.algorithms.runtime.random_streams import Stream
from adalloc.algorithms.social.ledgers import revenue_gains
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import Network, Population, Tariff
from adalloc.instances.errors import InputError
from adalloc.instances.social import Influence, SocialProblem

SIMULATED_WORLDS = 200


class ThresholdModel:
    def __init__(self, network: Network, names: Sequence[str], influence: Influence, population: Population) -> None:
        self._population = population
        self._weights = population.weights.tolist()
        self._names = list(names)
        self._influence = influence
        self._into = [row.tolist() for row in np.split(network.neighbour, network.start[1:-1])]
        self._out = [row.tolist() for row in np.split(network.reversed.neighbour, network.reversed.start[1:-1])]

    def thresholds(self, runs: int, stream: Stream) -> Floats:
        """A row for each run: each user's threshold, and then whether each takes up the ad as a seed."""
        random = np.random.default_rng(stream)
        shape = runs, len(self._names)
        acceptance = self._population.acceptance
        return np.hstack([1 - random.random(shape), random.random(shape) < (1 if acceptance is None else acceptance)])

    def exposure(self, active: frozenset[int]) -> float:
        return math.fsum(self._weights[user] for user in active)

    def spread(self, active: frozenset[int], seeds: Iterable[int], thresholds: Floats) -> frozenset[int]:
        """Go on from a cascade that has come to rest."""
        queue = [seed for seed in seeds if seed not in active and thresholds[len(self._names) + seed]]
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
            raise InputError(
                f'"influence" gave {pull!r} for the user "{self._names[user]}"; it must be from 0 to 1.',
                code="bad_influence",
                user=self._names[user],
                value=pull,
            )
        return pull

    def cascades(self, seeds: Ints, runs: int, stream: Stream) -> Floats:
        actives = [self.spread(frozenset(), seeds.tolist(), row) for row in self.thresholds(runs, stream)]
        return np.array([list(map(self.exposure, actives)), list(map(len, actives))], dtype=float)


class SimulatedLedger:
    """Every candidate is tried against the same thresholds, so that comparisons are fair."""

    def __init__(self, model: ThresholdModel, thresholds: Floats, tariff: Tariff, bills_each: bool) -> None:
        self._model = model
        self._thresholds = thresholds
        self._tariff = tariff
        self._bills_each = bills_each
        self._seeds: set[int] = set()
        self._active: list[frozenset[int]] = [frozenset()] * len(thresholds)
        self._alone = np.full(thresholds.shape[1] // 2, np.inf)
        self.revenue = 0.0
        self.is_sated = False

    def _exposure(self, cascades: list[frozenset[int]]) -> Floats:
        sizes = np.array(list(map(self._model.exposure, cascades)))
        return sizes if self._bills_each else sizes.mean(keepdims=True)

    def ceilings(self) -> Floats:
        return self._alone.copy()

    def gains(self) -> Floats:
        return np.array([self.gain(user)[1] for user in range(len(self._alone))])

    def gain(self, user: int) -> tuple[float, float]:
        grown = [self._model.spread(now, [user], row) for now, row in zip(self._active, self._thresholds, strict=True)]
        before = self._exposure(self._active)
        gains = revenue_gains(self._tariff, before, self._exposure(grown) - before)
        if not self._seeds:
            self._alone[user] = gains[0]
        return gains

    def change(self, user: int, by: int) -> None:
        self._seeds ^= {user}
        self._active = [self._model.spread(frozenset(), self._seeds, row) for row in self._thresholds]
        self.revenue = float(np.mean(self._tariff.revenue(self._exposure(self._active))))


def threshold_models(problem: SocialProblem) -> list[ThresholdModel]:
    """By advertiser."""
    pairs = zip(problem.network_of, problem.influences, strict=True)
    return [
        ThresholdModel(problem.networks[network], problem.users, influence, problem.population)
        for network, influence in pairs
    ]


def simulated_ledgers(problem: SocialProblem, worlds: int, stream: Stream) -> list[SimulatedLedger]:
    ledgers = []
    for advertiser, (model, tariff) in enumerate(zip(threshold_models(problem), problem.tariffs, strict=True)):
        thresholds = model.thresholds(worlds, (*stream, advertiser))
        ledgers.append(SimulatedLedger(model, thresholds, tariff, problem.bills_each_campaign))
    return ledgers
