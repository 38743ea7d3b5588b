"""Tabu search on a core: give a seed's place to another pair, or let two advertisers trade users.

Source: adalloc's own moves, in Glover's tabu search.
Guarantee: that of the plan it starts from.
Cost: for each move, the seeds times the core's users, and the members of the sets whose cover changes.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.heuristics.set_system import SetSystem, set_system
from adalloc.algorithms.coverage.heuristics.swap_gains import NONE, empty_places, shift
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.random_streams import Stream
from adalloc.algorithms.social.campaign import Seed, SeedSet
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff

_PATIENCE = 3  # moves without a better plan, for each seed
_LEAST_GAIN = 1e-6  # of the revenue; far below what a sample can tell


class _Move(NamedTuple):
    gain: float
    out: tuple[Seed, ...]
    into: tuple[Seed, ...]


class _Account:
    """One advertiser's seeds, and what each change of one would earn."""

    def __init__(self, sample: Sample, tariff: Tariff, places: int, like: "_Account | None") -> None:
        """`like` is any account on the same sample."""
        self.sets: SetSystem = set_system(sample.coverage, np.zeros(sample.user_count)) if like is None else like.sets
        self._gains = empty_places(self.sets, places)
        self._tariff = tariff
        self._exposure = 0.0
        self.price_moves()

    def toggle(self, user: int, by: int) -> None:
        place = int((self._gains.held == (NONE if by > 0 else user)).argmax())
        self._exposure += shift(self.sets, self._gains, place, user, by)

    def price_moves(self) -> None:
        gains = self._gains
        revenue = self._tariff.revenue
        places = np.flatnonzero(gains.held != NONE)
        self.users: Ints = gains.held[places]
        self.revenue = float(revenue(self._exposure))
        without = self._exposure - gains.regained[places, self.users]
        self.adding: Floats = revenue(self._exposure + gains.gain) - self.revenue
        self.dropping: Floats = revenue(without) - self.revenue
        self.swapping: Floats = revenue(without[:, None] + gains.gain + gains.regained[places]) - self.revenue
        self.adding[self.users] = self.swapping[:, self.users] = -math.inf


def _top(gains: Floats) -> tuple[float, int, int]:
    row, column = np.unravel_index(gains.argmax(), gains.shape)
    return float(gains[row, column]), int(row), int(column)


class _Search:
    def __init__(self, samples: Sequence[Sample], tariffs: Sequence[Tariff], limits: SeedLimits) -> None:
        self.chosen = SeedSet(limits)
        self.accounts: list[_Account] = []
        for sample, tariff, most in zip(samples, tariffs, limits.per_advertiser, strict=True):
            first = samples.index(sample)
            like = self.accounts[first] if first < len(self.accounts) else None
            self.accounts.append(_Account(sample, tariff, int(most), like))
        self.tabu = np.zeros((len(samples), len(limits.per_user)), dtype=np.int64)  # moves until a pair may change
        self.sizes = np.zeros((0, *self.tabu.shape))  # rows by advertisers by users
        if limits.rows is not None:
            self.sizes = limits.rows.by_pair().toarray().reshape(-1, *self.tabu.shape)
        self._largest = self.sizes.max(axis=(1, 2), initial=0)

    def _barred(self, out: Floats, into: Callable[[Floats], Floats], seeds_in: int = 1) -> Floats | float:
        """Minus infinity for moves that break a row. `out` has the sizes that leave, and `into` those that come."""
        room = self.chosen.room
        barred: Floats | float = 0.0
        lowest = out.reshape(len(out), -1).min(axis=1) if out.size else 0
        for row in np.flatnonzero(seeds_in * self._largest - lowest > room):
            barred = barred + np.where(into(self.sizes[row]) - out[row] > room[row], -math.inf, 0)
        return barred

    @property
    def revenue(self) -> float:
        return sum(account.revenue for account in self.accounts)

    def toggle(self, seeds: Sequence[Seed]) -> None:
        for seed in seeds:
            self.accounts[seed[0]].toggle(seed[1], self.chosen.toggle(seed))
        for advertiser in {advertiser for advertiser, _ in seeds}:
            self.accounts[advertiser].price_moves()

    def moves(self) -> Iterator[_Move]:
        """The best of each kind that keeps the limits and is not tabu."""
        chosen = self.chosen
        accounts = self.accounts
        cost = np.zeros(len(chosen.of_user)) if chosen.limits.cost is None else chosen.limits.cost
        ban = np.where(self.tabu > 0, -math.inf, 0)
        adding = np.array([account.adding for account in accounts]) + ban
        adding[chosen.of_advertiser == 0] = -math.inf
        if chosen.in_all:
            alone = adding + self._barred(np.zeros((len(self.sizes), 1)), lambda sizes: sizes)
            gain, taker, new = _top(np.where((chosen.of_user > 0) & (cost <= chosen.money), alone, -math.inf))
            yield _Move(gain, (), ((taker, new),))
        if not chosen.seeds:
            return
        owner = np.repeat(np.arange(len(accounts)), [len(account.users) for account in accounts])
        user = np.concatenate([account.users for account in accounts])
        seeds = list(zip(owner.tolist(), user.tolist(), strict=True))
        dropping = np.concatenate([account.dropping for account in accounts]) + ban[owner, user]
        out = self.sizes[:, owner, user][:, :, None]
        if (
            alone := dropping + self._barred(out[:, :, 0], lambda sizes: np.zeros(len(user)))
        ).max() > 0:  # under a penalty
            yield _Move(alone.max(), (seeds[alone.argmax()],), ())
        swapping = np.vstack([account.swapping for account in accounts]) + ban[owner] + ban[owner, user][:, None]
        trading = swapping[:, user]
        barred = self._barred(
            out + out.swapaxes(1, 2), lambda sizes: sizes[owner][:, user] + sizes[owner][:, user].T, 2
        )
        gain, one, other = _top(trading + trading.T + barred)
        traded = (seeds[one][0], seeds[other][1]), (seeds[other][0], seeds[one][1])
        yield _Move(gain, (seeds[one], seeds[other]), traded)
        is_open = (chosen.of_user > 0) & (cost <= chosen.money + cost[user][:, None])
        gain, place, new = _top(np.where(is_open, swapping + self._barred(out, lambda sizes: sizes[owner]), -math.inf))
        yield _Move(gain, (seeds[place],), ((seeds[place][0], new),))
        is_open[np.arange(len(user)), user] = True
        takers = adding.argmax(axis=0)
        handing = dropping[:, None] + adding.max(axis=0)
        handing = handing + self._barred(out, lambda sizes: sizes[takers, np.arange(len(takers))])
        gain, place, new = _top(np.where(is_open & (takers != owner[:, None]), handing, -math.inf))
        yield _Move(gain, (seeds[place],), ((int(takers[new]), new),))


def tabu_search(
    samples: Sequence[Sample],
    tariffs: Sequence[Tariff],
    limits: SeedLimits,
    seeds: Sequence[Seed],
    stream: Stream,
    clock: Clock,
) -> list[Seed]:
    """The best plan seen on the way from `seeds`. The samples are by advertiser, and hold no worlds."""
    random = np.random.default_rng(stream)
    search = _Search(samples, tariffs, limits)
    search.toggle(seeds)
    best = list(seeds)
    best_revenue = search.revenue
    failures = 0
    while failures < _PATIENCE * len(best) + 10 and not clock.expired:
        clock.report("local search", best_revenue)
        move = max(search.moves(), default=None)
        search.tabu -= 1
        failures += 1
        if move is None or move.gain == -math.inf:
            continue
        search.toggle(move.out + move.into)
        for seed in move.out:
            search.tabu[seed] = random.integers(5, 20)
        for seed in move.into:
            search.tabu[seed] = random.integers(1, 4)
        if search.revenue > best_revenue + _LEAST_GAIN * abs(best_revenue) and search.chosen.keeps_rows:
            best = list(search.chosen.seeds)
            best_revenue = search.revenue
            failures = 0
    return best
