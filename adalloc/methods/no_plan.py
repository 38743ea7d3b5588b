"""A plan within the constraints where greedy has none; or else an error that says what can be had instead."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np

from adalloc.algorithms.coverage.constraints.feasibility import UndecidedError, conflict_of, feasible_plan
from adalloc.algorithms.coverage.constraints.nearest_plan import Nearest, NearestSearch
from adalloc.algorithms.coverage.exact.milp_search import Milp
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.errors import LISTED_CHANNELS, AdallocError, InfeasibleError, SolverError, counted, figure
from adalloc.methods.contract import conflict
from adalloc.methods.run import AUTO_SECONDS

# In seconds, for a method that has no time limit and owes no proof.
_PATIENCE = 60.0
_LEAST_PATIENCE = 4.0
_NAMING = 30.0
_NEAREST = 4.0


def patience_for(instance: CoverageInstance, clock: Clock) -> Clock:
    """A floor within a bound's gap can be neither met nor ruled out, however long it takes. So it gets less time."""
    return clock.within(AUTO_SECONDS if instance.floors else _PATIENCE)


def plan_within_constraints(instance: CoverageInstance, milp: Milp, clock: Clock, patience: Clock | None) -> Ints:
    """`patience` has run since greedy began. It counts only if the user set no time limit."""
    floors = [floor.row for floor in instance.floors]
    if patience is not None and not clock.is_limited:
        clock = clock.within(max(patience.remaining, _LEAST_PATIENCE))
    try:
        plan = feasible_plan(instance, milp, clock.share(0.55) if floors else clock)
    except UndecidedError:
        nearest = NearestSearch(instance, floors, milp).run(clock.with_grace(0.8)) if floors else None
        if nearest is None:
            raise
        if nearest.miss == 0:
            return nearest.plan
        raise _with_plan(_floors_error(instance, floors, nearest), instance, nearest) from None
    if plan is None:
        raise _conflict_error(instance, milp, clock.with_grace(0.8))
    return plan


def _floors_error(instance: CoverageInstance, floors: list[int], nearest: Nearest) -> AdallocError:
    sentences = _nearest_sentences(instance, floors, floors, nearest)
    if nearest.least_miss > 0:
        return _conflict(instance, floors, is_smallest=len(floors) == 1, sentences=sentences)
    opening = "No plan was found that keeps the constraints, and none was ruled out."
    advice = 'Lower each min to what that plan has, or set a longer "time_limit".'
    return SolverError(
        " ".join([opening, *sentences, advice]), code="constraints_undecided", constraints=_names(instance, floors)
    )


def _conflict_error(instance: CoverageInstance, milp: Milp, clock: Clock) -> AdallocError:
    constraints = _constraints_of(instance)
    group, is_smallest = conflict_of(instance, milp, clock.share(0.6).within(_NAMING))
    if not group:
        goal = _goal(instance)
        return InfeasibleError(
            f"No plan meets {goal} within the capacities and groups, even without constraints.",
            code="no_plan_without_constraints",
        )
    clock = clock.with_grace(0.5).within(_NEAREST)
    if constraints.has_own[group].any():
        return _conflict(instance, group, is_smallest)
    # One constraint is missed alone, unless the others have a conflict of their own.
    every_row = np.flatnonzero(~constraints.has_own).tolist()
    for loose in [group, every_row] if len(group) == 1 else [every_row]:
        if (nearest := NearestSearch(instance, loose, milp).run(clock)) is not None:
            sentences = _nearest_sentences(instance, group, loose, nearest)
            return _with_plan(_conflict(instance, group, is_smallest, sentences), instance, nearest)
    return _conflict(instance, group, is_smallest)


def _constraints_of(instance: CoverageInstance) -> Constraints:
    assert instance.constraints is not None
    return instance.constraints


def _goal(instance: CoverageInstance) -> str:
    return "the budget" if instance.target is None else f"the target {figure(instance.target)}"


def _names(instance: CoverageInstance, rows: Sequence[int]) -> list[str]:
    return [_constraints_of(instance).names[row] for row in rows]


def _conflict(
    instance: CoverageInstance, group: Sequence[int], is_smallest: bool, sentences: Sequence[str] = ()
) -> InfeasibleError:
    """`sentences` come before the cause."""
    cause = conflict(f"{_goal(instance)} and the channels' own limits", _names(instance, group), is_smallest)
    return cause.with_context("".join(f"{sentence} " for sentence in sentences))


def _nearest_sentences(
    instance: CoverageInstance, rows: Sequence[int], loose: Sequence[int], nearest: Nearest
) -> list[str]:
    """`rows` are named. The search could miss those that are `loose`."""
    constraints = _constraints_of(instance)
    totals = instance.totals(nearest.plan)
    missed = np.flatnonzero(constraints.misses(totals)).tolist()
    levels = [_level_clause(instance, row, float(totals.value[row])) for row in rows if row in missed]
    if others := len(set(missed) - set(rows)):
        levels.append(f"a miss in {counted(others, 'other constraint')}")
    sentences = [f"The nearest plan found has {'; and '.join(levels)}."]
    plan = "plan" if len(loose) == len(constraints) else "plan within the other constraints"
    if len(loose) == 1 and math.isfinite(nearest.least_miss):
        [row] = loose
        is_short = totals.value[row] < constraints.least[row]
        limits = constraints.loosened(np.full(len(constraints), nearest.least_miss))
        bound = _level(instance, row, (limits.least if is_short else limits.most)[row], rounds_up=is_short)
        sentences.append(f"No {plan} has {'more' if is_short else 'less'} than {bound}.")
    elif nearest.least_miss > 0:
        worst = _percent(nearest.miss, rounds_up=True)
        least = _percent(nearest.least_miss, rounds_up=False)
        sentences.append(f"Its largest miss is {worst} of the limit, and every {plan} misses one by {least} or more.")
    return [*sentences, *_purchase_sentences(instance, nearest.plan)]


def _level_clause(instance: CoverageInstance, row: int, total: float) -> str:
    constraints = _constraints_of(instance)
    is_short = total < constraints.least[row]
    side = (
        f"below its min {figure(constraints.least[row])}"
        if is_short
        else f"above its max {figure(constraints.most[row])}"
    )
    return f'{_level(instance, row, total, rounds_up=not is_short)} in "{constraints.names[row]}", {side}'


def _level(instance: CoverageInstance, row: int, total: float, rounds_up: bool) -> str:
    """Rounded so that it stays true, and so that a limit which is set to it can be met."""
    text = _rounded(total, 6, rounds_up)
    for floor in instance.floors:
        if floor.row == row and (whole := _constraints_of(instance).whole_of(floor, instance.audience.weight)):
            return f"{text} ({_percent(total / whole, rounds_up)})"
    return text


def _percent(share: float, rounds_up: bool) -> str:
    return f"{_rounded(100 * share, 3, rounds_up)}%"


def _rounded(number: float, digits: int, rounds_up: bool) -> str:
    context = Context(prec=digits, rounding=ROUND_CEILING if rounds_up else ROUND_FLOOR)
    return figure(float(context.plus(Decimal(f"{number:.13g}"))))


def _purchase_sentences(instance: CoverageInstance, plan: Ints) -> list[str]:
    if instance.slots is None:
        return []
    bought = [f"{plan[channel]:,} of {instance.slots.labels[channel]}" for channel in np.flatnonzero(plan).tolist()]
    more = f" and {counted(len(bought) - LISTED_CHANNELS, 'more channel')}" if len(bought) > LISTED_CHANNELS else ""
    return [f"That plan buys {', '.join(bought[:LISTED_CHANNELS]) or 'nothing'}{more}."]


def _with_plan(error: AdallocError, instance: CoverageInstance, nearest: Nearest) -> AdallocError:
    if instance.slots is not None:
        error.nearest_plan = instance.slots.frame(nearest.plan)
    return error
