"""LP 5 by column generation: solve it over a few users, and price the others in from its duals.

Source: the LP is that of Lakhotia and Kempe (2019), §4.2. This way to solve it is adalloc's own.
Guarantee: the LP's optimum.
Cost: a few LPs with some times as many users as seeds, and two passes over the sample after each.

The bound is never the solver's objective, which is only that of the smaller LP. It is the Lagrangian of the whole LP.
Put any prices that are not negative on its rows: m on "paid only if exposed", l on "covered only if seeded", and t on
an advertiser's seed limit. By weak duality, no plan earns more than

    sum of budget * max(price - m, 0)  +  sum of max(m * weight - l, 0) over the sets  +  sum of t * seed limit
    + the best pairs at the slopes (sum of l over the user's sets) - t, within the users' limits and the total.

A price on the seed budget lowers each slope by that price times the user's cost, and adds the budget at that price.

So the prices may be adjusted in any way, and the solver's duals may be inexact: that can loosen the bound, but not
break it. The adjustment in `spend_surplus` does not even loosen it. It takes d off the prices of sets whose only seed
in the LP is a sure one, which adds d to the second sum. That seed's slope falls by d, but not below what would
displace it, so the last term falls by d too. Outsiders in those sets lose slope, and need not be priced in.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import FREE, channel_gains
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.bounds.assignment import best_pairs, priced_pairs
from adalloc.algorithms.social.bounds.lagrangian import Lagrangian
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.set_index import merge_sets
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff
from adalloc.instances.outcome import Outcome

_TOLERANCE = 1e-7
_NEAR = 0.8  # a pair worth this share of the last one chosen is taken into the LP too, to save rounds


class Duals(NamedTuple):
    """Of one advertiser's rows."""

    per_exposure: Floats  # by account
    rows: list[int]  # the sets that have a row
    per_set: Floats  # for each of those
    per_seed: float
    per_user: Floats  # what the seed budget's price makes of each user's cost


class SeedingLp(Protocol):
    gives_duals: bool

    def solve(self, samples: Sequence[Sample], tariffs: Sequence[Tariff], clock: Clock) -> Outcome: ...

    def fractions(self) -> dict[Seed, float]: ...

    def duals(self, advertiser: int, sample: Sample) -> Duals: ...

    def seed_price(self) -> float:
        """The dual of the limit on all seeds."""

    def budget_worth(self) -> float:
        """The seed budget at its dual price."""


@dataclass(frozen=True)
class Relaxed:
    fractions: dict[Seed, float]
    outcome: Outcome  # with the LP's optimum as its objective if solved, and any bound on that optimum


def column_generation(
    samples: NetworkSamples, campaign: Campaign, lp: SeedingLp, clock: Clock, workers: Workers
) -> Relaxed:
    """The LP without penalties. `campaign` is some plan. A solver that gives no duals gets every user at once."""
    problem = samples.problem
    limits = problem.limits
    if limits.cost is not None:
        limits = replace(limits, per_user=limits.per_user * (limits.cost <= limits.money))
    dearest = max(tariff.price for tariff in problem.tariffs) or 1.0
    tariffs = [replace(t, price=t.price / dearest, budget=t.budget / dearest, penalty=0) for t in problem.tariffs]
    alike = samples.likeness
    tariffs = [tariffs[advertiser] for advertiser in alike.first]
    whole = [sample for advertiser, sample in enumerate(samples.merged(workers)) if advertiser in alike.first]
    is_active = np.ones((len(tariffs), len(problem.users)), dtype=bool)  # by class of like advertisers
    if lp.gives_duals:
        is_active = _first_columns(samples, campaign, clock.share(0.2), workers)
    fractions = dict.fromkeys(campaign.seeds, 1.0)
    while not clock.expired:
        clock.report("narrowing the gap")
        reduced = [merge_sets(sample, is_kept) for sample, is_kept in zip(whole, is_active, strict=True)]
        outcome = lp.solve([sample for sample, _ in reduced], tariffs, clock)
        outcome = outcome.held_against(campaign.revenue / dearest, maximises=True, noise=_TOLERANCE)
        if outcome.stop != "solved" or outcome.objective is None or outcome.bound is None:
            return Relaxed(fractions, Outcome(outcome.stop, solver=outcome.solver))
        fractions = {(j, user): amount for (own, user), amount in lp.fractions().items() for j in alike.members(own)}
        optimum = outcome.objective * dearest
        if not lp.gives_duals:
            return Relaxed(fractions, replace(outcome, objective=optimum, bound=outcome.bound * dearest))
        prices = [_Prices(lp.duals(j, reduced[j][0]), tariffs[j], whole[j], *reduced[j]) for j in range(len(whole))]
        slopes = _slopes(prices, lp.fractions(), lp.seed_price())[alike.class_of]
        # If the LP's own pairs make a best plan at these slopes, the duals are optimal for all pairs.
        is_inside = is_active[alike.class_of]
        inside = slopes[best_pairs(slopes * is_inside, limits.per_user, limits.total)].sum()
        chosen = best_pairs(slopes, limits.per_user, limits.total)
        if slopes[chosen].sum() <= inside + _TOLERANCE * outcome.objective:
            terms = zip(alike.class_of, limits.per_advertiser, strict=True)
            constant = sum(prices[own].constant(most) for own, most in terms)
            lagrangian = float(constant + lp.budget_worth() + slopes[chosen].sum())
            return Relaxed(fractions, replace(outcome, objective=optimum, bound=lagrangian * dearest))
        is_active |= (
            alike.mean(1.0 * (chosen | best_pairs(slopes * ~is_inside, limits.per_user + 1, 2 * limits.total))) > 0
        )
    return Relaxed(fractions, Outcome("stopped"))


def _first_columns(samples: NetworkSamples, campaign: Campaign, clock: Clock, workers: Workers) -> Flags:
    """The pairs that the LP is likely to use: greedy's, and those that the Lagrangian favours."""
    problem = samples.problem
    alike = samples.likeness
    is_active = np.zeros((len(alike.first), len(problem.users)), dtype=bool)
    if samples.by_network[0].world is None:
        best = Lagrangian(samples, list(campaign.seeds), workers)
        best.lower(campaign.revenue, clock)
        prices = np.array([[tariff.price] for tariff in problem.tariffs])
        is_near = _near_best(prices * best.slopes[alike.class_of], problem.limits)
        is_active = (best.amounts * alike.size[:, None] > 0.01) | (alike.mean(1.0 * is_near) > 0)
    for advertiser, user in campaign.seeds:
        is_active[alike.class_of[advertiser], user] = True
    return is_active


def _near_best(slopes: Floats, limits: SeedLimits) -> Flags:
    """The best pairs at these slopes, and up to 12 times as many that nearly displace one."""
    chosen = priced_pairs(slopes, limits.per_user, limits.total, limits.cost, limits.money).amounts > 0
    if not chosen.any():
        return chosen
    if limits.cost is not None and (chosen @ limits.cost).sum() >= limits.budget:
        slopes = slopes / np.maximum(limits.cost, FREE)
    is_near = (slopes >= _NEAR * slopes[chosen].min()) & (limits.per_user > 0)
    return chosen | best_pairs(slopes * is_near, limits.per_user + len(slopes), 12 * limits.total)


class _Prices:
    """One advertiser's dual price for every set, also for those that the LP merged, folded or left out."""

    def __init__(self, duals: Duals, tariff: Tariff, whole: Sample, reduced: Sample, went: Ints) -> None:
        """`went` says which set of the reduced sample each set of the whole one has become."""
        price = tariff.price / reduced.accounts
        is_capped = tariff.price > 0 and math.isfinite(tariff.budget)
        per_exposure = np.maximum(duals.per_exposure, 0 if is_capped else price)
        world = np.zeros(reduced.set_count, dtype=np.int64) if reduced.world is None else reduced.world
        per_weight = reduced.accounts * per_exposure[world]
        self._worth = whole.weight * per_weight[went]
        per_weight[duals.rows] = duals.per_set / reduced.weight[duals.rows]
        self._prices = whole.weight * np.maximum(per_weight[went], 0)
        self._unspent = tariff.budget / tariff.price * np.maximum(price - per_exposure, 0).sum() if is_capped else 0.0
        self._toll = max(duals.per_seed, 0)
        self._per_user = duals.per_user
        self._whole = whole
        self._owner = np.where(whole.set_sizes() > 1, _sole_members(reduced)[went], -1)

    def slopes(self) -> Floats:
        return channel_gains(self._whole.coverage, self._prices) - self._toll - self._per_user

    def constant(self, most_seeds: int) -> float:
        """The part of the Lagrangian that does not depend on the seeds."""
        return float(self._unspent + np.maximum(self._worth - self._prices, 0).sum() + self._toll * most_seeds)

    def spend_surplus(self, surplus: Floats) -> None:
        """A set that a sure seed covers is worth nothing to outsiders. Lower its price while the seed stays sure."""
        shared = np.bincount(self._owner + 1, self._prices, len(surplus) + 1)[1:]
        cut = np.minimum(np.divide(surplus, shared, out=np.zeros_like(surplus), where=shared > 0), 1)
        self._prices = self._prices * (1 - np.append(cut, 0)[self._owner])


def _sole_members(sample: Sample) -> Ints:
    """For each set, its user if it has just one, and else -1."""
    member = np.full(sample.set_count, -1)
    member[sample.sets] = sample.entry_users()
    member[sample.set_sizes() != 1] = -1
    return member


def _slopes(prices: list[_Prices], fractions: dict[Seed, float], seed_price: float) -> Floats:
    """What each pair is worth, at duals that are optimal for the LP just solved."""
    slopes = np.array([own.slopes() for own in prices])
    surplus = np.zeros_like(slopes)
    for (advertiser, user), amount in fractions.items():
        if amount > 1 - _TOLERANCE:
            rival = np.delete(slopes[:, user], advertiser).max(initial=seed_price)
            surplus[advertiser, user] = max(slopes[advertiser, user] - rival, 0)
    for own, own_surplus in zip(prices, surplus, strict=True):
        own.spend_surplus(own_surplus)
    return np.array([own.slopes() for own in prices])
