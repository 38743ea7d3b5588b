"""The double oracle: solve a zero-sum game that is too large to list, by generating both sides' strategies.

Source: Algorithm 1 of Tang, Robust Advertisement Allocation. For an LP, this is row and column generation.
Guarantee: the game's value with exact oracles (Theorem 1). With any others, its floor and its ceiling still hold.
Cost: one small LP and one call of each oracle per iteration.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats

Option = TypeVar("Option", bound=Hashable)
Rival = TypeVar("Rival", bound=Hashable)
_NOISE = 1e-10  # payoffs should be scaled to about 1


class Oracles(Protocol[Option, Rival]):
    def payoffs(self, options: Sequence[Option], rivals: Sequence[Rival]) -> Floats: ...

    def best_options(self, odds: dict[Rival, float], value: float) -> tuple[Sequence[Option], float]:
        """Options that may earn more than `value` against these odds, and a proved ceiling, which may be infinite."""

    def worst_rivals(self, mix: dict[Option, float], value: float) -> tuple[Sequence[Rival], float]:
        """Rivals that may hold the mix below `value`, and a proved floor, which may be minus infinity."""


class MatrixGame(Protocol):
    """The LP of the game on the strategies so far."""

    payoffs: Floats  # options by rivals

    def add_options(self, payoffs: Floats) -> None: ...

    def solve(self, clock: Clock) -> tuple[Floats, Floats] | None:
        """The options' probabilities and the rivals'. None if time ran out."""


MatrixGameLp = Callable[[Floats], MatrixGame]


@dataclass
class Generated(Generic[Option, Rival]):
    options: list[Option]
    rivals: list[Rival]
    mix: dict[Option, float]  # earns at least `lower`
    odds: dict[Rival, float] = field(default_factory=dict)  # hold every option to `upper`
    lower: float = -math.inf
    upper: float = math.inf
    history: list[tuple[float, float]] = field(default_factory=list)


def _cleaned(weights: Floats) -> Floats:
    """Without a solver's specks and negative zeros."""
    kept = np.where(weights > 1e-11, weights, 0)
    return np.asarray(kept / kept.sum())


def distribution(items: Sequence[Option], weights: Floats) -> dict[Option, float]:
    return {item: share for item, share in zip(items, _cleaned(weights).tolist(), strict=True) if share}


def double_oracle(
    oracles: Oracles[Option, Rival],
    options: Sequence[Option],
    rivals: Sequence[Rival],
    lp: MatrixGameLp,
    clock: Clock,
    is_done: Callable[[Generated[Option, Rival]], bool],
) -> Generated[Option, Rival]:
    """Runs until `is_done`, the clock, or neither oracle has news. Its bounds rest on the oracles, not on the LP."""
    state = Generated(list(dict.fromkeys(options)), list(dict.fromkeys(rivals)), {options[0]: 1.0})
    game = lp(oracles.payoffs(state.options, state.rivals))
    while (solution := game.solve(clock)) is not None:
        option_shares, rival_shares = map(_cleaned, solution)
        mix = distribution(state.options, option_shares)
        odds = distribution(state.rivals, rival_shares)
        # The values are worked out here, because a solver's rounded one would make a known strategy look like news.
        found_rivals, lower = oracles.worst_rivals(mix, float((option_shares @ game.payoffs).min()))
        if lower >= state.lower:
            state.lower = lower
            state.mix = mix
        found_options, upper = oracles.best_options(odds, float((game.payoffs @ rival_shares).max()))
        if upper <= state.upper:
            state.upper = upper
            state.odds = odds
        state.history.append((state.lower, state.upper))
        new_options = [option for option in dict.fromkeys(found_options) if option not in state.options]
        new_rivals = [rival for rival in dict.fromkeys(found_rivals) if rival not in state.rivals]
        if state.upper - state.lower <= _NOISE or is_done(state) or not (new_options or new_rivals):
            break
        if new_rivals:  # new options keep the solver's basis, but new rivals start it afresh
            game = lp(np.hstack([game.payoffs, oracles.payoffs(state.options, new_rivals)]))
            state.rivals += new_rivals
        if new_options:
            game.add_options(oracles.payoffs(new_options, state.rivals))
            state.options += new_options
    return state
