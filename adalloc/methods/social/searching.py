"""The social methods that need no solver."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from adalloc.algorithms.dependent_rounding import dependent_rounding
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.baselines import adjacency, centrality, deal
from adalloc.algorithms.social.campaign import Campaign, Seed, SeedSet
from adalloc.algorithms.social.continuous_greedy import continuous_greedy
from adalloc.algorithms.social.general_threshold import SimulatedLedger, ThresholdModel
from adalloc.algorithms.social.greedy import greedy
from adalloc.algorithms.social.local_search import local_search
from adalloc.instances import keys
from adalloc.instances.arrays import Floats
from adalloc.instances.social import SocialProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.social.bounding import bounded_answer, ceiling, sample_bound, true_bound
from adalloc.methods.social.drawing import CHOICE, ROUNDING, NetworkSamples, Sampler, refuse_functions
from adalloc.methods.social.evaluation import plan_frame, read_seeds

BOUND_STEPS = 150
_SIMULATED_WORLDS = 200


def _by_simulation(problem: SocialProblem, run: Run, searches: bool) -> Answer:
    runs, ledgers = problem.samples or _SIMULATED_WORLDS, []
    for advertiser, (influence, tariff) in enumerate(zip(problem.influences, problem.tariffs, strict=True)):
        model = ThresholdModel(problem.networks[problem.network_of[advertiser]], problem.users, influence)
        thresholds = model.thresholds(runs, (run.random_seed, CHOICE, advertiser))
        ledgers.append(SimulatedLedger(model, thresholds, tariff, problem.bills_each_campaign))
    campaign, clock = Campaign(ledgers, problem.limits), run.clock.share(0.8)
    campaign.become([] if run.start is None or not searches else read_seeds(problem, run.start, []))
    greedy(campaign, clock, Workers())
    if searches:
        local_search(campaign, clock)
    answer = _with_ceiling(problem, list(campaign.seeds))
    return replace(answer, is_cut_short=clock.expired, details={"samples": runs, "sample_value": campaign.revenue})


def _with_ceiling(problem: SocialProblem, seeds: list[Seed]) -> Answer:
    """Nothing more can be proved about a function that is only called."""
    return Answer(plan_frame(problem, seeds), ceiling(problem), "the budgets and the number of users")


def greedy_plan(draw: NetworkSamples, run: Run) -> Campaign:
    """Greedy from nothing, and from the user's plan if there is one. It runs even when time is up."""
    run.clock.report("greedy")
    campaign, outcomes = draw.campaign(), []
    for seeds in [[]] if run.start is None else [read_seeds(draw.problem, run.start, []), []]:
        campaign.become(seeds)
        greedy(campaign, run.clock.with_grace(0.5), run.workers)
        outcomes.append((campaign.revenue, list(campaign.seeds)))
    campaign.become(max(outcomes, key=lambda outcome: outcome[0])[1])
    return campaign


def by_greedy(problem: SocialProblem, run: Run) -> Answer:
    if any(problem.influences):
        return _by_simulation(problem, run, False)
    choosing, bounding = Sampler(problem, run).both()
    return bounded_answer(greedy_plan(choosing, run), choosing, bounding, 0, run)


def _improve(problem: SocialProblem, run: Run, is_auto: bool) -> Answer:
    # With a tight bound on the sample, the sampling margin would be much of auto's gap, so auto halves it.
    choosing, bounding = Sampler(problem, run, 2 if is_auto else 1).both()
    campaign = greedy_plan(choosing, run)
    run = run.for_auto() if is_auto else run
    clock = run.clock.share(0.35)
    local_search(campaign, clock)
    is_cut_short = clock.expired
    answer = bounded_answer(campaign, choosing, bounding, BOUND_STEPS, run.under(run.clock.share(0.8)))
    return replace(answer, is_cut_short=is_cut_short or answer.is_cut_short)


def by_local_search(problem: SocialProblem, run: Run) -> Answer:
    return _by_simulation(problem, run, True) if any(problem.influences) else _improve(problem, run, False)


def auto(problem: SocialProblem, run: Run) -> Answer:
    return (
        _by_simulation(problem, run, run.start is not None) if any(problem.influences) else _improve(problem, run, True)
    )


def round_best(
    campaign: Campaign, problem: SocialProblem, fractions: Mapping[Seed, float], draws: int, run: Run
) -> None:
    """Keep the rounding that earns most on the sample, with budgets applied."""
    pairs, random = list(fractions), np.random.default_rng((run.random_seed, ROUNDING))
    advertiser, user = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    amounts = np.clip(np.array(list(fractions.values()), dtype=float), 0, 1)
    best: tuple[float, list[Seed]] = (-np.inf, [])
    for _ in range(draws):
        room = SeedSet(problem.limits)
        for position in np.flatnonzero(dependent_rounding(user, advertiser, amounts, random)):
            if room.fits(pairs[position]):  # a solver's answer can exceed a limit by its tolerance
                room.toggle(pairs[position])
        campaign.become(list(room.seeds))
        best = max(best, (campaign.revenue, list(room.seeds)))
        if run.clock.expired:
            break
    campaign.become(best[1])
    for seed in best[1] if any(tariff.penalty for tariff in problem.tariffs) else ():
        if campaign.loss(seed) < 0:
            campaign.toggle(seed)


def by_continuous_greedy(problem: SocialProblem, run: Run, steps: int = 50, draws: int = 20) -> Answer:
    refuse_functions(problem, "continuous-greedy", ["influence"])
    steps, draws = keys.whole_number("steps", steps, 1), keys.whole_number("draws", draws, 1)
    choosing, bounding = Sampler(problem, run).both()
    fractions = continuous_greedy(choosing.samples, problem.tariffs, problem.limits, steps, run.clock.share(0.6))
    campaign = choosing.campaign()
    round_best(campaign, problem, fractions, draws, run)
    return bounded_answer(campaign, choosing, bounding, 0, run)


def _baseline(problem: SocialProblem, scores: Floats, run: Run) -> Answer:
    seeds = deal(np.argsort(-scores, kind="stable"), problem.limits)
    if any(problem.influences):
        return _with_ceiling(problem, seeds)
    draw = Sampler(problem, run).reverse(count=None if problem.bills_each_campaign else problem.samples)
    campaign = greedy_plan(draw, run)
    guide = list(campaign.seeds)
    campaign.become(seeds)
    return bounded_answer(campaign, draw, draw, 0, run, guide=guide)


def by_max_degree(problem: SocialProblem, run: Run) -> Answer:
    return _baseline(problem, adjacency(problem.networks).sum(axis=0), run)


def by_eigen_centrality(problem: SocialProblem, run: Run) -> Answer:
    return _baseline(problem, centrality(adjacency(problem.networks)), run)


def solver_free(problem: SocialProblem, run: Run) -> float:
    refuse_functions(problem, "solver-free")
    draw = Sampler(problem, run).reverse(count=None if problem.bills_each_campaign else problem.samples)
    return true_bound(draw, sample_bound(draw, greedy_plan(draw, run), BOUND_STEPS, run)[0])
