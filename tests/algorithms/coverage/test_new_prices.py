"""A price list with fees, minimum buys and discounts, added in this one file, is honoured by searches and models."""

import itertools
import math
import random
from dataclasses import dataclass, replace

import numpy as np
import pytest

from adalloc.algorithms.coverage.bounding import solver_free_bound
from adalloc.algorithms.coverage.exact.k_best import KBest
from adalloc.algorithms.coverage.exact.stages import Route
from adalloc.algorithms.coverage.heuristics.greedy import greedy, trim
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.choice import objective_for
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.prices import LinearPrices, Piece, PriceList, Schedule
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.methods.coverage_search import prover
from adalloc.methods.run import Run
from adalloc.methods.solvers.coverage import CoverageMilp
from references.seeds import mostly_long, seeds

CHANNELS = 4
MOST = 4
BREAK = 3  # from this many units on, all cost half, so three cost less than two


@dataclass(frozen=True, eq=False)
class Terms(PriceList):
    list_price: np.ndarray
    fee: np.ndarray
    least: np.ndarray  # units of a channel that is used

    def paid(self, units):
        return np.where(units > 0, self.fee, 0) + self.list_price * units * np.where(units >= BREAK, 0.5, 1)

    def is_on_sale(self, units):
        return ((units == 0) | (units >= self.least)).all()

    def below(self, minimum, capacity):
        return LinearPrices(self.list_price * np.where(capacity >= BREAK, 0.5, 1), np.where(minimum > 0, self.fee, 0))

    def above(self, minimum, capacity):
        return LinearPrices(self.list_price + np.where(minimum > 0, 0, self.fee), np.where(minimum > 0, self.fee, 0))

    def schedules(self, capacity):
        def pieces(price, fee, least):
            return [Piece(0, 0, 0, 0), Piece(least * price, 2 * price, fee, 1), Piece(3 * price, 4 * price, fee, 0.5)]

        terms = zip(self.list_price.tolist(), self.fee.tolist(), self.least.tolist(), strict=True)
        return [Schedule(np.array([channel]), pieces(*own), np.array(own[:1])) for channel, own in enumerate(terms)]

    @property
    def last_break(self):
        return np.full(CHANNELS, BREAK)


class Case:
    def __init__(self, seed):
        draw = random.Random(seed)
        self.price, self.fee, self.least = (
            [draw.choice(choices) for _ in range(CHANNELS)] for choices in ([1, 2, 3], [0, 1, 4], [1, 1, 2])
        )
        chances = draw.choice([[1], [0.2, 0.5, 0.8]])
        self.chance = np.array([[draw.choice([0, *chances]) for _ in range(6)] for _ in range(CHANNELS)], dtype=float)
        self.exposures = draw.choice([1, 1, 2])
        self.group_limits = draw.choice([(0, math.inf), (0, 5), (4, math.inf)])  # on the first two channels
        self.target = None
        self.budget = draw.randint(5, 14)
        if seed % 2:
            self.target = 0.6 * self.reach([MOST] * CHANNELS)
            self.budget = math.inf

    def reach(self, plan):
        total = 0
        for chances in self.chance.T:
            counts = np.ones(1)
            for chance in np.repeat(chances, plan):
                counts = np.convolve(counts, [1 - chance, chance])
            total += counts[self.exposures :].sum()
        return total

    def score(self, plan):
        terms = zip(plan, self.price, self.fee, strict=True)
        paid = [0 if units == 0 else fee + units * price / (2 if units >= 3 else 1) for units, price, fee in terms]
        is_sold = all(units == 0 or units >= least for units, least in zip(plan, self.least, strict=True))
        if not (is_sold and sum(paid) <= self.budget and self.group_limits[0] <= sum(paid[:2]) <= self.group_limits[1]):
            return -math.inf
        if self.target is None:
            return self.reach(plan)
        return -sum(paid) if self.reach(plan) >= self.target else -math.inf

    def optimum(self):
        return max(map(self.score, itertools.product(range(MOST + 1), repeat=CHANNELS)))

    def instance(self):
        channel, customer = np.nonzero(self.chance)
        start = np.searchsorted(channel, np.arange(CHANNELS + 1))
        audience = Audience(start, customer, self.chance[channel, customer], np.ones(6))
        prices = Terms(np.array(self.price, dtype=float), np.array(self.fee, dtype=float), np.array(self.least))
        rules = PurchaseRules(
            prices, np.full(CHANNELS, MOST), np.zeros(CHANNELS), np.array([0, 0, -1, -1]), self.budget
        )
        rules = replace(rules, min_spend=self.group_limits[:1], max_spend=self.group_limits[1:])
        return CoverageInstance(objective_for(audience, self.exposures), rules, self.target)


@pytest.mark.parametrize("seed", mostly_long(seeds(40)))
def test_every_route_proves_the_optimum(seed):
    case = Case(seed)
    instance = case.instance()
    optimum = case.optimum()
    first = greedy(instance, instance.rules.minimum, Clock())
    assert solver_free_bound(instance, first, 50, Clock()) >= optimum - 1e-9
    for route in Route:
        state = prover(Run(gap=1e-7), route).prove(instance, first, Clock())
        assert state.bound == pytest.approx(optimum, rel=1e-6)
        if optimum > -math.inf:
            assert case.score(trim(instance, state.plan, Clock())) == pytest.approx(optimum)


@pytest.mark.parametrize("seed", mostly_long(seeds(20)))
def test_the_milp_by_itself_has_the_optimum(seed):
    case = Case(seed)
    outcome, _ = CoverageMilp("highs").solve(case.instance(), 0.0, None, 0.0, Clock())
    optimum = case.optimum()
    assert outcome.objective == (None if optimum == -math.inf else pytest.approx(abs(optimum), rel=1e-6))


@pytest.mark.parametrize("seed", mostly_long([seed for seed in seeds(12) if seed % 2 == 0]))
def test_the_ranking_starts_with_the_optimum(seed):
    case = Case(seed)
    instance = case.instance()
    ranking = KBest(instance, 2, Clock())
    ranking.search(prover(Run(), Route.TREE).prove(instance, instance.rules.minimum, Clock()).plan, 0.0)
    scores = [case.score(entry.plan) for entry in ranking.ranked]
    assert scores[0] == pytest.approx(case.optimum()) and min(scores) > -math.inf
