"""From an instance to a bound that needs no solver, by its objective's own relaxation."""

import math
from dataclasses import replace

from adalloc.algorithms.coverage.bounds.floor_prices import boosted
from adalloc.algorithms.coverage.bounds.relaxation import Bound, Relaxation, Subproblem, bound_under_line
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_QUICK_EDGES = 200_000  # a relaxation this small is worked out even when time is up
_WHOLE_STEP = 0.999  # with whole scores, a better plan is better by 1


def bound_within(
    instance: CoverageInstance, rules: PurchaseRules, relaxation: Relaxation, incumbent: float, steps: int, clock: Clock
) -> tuple[Bound, Relaxation]:
    """Bound the plans within `rules`, a narrowing of the instance's own. Also returns the next warm start."""
    narrowed = rules.narrowed()
    if narrowed is None or instance.misses_a_floor(narrowed.capacity):
        return Bound.at_minimum(-math.inf, rules), relaxation
    rules = narrowed
    if rules.open_units == 0 and instance.completer is None:
        return Bound.at_minimum(instance.score(rules.minimum), rules), relaxation
    bound, relaxation = relaxation.bound(_subproblem(instance, rules, incumbent), steps, clock)
    return replace(bound, score=instance.round_bound(bound.score)), relaxation


def _subproblem(instance: CoverageInstance, rules: PurchaseRules, incumbent: float) -> Subproblem:
    """A plan that meets the floors scores no less at their prices, so a bound at those prices holds for it."""
    priced = instance.priced
    offset = 0.0
    if priced is not instance and instance.target is None:
        offset = -boosted(instance.own_floors, instance.floor_prices)[1]
    return Subproblem(
        audience=priced.audience,
        rules=rules,
        enough=None if instance.target is None else priced.enough,
        incumbent=incumbent,
        worthwhile=incumbent + _WHOLE_STEP if instance.has_whole_scores else incumbent,
        offset=offset,
        floors=instance.floors,
        floor_weight=instance.audience.weight,
        target=None if instance.target is None else instance.enough,
    )


def marginal_bound(instance: CoverageInstance, plan: Ints) -> float:
    """A submodular value is at most the plan's, plus each unit's gain on top of it. Loose, but one pass."""
    objective = instance.objective
    problem = _subproblem(replace(instance, constraints=None), instance.tight_rules(), -math.inf)
    return instance.round_bound(bound_under_line(problem, objective.value(plan), objective.gains(plan)).score)


def solver_free_bound(instance: CoverageInstance, plan: Ints, steps: int, clock: Clock) -> float:
    """No plan scores more than this. `plan` guides the search, and need not be feasible."""
    incumbent = instance.score(plan)
    if clock.expired and instance.audience.edge_count > _QUICK_EDGES and instance.traits.is_submodular:
        return max(marginal_bound(instance, plan), incumbent)
    bound, _ = bound_within(instance, instance.tight_rules(), instance.relaxation_at(plan), incumbent, steps, clock)
    return max(bound.score, incumbent)
