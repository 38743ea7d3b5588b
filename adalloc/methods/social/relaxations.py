"""Bounds on the revenue that come without a plan. Each holds at the problem's confidence."""

from adalloc.algorithms.social.bounds.confidence_bound import sample_bound, true_bound
from adalloc.algorithms.social.sampling.sample_size import draw_sets
from adalloc.instances.social import SocialProblem
from adalloc.methods.run import Run, check_time
from adalloc.methods.seeding_refusals import refuse_constraints, refuse_functions
from adalloc.methods.seeding_search import greedy_campaign, sampler_of
from adalloc.methods.social.methods import lp_entries, solve_lp


def linear(problem: SocialProblem, run: Run) -> float:
    """LP 5 on a sample that the solver can hold, plus the sampling margin."""
    refuse_functions(problem, "lp")
    refuse_constraints(problem, "lp", instead="solver-free")
    sets = draw_sets(sampler_of(problem, run), problem.accuracy, lp_entries(problem, run))
    merged = sets.merged(run.workers)
    size = sum(len(merged[advertiser].sets) for advertiser in sets.likeness.first)
    check_time("lp", size, size / 1e6, run, '"solver-free"')
    outcome = solve_lp(sets, greedy_campaign(sets, run), run).outcome
    if outcome.bound is None:
        raise outcome.failure("The LP")
    return true_bound(sets, outcome.bound)


def solver_free(problem: SocialProblem, run: Run) -> float:
    """The Lagrangian bound on a full sample, plus the sampling margin."""
    refuse_functions(problem, "solver-free")
    sets = draw_sets(sampler_of(problem, run), problem.accuracy)
    on_sample, _ = sample_bound(sets, greedy_campaign(sets, run), True, run.clock, run.workers)
    return true_bound(sets, on_sample)
