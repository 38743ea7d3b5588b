"""How many sets to draw, and what a sample of that size proves."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adalloc.algorithms.social.campaign import Campaign
from adalloc.algorithms.social.cascades import Diffusion, Sets, Stream
from adalloc.algorithms.social.chernoff import noise
from adalloc.algorithms.social.greedy import greedy
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.algorithms.social.sample import index_sets
from adalloc.instances.arrays.network import Sample, Tariff
from adalloc.instances.errors import InputError
from adalloc.instances.social import SocialProblem
from adalloc.methods.contract import Run

# The second number of a random stream says what it is for, so that no two uses share numbers.
PILOT, CHOICE, WORLDS, EVALUATION, ROUNDING = range(5)
_BYTES_PER_ENTRY = 8  # a user in a set: once by set, once by user
_BYTES_PER_SET, _BYTES_PER_LEDGER_SET = 12, 12
_ENTRIES_PER_CHUNK = 400_000
_FEWEST_WORLDS = 20


@dataclass
class NetworkSamples:
    """A sample for each network."""

    problem: SocialProblem
    by_network: list[Sample]
    risk: float  # that the sample understates the best plan by more than the margin
    notes: list[str] = field(default_factory=list)

    @property
    def samples(self) -> list[Sample]:
        return [self.by_network[network] for network in self.problem.network_of]

    @property
    def count(self) -> int:
        return min(sample.count for sample in self.by_network)

    def ledgers(self, tariffs: Sequence[Tariff] | None = None) -> list[SampleLedger]:
        return [SampleLedger(*pair) for pair in zip(self.samples, tariffs or self.problem.tariffs, strict=True)]

    def campaign(self) -> Campaign:
        return Campaign(self.ledgers(), self.problem.limits)

    def noise(self, tariffs: Sequence[Tariff]) -> float:
        weights = np.array([len(self.problem.users) / sample.count for sample in self.by_network])
        return noise(tariffs, self.problem.network_of, weights, self.risk)


def _draw_chunk(diffusion: Diffusion, job: tuple[int, Stream, float]) -> Sets:
    sets = diffusion.reverse_sets(*job)
    assert sets is not None  # no limit was set
    return sets


def _draw_worlds(diffusion: Diffusion, job: tuple[int, Stream, float]) -> Sets | None:
    return diffusion.worlds(*job)


def chunk_sizes(count: int, users: int, mean_size: float) -> list[int]:
    """Each chunk is a fair sample by itself, so drawing may stop after any of them."""
    size = int(max(min(_ENTRIES_PER_CHUNK / mean_size, max(count // 16, 4096)), 1))
    size = 1 << (size.bit_length() - 1)  # so that similar samples share their chunks
    if 4 * size >= users:  # whole rounds over the users remove the noise of choosing roots
        size = max(size // users, 1) * users
    return [size] * (count // size) + [count % size] * (count % size > 0)


class Sampler:
    def __init__(self, problem: SocialProblem, run: Run, sharpness: float = 1) -> None:
        self.problem, self.run, self.accuracy = problem, run, problem.accuracy / sharpness
        self.users = len(problem.users)
        self.diffusions = [Diffusion(network, problem.diffusion == "lt") for network in problem.networks]
        # The latest estimates, from the network with the largest: a set's size, and the share with several users.
        self.mean_size, self.shared = float(self.users), 1.0
        self._sets(32, (PILOT, 0))

    def _most_sets(self) -> int:
        """Per network, within the memory limit."""
        problem = self.problem
        per_set = len(self.diffusions) * (self.mean_size * _BYTES_PER_ENTRY + _BYTES_PER_SET)
        per_set += self.shared * len(problem.advertisers) * _BYTES_PER_LEDGER_SET
        return int(min(max(0.85 * problem.memory_limit * 1e9 / per_set, 1), 2e9))

    def _chunks(self, number: int, jobs: list[Any]) -> Iterator[Sets]:
        """In a sweep, the last sample of each network is kept, since the same chunks would be drawn again."""
        diffusion, memo = self.diffusions[number], self.run.memo
        if memo is None or jobs[0][1][1] != CHOICE:
            yield from self.run.workers.spread(_draw_chunk, diffusion, jobs)
            return
        identity = hashlib.sha256(diffusion.network.probability.tobytes()).digest(), diffusion.is_threshold
        before, known = memo.get(number, (None, {}))
        known = {job[:2]: known[job[:2]] for job in jobs if before == identity and job[:2] in known}
        memo[number] = identity, known
        fresh = self.run.workers.spread(_draw_chunk, diffusion, [job for job in jobs if job[:2] not in known])
        for job in jobs:
            if job[:2] not in known:
                known[job[:2]] = next(fresh)
            yield known[job[:2]]

    def _sets(self, count: int, purpose: Stream) -> NetworkSamples:
        problem, run = self.problem, self.run
        sizes = chunk_sizes(count, self.users, self.mean_size)
        allowed = problem.memory_limit * 1e9 / _BYTES_PER_ENTRY / len(self.diffusions)
        samples, means, shares = [], [], []
        for number in range(len(self.diffusions)):
            clock = run.clock.share(0.4 / (len(self.diffusions) - number))
            jobs = [(size, (run.random_seed, *purpose, number, i), self.mean_size) for i, size in enumerate(sizes)]
            chunks, entries, drawn = [], 0, 0
            for sets in self._chunks(number, jobs):
                chunks.append(sets)
                entries, drawn = entries + len(sets.members), drawn + len(sets.sizes)
                clock.report(f"sampling: {drawn:,} of {count:,} sets")
                if clock.expired or entries > allowed:
                    break
            samples.append(index_sets(chunks, self.users, run.workers))
            means.append(entries / drawn)
            shares.append((samples[-1].audience.customer_count - self.users) / drawn)
        self.mean_size, self.shared = max(means), max(shares)
        # Half of the risk covers the planned count. The rest is spread over the counts at which drawing may stop.
        is_whole = all(sample.count == count for sample in samples)
        risk = (1 - problem.confidence) / 2 / (1 if is_whole else len(sizes) ** len(samples))
        return NetworkSamples(problem, samples, max(risk, 1e-300))

    def _needed_sets(self) -> int:
        """From pilots on other random numbers, since a count chosen by the sample itself would void the margin."""
        problem, count = self.problem, 1024
        tariffs = [Tariff() if tariff.payment else tariff for tariff in problem.tariffs]
        for attempt in range(1, 64):
            pilot = self._sets(min(count, self._most_sets()), (PILOT, 1 + attempt))
            campaign = Campaign(pilot.ledgers(tariffs), problem.limits)
            greedy(campaign, self.run.clock.share(0.2), self.run.workers)
            if campaign.revenue <= 0:
                return count
            needed = 2 * pilot.noise(tariffs) * pilot.count / (campaign.revenue * self.accuracy**2)
            # A pilot that is too small overrates its own plan, and so asks for too few sets.
            if 100 * count >= min(needed, self._most_sets()) or self.run.clock.expired:
                break
            count = int(min(needed, self._most_sets()) / 50)
        return math.ceil(needed / self.users) * self.users if needed > 4 * self.users else math.ceil(needed)

    def reverse(self, most_entries: float = math.inf, count: int | None = None) -> NetworkSamples:
        """Reverse reachable sets, for `count`, or else for the accuracy and within `most_entries`."""
        problem, notes = self.problem, []
        if count is None:
            count = self._needed_sets()
            shared_entries = len(problem.advertisers) * max(self.mean_size - 1 + self.shared, 1e-3)
            if count * shared_entries > most_entries and self.users > 12:  # so few users make few distinct sets
                count = max(int(most_entries / shared_entries), 1)
                count = count // self.users * self.users or count
                notes.append(
                    f'To keep the model small it holds {count:,} sets per advertiser. "samples" sets another number.'
                )
        else:
            self._sets(min(count, 1024, self._most_sets()), (PILOT, 1))
        if count > self._most_sets():
            notes.append(
                f"{count:,} sets of about {self.mean_size:,.1f} users would not fit the memory_limit of "
                f"{problem.memory_limit:g} GB. Only {self._most_sets():,} were drawn, which lowers the accuracy."
            )
            count = self._most_sets()
        draw = self._sets(count, (CHOICE,))
        if draw.count < count:
            notes.append(f"Sampling was cut short at {draw.count:,} of {count:,} sets, which lowers the accuracy.")
        draw.notes = notes
        return draw

    def worlds(self, most_entries: float = math.inf) -> NetworkSamples | None:
        """Whole worlds of live arcs, for billing per campaign. None if too few fit in memory."""
        problem, run = self.problem, self.run
        per_world = self.users * self.mean_size
        fitting = int(self._most_sets() / self.users / 2)
        count = problem.samples or int(min(0.25 / problem.accuracy**2, max(most_entries / per_world, _FEWEST_WORLDS)))
        if fitting < min(count, _FEWEST_WORLDS):
            return None
        notes = [f"Only {fitting:,} worlds fit the memory_limit, which lowers the accuracy."] * (fitting < count)
        count, batch = min(count, fitting), max(int(_ENTRIES_PER_CHUNK / per_world), 1)
        allowed = problem.memory_limit * 1e9 / _BYTES_PER_ENTRY / len(self.diffusions)
        samples = []
        for number, diffusion in enumerate(self.diffusions):
            clock, chunks, entries = run.clock.share(0.4), [], 0
            jobs = [
                (min(batch, count - i), (run.random_seed, WORLDS, number, i), allowed / 4)
                for i in range(0, count, batch)
            ]
            for sets in run.workers.spread(_draw_worlds, diffusion, jobs):
                if sets is None:
                    return None
                chunks.append(sets)
                entries += len(sets.members)
                clock.report(f"sampling: {min(len(chunks) * batch, count):,} of {count:,} worlds")
                if clock.expired or entries > allowed:
                    break
            samples.append(index_sets(chunks, self.users, run.workers, min(len(chunks) * batch, count)))
        return NetworkSamples(problem, samples, 1.0, notes)

    def both(self, most_entries: float = math.inf) -> tuple[NetworkSamples, NetworkSamples]:
        """The sample that chooses the plan, and the one that bounds it. They differ under billing per campaign."""
        if not self.problem.bills_each_campaign:
            draw = self.reverse(most_entries, self.problem.samples)
            return draw, draw
        bounding = self.reverse()
        choosing = self.worlds(most_entries / len(self.problem.advertisers))
        if choosing is None:
            bounding.notes.append(
                "Whole worlds do not fit the memory_limit, so the plan was chosen for expected exposure."
            )
        return choosing or bounding, bounding


def refuse_functions(problem: SocialProblem, method: str, keys: Sequence[str] = ("influence", "payment")) -> None:
    given = {"influence": any(problem.influences), "payment": any(tariff.payment for tariff in problem.tariffs)}
    for key in keys:
        if given[key]:
            raise InputError(f'"{method}" cannot honour a Python "{key}" function. Use "greedy" or "local-search".')
