"""Bounds on reach, or on the cost of a target, that come without a plan."""

import math

import numpy as np
from scipy import sparse

from adalloc.algorithms.coverage.greedy import greedy
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import line_optimiser, solver_free_bound
from adalloc.algorithms.coverage.repeat_envelope import repeat_limits
from adalloc.algorithms.coverage.unit_rows import unroll
from adalloc.formulations.solvers.limits import interruptible
from adalloc.formulations.solvers.session import solve_model
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import InfeasibleError, InputError
from adalloc.instances.outcome import Outcome
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Run
from adalloc.methods.reach.milp import instance_model
from adalloc.methods.reach.starting import checked_instance, first_plan

_COEFFICIENTS_PER_SECOND = 100_000  # that CVXPY builds, at the least; its building cannot be interrupted


def check_time_to_build(size: float, run: Run) -> None:
    if size > _COEFFICIENTS_PER_SECOND * max(run.clock.remaining, 1):
        raise InputError(f"A model of about {size:,.0f} coefficients cannot be built within the time limit.")


def _as_value(instance: CoverageInstance, score: float) -> float:
    if score == -math.inf:
        raise InfeasibleError("Not even fractional units meet the constraints.")
    return score if instance.target is None else 0.0 - min(score, 0.0)


def linear_bound(instance: CoverageInstance, run: Run) -> float:
    score = instance.score(greedy(instance, instance.rules.minimum, run.clock))
    known = abs(score) if math.isfinite(score) else None
    outcome = Outcome("stopped")
    with interruptible(run.limits()):
        outcome = solve_model(instance_model(instance, relax=True), run.solver, run.limits(), known)
    if outcome.stop == "infeasible":
        return _as_value(instance, -math.inf)
    if outcome.stop != "solved" or outcome.objective is None:
        raise outcome.failure("The LP")
    return outcome.objective + 0.0


def concave_bound(instance: CoverageInstance, run: Run) -> float:
    from adalloc.formulations.concave import ConcaveReach, solve_concave

    rules = instance.tight_rules()
    rows = unroll(instance.audience, rules.capacity)
    audience, chance = rows.audience, rows.audience.probability
    check_time_to_build(audience.edge_count, run)

    def matrix(entries: Floats) -> sparse.csr_array:
        shape = (audience.customer_count, audience.channel_count)
        built = sparse.csc_array((entries, audience.customer, audience.start), shape).tocsr()
        built.eliminate_zeros()
        return built

    top: Floats
    if instance.exposures == 1:  # a sure hit has an infinite exposure, so it enters as a plain count
        top, linear = np.ones(audience.customer_count), (chance == 1).astype(float)
        exposure = -np.log1p(-np.where(chance == 1, 0, chance))
    else:
        top, rate = repeat_limits(audience, rows.count, instance.exposures)
        linear, exposure = chance * rate[audience.customer], 0 * chance
    reach = ConcaveReach(audience.weight, top, matrix(linear), matrix(exposure))
    tangent = solve_concave(reach, rules, rows.channel, rows.count, instance.target, run.clock.remaining)
    return _as_value(instance, line_optimiser(instance, rules, rows)(*tangent).score)


def linear(problem: ReachProblem, run: Run) -> float:
    return linear_bound(checked_instance(problem), run)


def concave(problem: ReachProblem, run: Run) -> float:
    return concave_bound(checked_instance(problem), run)


def solver_free(problem: ReachProblem, run: Run) -> float:
    instance = checked_instance(problem)
    return _as_value(instance, solver_free_bound(instance, first_plan(problem, instance, run), 300, run.clock))
