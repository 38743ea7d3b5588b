"""All pure Nash equilibria of a small game, by listing every profile of plans.

Source: the definitions of Maehara, Yabe and Kawarabayashi (2015). Their Corollary 3 says that there is one.
Guarantee: exact, with the prices of anarchy and of stability.
Cost: the number of profiles, times the customers, times half the square of the advertisers.
"""

import math
from collections.abc import Sequence

import numpy as np

from adalloc.algorithms.coverage.exposures.shapley import quadrature
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.market.utilities import Market
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.errors import InputError
from adalloc.instances.limits import limit

_MOST_ADVERTISERS = 30  # a profile table has an axis for each


class NashEquilibria:
    """The equilibria in falling order of their social utilities."""

    def __init__(self, advertisers: Sequence[CoverageInstance]) -> None:
        """Each of them must have some plan."""
        audiences = [each.audience for each in advertisers]
        weight = audiences[0].weight
        self._plans = _plans_of_each(advertisers, len(weight))
        self._chances = [
            np.array([Reach(audience).chances(plan) for plan in plans])
            for audience, plans in zip(audiences, self._plans, strict=True)
        ]
        social, is_stable = _profiles(self._chances, weight)
        self._picks = np.argwhere(is_stable)[np.argsort(-social[is_stable], kind="stable")]
        self.utilities: list[float] = social[tuple(self._picks.T)].tolist()
        self.optimum = float(social.max())  # of all profiles, stable or not
        self.price_of_anarchy = self.optimum / self.utilities[-1] if self.optimum else 1.0
        self.price_of_stability = self.optimum / self.utilities[0] if self.optimum else 1.0

    def plans(self, rank: int) -> list[Ints]:
        return [own[pick] for own, pick in zip(self._plans, self._picks[rank], strict=True)]

    def best_utilities(self, market: Market) -> dict[int, float]:
        """What each advertiser's best response would earn."""
        return {
            advertiser: float((chances @ market.view(advertiser)[0].audience.weight).max())
            for advertiser, chances in enumerate(self._chances)
        }


def _plans_of_each(advertisers: Sequence[CoverageInstance], customers: int) -> list[Ints]:
    most_rows = limit("cells") / 10 / customers
    listed: list[Ints] = []
    for own in advertisers:
        so_far = math.prod(map(len, listed))
        most = int(min(limit("enumeration") / so_far, most_rows))
        plans = _all_plans(own.rules.relaxed(), most) if so_far <= most_rows else None
        if plans is None or len(advertisers) > _MOST_ADVERTISERS:
            raise InputError(
                '"all-equilibria" lists every profile of plans, and this market is too large for that. Use "auto". '
                "ADALLOC_MAX_ENUMERATION and ADALLOC_MAX_CELLS set other limits.",
                code="too_many_plans",
            )
        listed.append(plans if own.constraints is None else plans[[own.keeps_constraints(plan) for plan in plans]])
    return listed


def _all_plans(rules: LinearRules, most: int) -> Ints | None:
    """Plans by channels, or None if there are more than `most`."""
    plans = np.zeros((1, 0), dtype=np.int64)
    room = rules.room(rules.minimum)[-1:]
    for cost, capacity in zip(rules.cost, rules.capacity, strict=True):
        affordable = room // cost if cost else np.full(len(room), np.inf)
        counts = 1 + np.minimum(affordable, capacity).astype(np.int64)
        if counts.sum() > most or counts.sum() * rules.channel_count > 50 * most:
            return None
        units = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        plans = np.column_stack([np.repeat(plans, counts, axis=0), units])
        room = np.repeat(room, counts) - cost * units
    return plans


def _over_profiles(factors: Sequence[Floats], weight: Floats) -> Floats:
    """For each profile, the weighted sum over the customers of the product of its plans' factors."""
    left = weight[None, :]
    for own in factors[:-1]:
        left = (left[:, None, :] * own).reshape(-1, len(weight))
    return (left @ factors[-1].T).reshape([len(own) for own in factors])


def _profiles(chances: Sequence[Floats], weight: Floats) -> tuple[Floats, Flags]:
    """Each profile's social utility, and whether it is an equilibrium. `chances` are plans by customers.

    The potential would tell too, but in it a large advertiser's digits hide a small one's gains.
    """
    shape = [len(own) for own in chances]
    social = np.zeros(shape)
    is_stable = np.ones(shape, dtype=bool)
    for advertiser, own in enumerate(chances):
        utility = np.zeros(shape)
        for node, share in zip(*quadrature(len(chances)), strict=True):
            factors = [own if rival == advertiser else 1 - node * theirs for rival, theirs in enumerate(chances)]
            utility += share * _over_profiles(factors, weight)
        is_stable &= utility >= utility.max(axis=advertiser, keepdims=True) * (1 - 1e-12)
        social += utility
    return social, is_stable
