"""Monte Carlo estimation of a plan's revenue, on random numbers that played no part in choosing the plan.

Forward cascades (Kempe, Kleinberg and Tardos 2003) suit every billing. To rule out a rare large one they must visit
about 6 / accuracy times as many users as the seeds could reach. Reverse reachable sets (Borgs et al. 2014) only give
the mean exposure, but no set counts for more than another, so they are used where they are less work.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.random_streams import Stream
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.sampling.cascades import ForwardCascades
from adalloc.algorithms.social.sampling.general_threshold import threshold_models
from adalloc.algorithms.social.sampling.reachability import reachable
from adalloc.algorithms.social.sampling.rr_sets import ReverseCascades
from adalloc.algorithms.social.sampling.standard_error import Estimate, forward_trials, reverse_trials
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.social import SocialProblem

_FIRST_RUNS = 16
_FEWEST_RUNS = 64
_MOST_RUNS = 2_000_000
_MOST_GROWTH = 8  # of the runs in one round, since a wide error near a budget asks for too many
# Work is counted in users visited.
_LEAST_WORK = 200_000
_MOST_WORK = 10_000  # over the square of the accuracy
_WORK_PER_JOB = 500_000
_PYTHON_SLOWNESS = 50
_PILOT_SETS = 256
_FORWARD, _PILOT, _BACKWARD = range(3)  # random streams


class _Forward(Protocol):
    def cascades(self, seeds: Ints, runs: int, stream: Stream) -> Floats: ...


@dataclass(frozen=True)
class _Hits:
    """Of some sets on one network."""

    together: Floats  # advertisers by advertisers: the sets that hold a seed of both
    work: int


class Simulation:
    """Runs until the standard error is a third of the problem's accuracy, the work reaches its cap, or time is up."""

    def __init__(self, problem: SocialProblem, seeds: list[Ints], stream: Stream, threads: int, clock: Clock) -> None:
        self._problem = problem
        self._seeds = seeds
        self._stream = stream
        self._clock = clock
        self._is_python = any(problem.influences)
        self._workers = Workers(1 if self._is_python else threads)
        self._slowness = _PYTHON_SLOWNESS if self._is_python else 1
        self._most_work = _MOST_WORK / self._slowness / problem.accuracy**2
        self._spans = list(self._workers.map(self._span, range(len(seeds))))
        self.wanted_share = problem.accuracy / 3

    def _span(self, advertiser: int) -> tuple[float, float]:
        """The least and the most weight that a cascade can expose."""
        network = self._problem.networks[self._problem.network_of[advertiser]].reversed
        graph = network.start, network.neighbour, network.probability
        population = self._problem.population
        # An influence function, not the probabilities, says what an arc does.
        sure, possible = (math.inf, 0.0) if self._is_python else (1.0, math.ulp(0))
        fewest = reachable(*graph, population.surely_accepting(self._seeds[advertiser]), sure)
        most = reachable(*graph, population.perhaps_accepting(self._seeds[advertiser]), possible)
        return float(population.weights[fewest].sum()), float(population.weights[most].sum())

    def run(self) -> Estimate:
        models = self._forward_models()
        sizes = self._cascades(models, _FIRST_RUNS, 0, 0.0)
        may_reverse = not self._is_python and not self._problem.bills_each_campaign
        while True:
            estimate = self._forward_estimate(sizes[:, 0])
            self._clock.report(f"simulating the plan: {estimate.count:,} cascades", estimate.revenue)
            work_per_run = max(float(sizes[:, 1].mean(axis=1).sum()), 1)
            needed = estimate.count_for(self.wanted_share)
            if may_reverse and needed * work_per_run > 5 * _LEAST_WORK and needed > estimate.count:
                may_reverse = False
                backward = self._backward_if_cheaper(estimate, needed * work_per_run)
                if backward is not None:
                    return backward
            wanted = min(1.1 * needed, _MOST_GROWTH * estimate.count) if needed > estimate.count else 0
            wanted = max(wanted, _LEAST_WORK / self._slowness / work_per_run, _FEWEST_RUNS)
            more = int(min(wanted, self._most_work / work_per_run, _MOST_RUNS)) - estimate.count
            if more <= 0 or self._clock.expired:
                return estimate
            sizes = np.dstack([sizes, self._cascades(models, more, estimate.count, work_per_run)])

    def _forward_models(self) -> list[_Forward]:
        problem = self._problem
        if self._is_python:
            return list(threshold_models(problem))
        diffusions = [
            ForwardCascades(network, problem.diffusion == "lt", problem.population) for network in problem.networks
        ]
        return [diffusions[number] for number in problem.network_of]

    def _cascades(self, models: list[_Forward], runs: int, done: int, work_per_run: float) -> Floats:
        """For each advertiser, the weight and the users that about `runs` further cascades expose."""
        advertisers = len(models)
        pieces = max(4, int(runs * work_per_run / advertisers / _WORK_PER_JOB))
        each = math.ceil(runs / pieces)

        def simulate(job: int) -> Floats:
            piece, advertiser = divmod(job, advertisers)
            stream = (*self._stream, _FORWARD, done, piece, advertiser)
            return models[advertiser].cascades(self._seeds[advertiser], each, stream)

        parts = []
        for part in self._workers.map(simulate, range(pieces * advertisers)):
            parts.append(part)
            if len(parts) % advertisers == 0 and self._clock.expired:
                break
        return np.dstack(list(np.reshape(parts, (-1, advertisers, 2, each))))

    def _forward_estimate(self, sizes: Floats) -> Estimate:
        rows = zip(sizes, self._spans, self._problem.tariffs, strict=True)
        trials = [forward_trials(*row, self._problem.bills_each_campaign) for row in rows]
        return Estimate(trials, sizes.shape[1])

    def _backward_if_cheaper(self, forward: Estimate, forward_work: float) -> Estimate | None:
        problem = self._problem
        diffusions = [
            ReverseCascades(network, problem.diffusion == "lt", problem.population) for network in problem.networks
        ]
        work_per_set = 0.0
        for number, diffusion in enumerate(diffusions):
            pilot = diffusion.sets(_PILOT_SETS, (*self._stream, _PILOT, number), most=forward_work / 20)
            if pilot is None:
                return None
            work_per_set += max(len(pilot.members) / _PILOT_SETS, 1)
        exposures = np.array([each.exposure for each in forward.trials])
        share = exposures.sum() / problem.population.total_weight
        # From a count at which the error is too wide, but narrow enough to tell which budgets matter.
        expected = self._backward_estimate(exposures, int(100 / max(share, 1 / len(problem.users))), None)
        needed = expected.count_for(self.wanted_share)
        if needed * work_per_set > forward_work:
            return None
        return self._backward(diffusions, needed, work_per_set)

    def _backward(self, diffusions: list[ReverseCascades], needed: float, work_per_set: float) -> Estimate:
        together = np.zeros((len(self._seeds), len(self._seeds)))
        count = 0
        work = 0
        each = int(max(min(_WORK_PER_JOB / work_per_set, needed / 8), _PILOT_SETS))

        def draw(piece: int) -> list[_Hits]:
            return [self._hits(diffusion, number, each, piece) for number, diffusion in enumerate(diffusions)]

        while True:
            pieces = range(count // each, math.ceil(1.02 * needed / each))
            for parts in self._workers.map(draw, pieces):
                together += sum(part.together for part in parts)
                work += sum(part.work for part in parts)
                count += each
                self._clock.report(f"simulating the plan: {count:,} cascades, backwards")
                if self._clock.expired or work > self._most_work:
                    break
            exposures = together.diagonal() * self._problem.population.total_weight / count
            estimate = self._backward_estimate(exposures, count, self._correlation(together, count))
            needed = estimate.count_for(self.wanted_share)
            if needed <= count or self._clock.expired or work > self._most_work:
                return estimate

    def _hits(self, diffusion: ReverseCascades, network: int, count: int, piece: int) -> _Hits:
        sets = diffusion.sets(count, (*self._stream, _BACKWARD, network, piece))
        assert sets is not None  # no limit was set
        seeds = [own if number == network else own[:0] for own, number in self._own_seeds()]
        user = np.concatenate(seeds)
        advertiser = np.repeat(np.arange(len(seeds)), [len(own) for own in seeds])
        users = len(self._problem.users)
        is_seed = np.zeros(users, dtype=bool)
        is_seed[user] = True
        entries = np.flatnonzero(is_seed[sets.members])
        in_set = np.searchsorted(np.cumsum(sets.sizes), entries, side="right")
        holds = sparse.csr_array((np.ones(len(entries)), (in_set, sets.members[entries])), (count, users))
        seeded = sparse.csr_array((np.ones(len(user)), (user, advertiser)), (users, len(seeds)))
        hits = (holds @ seeded).sign()
        return _Hits((hits.T @ hits).toarray(), max(len(sets.members), count))

    def _own_seeds(self) -> list[tuple[Ints, int]]:
        """Each advertiser's seeds, and the number of its network."""
        return list(zip(self._seeds, self._problem.network_of.tolist(), strict=True))

    @staticmethod
    def _correlation(together: Floats, count: int) -> Floats:
        """A negative one, as between separate networks here, counts as 0: that can only widen the error."""
        shares = together.diagonal() / count
        covariance = together / count - np.outer(shares, shares)
        scale = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
        correlation: Floats = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0).clip(0, 1)
        np.fill_diagonal(correlation, 1)
        return correlation

    def _backward_estimate(self, exposures: Floats, count: int, correlation: Floats | None) -> Estimate:
        rows = zip(exposures.tolist(), self._spans, self._problem.tariffs, strict=True)
        weight = self._problem.population.total_weight
        trials = [reverse_trials(exposure, weight, span, tariff) for exposure, span, tariff in rows]
        return Estimate(trials, count, correlation)
