"""Each compiled kernel of the coverage core against a plain twin."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from adalloc.algorithms.coverage.bounds.linear_envelope import ReachEnvelope
from adalloc.algorithms.coverage.exact import branch_and_bound as tree
from adalloc.algorithms.coverage.exact.milp_search import milp_search
from adalloc.algorithms.coverage.exact.presolve import polish, probe
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.coverage.exposures import unit_rows
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.coverage.purchases import lazy_greedy
from adalloc.algorithms.coverage.purchases.knapsack import Knapsack
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.prices import LinearPrices
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.methods.reach.evaluation import instance_of
from adalloc.methods.solvers.coverage import CoverageMilp
from references.reach import random_case
from references.seeds import mostly_long


def dense_audience(chances, weight, decay=1.0):
    channels, customers = chances.shape
    start = np.arange(channels + 1) * customers
    return Audience(start, np.tile(np.arange(customers), channels), chances.ravel(), weight, decay)


@pytest.mark.parametrize("seed", range(25))
def test_value_gains_and_losses(seed):
    case = random_case(seed)
    problem = case.problem()
    objective = instance_of(problem).objective
    units = np.random.default_rng(seed).integers(0, 4, len(problem.channels))
    plan = dict(zip(problem.channels, units, strict=True))

    def changes(amounts):
        return [case.reach({**plan, name: n}) - case.reach(plan) for name, n in zip(plan, amounts, strict=True)]

    assert objective.value(units) == pytest.approx(case.reach(plan))
    assert -objective.losses(units, units // 2) == pytest.approx(changes(units // 2))
    if case.exposures == 1:
        assert objective.gains(units) == pytest.approx(changes(units + 1))
        assert objective.block_gains(units, units + 3) == pytest.approx(changes(units + 3))


@pytest.mark.parametrize("work", [0, lazy_greedy.WORK_PER_CALL])
@pytest.mark.parametrize("seed", range(8))
def test_lazy_greedy_picks_what_plain_greedy_picks(seed, work, monkeypatch):
    monkeypatch.setattr(lazy_greedy, "WORK_PER_CALL", work)
    random = np.random.default_rng(seed)
    chances, weight, cost = random.random((9, 20)) ** 4, random.random(20), random.uniform(1, 3, 9)
    units, missed = np.zeros(9, dtype=int), weight.copy()
    while (fits := (units < 2) & (cost <= 12 - cost @ units)).any():
        best = np.argmax(fits * 0.7**units * (chances @ missed) / cost)
        missed *= 1 - chances[best] * 0.7 ** units[best]
        units[best] += 1
    rules = LinearRules.simple(cost, np.full(9, 2), 12)
    assert Reach(dense_audience(chances, weight, 0.7)).fill(0 * units, rules, math.inf, Clock()).tolist() == list(units)


@pytest.mark.parametrize("seed", range(25))
def test_the_envelope_is_its_formula_and_lies_above_every_plan(seed):
    random = np.random.default_rng(seed)
    chances = random.choice([0, 1e-6, 0.1, 0.5, 0.95, 1], (3, 5))
    weight, levels = random.random(5) + 0.1, random.choice([0, 1e-6, 0.3, 2.0, 9.0], 5)
    envelope = ReachEnvelope(dense_audience(chances, weight), np.full(3, 2), levels)
    with np.errstate(divide="ignore"):
        exposure = -np.log1p(-chances)
    for _ in range(3):
        constant, slopes = envelope.line()
        height = 1 - np.exp(-levels) * (1 + levels)
        assert constant == pytest.approx(weight @ height, abs=1e-6)
        plain = np.where(exposure <= levels, np.exp(-levels) * exposure, chances - height) @ weight
        assert slopes == pytest.approx(plain, abs=1e-6)
        for units in itertools.product(range(3), repeat=3):
            reach = weight @ (1 - np.prod((1 - chances.T) ** units, axis=1))
            assert reach <= constant + slopes @ units + 1e-12
        amounts = random.random(3) + 0.01
        envelope.step(amounts, 0.05)
        pressure = amounts @ np.minimum(exposure / (levels + 1e-300), 1) - 1
        scale = levels + chances.mean() / 2
        norm = (weight * np.exp(-levels) * (scale * pressure) ** 2 * ((levels > 0) | (pressure > 0))).sum()
        levels = np.maximum(levels + min(0.05 / max(norm, 1e-300), 1) * np.minimum(pressure, 3) * scale, 0)
        assert envelope.levels() == pytest.approx(levels, rel=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_the_knapsack_equals_its_lp(seed):
    random = np.random.default_rng(seed)
    cost, slopes = random.choice([0, 0.5, 1.3, 2.1], 8), random.random(8) * (random.random(8) < 0.8)
    count, group = random.integers(1, 4, 8), random.integers(-1, 2, 8)
    least, most = random.choice([0, 1.5], 2), random.choice([2.0, 4.0, 1e9], 2)
    target = None if seed % 2 else random.uniform(1, 7)
    budget = 5.3 if target is None else math.inf
    member = np.array([cost * (group == g) for g in range(2)])
    last_row, last_limit = (cost, budget) if target is None else (-slopes, 0.5 - target)
    rows, limits = np.vstack([member, -member, last_row]), [*most, *-least, last_limit]
    plain = linprog(-slopes if target is None else cost, rows, limits, bounds=[(0, n) for n in count])
    expected = -math.inf if plain.status == 2 else -plain.fun + (0.5 if target is None else 0)
    rules = LinearRules(LinearPrices(cost), count, 0 * count, group, budget, least, most)
    score = Knapsack(rules, np.arange(8), count, target)(0.5, slopes).score
    assert (score if target is None else min(score, 0)) == pytest.approx(expected, abs=1e-7)


def overlapping_task(seed):
    random = np.random.default_rng(seed)
    chances = random.random((7, 30)) * (random.random((7, 30)) < 0.5)
    rules = LinearRules.simple(random.uniform(1, 3, 7), np.full(7, 2), 9)
    plans = np.array([plan for plan in itertools.product(range(3), repeat=7) if rules.cost @ plan <= 9])
    missed = np.array([np.ones_like(chances), 1 - chances, (1 - chances) * (1 - 0.8 * chances)])
    best = (1 - missed[plans, np.arange(7)].prod(axis=1)).sum(axis=1).max()
    return CoverageInstance(Reach(dense_audience(chances, np.ones(30), 0.8)), rules), best


@pytest.mark.parametrize("seed", mostly_long(range(4), quick=1))
@pytest.mark.parametrize("route", ["tree", "depth first", "lumped units", "milp", "probing"])
def test_each_proof_finds_the_optimum_from_an_empty_plan(seed, route, monkeypatch):
    monkeypatch.setattr(SearchState, "offer_rounded", lambda state, node, clock: state.offer(node.rules.minimum))
    monkeypatch.setattr(tree, "_MOST_STORED", 0 if route == "depth first" else 10**8)
    monkeypatch.setattr(unit_rows, "_MOST_UNROLLED_EDGES", 0 if route == "lumped units" else 10**6)
    instance, best = overlapping_task(seed)
    state = SearchState.starting(instance, np.zeros(7, dtype=int))
    if route == "probing":
        polish(state, Clock())
        probe(state, 0, Clock())
    if route in ("milp", "probing"):
        milp_search(state, CoverageMilp("highs"), 0, Clock())
    else:
        tree.branch_and_bound(state, 0, Clock())
    assert state.score == pytest.approx(best, rel=1e-9)
    assert state.bound == pytest.approx(best, rel=1e-5)
