"""The most robust mix of layouts: the double oracle between a defender's layouts and an adversary's scenarios.

Source: Algorithm 1 of Tang, Robust Advertisement Allocation.
Guarantee: the best worst ratio with an exact oracle (Theorem 1), and 1 - delta of it with another (Theorems 2 and 4).
Cost: that of the oracles, for about as many iterations as scenarios bind, times a small factor.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.double_oracle import Generated, MatrixGameLp, double_oracle
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.slates.adversary import Adversary, attack_work
from adalloc.algorithms.slates.branch_and_bound import LayoutSearch
from adalloc.algorithms.slates.cascade import Layout, Mix, revenues
from adalloc.algorithms.slates.defender import Defender, Question
from adalloc.algorithms.slates.dual_decomposition import DualDecomposition
from adalloc.algorithms.slates.local_search import local_search
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.lottery import Tolls

_CHECKING_WORK = 5e7
_SMOOTHING = 0.15
_FADED = 0.01
_WIDE_GAP = 0.01
_MARGINS = (0.08, 0.04, 0.02, 0.01, 0.003)


class _Holding(NamedTuple):
    """Odds and tolls, which hold every plan down."""

    odds: dict[int, float]
    tolls: Tolls

    def towards(self, other: "_Holding", step: float) -> "_Holding":
        """Without the rivals that have faded."""
        odds = {
            rival: (1 - step) * self.odds.get(rival, 0) + step * other.odds.get(rival, 0)
            for rival in self.odds | other.odds
        }
        odds = {rival: share for rival, share in odds.items() if share > _FADED * step or rival in other.odds}
        total = sum(odds.values())
        by_item = (1 - step) * self.tolls.by_item + step * other.tolls.by_item
        credit = (1 - step) * self.tolls.credit + step * other.tolls.credit
        return _Holding({rival: share / total for rival, share in odds.items()}, Tolls(by_item, credit))


class SlateOracles:
    def __init__(self, adversary: Adversary, defender: Defender, nominal: Mix, clock: Clock) -> None:
        """`nominal` is a plan that keeps the rules."""
        self.adversary = adversary
        self.defender = defender
        self.nominal = nominal
        self.clock = clock
        self.best_guess: tuple[float, Mix] = (-1.0, {})  # by the worst ratio found, proved or not
        self.recent: _Holding | None = None  # the LP's odds swing widely, and their running mean holds plans lower
        self._starts = list(nominal)

    def payoffs(self, options: Sequence[Layout], rivals: Sequence[int]) -> Floats:
        return revenues(options, self.adversary.scenarios(rivals))

    def worst_rivals(self, mix: dict[Layout, float], value: float) -> tuple[Sequence[int], float]:
        """A quick search will do while it finds a scenario that hurts. Only the last one needs proof."""
        self._starts = sorted(mix, key=mix.__getitem__, reverse=True)
        odds = {} if self.recent is None else self.recent.odds
        attack = self.adversary.probe(mix, value, sorted(odds, key=odds.__getitem__, reverse=True))
        rivals = attack.rivals if attack.ratio < value - 1e-11 else []
        is_last = attack.ratio > value - 1e-9
        if not attack.is_proved and (is_last or attack.ratio > self.best_guess[0]):
            attack = self.adversary.attack(mix, attack_work(self.clock) if is_last else _CHECKING_WORK)
            rivals = [*rivals, *attack.rivals] if attack.ratio < value - 1e-11 else rivals
        if attack.ratio > self.best_guess[0]:
            self.best_guess = (attack.ratio, mix)
        return rivals, attack.floor

    def best_options(self, odds: dict[int, float], tolls: Tolls, value: float) -> tuple[Sequence[Layout], float]:
        scenarios = self.adversary.scenarios(list(odds))
        shares = np.array(list(odds.values()))
        question = Question(scenarios, shares, tolls.by_item, value - tolls.credit)
        layouts, ceiling = self.defender.reply(question, self._starts, self.clock)
        gains = revenues(layouts, scenarios) @ shares + list(map(tolls.net, layouts)) if layouts else []
        latest = _Holding(odds, tolls)
        self.recent = latest if self.recent is None else self.recent.towards(latest, _SMOOTHING)
        better = [layout for layout, gain in zip(layouts, gains, strict=True) if gain > value + 1e-11]
        if better and self.defender.oracle == "search" and self.adversary.is_vast:
            better += self.climbed(self.recent, self._starts[:2])[0]
        return better, min(ceiling + tolls.credit, 1.0)

    def climbed(self, holding: _Holding, starts: Sequence[Layout]) -> tuple[list[Layout], float]:
        """By local search, with the best of their scores."""
        scenarios = self.adversary.scenarios(list(holding.odds))
        shares = np.array(list(holding.odds.values()))
        rules = self.defender.rules._replace(toll=holding.tolls.by_item)
        found = [local_search(start, scenarios, shares, rules) for start in starts]
        return [layout for layout, _ in found], max(score for _, score in found)


def robust_mix(
    oracles: SlateOracles, start: Mix, lp: MatrixGameLp, gap: float, late: Clock | None = None
) -> Generated[Layout, int]:
    """`start` is a plan to beat, and may be empty. Once it is `late`, a gap that is still wide ends the search."""

    def is_done(state: Generated[Layout, int]) -> bool:
        oracles.clock.report(f"iteration {len(state.history)}, {len(state.options)} layouts", state.lower, state.upper)
        is_hopeless = late is not None and late.expired and state.upper > (1 + _WIDE_GAP) * oracles.best_guess[0]
        return state.upper - state.lower <= gap * state.upper or is_hopeless

    if start and lp.promises.are_kept(start):
        oracles.worst_rivals(dict(start), 1.0)
    state = double_oracle(oracles, oracles.nominal, list(start), oracles.adversary.first(), lp, oracles.clock, is_done)
    state.upper = min(state.upper, 1.0)
    # A cut-short attack leaves the floor far too low to choose by.
    ratio, guess = oracles.best_guess
    if ratio > max(state.lower, 0) + 1e-9:
        state.mix = dict(guess)
    return state


def searched_bound(oracles: SlateOracles, mix: Mix, clock: Clock) -> float:
    """From the recent odds. It is far quicker to prove the best known layout nearly best than best."""
    bound = 1.0
    if oracles.recent is None:
        return bound
    odds, tolls = oracles.recent
    scenarios = oracles.adversary.scenarios(list(odds))
    rules = oracles.defender.rules._replace(toll=tolls.by_item)
    value = oracles.climbed(oracles.recent, list(mix)[:10])[1]
    for margin in _MARGINS:
        floor = value + margin * (value + tolls.credit)
        search = LayoutSearch(scenarios, np.array(list(odds.values())), floor, rules)
        while not search.has_ended and not clock.expired:
            bound = min(bound, search.reply(clock)[1] + tolls.credit)
    return bound


def decomposition_bound(oracles: SlateOracles, mix: Mix, enough: float, workers: Workers) -> float:
    """From the recent odds, until the time ends or the bound is down to `enough`."""
    if oracles.recent is None:
        return 1.0
    odds, tolls = oracles.recent
    scenarios = oracles.adversary.scenarios(list(odds))
    return DualDecomposition(scenarios, np.array(list(odds.values())), mix, tolls).bound(enough, oracles.clock, workers)


def even_odds_bound(oracles: SlateOracles, rivals: list[int]) -> float:
    """The best average ratio over these rivals, which no worst ratio exceeds."""
    odds = dict.fromkeys(rivals, 1 / len(rivals))
    no_tolls = Tolls(0 * oracles.defender.rules.toll, 0.0)
    value = 0.0
    while True:
        layouts, ceiling = oracles.best_options(odds, no_tolls, value)
        if not layouts or oracles.clock.expired:
            return ceiling
        value = float(oracles.payoffs(layouts, rivals).mean(axis=1).max())
