"""The protocol of an objective. docs/extending.md shows how to add one.

An objective must state each customer's chance, and a relaxation that bounds it. Every other member has a default that
is slow but safe: it claims no trait, no MILP and no cuts, so no search lends it another objective's bound.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from adalloc.algorithms.coverage.bounds.relaxation import Relaxation
from adalloc.algorithms.coverage.bounds.separation import Separator
from adalloc.algorithms.coverage.exposures.gains import FREE
from adalloc.algorithms.coverage.purchases.block_moves import Response
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import AtLeast, Audience
from adalloc.instances.arrays.purchase_rules import LinearRules, PurchaseRules


class Traits(NamedTuple):
    """All that a search may ask about an objective."""

    is_submodular: bool = False  # a unit's gain only falls as a plan grows, so greedy is quick and good
    is_all_or_nothing: bool = False  # every chance is 0 or 1, so whole weights give whole values
    is_set_cover: bool = False  # a channel's first unit reaches all its customers, and nothing else counts
    has_fine_units: bool = False  # plans have thousands of units, which are moved in bulk
    needs_blocks: bool = False  # one unit says little about the next, so greedy weighs whole blocks
    has_quick_bounds: bool = False  # a bound costs about as much as a plan, so trying many of them pays
    has_cuts: bool = False  # `separator` works
    suits_a_milp: bool = False  # the LP of its `statement` is tight


class Remainder(NamedTuple):
    """A plan of the whole is `bought` plus units of `channels`. It is worth `value` plus what those units are worth."""

    objective: "Objective"
    rules: PurchaseRules
    channels: Ints
    bought: Ints
    value: float


@dataclass(frozen=True, eq=False)
class Objective(ABC):
    """The sum over the customers of their weight times their chance. No further unit lowers a chance."""

    audience: Audience
    feature: ClassVar[str] = "this objective"  # what a method names when it refuses

    @abstractmethod
    def chances(self, units: Ints) -> Floats:
        """By customer, between 0 and 1. They do not depend on the weights, and are 0 for a customer without an edge."""

    @abstractmethod
    def relaxation(self, rules: PurchaseRules, plan: Ints) -> Relaxation:
        """One that is tight near the plan."""

    @cached_property
    def traits(self) -> Traits:
        return Traits()

    def weighted(self, weight: Floats) -> Self:
        return replace(self, audience=self.audience.weighted(weight))

    def remainder(self, rules: LinearRules) -> Remainder:
        """What is left to decide within the rules. An objective that can fold the minimums into its data does so."""
        return self.undivided(rules)

    def undivided(self, rules: PurchaseRules) -> Remainder:
        """The remainder that keeps every channel. Only those that are ruled out lose their edges."""
        objective = replace(self, audience=self.audience.only(rules.capacity > 0))
        return Remainder(objective, rules, np.arange(rules.channel_count), np.zeros_like(rules.minimum), 0.0)

    # What heuristics need

    def value(self, units: Ints) -> float:
        return float((self.audience.weight * self.chances(units)).sum())

    @cached_property
    def useful_units(self) -> Floats:
        """By channel, a number of units past which one more adds nothing."""
        return np.full(self.audience.channel_count, np.inf)

    def gains(self, units: Ints) -> Floats:
        """What one more unit of each channel adds. Unless the objective is submodular, an estimate will do."""
        return self.block_gains(units, units + 1)

    def block_gains(self, units: Ints, most: Ints) -> Floats:
        """What raising one channel to `most` adds, for each channel."""
        return self._changes(units, most)

    def losses(self, units: Ints, kept: Ints) -> Floats:
        """What cutting one channel down to `kept` loses, for each channel."""
        return -self._changes(units, kept)

    def response(self, units: Ints) -> Response:
        """For rows of other units: what each changes the value by, when the other channels stay as they are."""

        def changes(others: Ints) -> Floats:
            return np.array([self._change(units, row) for row in others])

        return changes

    def _change(self, units: Ints, other: Ints) -> Floats:
        change = np.zeros(len(units))
        if (other > units).any():
            change += self.block_gains(units, np.maximum(other, units))
        if (other < units).any():
            change -= self.losses(units, np.minimum(other, units))
        return change

    def _changes(self, units: Ints, other: Ints) -> Floats:
        before = self.value(units)
        changes = np.zeros(len(units))
        for channel in np.flatnonzero(other != units).tolist():
            changed = units.copy()
            changed[channel] = other[channel]
            changes[channel] = self.value(changed) - before
        return changes

    def fill(self, units: Ints, rules: LinearRules, target: float, clock: Clock) -> Ints:
        """Add units greedily until the money runs out or the target is met."""
        units = units.copy()
        while self.value(units) < target and not clock.expired:
            channel = self.best_bargain(units, rules, self.gains(units))
            if channel is None:
                break
            units[channel] += 1
        return units

    def best_bargain(self, units: Ints, rules: LinearRules, gains: Floats) -> int | None:
        """Among the channels whose next unit fits and gains anything."""
        is_open = units < np.minimum(rules.affordable(units), self.useful_units)
        if rules.rows is not None:
            is_open &= ~rules.rows.blocks(units)
        ratio = np.where(is_open, gains, 0) / np.maximum(rules.surrogate_cost, FREE)
        return int(ratio.argmax()) if ratio.any() else None

    def fill_work(self, rules: LinearRules, has_target: bool) -> float:
        """About how many units a search must handle one by one. The rules allow only useful ones."""
        if has_target:
            return 0.0  # only greedy can tell how many the target takes
        further = (rules.capacity - rules.minimum).astype(float)
        is_paid = rules.cost > 0
        affordable = rules.budget / rules.cost[is_paid].min() if is_paid.any() else 0.0
        return float(further[~is_paid].sum() + min(further[is_paid].sum(), affordable))

    def keeps_greedy_guarantee(self, rules: LinearRules) -> bool:
        return False

    def peak(self, rules: LinearRules, start: Floats | None, clock: Clock) -> Floats | None:
        """A fractional plan that is locally best near `start`, if the objective has a smooth form to climb."""
        return None

    # What solvers need

    @property
    def statement(self) -> AtLeast | None:
        """The data from which `formulations/coverage` builds its exact MILP, if it has one."""
        return None

    def separator(self, rules: PurchaseRules, part: Ints | None) -> Separator:
        """Cuts for the plans within the rules. No cut mixes customers of different parts."""
        raise NotImplementedError("Only an objective with the trait `has_cuts` has a separator.")

    @property
    def majorant(self) -> "Objective | None":
        """An objective that has cuts, and gives no customer a lower chance."""
        return self if self.traits.has_cuts else None
