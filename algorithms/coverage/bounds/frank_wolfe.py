"""Lower the Lovász envelope over some menus, until the best mixture of options under it is as small as it gets.

Each step takes the envelope at the mixture so far, and moves the mixture towards the best one under it, as Frank and
Wolfe do. An average of envelopes is an envelope too, and soon a lower one than the last.

Source: adalloc's own.
Guarantee: no plan scores more, after any number of steps.
Cost: for each step, the envelope for the objective and for each floor, and the best purchase under them.
"""

import math
from typing import Protocol

import numpy as np

from adalloc.algorithms.coverage.bounds.lovasz_envelope import LovaszEnvelope
from adalloc.algorithms.coverage.bounds.menus import Menus
from adalloc.algorithms.coverage.bounds.relaxation import Subproblem
from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.audience import AtLeast, View

KNOTS = 5  # for each channel, beside its corners and those near the fractional plan
_FEW_STEPS = 30  # a caller who allows fewer gets them all
_MANY_STEPS = 100  # a caller who allows these cannot count on branching, so a stall must last longer
_STALL = 8  # a window of steps must take this many even shares of the bound's excess off it, or branching pays better


class Purchase(Protocol):
    """Its amounts begin with the shares of the menus' options. What follows them is averaged along."""

    def best_under(self, tables: Floats) -> Optimum:
        """For the objective and each floor, `tables` have the value of each option, and then a constant."""

    def regret(self, amounts: Floats, best: Optimum) -> float:
        """How much these amounts lose against the best ones, or infinity if that is not known."""


class FrankWolfe:
    def __init__(self, problem: Subproblem, exposures: int, menus: Menus, purchase: Purchase, first: Floats) -> None:
        self._problem = problem
        self._menus = menus
        self._purchase = purchase
        self._amounts = first
        near = menus.least + menus.by_channel(self._shares * menus.halfway(menus.knots.further))
        counted = [AtLeast(problem.audience.weighted(problem.floor_weight), exposures)]
        for floor in problem.floors:
            counted.append((floor.view or View(exposures)).among(counted[0].audience, floor.is_member))
        self._envelopes = [LovaszEnvelope(*each, menus.least, menus.knots, near) for each in counted]

    @property
    def _shares(self) -> Floats:
        return self._amounts[: len(self._menus.paid)]

    def _tables(self) -> Floats:
        mixture = self._menus.mixture(self._shares)
        heights = [envelope.heights(mixture) for envelope in self._envelopes]
        return np.array([np.append(self._menus.values(each), each.constant) for each in heights])

    def run(self, steps: int, clock: Clock) -> tuple[Optimum, Floats]:
        """The lowest bound, and the last amounts."""
        worthwhile = self._problem.worthwhile
        best_under = self._purchase.best_under
        average = self._tables()
        best = best_under(average)
        self._amounts = self._amounts + (best.amounts - self._amounts) / 6
        scores = [best.score]
        regret = math.inf
        window = 2 if steps < _MANY_STEPS else steps // 10
        for step in range(steps):
            if best.score <= worthwhile + CLOSED * abs(worthwhile) or best.score == -math.inf or clock.expired:
                break
            too_little = min(best.score - worthwhile, abs(best.score)) * _STALL / steps
            has_stalled = step >= window and scores[-window - 1] - best.score < too_little
            if (has_stalled or regret < 6 / window * too_little) and steps >= _FEW_STEPS:
                break
            tables = self._tables()
            latest = best_under(tables)
            regret = self._purchase.regret(self._amounts, latest)
            average += (tables - average) * 2.5 / (step + 3.5)
            best = min(best, latest, best_under(average), key=lambda each: each.score)
            self._amounts += (latest.amounts - self._amounts) * 2 / (step + 10)
            scores.append(best.score)
        return best, self._amounts
