"""From a bound on a sample to one on the true optimum, at the problem's confidence.

By Jensen's inequality, billing each campaign never earns more than billing the average. A penalty only subtracts. So
these bounds serve both.
"""

from dataclasses import replace

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.bounds.chernoff import noise, with_margin
from adalloc.algorithms.social.bounds.lagrangian import Lagrangian, marginal_bound
from adalloc.algorithms.social.campaign import Campaign
from adalloc.algorithms.social.heuristics.greedy import greedy
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.reachability import revenue_ceiling
from adalloc.instances.arrays.network import Tariff


def sample_bound(
    samples: NetworkSamples, campaign: Campaign, is_tight: bool, clock: Clock, workers: Workers
) -> tuple[float, str]:
    """On the sample's best revenue, with its source. `campaign` is any plan on this sample."""
    if is_tight and not clock.expired:
        lagrangian = Lagrangian(samples, list(campaign.seeds), workers)
        return lagrangian.lower(campaign.revenue, clock), "Lagrangian bound"
    ledgers = [ledger for ledger in campaign.ledgers if isinstance(ledger, SampleLedger)]
    list(workers.map(SampleLedger.marginals, ledgers))
    return marginal_bound(ledgers, samples.problem.limits, campaign.revenue), "marginal gains"


def true_bound(samples: NetworkSamples, on_sample: float) -> float:
    return min(with_margin(on_sample, samples.noise(samples.problem.tariffs)), revenue_ceiling(samples.problem))


def payment_bound(samples: NetworkSamples, clock: Clock, workers: Workers) -> float:
    """For payment functions, which only rise: bound each advertiser's exposure as if it had no rival."""
    problem = samples.problem
    weight = problem.population.total_weight
    risk = samples.risk / len(problem.tariffs)
    total = 0.0
    for sample, tariff, most in zip(samples.by_advertiser, problem.tariffs, problem.limits.per_advertiser, strict=True):
        limits = replace(
            problem.limits,
            per_user=np.minimum(problem.limits.per_user, 1),
            per_advertiser=np.array([most]),
            total=int(most),
            rows=None,
        )
        ledger = SampleLedger(sample, Tariff())
        greedy(Campaign([ledger], limits), clock, workers)
        margin = noise([Tariff()], np.zeros(1, dtype=np.int64), np.array([weight / sample.count]), risk)
        exposure = with_margin(marginal_bound([ledger], limits, ledger.revenue), margin)
        total += float(tariff.capped(min(exposure, weight)))
    return total
