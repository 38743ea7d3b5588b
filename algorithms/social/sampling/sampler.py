"""Draw a given number of RR sets or whole worlds on every network, in chunks, within the time and the memory."""

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.random_streams import CHOICE, PILOT, WORLDS, Stream
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.rr_sets import ReverseCascades, RRSets
from adalloc.algorithms.social.sampling.set_index import index_sets
from adalloc.instances.arrays import Flags
from adalloc.instances.arrays.network import Sample
from adalloc.instances.social import SocialProblem

_BYTES_PER_ENTRY = 8  # a user in a set: once by set, once by user
_BYTES_PER_SET = 12
_BYTES_PER_LEDGER_SET = 12
_ENTRIES_PER_CHUNK = 400_000


class _Chunk(NamedTuple):
    """A job for a worker."""

    size: int
    stream: Stream
    entries: float  # for sets, the mean size to expect; for worlds, the most entries allowed
    is_kept: Flags | None = None  # by user, for worlds


def _draw_sets(cascades: ReverseCascades, chunk: _Chunk) -> RRSets:
    sets = cascades.sets(chunk.size, chunk.stream, chunk.entries)
    assert sets is not None  # no limit was set
    return sets


def _draw_worlds(cascades: ReverseCascades, chunk: _Chunk) -> RRSets | None:
    return cascades.worlds(*chunk)


def _chunk_sizes(count: int, users: int, mean_size: float) -> list[int]:
    """Each chunk is a fair sample by itself, so drawing may stop after any of them."""
    size = int(max(min(_ENTRIES_PER_CHUNK / mean_size, max(count // 16, 4096)), 1))
    size = 1 << (size.bit_length() - 1)  # so that similar samples share their chunks
    if 4 * size >= users:  # whole rounds over the users remove the noise of choosing roots
        size = max(size // users, 1) * users
    return [min(size, count - first) for first in range(0, count, size)]


class Sampler:
    """`memo` outlives the sampler. In a sweep it keeps each network's last sample, whose chunks would come again."""

    def __init__(
        self,
        problem: SocialProblem,
        random_seed: int,
        clock: Clock,
        workers: Workers,
        memo: dict[Any, Any] | None = None,
    ) -> None:
        self.problem = problem
        self.clock = clock
        self.workers = workers
        self.users = len(problem.users)
        self._random_seed = random_seed
        self._memo = memo
        self._networks = [
            ReverseCascades(network, problem.diffusion == "lt", problem.population) for network in problem.networks
        ]
        self._most_entries = problem.memory_limit * 1e9 / _BYTES_PER_ENTRY / len(self._networks)
        # The latest estimates, each from the network with the largest.
        self.mean_size = float(self.users)
        self.shared = 1.0  # the share of sets with several users
        self.ledgers = len(problem.advertisers)  # that will be kept on the whole sample
        self.sets(32, (PILOT, 0))

    def most_sets(self) -> int:
        """Per network, within the memory limit."""
        per_set = len(self._networks) * (self.mean_size * _BYTES_PER_ENTRY + _BYTES_PER_SET)
        per_set += self.shared * self.ledgers * _BYTES_PER_LEDGER_SET
        return int(min(max(0.85 * self.problem.memory_limit * 1e9 / per_set, 1), 2e9))

    def sets(self, count: int, purpose: Stream) -> NetworkSamples:
        """Fewer than `count` if time or memory runs out."""
        sizes = _chunk_sizes(count, self.users, self.mean_size)
        drawn = [self._sets_on(network, sizes, purpose) for network in range(len(self._networks))]
        samples = [sample for sample, _ in drawn]
        self.mean_size = max(1.0, *(entries / sample.count for sample, entries in drawn))
        self.shared = max((sample.set_count - self.users) / sample.count for sample in samples)
        # Half of the risk covers the planned count. The rest is spread over the counts at which drawing may stop.
        is_whole = all(sample.count == count for sample in samples)
        risk = (1 - self.problem.confidence) / 2 / (1 if is_whole else len(sizes) ** len(samples))
        return NetworkSamples(self.problem, samples, max(risk, 1e-300))

    def _sets_on(self, network: int, sizes: list[int], purpose: Stream) -> tuple[Sample, int]:
        """Also returns how many users its sets hold in all."""
        clock = self.clock.share(0.4 / (len(self._networks) - network))
        stream = (self._random_seed, *purpose, network)
        jobs = [_Chunk(size, (*stream, i), self.mean_size) for i, size in enumerate(sizes)]
        if self._memo is not None and purpose[0] == CHOICE:
            source = self._remembered(self._memo, network, jobs)
        else:
            source = self.workers.spread(_draw_sets, self._networks[network], jobs)
        chunks = []
        entries = count = 0
        for chunk in source:
            chunks.append(chunk)
            entries += len(chunk.members)
            count += len(chunk.sizes)
            clock.report(f"sampling: {count:,} of {sum(sizes):,} sets")
            if clock.expired or entries > self._most_entries:
                break
        return index_sets(chunks, self.problem.population, self.workers), entries

    def _remembered(self, memo: dict[Any, Any], network: int, jobs: list[_Chunk]) -> Iterator[RRSets]:
        cascades = self._networks[network]
        arrays = cascades.network.probability, cascades.population.weight, cascades.population.acceptance
        digests = [None if array is None else hashlib.sha256(array.tobytes()).digest() for array in arrays]
        identity = digests, cascades.is_threshold
        names = [(job.size, job.stream) for job in jobs]
        earlier_identity, known = memo.get(network, (None, {}))
        known = {name: known[name] for name in names if earlier_identity == identity and name in known}
        memo[network] = identity, known
        missing = [job for job, name in zip(jobs, names, strict=True) if name not in known]
        fresh = self.workers.spread(_draw_sets, cascades, missing)
        for name in names:
            if name not in known:
                known[name] = next(fresh)
            yield known[name]

    def worlds(self, count: int, is_kept: Flags | None = None) -> NetworkSamples | None:
        """Fewer than `count` if time or memory runs out, and None if even a few do not fit. They bound nothing."""
        samples = []
        for network in range(len(self._networks)):
            sample = self._worlds_on(network, count, is_kept)
            if sample is None:
                return None
            samples.append(sample)
        return NetworkSamples(self.problem, samples, 1.0)

    def _worlds_on(self, network: int, count: int, is_kept: Flags | None) -> Sample | None:
        clock = self.clock.share(0.4)
        batch = max(int(_ENTRIES_PER_CHUNK / (self.users * self.mean_size)), 1)
        stream = (self._random_seed, WORLDS, network)
        jobs = [
            _Chunk(min(batch, count - first), (*stream, first), self._most_entries / 4, is_kept)
            for first in range(0, count, batch)
        ]
        chunks = []
        entries = drawn = 0
        for chunk in self.workers.spread(_draw_worlds, self._networks[network], jobs):
            if chunk is None:
                return None
            chunks.append(chunk)
            entries += len(chunk.members)
            drawn += len(chunk.sizes) // self.users
            clock.report(f"sampling: {drawn:,} of {count:,} worlds")
            if clock.expired or entries > self._most_entries:
                break
        return index_sets(chunks, self.problem.population, self.workers, drawn)
