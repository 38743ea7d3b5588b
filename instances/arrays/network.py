"""Who influences whom, and the rules of a campaign."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Floats, Frozen, Ints, freeze
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK
from adalloc.instances.arrays.seed_rows import SeedRows
from adalloc.instances.arrays.selection import SelectionRules


@dataclass(frozen=True, eq=False)
class Network(Frozen):
    """User v has the arcs start[v]:start[v + 1]. In a problem's networks they point from `neighbour` to v."""

    start: Ints
    neighbour: Ints
    probability: Floats

    def __post_init__(self) -> None:
        freeze(self, start=np.int64, neighbour=np.int32, probability=np.float64)

    @property
    def user_count(self) -> int:
        return len(self.start) - 1

    @cached_property
    def is_certain(self) -> bool:
        return bool(((self.probability == 0) | (self.probability == 1)).all())

    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.probability, self.neighbour, self.start), (self.user_count,) * 2)

    @cached_property
    def reversed(self) -> "Network":
        flipped = self.matrix().tocsc()
        return Network(flipped.indptr, flipped.indices, flipped.data)


@dataclass(frozen=True, eq=False)
class SeedLimits:
    per_user: Ints
    per_advertiser: Ints
    total: int
    cost: Floats | None = None  # by user, of each seed; only with a budget
    budget: float = np.inf
    rows: SeedRows | None = None  # of the user's constraints

    @property
    def money(self) -> float:
        """The budget, with room for rounding."""
        return self.budget * (1 + ROUNDING_SLACK)

    def of_users(self, users: Ints) -> "SeedLimits":
        cost = None if self.cost is None else self.cost[users]
        return replace(self, per_user=self.per_user[users], cost=cost, rows=self.rows and self.rows.of_users(users))

    def shared_rows(self) -> SeedRows:
        """All the limits but each user's own."""
        limited = np.flatnonzero(self.per_advertiser < self.total)
        money = [] if self.cost is None else [self.cost]

        def sizes(advertiser: int) -> sparse.csr_array:
            ones = sparse.csr_array(np.ones((1, len(self.per_user))))
            counts = sparse.csr_array(np.append(1.0, limited == advertiser)[:, None]) @ ones
            return sparse.csr_array(sparse.vstack([counts, *(sparse.csr_array(cost[None]) for cost in money)]))

        limit = np.array([self.total, *self.per_advertiser[limited], *[self.money] * len(money)], dtype=float)
        plain = SeedRows.plain(map(sizes, range(len(self.per_advertiser))), limit)
        return plain if self.rows is None else self.rows.after(plain)

    def as_selection(self) -> SelectionRules:
        """Over the pairs, advertiser after advertiser."""
        advertisers = len(self.per_advertiser)
        users = len(self.per_user)
        rules = SelectionRules.of_count(advertisers * users, self.total)
        by_user = sparse.csr_array(sparse.kron(np.ones((1, advertisers)), sparse.eye(users)))
        is_limited = self.per_user < advertisers
        rules = rules.with_rows(by_user[np.flatnonzero(is_limited)], self.per_user[is_limited] * 1.0)
        shared = self.shared_rows()
        return rules.with_rows(shared.by_pair(), shared.limit)


@dataclass(frozen=True, eq=False)
class Population:
    """What each user's exposure counts for, and the chance that they take up an ad as a seed. None stands for 1."""

    count: int
    weight: Floats | None = None
    acceptance: Floats | None = None

    @cached_property
    def total_weight(self) -> float:
        return float(self.count if self.weight is None else self.weight.sum())

    @cached_property
    def weights(self) -> Floats:
        return np.ones(self.count) if self.weight is None else self.weight

    def surely_accepting(self, seeds: Ints) -> Ints:
        return seeds if self.acceptance is None else seeds[self.acceptance[seeds] == 1]

    def perhaps_accepting(self, seeds: Ints) -> Ints:
        return seeds if self.acceptance is None else seeds[self.acceptance[seeds] > 0]


@dataclass(frozen=True)
class Tariff:
    """What one advertiser pays for a number of exposed users."""

    price: float = 1.0
    budget: float = np.inf
    penalty: float = 0.0  # per exposure beyond the budget
    payment: Callable[[float], float] | None = None  # concave and rising; replaces the price

    @property
    def is_linear(self) -> bool:
        return self.payment is None and self.budget == np.inf

    def capped(self, exposure: Any) -> Any:
        """The payment before any penalty, for a number or an array."""
        if self.payment is None:
            return np.minimum(self.price * exposure, self.budget)
        return np.minimum(np.vectorize(self.payment, otypes=[float])(exposure), self.budget)

    def revenue(self, exposure: Any) -> Any:
        if self.penalty == 0 or self.price == 0:
            return self.capped(exposure)
        return self.capped(exposure) - self.penalty * np.maximum(exposure - self.budget / self.price, 0)


@dataclass(frozen=True, eq=False)
class Sample(Frozen):
    """Sampled sets. The weight of the sets that the seeds cover estimates the users that they expose.

    User u is in the sets sets[start[u]:start[u + 1]].
    """

    start: Ints
    sets: Ints
    weight: Floats  # by set
    count: int  # the sets drawn, or the worlds
    world: Ints | None = None  # each set's world, when every campaign is billed on its own
    lone_exposure: Floats | None = None  # by user, the weight of their sets, where that is known without a pass

    def __post_init__(self) -> None:
        freeze(self, start=np.int64, sets=np.int32, weight=np.float64)

    @property
    def user_count(self) -> int:
        return len(self.start) - 1

    @property
    def set_count(self) -> int:
        return len(self.weight)

    @cached_property
    def coverage(self) -> Audience:
        """For the coverage core, in which users stand for channels and sets for customers."""
        return Audience(self.start, self.sets, np.broadcast_to(1.0, len(self.sets)), self.weight)

    def sets_of(self, user: int) -> Ints:
        return self.sets[self.start[user] : self.start[user + 1]]

    def entry_users(self) -> Ints:
        return self.coverage.edge_channels()

    def set_sizes(self) -> Ints:
        return np.bincount(self.sets, minlength=self.set_count)

    @property
    def accounts(self) -> int:
        """How many times a tariff is applied."""
        return 1 if self.world is None else self.count
