"""Choosing seeds under two matroids: ads per user, and seeds per advertiser and in all."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from adalloc.algorithms.coverage.greedy import channel_gains, expose
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.ledgers import Ledger
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import Network, Sample, SeedLimits, Tariff

Seed = tuple[int, int]  # an advertiser and a user


class SeedSet:
    """The seeds so far, and what the limits still allow."""

    def __init__(self, limits: SeedLimits) -> None:
        self.seeds: dict[Seed, None] = {}
        self.of_user, self.of_advertiser = limits.per_user.copy(), limits.per_advertiser.copy()
        self.in_all = limits.total

    def fits(self, seed: Seed) -> bool:
        return bool(self.in_all and self.of_advertiser[seed[0]] and self.of_user[seed[1]]) and seed not in self.seeds

    def toggle(self, seed: Seed) -> int:
        by = -1 if seed in self.seeds else 1
        if by > 0:
            self.seeds[seed] = None
        else:
            del self.seeds[seed]
        self.of_advertiser[seed[0]] -= by
        self.of_user[seed[1]] -= by
        self.in_all -= by
        return by


class Campaign(SeedSet):
    def __init__(self, ledgers: Sequence[Ledger], limits: SeedLimits) -> None:
        super().__init__(limits)
        self.ledgers = ledgers

    @property
    def revenue(self) -> float:
        return sum(ledger.revenue for ledger in self.ledgers)

    def toggle(self, seed: Seed) -> int:
        by = super().toggle(seed)
        self.ledgers[seed[0]].change(seed[1], by)
        return by

    def become(self, seeds: Sequence[Seed]) -> None:
        for seed in sorted(self.seeds.keys() ^ set(seeds), key=lambda seed: (seed not in self.seeds, seed)):
            self.toggle(seed)

    def loss(self, seed: Seed) -> float:
        before = self.revenue
        self.toggle(seed)
        loss = before - self.revenue
        self.toggle(seed)
        return loss


def descending(keys: Floats) -> Iterator[tuple[float, int]]:
    """The positive keys with their positions, largest first, sorting only as many as are asked for."""
    waiting, batch = np.flatnonzero(keys > 0), 64
    while len(waiting):
        values = keys[waiting]
        is_top = values >= np.partition(values, max(len(values) - batch, 0))[max(len(values) - batch, 0)]
        top = waiting[is_top][np.argsort(-values[is_top], kind="stable")]
        yield from zip(keys[top].tolist(), top.tolist(), strict=True)
        waiting, batch = waiting[~is_top], batch * 8


def greedy(campaign: Campaign, clock: Clock, workers: Workers, banned: Seed | None = None) -> None:
    """Add the seed with the most gain while one fits. A gain is recomputed only when its ceiling leads."""
    ledgers = campaign.ledgers
    wanting = np.flatnonzero(campaign.of_advertiser > 0).tolist() if campaign.in_all else []
    ceilings = workers.map(lambda advertiser: ledgers[advertiser].ceilings(), wanting)
    untried = {
        j: descending(keys * np.where(campaign.of_user > 0, 1, -1)) for j, keys in zip(wanting, ceilings, strict=True)
    }
    heap: list[tuple[float, Seed, bool]] = []

    def admit(advertiser: int) -> None:
        for ceiling, user in untried[advertiser]:
            heapq.heappush(heap, (-ceiling, (advertiser, user), True))
            return

    for advertiser in wanting:
        admit(advertiser)
    while campaign.in_all and not clock.expired:
        best, best_gain, tried = None, 1e-12 * campaign.revenue, []
        while heap and -heap[0][0] > best_gain and not clock.expired:
            _, seed, is_new = heapq.heappop(heap)
            ceiling, gain = ledgers[seed[0]].gain(seed[1]) if campaign.fits(seed) and seed != banned else (0.0, 0.0)
            is_sated = not campaign.of_advertiser[seed[0]] or ledgers[seed[0]].is_sated
            if is_new and not is_sated:
                admit(seed[0])
            if ceiling > 0:
                tried.append((-ceiling, seed, False))
            if gain > best_gain:
                best, best_gain = seed, gain
        if best is None:
            return
        campaign.toggle(best)
        for entry in tried:
            heapq.heappush(heap, entry)


def local_search(campaign: Campaign, clock: Clock) -> None:
    """Free a seed's place, or hand its user to another advertiser, and refill greedily; keep what helps."""
    improved = True
    while improved and not clock.expired:
        improved = False
        losses = {seed: campaign.loss(seed) for seed in list(campaign.seeds) if not clock.expired}
        for seed, taker in _exchanges(campaign, losses):
            if clock.expired:
                return
            clock.report("local search", campaign.revenue)
            if seed not in campaign.seeds:
                continue
            before, revenue = list(campaign.seeds), campaign.revenue
            campaign.toggle(seed)
            if taker is not None:
                theirs = [other for other in campaign.seeds if other[0] == taker]
                if theirs and not campaign.of_advertiser[taker]:
                    campaign.toggle(min(theirs, key=lambda other: losses.get(other, np.inf)))
                if campaign.fits((taker, seed[1])):
                    campaign.toggle((taker, seed[1]))
            greedy(campaign, clock, Workers(), banned=seed)
            if campaign.revenue > revenue * (1 + 1e-9):
                improved = True
            else:
                campaign.become(before)


def _exchanges(campaign: Campaign, losses: dict[Seed, float]) -> Iterator[tuple[Seed, int | None]]:
    weakest = min(losses.values(), default=0.0)
    for seed in sorted(losses, key=losses.__getitem__):
        yield seed, None
    for seed in sorted(losses, key=losses.__getitem__, reverse=True):
        for taker, ledger in enumerate(campaign.ledgers):
            if taker != seed[0] and ledger.gain(seed[1])[1] > weakest:
                yield seed, taker


def deal(order: Ints, limits: SeedLimits) -> list[Seed]:
    """Hand the users out in this order, to the advertisers in turn."""
    room, count, turn = SeedSet(limits), len(limits.per_advertiser), 0
    for user in order.tolist():
        if not room.in_all:
            break
        for advertiser in [(turn + step) % count for step in range(count)]:
            if room.fits((advertiser, user)):
                room.toggle((advertiser, user))
                turn = advertiser + 1
    return list(room.seeds)


def adjacency(networks: Sequence[Network]) -> sparse.csr_array:
    """1 where any advertiser has an arc from the column's user to the row's."""
    shape = (networks[0].user_count,) * 2
    arcs = [sparse.csr_array((np.ones(len(net.neighbour)), net.neighbour, net.start), shape) for net in networks]
    return sum(arcs[1:], start=arcs[0]).sign()


def centrality(arcs: sparse.csr_array) -> Floats:
    """The leading eigenvector, with directions ignored, since an acyclic graph would have none to speak of."""
    links = arcs.maximum(arcs.T)
    vector: Floats = np.ones(links.shape[0])
    for _ in range(1000):
        vector, previous = links @ vector + vector, vector  # the shift stops a bipartite graph from oscillating
        vector /= vector.max()
        if np.abs(vector - previous).max() < 1e-9:
            break
    return vector


def continuous_greedy(
    samples: Sequence[Sample], tariffs: Sequence[Tariff], limits: SeedLimits, steps: int, clock: Clock
) -> dict[Seed, float]:
    """A fractional plan: the average of `steps` whole ones, each best for the multilinear extension's slopes."""
    audiences = [sample.audience for sample in samples]
    unreached = [audience.weight.copy() for audience in audiences]
    picks: dict[Seed, int] = {}
    for step in range(steps):
        clock.report(f"continuous greedy, step {step + 1} of {steps}")
        slopes = []
        for audience, left, tariff in zip(audiences, unreached, tariffs, strict=True):
            exposure = audience.weight.sum() - left.sum()
            slopes.append(tariff.revenue(exposure + channel_gains(audience, left)) - tariff.revenue(exposure))
        room, users = SeedSet(limits), len(limits.per_user)
        for _, position in descending(np.concatenate(slopes)):
            advertiser, user = seed = divmod(position, users)
            if room.fits(seed):
                room.toggle(seed)
                audience, before = audiences[advertiser], picks.get(seed, 0)
                strength = 1 / (steps - before)  # takes a factor 1 - x to 1 - x - 1 / steps
                expose(audience.start, audience.customer, audience.probability, unreached[advertiser], user, strength)
                picks[seed] = before + 1
            if not room.in_all:
                break
        if clock.expired:
            break
    return {seed: count / (step + 1) for seed, count in picks.items()}
