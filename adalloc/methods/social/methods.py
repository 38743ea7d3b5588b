"""The methods of social."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from adalloc.algorithms.runtime.random_streams import CHOICE, EXTENSION, ROUNDING
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.bounds.column_generation import Relaxed, column_generation
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.heuristics.baselines import eigen_centrality, max_degree
from adalloc.algorithms.social.heuristics.continuous_greedy import continuous_greedy
from adalloc.algorithms.social.heuristics.exchange_search import exchange_search
from adalloc.algorithms.social.heuristics.greedy import greedy
from adalloc.algorithms.social.heuristics.local_search import local_search
from adalloc.algorithms.social.heuristics.lp_rounding import round_best
from adalloc.algorithms.social.like_advertisers import likeness
from adalloc.algorithms.social.sampling.general_threshold import SIMULATED_WORLDS, simulated_ledgers
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.reachability import revenue_ceiling
from adalloc.algorithms.social.sampling.sample_size import Samples, draw_samples, draw_sets
from adalloc.instances import keys
from adalloc.instances.errors import Note
from adalloc.instances.outcome import Outcome
from adalloc.instances.social import SocialProblem
from adalloc.methods.contract import ADDED_NOTE, Answer
from adalloc.methods.run import WIDEST_PROOF, Run
from adalloc.methods.seeding_refusals import refuse_constraints, refuse_functions
from adalloc.methods.seeding_search import CEILING, greedy_campaign, on_a_core, sample_answer, sampler_of, starts_of
from adalloc.methods.social.evaluation import plan_frame, read_seeds

if TYPE_CHECKING:
    from adalloc.methods.seeding_models import ModelSearch, UsersSeedingModel

ILP_ENTRIES = 100_000  # users in sets of several, over all advertisers
_LP_ENTRIES = 1_500_000


def auto(problem: SocialProblem, run: Run, model: Any = None) -> Answer:
    """The Lagrangian bound and local search on a core of users, for about ten seconds.

    `model` is one from `formulate`, with added rows.
    """
    if model is not None:
        return _with_model(problem, model, run, is_auto=True)
    if any(problem.influences):
        return _by_simulation(problem, run, searches=run.start is not None)
    if not any(tariff.payment for tariff in problem.tariffs):
        return on_a_core(problem, run).answer
    samples = draw_samples(sampler_of(problem, run), problem.accuracy / 2)
    campaign = greedy_campaign(samples.choosing, run)
    clock = run.for_auto().clock.share(0.5)
    local_search(campaign, clock)
    return replace(sample_answer(campaign, samples, run), is_cut_short=clock.expired)


def by_greedy(problem: SocialProblem, run: Run) -> Answer:
    """Lazy greedy on RR sets, with a bound from marginal gains."""
    if any(problem.influences):
        return _by_simulation(problem, run, searches=False)
    samples = draw_samples(sampler_of(problem, run), problem.accuracy)
    return sample_answer(greedy_campaign(samples.choosing, run), samples, run)


def by_local_search(problem: SocialProblem, run: Run, epsilon: float = 0.5) -> Answer:
    """Local search with exchanges large enough for the guarantee 1 / (2 + `epsilon`), and the Lagrangian bound."""
    epsilon = keys.number("epsilon", epsilon, 1e-6)
    if any(problem.influences):
        answer = _by_simulation(problem, run, searches=True)
        return _without_theorem(answer, 'an "influence" function')
    samples = draw_samples(sampler_of(problem, run), problem.accuracy)
    campaign = greedy_campaign(samples.choosing, run)
    clock = run.clock.share(0.5)
    local_search(campaign, clock.share(0.6))
    # The theorem is for matroids alone, and for a revenue that never falls.
    applies = (
        problem.limits.cost is None
        and problem.limits.rows is None
        and not any(t.penalty and not t.is_linear for t in problem.tariffs)
    )
    applies &= samples.choosing.by_network[0].world is not None or not problem.bills_each_campaign
    size = math.ceil(1 / epsilon - 1e-9) if applies else 1
    has_ended = exchange_search(campaign, size, clock) if problem.limits.rows is None else not clock.expired
    answer = sample_answer(campaign, samples, run.under(run.clock.share(0.8)), is_tight=True)
    answer = replace(answer, is_cut_short=answer.is_cut_short or not has_ended)
    if not applies:
        return _without_theorem(answer, "a penalty, a seed budget, constraints, or worlds that do not fit the memory")
    return replace(answer, details={**answer.details, "guarantee": 1 / (2 + epsilon) if has_ended else None})


def _without_theorem(answer: Answer, cause: str) -> Answer:
    note = Note(f'"local-search" has no guarantee, and does not use "epsilon", with {cause}.', "no_guarantee")
    return replace(answer, details={**answer.details, "guarantee": None}, notes=(*answer.notes, note))


def by_continuous_greedy(problem: SocialProblem, run: Run, steps: int = 50, draws: int = 20) -> Answer:
    """Continuous greedy in `steps` steps, and the best of `draws` roundings."""
    refuse_functions(problem, "continuous-greedy", ["influence"])
    refuse_constraints(problem, "continuous-greedy")
    steps = keys.whole_number("steps", steps, 1)
    draws = keys.whole_number("draws", draws, 1)
    samples = draw_samples(sampler_of(problem, run), problem.accuracy)
    fractions = continuous_greedy(samples.choosing, steps, (run.random_seed, EXTENSION), run.clock.share(0.6))
    campaign = samples.choosing.campaign()
    round_best(campaign, problem, fractions, draws, (run.random_seed, ROUNDING), run.clock)
    return sample_answer(campaign, samples, run)


def by_lp_rounding(problem: SocialProblem, run: Run, draws: int = 20) -> Answer:
    """LP 5 by column generation, and the best of `draws` dependent roundings."""
    refuse_functions(problem, "lp-rounding")
    refuse_constraints(problem, "lp-rounding")
    draws = keys.whole_number("draws", draws, 1)
    samples = draw_samples(sampler_of(problem, run), problem.accuracy, lp_entries(problem, run))
    campaign = greedy_campaign(samples.choosing, run)
    guide = list(campaign.seeds)
    relaxed = solve_lp(samples.choosing, campaign, run.under(run.clock.share(0.8)))
    round_best(campaign, problem, relaxed.fractions, draws, (run.random_seed, ROUNDING), run.clock)
    outcome = relaxed.outcome
    answer = sample_answer(campaign, samples, run, proved=_proved(outcome, "LP"), guide=guide)
    return _after_solver(answer, outcome, lp_optimum=outcome.objective)


def exact(problem: SocialProblem, run: Run, model: Any = None) -> Answer:
    """Program 5 as an ILP: the best plan for the sample. `model` is as for `auto`."""
    from adalloc.methods.solvers.seeding import solve_seeding_ilp

    if model is not None:
        return _with_model(problem, model, run, is_auto=False)
    refuse_functions(problem, "exact")
    samples = draw_samples(sampler_of(problem, run), problem.accuracy, ILP_ENTRIES)
    campaign = greedy_campaign(samples.choosing, run)
    outcome = solve_seeding_ilp(samples.choosing, campaign, run.under(run.clock.share(0.85)))
    is_best = outcome.bound is not None and outcome.bound - campaign.revenue <= WIDEST_PROOF * outcome.bound + 1e-12
    is_tight = outcome.stop != "solved"
    answer = sample_answer(campaign, samples, run, is_tight, _proved(outcome, "ILP"))
    return _after_solver(answer, outcome, is_sample_optimum=is_best)


def by_max_degree(problem: SocialProblem, run: Run) -> Answer:
    """A baseline: users by out-degree."""
    refuse_constraints(problem, "max-degree", takes_upper_limits=True)
    return _baseline(problem, max_degree(problem), run)


def by_eigen_centrality(problem: SocialProblem, run: Run) -> Answer:
    """A baseline: users by eigenvector centrality."""
    refuse_constraints(problem, "eigen-centrality", takes_upper_limits=True)
    return _baseline(problem, eigen_centrality(problem), run)


def lp_entries(problem: SocialProblem, run: Run) -> float:
    """Over all advertisers, though the LP holds only one of those that are alike."""
    alike = likeness(problem.network_of.tolist(), problem.tariffs, problem.limits)
    return min(_LP_ENTRIES, 2e4 * max(run.clock.remaining, 1)) * float(alike.size.mean())


def solve_lp(samples: NetworkSamples, campaign: Campaign, run: Run) -> Relaxed:
    from adalloc.methods.solvers.seeding import RestrictedSeedingLp

    lp = RestrictedSeedingLp(run.solver, samples.problem.limits, samples.likeness)
    return column_generation(samples, campaign, lp, run.clock, run.workers)


def _with_model(problem: SocialProblem, model: Any, run: Run, is_auto: bool) -> Answer:
    from adalloc.methods.seeding_models import users_seeding_model

    with users_seeding_model(problem, model) as users_model:
        search = _under_plain_rows if is_auto and users_model.is_plain else _by_the_model
        answer = search(problem, users_model, run.for_auto() if is_auto else run)
        users_model.load(read_seeds(problem, answer.plan, []), run)
    return replace(answer, notes=tuple(dict.fromkeys([*answer.notes, ADDED_NOTE])))


def _under_plain_rows(problem: SocialProblem, users_model: "UsersSeedingModel", run: Run) -> Answer:
    """Rows on the seeds are constraints. Own variables are first relaxed, and then set by the model on the core."""
    if users_model.is_only_rows:
        return on_a_core(problem.under(users_model.rows()), run).answer
    relaxed = on_a_core(problem.under(users_model.rows()), run.under(run.clock.share(0.5)), share_of_risk=0.5)
    if users_model.allows(relaxed.seeds, run):
        return relaxed.answer
    known = [seeds for seeds in starts_of(problem, None, run) if users_model.allows(seeds, run)]
    found = users_model.search(known, run.under(run.clock.share(0.6).with_grace(2)), relaxed.core)
    users_model.allows(found.plans[0], run)
    fixed = problem.under(users_model.rows(fixes_own=True))
    answer = on_a_core(fixed, replace(run, start=plan_frame(problem, found.plans[0]))).answer
    details = {**relaxed.answer.details, "sample_value": answer.details["sample_value"]}
    is_cut_short = answer.is_cut_short or relaxed.answer.is_cut_short
    return _with_bound_of(found, replace(relaxed.answer, plan=answer.plan, details=details, is_cut_short=is_cut_short))


def _by_the_model(problem: SocialProblem, users_model: "UsersSeedingModel", run: Run) -> Answer:
    """Its sample is small. So a full one picks between its plan and greedy's, and gives a second bound."""
    problem = problem.under(users_model.rows())
    samples = draw_samples(sampler_of(problem, run), problem.accuracy)
    samples.bounding.risk /= 2  # the model's bound has the other half
    campaign = greedy_campaign(samples.choosing, run)
    local_search(campaign, run.clock.share(0.2).within(2))
    guide = list(campaign.seeds)
    known = [seeds for seeds in (guide, *starts_of(problem, None, run)) if users_model.allows(seeds, run)]
    found = users_model.search(known, run.under(run.clock.share(0.7)))
    campaign.become(max(found.plans, key=campaign.revenue_with))
    answer = sample_answer(campaign, samples, run.under(run.clock.share(0.8)), is_tight=True, guide=guide)
    return _with_bound_of(found, replace(answer, is_cut_short=False))


def _with_bound_of(found: "ModelSearch", answer: Answer) -> Answer:
    if answer.bound is not None and found.bound < answer.bound:
        answer = replace(answer, bound=found.bound, bound_source="your ILP, with a sampling margin")
    is_cut_short = answer.is_cut_short or found.outcome.stop == "stopped"
    return replace(answer, is_cut_short=is_cut_short, notes=(*answer.notes, *found.notes))


def _by_simulation(problem: SocialProblem, run: Run, searches: bool) -> Answer:
    """Nothing but the ceiling can be proved about an influence function, which is only called."""
    worlds = problem.samples or SIMULATED_WORLDS
    campaign = Campaign(simulated_ledgers(problem, worlds, (run.random_seed, CHOICE)), problem.limits)
    clock = run.clock.share(0.8)
    starts = starts_of(problem, campaign, run if searches else replace(run, start=None))
    campaign.become(starts[0] if starts else [])
    greedy(campaign, clock, Workers())
    if searches:
        local_search(campaign, clock)
    details = {"samples": worlds, "sample_value": campaign.revenue}
    return Answer(plan_frame(problem, list(campaign.seeds)), revenue_ceiling(problem), CEILING, clock.expired, details)


def _baseline(problem: SocialProblem, seeds: list[Seed], run: Run) -> Answer:
    if any(problem.influences):
        return Answer(plan_frame(problem, seeds), revenue_ceiling(problem), CEILING)
    sets = draw_sets(sampler_of(problem, run), problem.accuracy)
    campaign = greedy_campaign(sets, run)
    guide = list(campaign.seeds)
    campaign.become(seeds)
    return sample_answer(campaign, Samples(sets, sets), run, guide=guide)


def _proved(outcome: Outcome, source: str) -> tuple[float, str] | None:
    return None if outcome.bound is None else (outcome.bound, source)


def _after_solver(answer: Answer, outcome: Outcome, **details: object) -> Answer:
    notes = (*answer.notes, outcome.objection()) if outcome.is_set_aside else answer.notes
    return replace(answer, is_cut_short=outcome.stop == "stopped", details={**answer.details, **details}, notes=notes)
