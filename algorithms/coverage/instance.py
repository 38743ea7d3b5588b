"""A coverage problem as arrays: what to count, what may be bought, and what is asked."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adalloc.algorithms.completion import Completer
from adalloc.algorithms.coverage.bounds.bundle_relaxation import BundleRelaxation
from adalloc.algorithms.coverage.bounds.floor_prices import boosted, floor_prices
from adalloc.algorithms.coverage.bounds.menu_relaxation import MenuRelaxation
from adalloc.algorithms.coverage.bounds.relaxation import Relaxation
from adalloc.algorithms.coverage.objectives.choice import objective_for
from adalloc.algorithms.coverage.objectives.objective import Objective, Remainder, Traits
from adalloc.algorithms.coverage.purchases.block_moves import BlockMoves, Moves
from adalloc.algorithms.coverage.purchases.bundle_moves import BundleMoves
from adalloc.algorithms.coverage.purchases.lazy_greedy import LARGER_UNITS
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.audience import Audience, View
from adalloc.instances.arrays.bundle_prices import BundlePrices
from adalloc.instances.arrays.constraints import Constraints, Floor, Totals
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK, LinearRules, PurchaseRules
from adalloc.instances.arrays.slots import Slots
from adalloc.instances.limits import check_size

_FAR_DEARER = 100
_BATCH = 0.85
_LARGE_BATCH = 0.5
_MANY_EDGES = 1_000_000


@dataclass(frozen=True, eq=False)
class CoverageInstance:
    """Every search maximises a score: the reach or, with a target, minus the cost."""

    objective: Objective
    rules: PurchaseRules
    target: float | None = None
    constraints: Constraints | None = None  # their linear rows are in the rules too
    completer: Completer | None = None  # only where constraints have variables of the user's own
    slots: Slots | None = None  # the channels in the user's terms

    @property
    def audience(self) -> Audience:
        return self.objective.audience

    @property
    def traits(self) -> Traits:
        """Cuts hold only the objective's own reach, so a rule on another one rules them out."""
        return self.objective.traits._replace(has_cuts=False) if self._views else self.objective.traits

    @cached_property
    def _views(self) -> list[View]:
        """What some constraint counts in place of the objective's own reach."""
        return [] if self.constraints is None else list(filter(None, self.constraints.counted_views))

    @cached_property
    def _other_objectives(self) -> dict[View, Objective]:
        return {view: objective_for(*view.of(self.audience)) for view in self._views}

    @property
    def majorant(self) -> Objective | None:
        return None if self._views else self.objective.majorant

    def objective_at(self, view: View | None) -> Objective:
        return self._other_objectives[view] if view else self.objective

    def block_moves(self, rules: PurchaseRules) -> Moves | None:
        """For a narrowing of the instance's own rules. None where greedy can go unit by unit."""
        batch = _BATCH if self.audience.edge_count < _MANY_EDGES else _LARGE_BATCH
        if isinstance(rules.prices, BundlePrices):
            return BundleMoves(self.objective.response, self.objective.value, rules, rules.prices, batch)
        if rules.prices.pieces is None or not (rules.has_pieces or self.traits.needs_blocks):
            return None
        pieces = rules.prices.pieces.within(rules.minimum, rules.capacity)
        return BlockMoves(self.objective.response, self.objective.value, rules, pieces, batch)

    def relaxation_at(self, plan: Ints) -> Relaxation:
        """Only menus can price a floor with a view of its own, or the terms of a bundle."""
        stated = self.objective.statement
        if isinstance(self.rules.prices, BundlePrices) and stated is not None:
            return BundleRelaxation(stated.exposures, plan.astype(float))
        if self._views and self.audience.is_poisson and stated is not None:
            return MenuRelaxation(stated.exposures, plan.astype(float))
        return self.objective.relaxation(self.rules, plan)

    def fill(self, units: Ints, rules: PurchaseRules, enough: float, clock: Clock) -> Ints:
        """Greedy at prices that cannot be too low. A fee that is paid lowers those, so greedy may then go on."""
        if (moves := self.block_moves(rules)) is not None:
            return moves.fill(units, enough, clock)
        while True:
            linear = rules.restricted(units)
            filled = self.objective.fill(units, linear, enough, clock)
            if linear is rules or (filled == units).all() or clock.expired:
                return filled
            units = filled

    def under(
        self, constraints: Constraints | None, completer_of: Callable[[Constraints], Completer] | None = None
    ) -> "CoverageInstance":
        """With these constraints in place of its own."""
        if constraints is None:
            return replace(self, rules=self.rules.with_rows(None), constraints=None, completer=None)
        completer = completer_of(constraints) if completer_of is not None and constraints.has_own.any() else None
        rules = self.rules.with_rows(constraints.linear_rows())
        return replace(self, rules=rules, constraints=constraints, completer=completer)

    @property
    def floors(self) -> list[Floor]:
        return [] if self.constraints is None else self.constraints.floors

    @property
    def own_floors(self) -> list[Floor]:
        """Those that count the objective's own reach, and so can be priced into its weights."""
        return [floor for floor in self.floors if not floor.view]

    def misses_a_floor(self, units: Ints) -> bool:
        """Among those with a view of their own, which a relaxation may leave out."""
        return any(self._is_short(floor, units) for floor in self.floors if floor.view)

    def _is_short(self, floor: Floor, units: Ints) -> bool:
        return bool(self._reached(floor.view, units)[floor.is_member].sum() < floor.least)

    def _reached(self, view: View | None, units: Ints) -> Floats:
        objective = self.objective_at(view)
        return objective.audience.weight * objective.chances(units)

    @cached_property
    def floor_prices(self) -> Floats:
        def reached_at(prices: Floats) -> Floats:
            priced = self.at_prices(prices)
            plan = priced.fill(self.rules.minimum, self.rules, priced.enough, Clock())
            return self.audience.weight * self.objective.chances(plan)

        return floor_prices(self.own_floors, reached_at) if self.own_floors else np.zeros(0)

    def at_prices(self, prices: Floats) -> "CoverageInstance":
        """With the floors priced into the weights and the target, and otherwise dropped."""
        factor, raised = boosted(self.own_floors, prices)
        target = None if self.target is None else self.target + raised
        return CoverageInstance(self.objective.weighted(self.audience.weight * factor), self.rules, target)

    @property
    def priced(self) -> "CoverageInstance":
        """At the floors' own prices, or as it is if they need none."""
        return self.at_prices(self.floor_prices) if self.floor_prices.any() else self

    def of_segment(self, is_member: Flags, view: View | None = None) -> "CoverageInstance":
        """Only these customers count. Its floors mean nothing under another view."""
        objective = objective_for(*view.of(self.audience)) if view else self.objective
        return replace(self, objective=objective.weighted(objective.audience.weight * is_member))

    def short_segments(self, units: Ints) -> "CoverageInstance | None":
        """The segments whose floors the plan misses, as one."""
        reached = self.audience.weight * self.objective.chances(units)
        short = [floor.is_member for floor in self.own_floors if reached[floor.is_member].sum() < floor.least]
        if short:
            return self.of_segment(np.any(short, axis=0))
        others = (floor for floor in self.floors if floor.view and self._is_short(floor, units))
        return next((self.of_segment(floor.is_member, floor.view) for floor in others), None)

    def totals(self, units: Ints) -> Totals:
        """Each constraint's sum, without the user's own variables."""
        if self.constraints is None:
            return Totals(np.zeros(0), np.zeros(0))
        counted = self.constraints.counted_views
        reached = {view: self._reached(view, units) for view in counted}
        return self.constraints.totals(units, reached)

    def keeps_constraints(self, units: Ints) -> bool:
        if self.constraints is None:
            return True
        totals = self.totals(units)
        if self.constraints.broken(totals).any():
            return False
        return self.completer is None or self.completer.complete(totals).values is not None

    def is_undecided(self, units: Ints) -> bool:
        """Whether the user's own variables may suit the plan, though no values for them were found."""
        if self.completer is None or replace(self, completer=None).score(units) == -math.inf:
            return False
        return not self.completer.complete(self.totals(units)).is_decided

    @property
    def enough(self) -> float:
        """The reach that meets the target."""
        return math.inf if self.target is None else self.target * (1 - ROUNDING_SLACK)

    @property
    def sign(self) -> int:
        """What turns a score into the reach or the cost, and back."""
        return 1 if self.target is None else -1

    def as_value(self, score: float) -> float:
        return self.sign * score + 0.0  # never minus zero

    def score(self, units: Ints) -> float:
        """Minus infinity for a plan that breaks a rule or misses the target."""
        if not self.rules.allows(units) or not self.keeps_constraints(units):
            return -math.inf
        reach = self.objective.value(units)
        if self.target is None:
            return reach
        return -self.rules.spend(units) if reach >= self.enough else -math.inf

    def tight_rules(self) -> PurchaseRules:
        """The rules without units that no best plan needs: those that do not fit, or add nothing and save nothing."""
        rules = self.rules
        wanted = np.maximum(self.objective.useful_units, rules.prices.last_break)
        for other in self._other_objectives.values():
            wanted = np.maximum(wanted, other.useful_units)
        wanted = np.maximum(wanted, np.maximum(rules.units_for_min_spend(), rules.minimum))
        if self.constraints is not None:
            wanted = np.maximum(wanted, self.constraints.wanted_units())
        return rules.within(rules.minimum, np.minimum(rules.affordable(rules.minimum), wanted).astype(np.int64))

    def without_dear_channels(self, rules: PurchaseRules, score: float) -> PurchaseRules:
        """For a target: a unit that costs far more than a known plan is in no better one, but sets a model's scale."""
        if self.target is None:
            return rules
        is_dear = rules.relaxed().cost > _FAR_DEARER * -score
        return rules.within(rules.minimum, np.where(is_dear, rules.minimum, rules.capacity))

    def check_units(self) -> None:
        """Units that are not fine are bought one at a time, so refuse a budget that has use for too many."""
        if not self.traits.has_fine_units:
            size = self.objective.fill_work(self.tight_rules().relaxed(), self.target is not None)
            check_size("units", size, "The problem has use for about {} units", LARGER_UNITS)

    @cached_property
    def _reachable_weight(self) -> Floats:
        return self.audience.weight[self.audience.has_an_edge]

    @cached_property
    def has_whole_scores(self) -> bool:
        """If so, a bound can be rounded down."""
        if self.target is not None:
            return self.rules.prices.is_whole
        return self.traits.is_all_or_nothing and bool((self._reachable_weight % 1 == 0).all())

    def round_bound(self, bound: float, tolerance: float = 1e-10) -> float:
        """Tighten a bound, known to a relative tolerance, to a score that a plan can have."""
        if self.has_whole_scores and math.isfinite(bound):
            bound = min(bound, math.floor(bound + tolerance * (abs(bound) + 1)))
        return min(bound, float(self._reachable_weight.sum()) if self.target is None else 0.0)

    def remainder(self, rules: PurchaseRules) -> "Reduction":
        """What is left to decide within `rules`, a narrowing of the instance's own."""
        if self.constraints is not None or not isinstance(rules, LinearRules):
            # Floors count what the minimums reach, and a discount counts what they cost.
            return self._reduction(self.objective.undivided(rules))
        return self._reduction(self.objective.remainder(rules))

    def _reduction(self, left: Remainder) -> "Reduction":
        instance = replace(self, objective=left.objective, rules=left.rules, slots=None)
        if self.target is None:
            return Reduction(instance, left.channels, left.bought, left.value)
        instance = replace(instance, target=max(self.enough - left.value, 0))
        return Reduction(instance, left.channels, left.bought, -self.rules.spend(left.bought))


@dataclass(frozen=True, eq=False)
class Reduction:
    """A smaller instance, and the way back from its plans."""

    instance: CoverageInstance
    channels: Ints  # the position of each of its channels in the whole instance
    bought: Ints
    score: float  # of what is already bought

    def whole_plan(self, units: Ints) -> Ints:
        plan = self.bought.copy()
        plan[self.channels] += units
        return plan

    def part_of(self, plan: Ints) -> Ints:
        part: Ints = (plan - self.bought)[self.channels]
        return part
