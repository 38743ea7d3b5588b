"""The social methods that hand the sample to a solver."""

from dataclasses import replace

import pyomo.environ as pyo

from adalloc.algorithms.social.sample import merge_sets, unfold
from adalloc.formulations.seeding import seeding_model
from adalloc.formulations.solvers.export import Formulation
from adalloc.formulations.solvers.limits import interruptible
from adalloc.formulations.solvers.session import solve_model
from adalloc.instances import keys
from adalloc.instances.limits import check_size
from adalloc.instances.outcome import Outcome
from adalloc.instances.social import SocialProblem
from adalloc.methods.contract import WIDEST_PROOF, Answer, Run
from adalloc.methods.social.bounding import bounded_answer, true_bound
from adalloc.methods.social.drawing import NetworkSamples, Sampler, refuse_functions
from adalloc.methods.social.pricing import fractions_of, solve_lp
from adalloc.methods.social.searching import BOUND_STEPS, greedy_plan, round_best

_LP_ENTRIES, _ILP_ENTRIES = 1_500_000, 100_000  # users in sets of several, over all advertisers


def by_lp_rounding(problem: SocialProblem, run: Run, draws: int = 20) -> Answer:
    refuse_functions(problem, "lp-rounding")
    draws = keys.whole_number("draws", draws, 1)
    choosing, bounding = Sampler(problem, run).both(min(_LP_ENTRIES, 2e4 * max(run.clock.remaining, 1)))
    campaign = greedy_plan(choosing, run)
    guide = list(campaign.seeds)
    relaxed = solve_lp(choosing, campaign, run.under(run.clock.share(0.8)))
    round_best(campaign, problem, relaxed.fractions, draws, run)
    outcome = relaxed.outcome
    proved = None if outcome.bound is None else (outcome.bound, "LP")
    answer = bounded_answer(campaign, choosing, bounding, 0, run, proved, guide)
    return _after_solver(answer, outcome, lp_optimum=outcome.objective)


def _after_solver(answer: Answer, outcome: Outcome, **details: object) -> Answer:
    notes = (*answer.notes, outcome.refutation()) if outcome.stop == "refuted" else answer.notes
    return replace(answer, is_cut_short=outcome.stop == "stopped", details={**answer.details, **details}, notes=notes)


def linear(problem: SocialProblem, run: Run) -> float:
    refuse_functions(problem, "lp")
    count = None if problem.bills_each_campaign else problem.samples
    draw = Sampler(problem, run).reverse(min(_LP_ENTRIES, 2e4 * max(run.clock.remaining, 1)), count)
    outcome = solve_lp(draw, greedy_plan(draw, run), run).outcome
    if outcome.bound is None:
        raise outcome.failure("The LP")
    return true_bound(draw, outcome.bound)


def _reduced_model(draw: NetworkSamples, relax: bool) -> pyo.ConcreteModel:
    merged = {sample: merge_sets(sample)[0] for sample in draw.by_network}
    size = sum(merged[sample].audience.edge_count for sample in draw.samples)
    check_size("coefficients", size, "The ILP would have about {} coefficients", 'Lower "samples", or use "auto".')
    return seeding_model([merged[sample] for sample in draw.samples], draw.problem.tariffs, draw.problem.limits, relax)


def exact(problem: SocialProblem, run: Run) -> Answer:
    refuse_functions(problem, "exact")
    choosing, bounding = Sampler(problem, run).both(_ILP_ENTRIES)
    campaign = greedy_plan(choosing, run)
    outcome = Outcome("stopped")
    solving = run.under(run.clock.share(0.85))
    with interruptible(solving.limits()):
        model = _reduced_model(choosing, relax=False)
        for seed, variable in model.seeded.items():
            variable.value = int(seed in campaign.seeds)
        run.clock.report("solving the ILP", campaign.revenue)
        outcome = solve_model(model, run.solver, solving.limits(run.gap, warm_start=True), campaign.revenue)
        if outcome.objective is not None and outcome.objective > campaign.revenue:
            campaign.become([seed for seed, amount in fractions_of(model).items() if amount > 0.5])
    proved = None if outcome.bound is None else (outcome.bound, "ILP")
    is_best = outcome.bound is not None and outcome.bound - campaign.revenue <= WIDEST_PROOF * outcome.bound + 1e-12
    answer = bounded_answer(campaign, choosing, bounding, 0 if outcome.stop == "solved" else BOUND_STEPS, run, proved)
    return _after_solver(answer, outcome, is_sample_optimum=is_best)


def _named(problem: SocialProblem, model: pyo.ConcreteModel) -> Formulation:
    names = {
        f"seeded({j}_{u})": {"advertiser": problem.advertisers[j], "user": problem.users[u]} for j, u in model.PAIRS
    }
    return Formulation(model, names)


def reduced(problem: SocialProblem, run: Run, relax: bool) -> Formulation:
    refuse_functions(problem, "export")
    return _named(problem, _reduced_model(Sampler(problem, run).both(_ILP_ENTRIES)[0], relax))


def plain(problem: SocialProblem, run: Run, relax: bool) -> Formulation:
    refuse_functions(problem, "export")
    samples = [unfold(sample) for sample in Sampler(problem, run).both(_ILP_ENTRIES)[0].samples]
    return _named(problem, seeding_model(samples, problem.tariffs, problem.limits, relax, folds=False))
