"""From a sample and a plan to a bound on the true optimum."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.chernoff import noise, with_margin
from adalloc.algorithms.social.greedy import greedy
from adalloc.algorithms.social.lagrangian import lagrangian_bound, marginal_bound
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.instances.arrays.network import SeedLimits, Tariff
from adalloc.instances.social import SocialProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.social.drawing import NetworkSamples
from adalloc.methods.social.evaluation import plan_frame

_ENVELOPE_BYTES = 60  # per entry and advertiser, at the peak of merging sets and building envelopes


def ceiling(problem: SocialProblem) -> float:
    """The revenue if every ad reached every user."""
    limits = problem.limits.per_advertiser
    return sum(float(t.capped(len(problem.users))) for t, most in zip(problem.tariffs, limits, strict=True) if most)


def sample_bound(draw: NetworkSamples, campaign: Campaign, steps: int, run: Run) -> tuple[float, str]:
    """On the sample's best revenue, before penalties. `campaign` is any plan on this sample."""
    problem = draw.problem
    ledgers = [ledger for ledger in campaign.ledgers if isinstance(ledger, SampleLedger)]
    bound = marginal_bound(ledgers, problem.limits, campaign.revenue)
    entries = sum(sample.audience.edge_count for sample in draw.samples)
    if steps == 0 or entries * _ENVELOPE_BYTES > problem.memory_limit * 1e9 or run.clock.remaining < entries / 2e7:
        return bound, "marginal gains"
    run.clock.report("bounding", campaign.revenue, bound)
    arguments = draw.samples, problem.tariffs, problem.limits, list(campaign.seeds), campaign.revenue
    tighter = lagrangian_bound(*arguments, steps, run.clock, run.workers).score
    return min((bound, "marginal gains"), (tighter, "Lagrangian bound"))


def true_bound(draw: NetworkSamples, on_sample: float) -> float:
    return min(with_margin(on_sample, draw.noise(draw.problem.tariffs)), ceiling(draw.problem))


def _payment_bound(draw: NetworkSamples, run: Run) -> float:
    """Payments rise with exposure, so bound each advertiser's exposure as if it had no rival."""
    problem, total = draw.problem, 0.0
    for sample, tariff, most in zip(draw.samples, problem.tariffs, problem.limits.per_advertiser, strict=True):
        limits = SeedLimits(np.minimum(problem.limits.per_user, 1), np.array([most]), int(most))
        ledger = SampleLedger(sample, Tariff())
        greedy(Campaign([ledger], limits), run.clock, run.workers)
        weight = np.array([len(problem.users) / sample.count])
        margin = noise([Tariff()], np.zeros(1, dtype=np.int64), weight, draw.risk / len(problem.tariffs))
        exposure = with_margin(marginal_bound([ledger], limits, ledger.revenue), margin)
        total += float(tariff.capped(min(exposure, len(problem.users))))
    return total


def bounded_answer(
    campaign: Campaign,
    choosing: NetworkSamples,
    bounding: NetworkSamples,
    steps: int,
    run: Run,
    proved: tuple[float, str] | None = None,
    guide: Sequence[Seed] | None = None,
) -> Answer:
    """`proved` is a solver's bound on the choosing sample. `guide` is a better plan to bound around."""
    problem, seeds = bounding.problem, list(campaign.seeds)
    details: dict[str, Any] = {"samples": choosing.count, "sample_value": campaign.revenue}
    notes = tuple(dict.fromkeys([*choosing.notes, *bounding.notes]))
    answer = Answer(plan_frame(problem, seeds), details=details, notes=notes)
    if any(tariff.payment for tariff in problem.tariffs):
        bound = _payment_bound(bounding, run)
        return replace(answer, bound=bound, bound_source="each advertiser alone, with a sampling margin")
    # By Jensen's inequality, billing each campaign never earns more than billing the average.
    if choosing is not bounding:
        campaign, proved = bounding.campaign(), None
    campaign.become(seeds if guide is None else guide)
    on_sample, source = sample_bound(bounding, campaign, steps, run)
    if proved is not None and not any(tariff.penalty for tariff in problem.tariffs):
        on_sample, source = min((on_sample, source), proved)
    accuracy = math.sqrt(2 * bounding.noise(problem.tariffs) / campaign.revenue) if campaign.revenue > 0 else None
    details |= {"sample_bound": on_sample, "accuracy": accuracy}
    bound = true_bound(bounding, on_sample)
    source = "the budgets and the number of users" if bound == ceiling(problem) else f"{source}, with a sampling margin"
    return replace(answer, bound=bound, bound_source=source, is_cut_short=run.clock.expired)
