"""The bound by decomposition, and what the search leaves out, against enumeration."""

import itertools

import numpy as np
import pytest

import adalloc
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.slates import defender
from adalloc.algorithms.slates.attention_dp import attention_grid, best_page, follow, new_table
from adalloc.algorithms.slates.branch_and_bound import LayoutSearch
from adalloc.algorithms.slates.cascade import reading_order
from adalloc.algorithms.slates.cascade_dp import as_ratios
from adalloc.algorithms.slates.dominance import undominated_ads
from adalloc.algorithms.slates.dual_decomposition import DualDecomposition
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.generators import estimated_slate_keys
from references.slates import CLASSES, random_case


def pages(ads, slots, may_repeat=False):
    """Every layout, with -1 for the empty slots at a slate's end."""
    lists = [
        [
            (*shown, *[-1] * (count - size))
            for size in range(count + 1)
            for shown in itertools.product(range(ads), repeat=size)
        ]
        for count in slots
    ]
    for parts in itertools.product(*lists):
        layout = [ad for part in parts for ad in part]
        shown = [ad for ad in layout if ad >= 0]
        if may_repeat or len(set(shown)) == len(shown):
            yield layout


def plain_revenue(layout, scenarios, scenario):
    firsts = np.cumsum(scenarios.slots) - scenarios.slots
    total, attention = 0.0, 1.0
    for slate in scenarios.order[scenario]:
        for ad in layout[firsts[slate] : firsts[slate] + scenarios.slots[slate]]:
            if ad >= 0:
                total += attention * scenarios.worth[scenario, ad]
                attention *= scenarios.continuation[scenario, ad]
    return total


def random_scenarios(seed, ads, slots, noise=1.0):
    random = np.random.default_rng(seed)
    worth, continuation = (1 - noise) * random.random((2, 1, ads)) + noise * random.random((2, 3, ads))
    orders = np.array([random.permutation(len(slots)) for _ in range(3)])
    return as_ratios(Scenarios(worth, continuation**0.5, orders, np.array(slots)))


@pytest.mark.parametrize("seed", range(10))
def test_the_dp_is_just_above_the_best_page_with_fees(seed):
    scenarios = random_scenarios(seed, 4, (2, 2))
    fees = np.random.default_rng(seed).normal(0, 0.1, (4, 5))
    grid = attention_grid(scenarios, reading_order(scenarios), 0.02)
    table, shown = new_table(4), np.empty((4, 5))

    def best(layouts):
        return max(plain_revenue(layout, scenarios, 0) - fees[range(4), layout].sum() for layout in layouts)

    value = best_page(grid, 0, fees, table)
    assert best(pages(4, (2, 2))) - 1e-12 <= value <= best(pages(4, (2, 2), may_repeat=True)) + 0.02
    assert follow(grid, 0, table, shown) - (shown * fees).sum() == pytest.approx(value, abs=1e-3)
    assert shown.sum(axis=1) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 8, 9, 10, 12])  # the others have a scenario without revenue
def test_the_bound_holds_to_the_end_of_its_tree(seed):
    case = random_case(seed, CLASSES["everything"])
    scenarios = as_ratios(case.problem().high)
    layout = (0, *[-1] * (scenarios.slots.sum() - 1))
    decomposition = DualDecomposition(scenarios, np.full(len(scenarios), 1 / len(scenarios)), {layout: 1.0})
    assert decomposition.bound(0.0, Clock().within(5), Workers(2)) >= case.optima()[0] - 1e-9


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("slots", [(4,), (2, 1)])
def test_the_search_loses_no_best_layout_to_dominance_or_order(seed, slots):
    scenarios = random_scenarios(seed, 9, slots, noise=0.15)
    odds = np.random.default_rng(seed).dirichlet(np.ones(3))
    best = max(odds @ [plain_revenue(layout, scenarios, s) for s in range(3)] for layout in pages(9, slots))
    layout, ceiling = LayoutSearch(scenarios, odds, best - 1e-9).advance(1e9)
    assert odds @ [plain_revenue(layout, scenarios, s) for s in range(3)] == pytest.approx(best) == ceiling


def test_of_equal_ads_as_many_stay_as_there_are_slots():
    worth = np.array([[1, 1, 1, 1, 0.5, 0.1]] * 2)
    continuation = np.array([[0.5, 0.5, 0.5, 0.5, 0.4, 0.1], [0.5, 0.5, 0.5, 0.5, 0.4, 0.9]])
    assert undominated_ads(Scenarios(worth, continuation, [[0], [0]], [2])).tolist() == [0, 1, 5]


def test_a_search_that_gives_up_leaves_the_bound_to_the_decomposition(monkeypatch):
    problem = adalloc.SlateProblem(**estimated_slate_keys(12, (2, 2), 4))
    optimum = adalloc.solve(problem, "exact").value
    monkeypatch.setattr(defender.LayoutSearch, "reply", lambda *_: ([], 1.0))
    result = adalloc.solve(problem, gap=0.02)
    assert result.bound_source == "dual decomposition"
    assert result.value - 1e-9 <= optimum <= result.bound <= 1.03 * optimum


def test_one_long_slate_of_estimates_is_proved():
    assert adalloc.solve(adalloc.SlateProblem(**estimated_slate_keys(100, (10,), 20, 1)), "exact").status == "optimal"
