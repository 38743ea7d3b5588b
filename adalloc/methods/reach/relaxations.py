"""Bounds on reach, or on the cost of a target, that come without a plan."""

import math
from dataclasses import replace

from adalloc.algorithms.coverage.bounding import solver_free_bound
from adalloc.algorithms.coverage.bounds.concave_envelope import linear_limits
from adalloc.algorithms.coverage.exact.cutting_planes import CuttingPlanes
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.coverage.exposures.unit_rows import unroll
from adalloc.algorithms.coverage.heuristics.greedy import greedy
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.purchases.priced_knapsack import line_optimiser
from adalloc.formulations.coverage.milp import lp_seconds
from adalloc.formulations.solvers.limits import interruptible
from adalloc.formulations.solvers.session import solve_model
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import InfeasibleError, SolverError
from adalloc.instances.figures.figures import Figures
from adalloc.instances.figures.reach_range import RangeData
from adalloc.instances.outcome import Outcome
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import refusal
from adalloc.methods.coverage_models import RELAXATION_TOLERANCE, check_cuts_apply
from adalloc.methods.reach.evaluation import checked_instance, read_units
from adalloc.methods.reach.methods import auto, plan_from_start
from adalloc.methods.run import Run, check_time, limits_of
from adalloc.methods.solvers.coverage import CoverageMilp, instance_model, statement_of
from adalloc.methods.solvers.range import solved_range

_COEFFICIENTS_PER_SECOND = 100_000  # that CVXPY builds, at the least; its building cannot be interrupted


def linear(problem: ReachProblem, run: Run) -> float:
    """The optimum of the MILP with fractional units."""
    return linear_bound(checked_instance(problem), run)


def cuts(problem: ReachProblem, run: Run) -> float:
    """The optimum of the model of cuts with fractional units."""
    return cuts_bound(checked_instance(problem), run)


def concave(problem: ReachProblem, run: Run) -> float:
    """The best purchase under a tangent at the concave relaxation's optimum."""
    return concave_bound(checked_instance(problem), run)


def solver_free(problem: ReachProblem, run: Run) -> float:
    """The Lagrangian bound, with more steps than a heuristic gives it."""
    instance = checked_instance(problem)
    return _as_value(instance, solver_free_bound(instance, plan_from_start(problem, instance, run), 300, run.clock))


def reach_range(problem: ReachProblem, run: Run) -> tuple[float, float]:
    """The least and the most that a plan reaches in any population with the problem's figures."""
    figures, _, (low, high) = plan_range(problem, run)
    return float(low * figures.population), float(high * figures.population)


def plan_range(problem: ReachProblem, run: Run) -> tuple[Figures, RangeData, Floats]:
    """For the current plan, or else for that of `auto`."""
    assert problem.fitted is not None
    plan = problem.default_start()
    units = read_units(problem, auto(problem, run).plan if plan is None else plan, [])
    found = solved_range(problem, problem.fitted.figures, units, run.solver)
    if found is None:
        raise SolverError("No population was found that has all the figures for the plan's channels.", code="no_range")
    return problem.fitted.figures, *found


def cuts_bound(instance: CoverageInstance, run: Run) -> float:
    """Every LP on the way is a bound, so the last one in time is returned."""
    check_cuts_apply(instance, "solver-free")
    state = SearchState.starting(instance, greedy(instance, instance.rules.minimum, run.clock))
    state.drop_dear_channels()
    outcome = CuttingPlanes(state, CoverageMilp(run.solver).master).cut_lp(RELAXATION_TOLERANCE, run.clock.share(0.95))
    return _lp_value(instance, outcome)


def linear_bound(instance: CoverageInstance, run: Run) -> float:
    seconds = lp_seconds(statement_of(instance), instance.rules)
    check_time("lp", CoverageMilp.size(instance), seconds, run, _quick_ones(instance))
    score = instance.score(greedy(instance, instance.rules.minimum, run.clock))
    instance = replace(instance, rules=instance.without_dear_channels(instance.rules, score))
    known = abs(score) if math.isfinite(score) else None
    outcome = Outcome("stopped")
    with interruptible(limits_of(run.clock)):
        outcome = solve_model(instance_model(instance, relax=True), run.solver, limits_of(run.clock), known)
    return _lp_value(instance, outcome)


def _quick_ones(instance: CoverageInstance) -> str:
    return '"cuts" or "solver-free"' if instance.traits.has_cuts else '"solver-free"'


def _lp_value(instance: CoverageInstance, outcome: Outcome) -> float:
    if outcome.stop == "infeasible":
        return _as_value(instance, -math.inf)
    if outcome.stop != "solved" or outcome.bound is None:
        raise outcome.failure("The LP")
    return outcome.bound + 0.0


def concave_bound(instance: CoverageInstance, run: Run) -> float:
    from adalloc.formulations.coverage.concave import ConcaveReach, concave_model
    from adalloc.formulations.solvers.conic import solve_conic

    audience, exposures = statement_of(instance)
    if audience.caps is not None:
        raise refusal("concave", "frequency_cap", ["solver-free"])
    rules = instance.tight_rules().relaxed()
    rows = unroll(audience, rules.capacity)
    size = rows.audience.edge_count
    check_time("concave", size, size / _COEFFICIENTS_PER_SECOND, run, _quick_ones(instance))
    if exposures == 1:
        reach = ConcaveReach.of_one_exposure(rows.audience)
    else:
        top, rate = linear_limits(rows, exposures)
        reach = ConcaveReach.of_several_exposures(rows.audience, top, rate)
    model = concave_model(reach, rules, rows.channel, rows.count, instance.target)
    solve_conic(model.problem, run.clock.remaining, "The concave relaxation")
    enough = None if instance.target is None else instance.enough
    return _as_value(instance, line_optimiser(rules, rows, enough)(*model.tangent()).score)


def _as_value(instance: CoverageInstance, score: float) -> float:
    if score == -math.inf:
        raise InfeasibleError("Not even fractional units meet the constraints.", code="relaxation_infeasible")
    return instance.as_value(score if instance.target is None else min(score, 0.0))
