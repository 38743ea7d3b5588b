"""Utilities under the random-order rule.

An advertiser gets a customer with the chance P times the integral over z in [0, 1] of the product of 1 - z P_j over
its rivals. That is a polynomial, which Gauss-Legendre with half as many nodes as advertisers integrates exactly.

Source: equation 23 of Maehara, Yabe and Kawarabayashi (2015). Quadrature stands in for the FFT of their Proposition 10.
Guarantee: exact.
Cost: the customers times half the advertisers, for one advertiser's view or move.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.exposures.shapley import quadrature
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience, View, Weights
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.compiling import kernel


@kernel
def _without(products: Floats, integrals: Floats, nodes: Floats, weights: Floats, own: Floats) -> Floats:
    """Each customer's integral, with one advertiser's factor divided out."""
    result = integrals.copy()
    for who in range(len(own)):
        if own[who] > 0:
            total = 0.0
            for node in range(len(nodes)):
                total += weights[node] * products[who, node] / (1 - nodes[node] * own[who])
            result[who] = total
    return result


@kernel
def _exchange(products: Floats, integrals: Floats, nodes: Floats, weights: Floats, old: Floats, new: Floats) -> None:
    for who in range(len(old)):
        if old[who] != new[who]:
            total = 0.0
            for node in range(len(nodes)):
                products[who, node] *= (1 - nodes[node] * new[who]) / (1 - nodes[node] * old[who])
                total += weights[node] * products[who, node]
            integrals[who] = total


def alone(audience: Audience, rules: LinearRules, constraints: Constraints | None = None) -> CoverageInstance:
    """An advertiser's choice if it had no rivals."""
    instance = CoverageInstance(Reach(audience), rules)
    return instance if constraints is None else instance.under(constraints)


def _whatever_the_rivals(instance: CoverageInstance) -> CoverageInstance:
    """A floor counts the advertiser's own reach, so it keeps the weights that rivals have not lowered."""
    if instance.constraints is None or not instance.floors:
        return instance
    weights = Weights(instance.audience.weight)
    views = tuple((view or View(1))._replace(weights=weights) for view in instance.constraints.segment_views)
    return replace(instance, constraints=replace(instance.constraints, views=views))


class Market:
    """Everyone's plan, with the running products that give any advertiser's view in one pass."""

    def __init__(self, advertisers: Sequence[CoverageInstance], plans: Sequence[Ints]) -> None:
        """`advertisers` are each `alone`."""
        self.advertisers = advertisers
        self.audiences = [each.audience for each in advertisers]
        self.plans = list(plans)
        self.weight = self.audiences[0].weight
        self._choices = list(map(_whatever_the_rivals, advertisers))
        self._rule = quadrature(len(advertisers))
        for each in advertisers:
            each.check_units()  # which also caches the useful units, which each turn's audience inherits
        self.recount()

    def chances(self, advertiser: int, plan: Ints | None = None) -> Floats:
        return Reach(self.audiences[advertiser]).chances(self.plans[advertiser] if plan is None else plan)

    def recount(self) -> None:
        """Start the products afresh, which sheds rounding, and find the potential and the social utility."""
        self._products = np.ones((len(self.weight), len(self._rule[0])))
        self._integrals = np.ones(len(self.weight))
        self.reached = np.zeros(len(self.weight))
        self.potential = 0.0
        nobody = np.zeros(len(self.weight))
        for advertiser in range(len(self.plans)):
            own = self.chances(advertiser)
            # The potential rises by each advertiser's utility as they enter one by one.
            self.potential += float((self.weight * own * self._integrals).sum())
            self.reached += (1 - self.reached) * own
            _exchange(self._products, self._integrals, *self._rule, nobody, own)
        self.social_utility = float((self.weight * self.reached).sum())

    def view(self, advertiser: int) -> tuple[CoverageInstance, float]:
        """The advertiser's choice as a coverage instance, given the others' plans; and its utility now."""
        own = self.chances(advertiser)
        weight = _without(self._products, self._integrals, *self._rule, own)
        weight *= self.weight
        objective = Reach(self.audiences[advertiser].weighted(weight))
        return replace(self._choices[advertiser], objective=objective), float((weight * own).sum())

    def customers_of(self, advertiser: int) -> float:
        """The expected number won, whatever their weights."""
        own = self.chances(advertiser)
        return float((own * _without(self._products, self._integrals, *self._rule, own)).sum())

    def move(self, advertiser: int, plan: Ints) -> None:
        old = self.chances(advertiser)
        new = self.chances(advertiser, plan)
        _exchange(self._products, self._integrals, *self._rule, old, new)
        self.plans[advertiser] = plan
