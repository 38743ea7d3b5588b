"""From a social problem to its first plan and its search on a core, and from there to an answer."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from adalloc.algorithms.runtime.random_streams import SEARCH
from adalloc.algorithms.social.bounds.chernoff import relative_margin
from adalloc.algorithms.social.bounds.confidence_bound import payment_bound, sample_bound, true_bound
from adalloc.algorithms.social.campaign import Campaign, Seed, SeedSet
from adalloc.algorithms.social.heuristics.core_search import CoreSearch
from adalloc.algorithms.social.heuristics.greedy import best_greedy
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.reachability import revenue_ceiling
from adalloc.algorithms.social.sampling.sample_size import NO_TIME_FOR_WORLDS, Samples, draw_core_worlds, draw_sets
from adalloc.algorithms.social.sampling.sampler import Sampler
from adalloc.instances.arrays import Ints
from adalloc.instances.social import SocialProblem
from adalloc.methods.contract import Answer
from adalloc.methods.run import Run
from adalloc.methods.seed_choice import first_seeds, worthy_seeds
from adalloc.methods.social.evaluation import plan_frame, read_seeds

CEILING = "the budgets and the number of users"


def sampler_of(problem: SocialProblem, run: Run) -> Sampler:
    return Sampler(problem, run.random_seed, run.clock, run.workers, run.memo)


def greedy_campaign(samples: NetworkSamples, run: Run) -> Campaign:
    """Greedy from nothing, and from the user's plan if there is one."""
    campaign = samples.campaign(workers=run.workers)
    best_greedy(campaign, [*starts_of(samples.problem, campaign, run), []], run.clock, run.workers)
    return campaign


def starts_of(problem: SocialProblem, campaign: Campaign | None, run: Run) -> list[list[Seed]]:
    """The user's plan, and one that keeps the constraints. `campaign` has no seeds, and is needed only for that."""
    given = [] if run.start is None else [read_seeds(problem, run.start, [])]
    return [*filter(SeedSet(problem.limits).allows, given), *([] if campaign is None else first_seeds(campaign, run))]


class CoreAnswer(NamedTuple):
    answer: Answer
    seeds: list[Seed]
    core: Ints  # its users


def on_a_core(problem: SocialProblem, run: Run, share_of_risk: float = 1.0) -> CoreAnswer:
    sampler = sampler_of(problem, run)
    sampler.ledgers = min(sampler.ledgers, 3 * len(problem.networks))  # a core needs about that much room
    effort = run.auto_effort
    sets = choosing = draw_sets(sampler, problem.accuracy, effort=effort)
    starts = starts_of(problem, sets.campaign(workers=run.workers) if problem.limits.rows else None, run)
    search = CoreSearch(sets, starts, run.clock, run.workers)
    clock = run.for_auto().clock.share(0.8)
    sets.risk *= share_of_risk
    share = 0.4 if problem.bills_each_campaign else 0.6 if search.can_tighten else 1.0
    search.improve((run.random_seed, SEARCH), partial(worthy_seeds, run.solver), clock.share(share))
    if problem.bills_each_campaign:
        if clock.expired:
            sets.notes.append(NO_TIME_FOR_WORLDS)
        elif (worlds := draw_core_worlds(sampler, search.core.users, effort, sets.notes)) is not None:
            choosing = worlds
            search.improve_per_campaign(worlds, clock)
    search.tighten(clock)
    answer = _bounded(search.seeds, sets, search.revenue, search.bound, "Lagrangian bound")
    details = {**answer.details, "samples": choosing.count}
    answer = replace(answer, is_cut_short=search.is_cut_short, details=details)
    return CoreAnswer(answer, search.seeds, search.core.users)


def sample_answer(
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
    source = CEILING if bound == revenue_ceiling(problem) else f"{source}, with a sampling margin"
    return Answer(plan_frame(problem, seeds), bound, source, False, details, tuple(sets.notes))
