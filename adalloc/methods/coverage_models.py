"""Coverage models for users, and the way back for one that they have added to."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from adalloc.algorithms.coverage.exact.cutting_planes import CuttingPlanes
from adalloc.algorithms.coverage.exact.presolve import narrow, probe
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.coverage.heuristics.greedy import greedy, trim
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.formulations.coverage.plan_values import load_coverage
from adalloc.formulations.extensions.domains import gaps_as_rows
from adalloc.formulations.extensions.extension import (
    Extension,
    Origin,
    added_rows,
    load_values,
    mark_origin,
    origin_of_model,
    read_extension,
)
from adalloc.formulations.row_table import keeps
from adalloc.formulations.solvers.export import Formulation
from adalloc.formulations.solvers.session import solve_model
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InfeasibleError, InputError, SolverError
from adalloc.instances.problem import Problem
from adalloc.methods.contract import ADDED_CONFLICT, ADDED_NOTE, refusal
from adalloc.methods.coverage_search import first_plan, search_for_proof
from adalloc.methods.run import Run, limits_of
from adalloc.methods.solvers.coverage import CoverageMilp, instance_model, units_of
from adalloc.methods.solvers.cuts import model_with_cuts

RELAXATION_TOLERANCE = 1e-5
_FLAT_OPTIMUM = 3e-6  # among many units of impressions, countless plans lie closer than this to the best

Meanings = Sequence[Mapping[str, Any]]  # of each channel: its name, and any advertiser or period


def _handed_out(model: Any, problem: Problem, meanings: Meanings, relax: bool) -> Formulation:
    names = [tuple(each.values()) if len(each) > 1 else each["channel"] for each in meanings]
    model.units_of = dict(zip(names, model.units.values(), strict=True))
    labels = [f"units_of[{name!r}]" for name in names]
    mark_origin(model, problem, relax, model.units, labels, None if model.component("cuts") is None else "cuts")
    return Formulation(model, {f"units({number})": each for number, each in enumerate(meanings)})


def whole_formulation(problem: Problem, instance: CoverageInstance, meanings: Meanings, relax: bool) -> Formulation:
    return _handed_out(instance_model(instance, relax), problem, meanings, relax)


def check_cuts_apply(instance: CoverageInstance, other: str) -> None:
    if not instance.traits.has_cuts:
        feature = (
            'a floor on one advertiser\'s reach, or with its own "exposures" or "periods"'
            if instance.objective.traits.has_cuts
            else instance.objective.feature
        )
        raise refusal("cuts", feature, [other])


def cuts_formulation(
    problem: Problem, instance: CoverageInstance, meanings: Meanings, run: Run, relax: bool
) -> Formulation:
    """With first cuts only. For a file, it gets the cuts that give it the problem's optimum."""
    check_cuts_apply(instance, "coverage")
    master_of = CoverageMilp(run.solver).master

    def formulation(planes: CuttingPlanes) -> Formulation:
        return _handed_out(model_with_cuts(planes.instance, planes.index, planes.cuts, relax), problem, meanings, relax)

    def solved() -> Formulation:
        proving = replace(run, gap=_FLAT_OPTIMUM) if instance.traits.has_fine_units else run
        if relax:
            state = SearchState.starting(instance, first_plan(instance, None, run))
        else:
            state = SearchState.starting(instance, search_for_proof(instance, None, proving, is_auto=False)[0].plan)
            narrow(state, 0.0, run.clock)
            probe(state, 0.0, run.clock)
        planes = CuttingPlanes(state, master_of)
        planes.cut_lp(RELAXATION_TOLERANCE, run.clock)
        if not relax:
            planes.cut_to_optimum(_FLAT_OPTIMUM if instance.traits.has_fine_units else 0.0, run.clock)
        return formulation(planes)

    state = SearchState.starting(instance, greedy(instance, instance.rules.minimum, run.clock))
    state.rules = instance.rules.within(instance.rules.minimum, instance.rules.affordable(instance.rules.minimum))
    return replace(formulation(CuttingPlanes(state, master_of)), for_file=solved)


def search_with_model(
    problem: Problem, instance: CoverageInstance, model: Any, start: Ints | None, run: Run, is_auto: bool
) -> tuple[SearchState, Clock]:
    """Rows on the units, the spend, the reach and own variables become constraints. Any other needs the whole model."""
    origin = origin_of_model(model, problem)
    with gaps_as_rows(model, model.units):
        return _search_with_rows(instance, model, origin, start, run, is_auto)


def _search_with_rows(
    instance: CoverageInstance, model: Any, origin: Origin, start: Ints | None, run: Run, is_auto: bool
) -> tuple[SearchState, Clock]:
    customers = instance.audience.customer_count
    extension = read_extension(model, model.units, origin.context, customers, instance.rules.prices)
    if not extension.is_plain and origin.lacks == "cuts":
        raise InputError(
            "In a model of cuts, your rows may mention only the units, the spend, your own variables, and the reach "
            "from below. Use the default formulation for others.",
            code="row_not_for_cuts",
        )
    if extension.constraints is not None:
        instance = instance.under(extension.constraints.after(instance.constraints), CoverageMilp(run.solver).completer)
    try:
        first = run if extension.is_plain else run.under(run.clock.share(0.3))
        state, clock = search_for_proof(instance, start, first, is_auto or not extension.is_plain)
    except InfeasibleError as error:
        raise error.with_context(f"{ADDED_CONFLICT} ") from None
    state.notes = (ADDED_NOTE, *state.notes)
    if state.has_plan:
        state.plan = trim(instance, state.plan, clock)
        _load_plan(model, extension, instance, state.plan)
    if extension.is_plain:
        return state, clock
    return _solve_whole(model, extension, state, start, run), run.clock


def _load_plan(model: Any, extension: Extension, instance: CoverageInstance, units: Ints) -> None:
    load_values(model.units.values(), units.tolist())
    for variable, channel in extension.indicators:
        variable.value = int(units[channel] > 0)
    if instance.completer is not None:
        own = instance.completer.complete(instance.totals(units)).values
        load_values(extension.own, [None] * len(extension.own) if own is None else own.tolist())
    load_coverage(model, instance.objective.value(units))


def _solve_whole(model: Any, extension: Extension, relaxed: SearchState, start: Ints | None, run: Run) -> SearchState:
    """`relaxed` is the search without the rows that reach into the model, so its bound holds."""
    instance = relaxed.instance
    state = replace(relaxed, score=-math.inf, withheld=None)
    for plan in (instance.rules.minimum, relaxed.plan, start):
        if plan is not None and not extension.is_edited and instance.score(plan) > state.score:
            _load_plan(model, extension, instance, plan)
            if keeps(extension.other_rows):
                state.offer(plan)
    if not state.is_within(run.gap):
        run.clock.report("solving your model")
        known = instance.as_value(state.score) if state.has_plan else None
        if state.has_plan:
            _load_plan(model, extension, instance, state.plan)
        outcome = solve_model(model, run.solver, limits_of(run.clock, run.gap / 2, warm_start=state.has_plan), known)
        if outcome.stop == "infeasible":
            raise InfeasibleError(ADDED_CONFLICT, code="added_constraints_infeasible")
        is_better = outcome.objective is not None and keeps(added_rows(model)) and state.offer(units_of(model))
        state.take_bound(outcome, f"your MILP, by {outcome.solver}")
        if is_better:
            return state
    if not state.has_plan:
        cause = "Allow more time, or try another solver." if state.withheld is None else state.withheld.objection()
        raise SolverError(
            f"{run.solver} found no plan for your model. {cause}", code="no_plan_found", solver=run.solver
        )
    _load_plan(model, extension, instance, state.plan)
    return state
