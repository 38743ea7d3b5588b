"""The social methods that hand the sample to a solver."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from adalloc.algorithms.coverage.greedy import channel_gains
from adalloc.algorithms.social.bound import best_pairs, contenders, lagrangian_bound
from adalloc.algorithms.social.sample import merge_sets, unfold
from adalloc.algorithms.social.selection import Campaign, Seed
from adalloc.formulations.export import Formulation
from adalloc.formulations.seeding import seeding_model
from adalloc.formulations.session import Session, solve_model
from adalloc.formulations.solvers import SOLVERS
from adalloc.instances import keys
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.errors import SolverError
from adalloc.instances.network import Sample
from adalloc.instances.social import SocialProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.social.bounding import bounded_answer, true_bound
from adalloc.methods.social.drawing import Draw, Sampler, refuse_functions
from adalloc.methods.social.searching import BOUND_STEPS, greedy_plan, round_best

_LP_ENTRIES, _ILP_ENTRIES = 1_500_000, 100_000  # users in sets of several, over all advertisers


def _fractions(model: pyo.ConcreteModel) -> dict[Seed, float]:
    return {seed: variable.value for seed, variable in model.seeded.items() if (variable.value or 0) > 1e-9}


def _first_columns(draw: Draw, campaign: Campaign, run: Run) -> Flags:
    """The pairs that the LP is likely to use: greedy's, and those that the Lagrangian favours."""
    problem = draw.problem
    is_active = np.zeros((len(problem.tariffs), len(problem.users)), dtype=bool)
    if not SOLVERS[run.solver].gives_duals:
        return ~is_active
    if draw.samples[0].world is None:
        arguments = draw.samples, problem.tariffs, problem.limits, list(campaign.seeds), campaign.revenue
        is_active = lagrangian_bound(*arguments, 30, run.clock.share(0.2), run.workers).amounts > 0.01
    for seed in campaign.seeds:
        is_active[seed] = True
    return is_active


def _slopes(session: Session, advertiser: int, whole: Sample, reduced: Sample, went: Ints) -> Floats:
    """What each user is worth at the LP's duals, whether or not the LP holds them."""
    model, weight = session.model, reduced.audience.weight
    per_exposure = session.duals([model.paid_only_if_exposed[advertiser, a] for a in range(reduced.accounts)])
    per_weight = reduced.accounts * per_exposure[0 * weight.astype(int) if reduced.world is None else reduced.world]
    rows = [i for j, i in model.SETS if j == advertiser and weight[i] > 0]
    per_weight[rows] = session.duals([model.covered_only_if_seeded[advertiser, i] for i in rows]) / weight[rows]
    slopes = channel_gains(whole.audience, whole.audience.weight * per_weight[went])
    if advertiser in model.seeds_per_advertiser:
        slopes -= session.duals([model.seeds_per_advertiser[advertiser]])[0]
    return slopes


def solve_lp(draw: Draw, campaign: Campaign, run: Run) -> tuple[float | None, dict[Seed, float]]:
    """The LP without penalties, by pricing users in. The optimum is None if time ran out first."""
    problem, limits = draw.problem, draw.problem.limits
    dearest = max(tariff.price for tariff in problem.tariffs) or 1.0
    tariffs = [replace(t, price=t.price / dearest, budget=t.budget / dearest, penalty=0) for t in problem.tariffs]
    merged = {sample: merge_sets(sample)[0] for sample in draw.by_network}
    samples = [merged[sample] for sample in draw.samples]
    is_active, fractions = _first_columns(draw, campaign, run), dict.fromkeys(campaign.seeds, 1.0)
    while not run.clock.expired:
        run.clock.report(f"LP over {is_active.sum():,} pairs of advertiser and user")
        reduced = [merge_sets(sample, is_kept) for sample, is_kept in zip(samples, is_active, strict=True)]
        session = Session(seeding_model([sample for sample, _ in reduced], tariffs, limits, relax=True), run.solver)
        outcome = session.solve(run.limits())
        if outcome.stop != "solved" or outcome.objective is None:
            break
        fractions = _fractions(session.model)
        if is_active.all():
            return outcome.objective * dearest, fractions
        slopes = np.array([_slopes(session, j, samples[j], *reduced[j]) for j in range(len(samples))])
        # If the best plan at these prices is as good with the LP's pairs alone, the duals are optimal for all pairs.
        users = contenders(slopes, limits, limits.total)
        worth, per_user = slopes[:, users], limits.per_user[users]
        inside = worth[best_pairs(worth * is_active[:, users], per_user, limits.total)].sum()
        chosen = best_pairs(worth, per_user, limits.total)
        if worth[chosen].sum() <= inside + 1e-9 * max(outcome.objective, 1):
            return outcome.objective * dearest, fractions
        is_active[:, users] |= chosen | best_pairs(worth * ~is_active[:, users], per_user + 1, limits.total)
    return None, fractions


def lp_rounding(problem: SocialProblem, run: Run, draws: int = 20) -> Answer:
    refuse_functions(problem, "lp-rounding")
    draws = keys.whole_number("draws", draws, 1)
    choosing, bounding = Sampler(problem, run).both(min(_LP_ENTRIES, 2e4 * max(run.clock.remaining, 1)))
    campaign = greedy_plan(choosing.campaign(), run)
    guide = list(campaign.seeds)
    optimum, fractions = solve_lp(choosing, campaign, run.under(run.clock.share(0.8)))
    round_best(campaign, problem, fractions, draws, run)
    answer = bounded_answer(campaign, choosing, bounding, 0, run, None if optimum is None else (optimum, "LP"), guide)
    return replace(answer, is_cut_short=optimum is None, details={**answer.details, "lp_optimum": optimum})


def linear(problem: SocialProblem, run: Run) -> float:
    refuse_functions(problem, "lp")
    count = None if problem.bills_each_campaign else problem.samples
    draw = Sampler(problem, run).reverse(min(_LP_ENTRIES, 2e4 * max(run.clock.remaining, 1)), count)
    optimum = solve_lp(draw, greedy_plan(draw.campaign(), run), run)[0]
    if optimum is None:
        raise SolverError("The LP was not solved within the time limit.")
    return true_bound(draw, optimum)


def _reduced_model(draw: Draw, relax: bool) -> pyo.ConcreteModel:
    merged = {sample: merge_sets(sample)[0] for sample in draw.by_network}
    return seeding_model([merged[sample] for sample in draw.samples], draw.problem.tariffs, draw.problem.limits, relax)


def exact(problem: SocialProblem, run: Run) -> Answer:
    refuse_functions(problem, "exact")
    choosing, bounding = Sampler(problem, run).both(_ILP_ENTRIES)
    campaign = greedy_plan(choosing.campaign(), run)
    proved, is_solved = None, False
    size = sum(sample.audience.edge_count for sample in choosing.samples)
    if size < 1e5 * run.clock.remaining or len(problem.users) <= 12:  # building a model cannot be interrupted
        model = _reduced_model(choosing, relax=False)
        for seed, variable in model.seeded.items():
            variable.value = int(seed in campaign.seeds)
        run.clock.report("solving the ILP", campaign.revenue)
        outcome = solve_model(model, run.solver, run.under(run.clock.share(0.85)).limits(run.gap, warm_start=True))
        if outcome.objective is not None and outcome.objective > campaign.revenue:
            campaign.become([seed for seed, amount in _fractions(model).items() if amount > 0.5])
        proved, is_solved = None if outcome.bound is None else (outcome.bound, "ILP"), outcome.stop == "solved"
    answer = bounded_answer(campaign, choosing, bounding, 0 if is_solved else BOUND_STEPS, run, proved)
    return replace(answer, is_cut_short=not is_solved, details={**answer.details, "is_sample_optimum": is_solved})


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
