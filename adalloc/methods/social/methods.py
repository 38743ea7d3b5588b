"""The methods of social."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from adalloc.algorithms.runtime.random_streams import CHOICE, EXTENSION, ROUNDING, SEARCH
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.bounds.chernoff import relative_margin
from adalloc.algorithms.social.bounds.column_generation import Relaxed, column_generation
from adalloc.algorithms.social.bounds.confidence_bound import payment_bound, sample_bound, true_bound
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.heuristics.baselines import eigen_centrality, max_degree
from adalloc.algorithms.social.heuristics.continuous_greedy import continuous_greedy
from adalloc.algorithms.social.heuristics.core_search import CoreSearch
from adalloc.algorithms.social.heuristics.exchange_search import exchange_search
from adalloc.algorithms.social.heuristics.greedy import best_greedy, greedy
from adalloc.algorithms.social.heuristics.local_search import local_search
from adalloc.algorithms.social.heuristics.lp_rounding import round_best
from adalloc.algorithms.social.like_advertisers import likeness
from adalloc.algorithms.social.sampling.general_threshold import SIMULATED_WORLDS, simulated_ledgers
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.reachability import revenue_ceiling
from adalloc.algorithms.social.sampling.sample_size import (
    NO_TIME_FOR_WORLDS,
    Samples,
    draw_core_worlds,
    draw_samples,
    draw_sets,
)
from adalloc.algorithms.social.sampling.sampler import Sampler
from adalloc.instances import keys
from adalloc.instances.errors import InputError, Note
from adalloc.instances.outcome import Outcome
from adalloc.instances.social import SocialProblem
from adalloc.methods.contract import Answer
from adalloc.methods.run import WIDEST_PROOF, Run
from adalloc.methods.social.evaluation import plan_frame, read_seeds

ILP_ENTRIES = 100_000  # users in sets of several, over all advertisers
_LP_ENTRIES = 1_500_000
_CEILING = "the budgets and the number of users"


def auto(problem: SocialProblem, run: Run, model: Any = None) -> Answer:
    """The Lagrangian bound and local search on a core of users, for about ten seconds.

    `model` is one from `formulate`, with added rows.
    """
    if model is not None:
        return _with_model(problem, model, run, is_auto=True)
    if any(problem.influences):
        return _by_simulation(problem, run, searches=run.start is not None)
    if not any(tariff.payment for tariff in problem.tariffs):
        return _on_a_core(problem, run)
    samples = draw_samples(sampler_of(problem, run), problem.accuracy / 2)
    campaign = greedy_campaign(samples.choosing, run)
    clock = run.for_auto().clock.share(0.5)
    local_search(campaign, clock)
    return replace(_answer(campaign, samples, run), is_cut_short=clock.expired)


def by_greedy(problem: SocialProblem, run: Run) -> Answer:
    """Lazy greedy on RR sets, with a bound from marginal gains."""
    if any(problem.influences):
        return _by_simulation(problem, run, searches=False)
    samples = draw_samples(sampler_of(problem, run), problem.accuracy)
    return _answer(greedy_campaign(samples.choosing, run), samples, run)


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
    applies = problem.limits.cost is None and not any(t.penalty and not t.is_linear for t in problem.tariffs)
    applies &= samples.choosing.by_network[0].world is not None or not problem.bills_each_campaign
    has_ended = exchange_search(campaign, math.ceil(1 / epsilon - 1e-9) if applies else 1, clock)
    answer = _answer(campaign, samples, run.under(run.clock.share(0.8)), is_tight=True)
    answer = replace(answer, is_cut_short=answer.is_cut_short or not has_ended)
    if not applies:
        return _without_theorem(answer, "a penalty, a seed budget, or worlds that do not fit the memory")
    return replace(answer, details={**answer.details, "guarantee": 1 / (2 + epsilon) if has_ended else None})


def _without_theorem(answer: Answer, cause: str) -> Answer:
    note = Note(f'"local-search" has no guarantee, and does not use "epsilon", with {cause}.', "no_guarantee")
    return replace(answer, details={**answer.details, "guarantee": None}, notes=(*answer.notes, note))


def by_continuous_greedy(problem: SocialProblem, run: Run, steps: int = 50, draws: int = 20) -> Answer:
    """Continuous greedy in `steps` steps, and the best of `draws` roundings."""
    refuse_functions(problem, "continuous-greedy", ["influence"])
    steps = keys.whole_number("steps", steps, 1)
    draws = keys.whole_number("draws", draws, 1)
    samples = draw_samples(sampler_of(problem, run), problem.accuracy)
    fractions = continuous_greedy(samples.choosing, steps, (run.random_seed, EXTENSION), run.clock.share(0.6))
    campaign = samples.choosing.campaign()
    round_best(campaign, problem, fractions, draws, (run.random_seed, ROUNDING), run.clock)
    return _answer(campaign, samples, run)


def by_lp_rounding(problem: SocialProblem, run: Run, draws: int = 20) -> Answer:
    """LP 5 by column generation, and the best of `draws` dependent roundings."""
    refuse_functions(problem, "lp-rounding")
    draws = keys.whole_number("draws", draws, 1)
    samples = draw_samples(sampler_of(problem, run), problem.accuracy, lp_entries(problem, run))
    campaign = greedy_campaign(samples.choosing, run)
    guide = list(campaign.seeds)
    relaxed = solve_lp(samples.choosing, campaign, run.under(run.clock.share(0.8)))
    round_best(campaign, problem, relaxed.fractions, draws, (run.random_seed, ROUNDING), run.clock)
    outcome = relaxed.outcome
    answer = _answer(campaign, samples, run, proved=_proved(outcome, "LP"), guide=guide)
    return _after_solver(answer, outcome, lp_optimum=outcome.objective)


def exact(problem: SocialProblem, run: Run, model: Any = None) -> Answer:
    """Program 5 as an ILP: the best plan for the sample. `model` is as for `auto`."""
    from adalloc.methods.seeding_solver import solve_seeding_ilp

    if model is not None:
        return _with_model(problem, model, run, is_auto=False)
    refuse_functions(problem, "exact")
    samples = draw_samples(sampler_of(problem, run), problem.accuracy, ILP_ENTRIES)
    campaign = greedy_campaign(samples.choosing, run)
    outcome = solve_seeding_ilp(samples.choosing, campaign, run.under(run.clock.share(0.85)))
    is_best = outcome.bound is not None and outcome.bound - campaign.revenue <= WIDEST_PROOF * outcome.bound + 1e-12
    is_tight = outcome.stop != "solved"
    answer = _answer(campaign, samples, run, is_tight, _proved(outcome, "ILP"))
    return _after_solver(answer, outcome, is_sample_optimum=is_best)


def by_max_degree(problem: SocialProblem, run: Run) -> Answer:
    """A baseline: users by out-degree."""
    return _baseline(problem, max_degree(problem), run)


def by_eigen_centrality(problem: SocialProblem, run: Run) -> Answer:
    """A baseline: users by eigenvector centrality."""
    return _baseline(problem, eigen_centrality(problem), run)


def refuse_functions(problem: SocialProblem, method: str, names: Sequence[str] = ("influence", "payment")) -> None:
    given = {"influence": any(problem.influences), "payment": any(tariff.payment for tariff in problem.tariffs)}
    for name in names:
        if given[name]:
            raise InputError(
                f'"{method}" cannot honour a Python "{name}" function. Use "greedy" or "local-search".',
                code="method_refuses",
                method=method,
                key=name,
            )


def sampler_of(problem: SocialProblem, run: Run) -> Sampler:
    return Sampler(problem, run.random_seed, run.clock, run.workers, run.memo)


def lp_entries(problem: SocialProblem, run: Run) -> float:
    """Over all advertisers, though the LP holds only one of those that are alike."""
    alike = likeness(problem.network_of.tolist(), problem.tariffs, problem.limits)
    return min(_LP_ENTRIES, 2e4 * max(run.clock.remaining, 1)) * float(alike.size.mean())


def greedy_campaign(samples: NetworkSamples, run: Run) -> Campaign:
    """Greedy from nothing, and from the user's plan if there is one."""
    campaign = samples.campaign(workers=run.workers)
    best_greedy(campaign, [*_starts(samples.problem, run), []], run.clock, run.workers)
    return campaign


def solve_lp(samples: NetworkSamples, campaign: Campaign, run: Run) -> Relaxed:
    from adalloc.methods.seeding_solver import RestrictedSeedingLp

    lp = RestrictedSeedingLp(run.solver, samples.problem.limits, samples.likeness)
    return column_generation(samples, campaign, lp, run.clock, run.workers)


def _on_a_core(problem: SocialProblem, run: Run) -> Answer:
    sampler = sampler_of(problem, run)
    sampler.ledgers = min(sampler.ledgers, 3 * len(problem.networks))  # a core needs about that much room
    effort = run.auto_effort
    sets = choosing = draw_sets(sampler, problem.accuracy, effort=effort)
    search = CoreSearch(sets, _starts(problem, run), run.clock, run.workers)
    clock = run.for_auto().clock.share(0.8)
    search.improve((run.random_seed, SEARCH), clock.share(0.4) if problem.bills_each_campaign else clock)
    if problem.bills_each_campaign:
        if clock.expired:
            sets.notes.append(NO_TIME_FOR_WORLDS)
        elif (worlds := draw_core_worlds(sampler, search.core.users, effort, sets.notes)) is not None:
            choosing = worlds
            search.improve_per_campaign(worlds, clock)
    answer = _bounded(search.seeds, sets, search.revenue, search.bound, "Lagrangian bound")
    details = {**answer.details, "samples": choosing.count}
    return replace(answer, is_cut_short=search.is_cut_short, details=details)


def _starts(problem: SocialProblem, run: Run) -> list[list[Seed]]:
    return [] if run.start is None else [read_seeds(problem, run.start, [])]


def _with_model(problem: SocialProblem, model: Any, run: Run, is_auto: bool) -> Answer:
    """The model's sample is small. So a full one picks between its plan and greedy's, and gives a second bound."""
    from adalloc.methods.seeding_models import users_seeding_model

    with users_seeding_model(problem, model) as users_model:
        samples = draw_samples(sampler_of(problem, run), problem.accuracy)
        samples.bounding.risk /= 2  # the model's bound has the other half
        known = [plan] if (plan := users_model.greedy_plan(samples.choosing, run)) is not None else []
        if run.start is not None and users_model.allows(start := read_seeds(problem, run.start, []), run):
            known.append(start)
        run = run.for_auto() if is_auto else run
        found = users_model.search(known, run.under(run.clock.share(0.7)))
        campaign = greedy_campaign(samples.choosing, run)
        guide = list(campaign.seeds)
        campaign.become(max(found.plans, key=campaign.revenue_with))
        users_model.allows(list(campaign.seeds), run)
    answer = _answer(campaign, samples, run.under(run.clock.share(0.8)), is_tight=True, guide=guide)
    if answer.bound is not None and found.bound < answer.bound:
        answer = replace(answer, bound=found.bound, bound_source="your ILP, with a sampling margin")
    return replace(answer, is_cut_short=found.outcome.stop == "stopped", notes=(*answer.notes, *found.notes))


def _by_simulation(problem: SocialProblem, run: Run, searches: bool) -> Answer:
    """Nothing but the ceiling can be proved about an influence function, which is only called."""
    worlds = problem.samples or SIMULATED_WORLDS
    campaign = Campaign(simulated_ledgers(problem, worlds, (run.random_seed, CHOICE)), problem.limits)
    clock = run.clock.share(0.8)
    if searches and run.start is not None:
        campaign.become(read_seeds(problem, run.start, []))
    greedy(campaign, clock, Workers())
    if searches:
        local_search(campaign, clock)
    details = {"samples": worlds, "sample_value": campaign.revenue}
    return Answer(plan_frame(problem, list(campaign.seeds)), revenue_ceiling(problem), _CEILING, clock.expired, details)


def _baseline(problem: SocialProblem, seeds: list[Seed], run: Run) -> Answer:
    if any(problem.influences):
        return Answer(plan_frame(problem, seeds), revenue_ceiling(problem), _CEILING)
    sets = draw_sets(sampler_of(problem, run), problem.accuracy)
    campaign = greedy_campaign(sets, run)
    guide = list(campaign.seeds)
    campaign.become(seeds)
    return _answer(campaign, Samples(sets, sets), run, guide=guide)


def _proved(outcome: Outcome, source: str) -> tuple[float, str] | None:
    return None if outcome.bound is None else (outcome.bound, source)


def _after_solver(answer: Answer, outcome: Outcome, **details: object) -> Answer:
    notes = (*answer.notes, outcome.objection()) if outcome.is_set_aside else answer.notes
    return replace(answer, is_cut_short=outcome.stop == "stopped", details={**answer.details, **details}, notes=notes)


def _answer(
    campaign: Campaign,
    samples: Samples,
    run: Run,
    is_tight: bool = False,
    proved: tuple[float, str] | None = None,
    guide: Sequence[Seed] | None = None,
) -> Answer:
    """`proved` is a solver's bound on the choosing sample. `guide` is a better plan to bound around."""
    choosing, bounding = samples
    problem = bounding.problem
    seeds = list(campaign.seeds)
    frame = plan_frame(problem, seeds)
    details: dict[str, Any] = {"samples": choosing.count, "sample_value": campaign.revenue}
    notes = tuple(dict.fromkeys([*choosing.notes, *bounding.notes]))
    if any(tariff.payment for tariff in problem.tariffs):
        bound = payment_bound(bounding, run.clock, run.workers)
        return Answer(frame, bound, "each advertiser alone, with a sampling margin", False, details, notes)
    if choosing is not bounding:
        campaign = bounding.campaign()
    campaign.become(seeds if guide is None else guide)
    on_sample, source = sample_bound(bounding, campaign, is_tight, run.clock, run.workers)
    if proved is not None and choosing is bounding and not any(tariff.penalty for tariff in problem.tariffs):
        on_sample, source = min((on_sample, source), proved)
    answer = _bounded(seeds, bounding, campaign.revenue, on_sample, source)
    return replace(answer, is_cut_short=run.clock.expired, details={**answer.details, **details}, notes=notes)


def _bounded(seeds: list[Seed], sets: NetworkSamples, revenue: float, on_sample: float, source: str) -> Answer:
    """From a bound on the sample to one on the true optimum."""
    problem = sets.problem
    margin = relative_margin(revenue, sets.noise(problem.tariffs))
    details = {"samples": sets.count, "sample_value": revenue, "sample_bound": on_sample, "accuracy": margin}
    bound = true_bound(sets, on_sample)
    source = _CEILING if bound == revenue_ceiling(problem) else f"{source}, with a sampling margin"
    return Answer(plan_frame(problem, seeds), bound, source, False, details, tuple(sets.notes))
