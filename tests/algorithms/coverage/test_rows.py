"""The kernels that handle the user's rows, against plain twins; and the search for a conflict."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

import adalloc
from adalloc.algorithms.coverage.constraints.conflicts import smallest_conflict
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.coverage.purchases.priced_knapsack import PricedKnapsack
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.purchase_rules import LinearRules
from references.reach import Case


def rows_of(per_unit, per_use, limit):
    entries = sparse.csc_array(per_unit + 1j * per_use)
    return LinearRows(entries.indptr, entries.indices, entries.data.real, entries.data.imag, limit)


@pytest.mark.parametrize("seed", range(8))
def test_lazy_greedy_under_rows_picks_what_plain_greedy_picks(seed):
    random = np.random.default_rng(seed)
    chances = random.random((9, 20)) ** 4
    per_unit = random.random((3, 9)) * (random.random((3, 9)) < 0.5)
    per_use = 1.0 * (random.random((3, 9)) < 0.3)
    limit = random.uniform(1, 3, 3)
    units = np.zeros(9, dtype=int)
    missed = np.ones(20)

    def fits(channel):
        more = units + (np.arange(9) == channel)
        return more[channel] <= 3 and more.sum() <= 12 and (per_unit @ more + per_use @ (more > 0) <= limit).all()

    while fitting := list(filter(fits, range(9))):
        best = max(fitting, key=lambda channel: chances[channel] @ missed)
        missed *= 1 - chances[best]
        units[best] += 1
    audience = Audience(np.arange(10) * 20, np.tile(np.arange(20), 9), chances.ravel(), np.ones(20))
    rules = replace(LinearRules.simple(np.ones(9), np.full(9, 3), 12), rows=rows_of(per_unit, per_use, limit))
    assert Reach(audience).fill(0 * units, rules, math.inf, Clock()).tolist() == list(units)


@pytest.mark.parametrize("target", [None, 6.0])
@pytest.mark.parametrize("seed", range(15))
def test_the_priced_knapsack_stays_above_the_lp_and_comes_down_to_it(seed, target):
    random = np.random.default_rng(seed)
    cost = random.uniform(1, 3, 30)
    slopes = random.random(30)
    count = random.integers(1, 4, 30)
    sizes = random.random((6, 30)) * (random.random((6, 30)) < 0.4) * np.array([[1], [1], [1], [1], [1], [-1]])
    limit = np.append(random.uniform(1, 3, 5), -2)
    rules = LinearRules.simple(cost, count, 25 if target is None else math.inf)
    knapsack = PricedKnapsack(replace(rules, rows=rows_of(sizes, 0 * sizes, limit)), np.arange(30), count, target, [])
    gain, row, side = (slopes, cost, 25) if target is None else (-cost, -slopes, -target)
    best = -linprog(-gain, np.vstack([sizes, row]), np.append(limit, side), bounds=[(0, n) for n in count]).fun
    scores = [knapsack(0.0, slopes).score for _ in range(8)]
    assert min(scores) >= best - 1e-8
    assert scores[-1] == pytest.approx(best, rel=1e-2)


@pytest.mark.parametrize("seed", range(30))
def test_the_conflict_is_a_smallest_one(seed):
    random = np.random.default_rng(seed)
    broken = [set(random.choice(9, random.integers(1, 4), replace=False).tolist()) for _ in range(12)]

    def broken_by(group):
        return next((each for each in broken if not each & set(group)), None)

    groups = (group for size in range(10) for group in itertools.combinations(range(9), size))
    smallest = next(group for group in groups if broken_by(group) is None)
    group, is_proved = smallest_conflict(9, broken_by, Clock())
    assert (len(group), broken_by(group), is_proved) == (len(smallest), None, True)


@pytest.mark.parametrize("decay", [1, 0.6])
def test_a_count_of_channels_is_bounded_in_blocks(decay):
    """Spread over all six channels, fractional units would reach nearly everyone."""
    edges = [(f"ch{number}", f"c{number}", 0.5) for number in range(6)]
    channels = {f"ch{number}": (1, 6, 0, None) for number in range(6)}
    case = Case(edges, channels, {who: 1 for _, who, _ in edges}, {}, decay=decay, budget=12)
    problem = adalloc.ReachProblem(**case.keywords(), constraints=[{"sum": "channels", "max": 2}])
    optimum = case.reach({"ch0": 6, "ch1": 6})
    assert adalloc.compare(problem, ["solver-free"])["bound"][0] == pytest.approx(optimum, rel=1e-3)


def test_greedy_weighs_a_scarce_row_against_money():
    """By money alone, the one dirty channel comes first and uses up the carbon."""
    sizes = {"dirty": 11} | {f"clean {number}": 10 for number in range(5)}
    edges = pd.DataFrame([(name, f"{name} {who}") for name, size in sizes.items() for who in range(size)])
    channels = pd.DataFrame({"channel": list(sizes), "co2": [5, 1, 1, 1, 1, 1]})
    edges.columns = ["channel", "customer"]
    problem = adalloc.ReachProblem(edges, channels=channels, budget=5, constraints=[{"sum": "co2", "max": 5}])
    assert adalloc.solve(problem, "greedy").value == 50


@pytest.mark.parametrize("seed", range(20, 26))
def test_prices_stay_finite_when_huge_gains_fall_to_nothing(seed):
    random = np.random.default_rng(seed)
    cost = random.integers(1, 4, 5) / 1000
    sizes = np.array([cost, -cost])
    rules = replace(LinearRules.simple(cost, np.full(5, 2), 0.008), rows=rows_of(sizes, 0 * sizes, [0.006, -0.006]))
    knapsack = PricedKnapsack(rules, np.arange(5), np.full(5, 2), None, [])
    for _ in range(10):
        assert np.isfinite(knapsack(0.0, 1e9 * random.random(5) * (random.random(5) < 0.6)).amounts).all()
