"""Seeds within all the limits, and what they earn."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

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
        self.room = np.zeros(0) if limits.rows is None else limits.rows.limit.copy()

    @property
    def keeps_rows(self) -> bool:
        """Seeds that fit can still leave a lower limit unmet. It adds up afresh, since `room` gathers rounding."""
        return self.limits.rows is None or bool((self.limits.rows.room(self.seeds) >= 0).all())

    def fits(self, seed: Seed) -> bool:
        cost = self.limits.cost
        has_room = bool(self.in_all and self.of_advertiser[seed[0]] and self.of_user[seed[1]])
        if not has_room or seed in self.seeds or (cost is not None and cost[seed[1]] > self.money):
            return False
        if self.limits.rows is None:
            return True
        rows, sizes = self.limits.rows.entries(*seed)
        return bool(((sizes <= 0) | (sizes <= self.room[rows])).all())

    def allows(self, seeds: Sequence[Seed]) -> bool:
        """Whether these seeds alone keep all the limits."""
        plain = SeedSet(replace(self.limits, rows=None))
        plain.take(seeds)
        rows = self.limits.rows
        return len(plain.seeds) == len(seeds) and (rows is None or bool((rows.room(seeds) >= 0).all()))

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
        if self.limits.rows is not None:
            rows, sizes = self.limits.rows.entries(*seed)
            self.room[rows] -= by * sizes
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
