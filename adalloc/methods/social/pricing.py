"""The coverage LP over a few users, with the others priced in from its duals.

The bound is never the solver's objective, which is only that of the smaller LP. It is the Lagrangian of the whole LP.
Put any prices that are not negative on its rows: m on "paid only if exposed", l on "covered only if seeded", and t on
an advertiser's seed limit. By weak duality, no plan earns more than

    sum of budget * max(price - m, 0)  +  sum of max(m * weight - l, 0) over the sets  +  sum of t * seed limit
    + the best pairs at the slopes (sum of l over the user's sets) - t, within the users' limits and the total.

So the prices may be adjusted in any way, and the solver's duals may be inexact: that can loosen the bound, but not
break it. The adjustment in `spend_surplus` does not even loosen it. It takes d off the prices of sets whose only seed
in the LP is a sure one, which adds d to the second sum. That seed's slope falls by d, but not below what would
displace it, so the last term falls by d too. Outsiders in those sets lose slope, and need not be priced in.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo

from adalloc.algorithms.coverage.gains import channel_gains
from adalloc.algorithms.social.assignment import best_pairs
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.lagrangian import lagrangian_bound
from adalloc.algorithms.social.sample import merge_sets
from adalloc.formulations.seeding import seeding_model
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.formulations.solvers.limits import checkpoint, interruptible
from adalloc.formulations.solvers.session import Session
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff
from adalloc.instances.outcome import Outcome
from adalloc.methods.contract import Run
from adalloc.methods.social.drawing import NetworkSamples

_TOLERANCE = 1e-7
_NEAR = 0.8  # a pair worth this share of the last one chosen is taken into the LP too, to save rounds


@dataclass(frozen=True)
class Relaxed:
    fractions: dict[Seed, float]
    outcome: Outcome  # with the LP's optimum as its objective if solved, and any bound on that optimum


def fractions_of(model: pyo.ConcreteModel) -> dict[Seed, float]:
    return {seed: variable.value for seed, variable in model.seeded.items() if (variable.value or 0) > _TOLERANCE}


def _near_best(slopes: Floats, limits: SeedLimits) -> Flags:
    """The best pairs at these slopes, and up to 12 times as many that nearly displace one."""
    chosen = best_pairs(slopes, limits.per_user, limits.total)
    if not chosen.any():
        return chosen
    is_near = (slopes >= _NEAR * slopes[chosen].min()) & (limits.per_user > 0)
    return chosen | best_pairs(slopes * is_near, limits.per_user + len(slopes), 12 * limits.total)


def _first_columns(draw: NetworkSamples, campaign: Campaign, run: Run) -> Flags:
    """The pairs that the LP is likely to use: greedy's, and those that the Lagrangian favours."""
    problem = draw.problem
    is_active = np.zeros((len(problem.tariffs), len(problem.users)), dtype=bool)
    if not SOLVERS[run.solver].gives_duals:
        return ~is_active
    if draw.samples[0].world is None:
        arguments = draw.samples, problem.tariffs, problem.limits, list(campaign.seeds), campaign.revenue
        best = lagrangian_bound(*arguments, 200, run.clock.share(0.2), run.workers)
        prices = np.array([[tariff.price] for tariff in problem.tariffs])
        is_active = (best.amounts > 1e-7) | _near_best(prices * best.margins, problem.limits)
    for seed in campaign.seeds:
        is_active[seed] = True
    return is_active


class _Prices:
    """One advertiser's dual price for every set, also for those that the LP merged, folded or left out."""

    def __init__(
        self, session: Session, advertiser: int, tariff: Tariff, whole: Sample, reduced: Sample, went: Ints
    ) -> None:
        model, weight = session.model, reduced.audience.weight
        per_exposure = session.duals([model.paid_only_if_exposed[advertiser, a] for a in range(reduced.accounts)])
        price = tariff.price / reduced.accounts
        is_capped = tariff.price > 0 and math.isfinite(tariff.budget)
        per_exposure = np.maximum(per_exposure, 0 if is_capped else price)
        self._unspent = tariff.budget / tariff.price * np.maximum(price - per_exposure, 0).sum() if is_capped else 0.0
        world = np.zeros(len(weight), dtype=np.int64) if reduced.world is None else reduced.world
        per_weight = reduced.accounts * per_exposure[world]
        self._worth = whole.audience.weight * per_weight[went]
        rows = [i for j, i in model.SETS if j == advertiser and weight[i] > 0]
        per_weight[rows] = session.duals([model.covered_only_if_seeded[advertiser, i] for i in rows]) / weight[rows]
        self._audience, self._prices = whole.audience, whole.audience.weight * np.maximum(per_weight[went], 0)
        has_limit = advertiser in model.seeds_per_advertiser
        self._toll = max(session.duals([model.seeds_per_advertiser[advertiser]])[0], 0) if has_limit else 0.0
        # The sets that one user in the LP shares only with users outside it.
        owner = np.full(len(weight), -1)
        owner[reduced.audience.customer] = reduced.audience.edge_channels()
        owner[np.bincount(reduced.audience.customer, minlength=len(weight)) != 1] = -1
        is_shared = np.bincount(whole.audience.customer, minlength=len(went)) > 1
        self._owner = np.where(is_shared, owner[went], -1)

    def slopes(self) -> Floats:
        return channel_gains(self._audience, self._prices) - self._toll

    def constant(self, most_seeds: int) -> float:
        """The part of the Lagrangian that does not depend on the seeds."""
        return float(self._unspent + np.maximum(self._worth - self._prices, 0).sum() + self._toll * most_seeds)

    def spend_surplus(self, surplus: Floats) -> None:
        """A set that a sure seed covers is worth nothing to outsiders. Lower its price while the seed stays sure."""
        shared = np.bincount(self._owner + 1, self._prices, len(surplus) + 1)[1:]
        cut = np.minimum(np.divide(surplus, shared, out=np.zeros_like(surplus), where=shared > 0), 1)
        self._prices = self._prices * (1 - np.append(cut, 0)[self._owner])


def _slopes(session: Session, prices: list[_Prices]) -> Floats:
    """What each pair is worth, at duals that are optimal for the LP just solved."""
    slopes = np.array([each.slopes() for each in prices])
    model = session.model
    per_seed = session.duals([model.seeds_in_all])[0] if len(model.PAIRS) else 0.0
    surplus = np.zeros_like(slopes)
    for (advertiser, user), amount in fractions_of(model).items():
        if amount > 1 - _TOLERANCE:
            rival = np.delete(slopes[:, user], advertiser).max(initial=per_seed)
            surplus[advertiser, user] = max(slopes[advertiser, user] - rival, 0)
    for each, own in zip(prices, surplus, strict=True):
        each.spend_surplus(own)
    return np.array([each.slopes() for each in prices])


def solve_lp(draw: NetworkSamples, campaign: Campaign, run: Run) -> Relaxed:
    """The LP without penalties, by pricing users in. `campaign` is some plan."""
    problem, limits = draw.problem, draw.problem.limits
    dearest = max(tariff.price for tariff in problem.tariffs) or 1.0
    tariffs = [replace(t, price=t.price / dearest, budget=t.budget / dearest, penalty=0) for t in problem.tariffs]
    merged = {sample: merge_sets(sample)[0] for sample in draw.by_network}
    samples = [merged[sample] for sample in draw.samples]
    is_active, fractions = _first_columns(draw, campaign, run), dict.fromkeys(campaign.seeds, 1.0)
    while True:
        run.clock.report(f"LP over {is_active.sum():,} pairs of advertiser and user")
        outcome = Outcome("stopped")
        with interruptible(run.limits()):
            checkpoint()
            reduced = [merge_sets(sample, is_kept) for sample, is_kept in zip(samples, is_active, strict=True)]
            session = Session(seeding_model([sample for sample, _ in reduced], tariffs, limits, relax=True), run.solver)
            outcome = session.solve(replace(run.limits(), interior_point=True))
        outcome = outcome.held_against(campaign.revenue / dearest, maximises=True, noise=_TOLERANCE)
        if outcome.stop != "solved" or outcome.objective is None:
            return Relaxed(fractions, Outcome(outcome.stop, solver=outcome.solver))
        fractions, optimum = fractions_of(session.model), outcome.objective * dearest
        if not SOLVERS[run.solver].gives_duals:  # this LP holds every user
            return Relaxed(fractions, replace(outcome, objective=optimum, bound=optimum))
        prices = [_Prices(session, j, tariffs[j], samples[j], *reduced[j]) for j in range(len(samples))]
        slopes = _slopes(session, prices)
        # If the LP's own pairs make a best plan at these slopes, the duals are optimal for all pairs.
        inside = slopes[best_pairs(slopes * is_active, limits.per_user, limits.total)].sum()
        chosen = best_pairs(slopes, limits.per_user, limits.total)
        if slopes[chosen].sum() <= inside + _TOLERANCE * outcome.objective:
            constants = (each.constant(most) for each, most in zip(prices, limits.per_advertiser, strict=True))
            lagrangian = float(sum(constants) + slopes[chosen].sum())
            return Relaxed(fractions, replace(outcome, objective=optimum, bound=lagrangian * dearest))
        is_active |= chosen | best_pairs(slopes * ~is_active, limits.per_user + 1, 2 * limits.total)
