"""The double oracle: solve a zero-sum game that is too large to list, by generating both sides' strategies.

Source: Algorithm 1 of Tang, Robust Advertisement Allocation. For an LP, this is row and column generation. Promises
on the mix are further rows, and their prices reach the oracle as tolls.
Guarantee: the game's value with exact oracles (Theorem 1). With any others, its floor and its ceiling still hold.
Cost: one small LP and one call of each oracle per iteration.
"""

import math
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.lottery import Option, Promises, Tolls

Key = TypeVar("Key", bound=Hashable)
Rival = TypeVar("Rival", bound=Hashable)
_NOISE = 1e-10  # payoffs should be scaled to about 1
_FINE = 1e4  # for a promise that is missed by a whole draw, as a multiple of the largest payoff
_NO_MISS = 1e-8
_LARGE_LP = 2500  # coefficients
_PATIENCE = 5  # iterations


class Oracles(Protocol[Option, Rival]):
    def payoffs(self, options: Sequence[Option], rivals: Sequence[Rival]) -> Floats: ...

    def best_options(self, odds: dict[Rival, float], tolls: Tolls, value: float) -> tuple[Sequence[Option], float]:
        """Options that may earn more than `value` against these odds, and a proved ceiling, which may be infinite.

        What an option earns includes its net tolls.
        """

    def worst_rivals(self, mix: dict[Option, float], value: float) -> tuple[Sequence[Rival], float]:
        """Rivals that may hold the mix below `value`, and a proved floor, which may be minus infinity."""


class Equilibrium(NamedTuple):
    options: Floats  # their probabilities
    rivals: Floats
    prices: Floats  # of the promises


class MatrixGame(Protocol):
    """The LP of the game on the strategies so far."""

    payoffs: Floats  # options by rivals
    slacks: Floats  # options by promises

    def add_options(self, payoffs: Floats, slacks: Floats) -> None: ...

    def solve(self, clock: Clock) -> Equilibrium | None:
        """None if time ran out."""


class MatrixGameLp(Protocol):
    @property
    def promises(self) -> Promises: ...

    def game(self, payoffs: Floats, slacks: Floats, fine: float) -> MatrixGame: ...


@dataclass
class Generated(Generic[Option, Rival]):
    options: list[Option]
    rivals: list[Rival]
    mix: dict[Option, float]  # earns at least `lower`
    tolls: Tolls
    odds: dict[Rival, float] = field(default_factory=dict)  # with the tolls, they hold every option to `upper`
    lower: float = -math.inf
    upper: float = math.inf
    history: list[tuple[float, float]] = field(default_factory=list)


def _cleaned(weights: Floats) -> Floats:
    """Without a solver's specks and negative zeros."""
    kept = np.where(weights > 1e-11, weights, 0)
    return np.asarray(kept / kept.sum())


def distribution(items: Sequence[Key], weights: Floats) -> dict[Key, float]:
    return {item: share for item, share in zip(items, _cleaned(weights).tolist(), strict=True) if share}


class _Idleness:
    """Building a large LP again takes longer than the oracles do, so strategies leave it when they have long been idle.

    None leaves twice, so the iterations still end.
    """

    def __init__(self) -> None:
        self._now = 0
        self._last_used: dict[tuple[str, Hashable], int] = {}
        self._has_left: set[tuple[str, Hashable]] = set()

    def count(self, mix: Iterable[Hashable], odds: Iterable[Hashable]) -> None:
        self._now += 1
        for side, used in (("option", mix), ("rival", odds)):
            self._last_used |= {(side, each): self._now for each in used}

    def worth_keeping(self, state: Generated[Option, Rival]) -> tuple[list[int], list[int]]:
        """The places of the options and of the rivals."""
        if len(state.options) * len(state.rivals) < _LARGE_LP:
            return list(range(len(state.options))), list(range(len(state.rivals)))
        return self._kept("option", state.options, state.mix), self._kept("rival", state.rivals, state.rivals[:1])

    def _kept(self, side: str, strategies: Sequence[Hashable], needed: Container[Hashable]) -> list[int]:
        kept = []
        for place, each in enumerate(strategies):
            key = side, each
            if (
                self._now - self._last_used.setdefault(key, self._now) < _PATIENCE
                or each in needed
                or key in self._has_left
            ):
                kept.append(place)
            else:
                self._has_left.add(key)
        return kept


def double_oracle(
    oracles: Oracles[Option, Rival],
    mix: Mapping[Option, float],
    options: Sequence[Option],
    rivals: Sequence[Rival],
    lp: MatrixGameLp,
    clock: Clock,
    is_done: Callable[[Generated[Option, Rival]], bool],
    fine: float = _FINE,
) -> Generated[Option, Rival]:
    """Runs until `is_done`, the clock, or neither oracle has news. Its bounds rest on the oracles, not on the LP.

    It starts from the options of `mix` and further `options`. That mix stands until one keeps the promises.
    """
    promises = lp.promises
    no_tolls = promises.tolls(np.zeros(len(promises)))
    state = Generated(list(dict.fromkeys([*mix, *options])), list(dict.fromkeys(rivals)), dict(mix), no_tolls)
    payoffs = oracles.payoffs(state.options, state.rivals)
    fine *= max(float(np.abs(payoffs).max()), 1.0)
    game = lp.game(payoffs, promises.slacks(state.options), fine)
    idle = _Idleness()
    while (solution := game.solve(clock)) is not None:
        option_shares = _cleaned(solution.options)
        rival_shares = _cleaned(solution.rivals)
        mix = distribution(state.options, option_shares)
        odds = distribution(state.rivals, rival_shares)
        tolls = promises.tolls(solution.prices) if len(promises) else no_tolls
        # The values are worked out here, because a solver's rounded one would make a known strategy look like news.
        least = float((option_shares @ game.payoffs).min())
        most = float((game.payoffs @ rival_shares + game.slacks @ solution.prices).max())
        most += promises.own_credit(solution.prices)
        found_rivals: Sequence[Rival] = []
        if not len(promises) or (least - most <= _NO_MISS * fine and promises.are_kept(mix)):
            found_rivals, lower = oracles.worst_rivals(mix, least)
            if lower >= state.lower:
                state.lower = lower
                state.mix = mix
        found_options, upper = oracles.best_options(odds, tolls, most) if math.isfinite(most) else ([], math.inf)
        if upper <= state.upper:
            state.upper = upper
            state.odds = odds
            state.tolls = tolls
        state.history.append((state.lower, state.upper))
        new_options = [option for option in dict.fromkeys(found_options) if option not in state.options]
        new_rivals = [rival for rival in dict.fromkeys(found_rivals) if rival not in state.rivals]
        if state.upper - state.lower <= _NOISE or is_done(state) or not (new_options or new_rivals):
            break
        idle.count(mix, odds)
        if new_rivals:  # new options keep the solver's basis, but new rivals start it afresh
            rows, columns = idle.worth_keeping(state)
            state.options = [state.options[row] for row in rows]
            state.rivals = [state.rivals[column] for column in columns] + new_rivals
            payoffs = np.hstack([game.payoffs[np.ix_(rows, columns)], oracles.payoffs(state.options, new_rivals)])
            game = lp.game(payoffs, game.slacks[rows], fine)
        if new_options:
            game.add_options(oracles.payoffs(new_options, state.rivals), promises.slacks(new_options))
            state.options += new_options
    return state
