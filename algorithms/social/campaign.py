"""Seeds within the limits per user, per advertiser, in all and on their cost, and what they earn."""

from collections.abc import Iterable, Sequence

from adalloc.algorithms.social.ledgers import Ledger
from adalloc.instances.arrays.network import SeedLimits

Seed = tuple[int, int]  # an advertiser and a user


class SeedSet:
    """The seeds so far, and what the limits still allow."""

    def __init__(self, limits: SeedLimits) -> None:
        self.seeds: dict[Seed, None] = {}
        self.of_user = limits.per_user.copy()
        self.of_advertiser = limits.per_advertiser.copy()
        self.in_all = limits.total
        self.limits = limits
        self.money = limits.money

    def fits(self, seed: Seed) -> bool:
        cost = self.limits.cost
        has_room = bool(self.in_all and self.of_advertiser[seed[0]] and self.of_user[seed[1]])
        return has_room and seed not in self.seeds and (cost is None or cost[seed[1]] <= self.money)

    def take(self, seeds: Iterable[Seed]) -> None:
        """Those that fit, in this order."""
        for seed in seeds:
            if self.fits(seed):
                self.toggle(seed)

    def toggle(self, seed: Seed) -> int:
        by = -1 if seed in self.seeds else 1
        if by > 0:
            self.seeds[seed] = None
        else:
            del self.seeds[seed]
        self.of_advertiser[seed[0]] -= by
        self.of_user[seed[1]] -= by
        self.in_all -= by
        if self.limits.cost is not None:
            self.money -= by * float(self.limits.cost[seed[1]])
        return by


class Campaign(SeedSet):
    """Seeds with each advertiser's revenue."""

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

    def revenue_with(self, seeds: Sequence[Seed]) -> float:
        """Leaves the campaign at these seeds."""
        self.become(seeds)
        return self.revenue

    def loss(self, seed: Seed) -> float:
        before = self.revenue
        self.toggle(seed)
        loss = before - self.revenue
        self.toggle(seed)
        return loss
