"""The most robust mix of layouts: the double oracle between a defender's layouts and an adversary's scenarios.

Source: Algorithm 1 of Tang, Robust Advertisement Allocation.
Guarantee: the best worst ratio with an exact oracle (Theorem 1), and 1 - delta of it with another (Theorems 2 and 4).
Cost: that of the oracles, for about as many iterations as scenarios bind, times a small factor.
"""

from collections.abc import Sequence

import numpy as np

from adalloc.algorithms.double_oracle import Generated, MatrixGameLp, double_oracle
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.slates.adversary import Adversary, attack_work
from adalloc.algorithms.slates.cascade import Layout, Mix, revenues
from adalloc.algorithms.slates.defender import Defender
from adalloc.algorithms.slates.dual_decomposition import DualDecomposition
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.lottery import Tolls

_QUICK_ATTACK = 5e7


class SlateOracles:
    def __init__(self, adversary: Adversary, defender: Defender, nominal: Layout, clock: Clock) -> None:
        self.adversary = adversary
        self.defender = defender
        self.nominal = nominal
        self.clock = clock
        self.best_guess: tuple[float, Mix] = (-1.0, {})  # by the worst ratio found, proved or not
        self.latest_odds: dict[int, float] = {}
        self._starts = [nominal]

    def payoffs(self, options: Sequence[Layout], rivals: Sequence[int]) -> Floats:
        return revenues(options, self.adversary.scenarios(rivals))

    def worst_rivals(self, mix: dict[Layout, float], value: float) -> tuple[Sequence[int], float]:
        """A quick search will do while it finds a scenario that hurts. Only the last one needs proof."""
        self._starts = sorted(mix, key=mix.__getitem__, reverse=True)
        attack = self.adversary.attack(mix, _QUICK_ATTACK)
        if attack.floor < attack.ratio and attack.ratio > value - 1e-9:
            attack = self.adversary.attack(mix, attack_work(self.clock))
        if attack.ratio > self.best_guess[0]:
            self.best_guess = (attack.ratio, mix)
        return attack.rivals if attack.ratio < value - 1e-11 else [], attack.floor

    def best_options(self, odds: dict[int, float], tolls: Tolls, value: float) -> tuple[Sequence[Layout], float]:
        self.latest_odds = odds
        scenarios = self.adversary.scenarios(list(odds))
        shares = np.array(list(odds.values()))
        layouts, ceiling = self.defender.reply(scenarios, shares, value, self._starts, self.clock)
        gains = revenues(layouts, scenarios) @ shares if layouts else []
        better = [layout for layout, gain in zip(layouts, gains, strict=True) if gain > value + 1e-11]
        return better, min(ceiling, 1.0)


def robust_mix(oracles: SlateOracles, start: Mix, lp: MatrixGameLp, gap: float) -> Generated[Layout, int]:
    """`start` is a plan to beat, and may be empty."""

    def is_done(state: Generated[Layout, int]) -> bool:
        oracles.clock.report(f"iteration {len(state.history)}, {len(state.options)} layouts", state.lower, state.upper)
        return state.upper - state.lower <= gap * state.upper

    if start:
        oracles.worst_rivals(dict(start), 1.0)
    state = double_oracle(
        oracles, {oracles.nominal: 1.0}, list(start), oracles.adversary.first(), lp, oracles.clock, is_done
    )
    state.upper = min(state.upper, 1.0)
    # A cut-short attack leaves the floor far too low to choose by.
    ratio, guess = oracles.best_guess
    if ratio > max(state.lower, 0) + 1e-9:
        state.mix = dict(guess)
    return state


def decomposition_bound(oracles: SlateOracles, mix: Mix, enough: float, workers: Workers) -> float:
    """From the latest odds, until the time ends or the bound is down to `enough`."""
    odds = oracles.latest_odds
    decomposition = DualDecomposition(oracles.adversary.scenarios(list(odds)), np.array(list(odds.values())), mix)
    return decomposition.bound(enough, oracles.clock, workers)


def even_odds_bound(oracles: SlateOracles, rivals: list[int]) -> float:
    """The best average ratio over these rivals, which no worst ratio exceeds."""
    odds = dict.fromkeys(rivals, 1 / len(rivals))
    value = 0.0
    while True:
        layouts, ceiling = oracles.best_options(odds, Tolls(np.zeros(0), 0.0), value)
        if not layouts or oracles.clock.expired:
            return ceiling
        value = float(oracles.payoffs(layouts, rivals).mean(axis=1).max())
