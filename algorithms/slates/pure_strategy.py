"""The best single layout: search against the scenarios so far, and add the scenario that hurts it most.

Source: the pure strategy setting of Tang, Robust Advertisement Allocation, §8.1. The search is adalloc's own.
Guarantee: the optimum among single layouts, if it ends.
Cost: local searches, then branch and bound; at worst exponential.
"""

import math

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.slates.adversary import Adversary, attack_work
from adalloc.algorithms.slates.branch_and_bound import LayoutSearch
from adalloc.algorithms.slates.cascade import Layout
from adalloc.algorithms.slates.layout_rules import LayoutRules
from adalloc.algorithms.slates.local_search import WORST, local_search


class PureSearch:
    def __init__(
        self, adversary: Adversary, rules: LayoutRules, first: Layout, bound: float, gap: float, clock: Clock
    ) -> None:
        """`bound` is any known one, such as that of the best mix."""
        self.best = first
        self.value = -math.inf
        self.bound = bound
        self._adversary = adversary
        self._rivals = adversary.first()
        self._rules = rules
        self._gap = gap
        self._clock = clock
        self._offer(first)

    @property
    def is_proved(self) -> bool:
        return self.bound - self.value <= self._gap * self.bound + 1e-10

    def _offer(self, layout: Layout) -> None:
        attack = self._adversary.attack({layout: 1.0}, attack_work(self._clock))
        self._rivals = list(dict.fromkeys(self._rivals + attack.rivals))
        if attack.ratio > self.value:
            self.best = layout
            self.value = attack.ratio

    def _goes_on(self) -> bool:
        self._clock.report("searching single layouts", self.value, self.bound)
        return not self.is_proved and not self._clock.expired

    def climb_from(self, start: Layout) -> None:
        while self._goes_on():
            layout, score = local_search(start, self._adversary.scenarios(self._rivals), WORST, self._rules)
            if score <= self.value + 1e-10:
                return
            self._offer(layout)

    def prove(self) -> None:
        search = None
        while self._goes_on():
            search = search or LayoutSearch(
                self._adversary.scenarios(self._rivals), WORST, self.value + 1e-11, self._rules
            )
            layouts, ceiling = search.reply(self._clock, work=1e8)
            self.bound = min(self.bound, ceiling)
            if layouts:
                self._offer(layouts[0])
                search = None  # there may be a new scenario
            elif search.has_ended:
                return
