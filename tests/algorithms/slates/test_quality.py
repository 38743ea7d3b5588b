"""How good the baseline and the heuristic oracles are, and how tight the attention LP."""

import numpy as np
import pandas as pd
import pytest

import adalloc
from adalloc.algorithms.slates.a_do import short_slots
from adalloc.algorithms.slates.branch_and_bound import LayoutSearch
from adalloc.algorithms.slates.cascade_dp import as_ratios
from adalloc.algorithms.slates.layout_rules import LayoutRules
from adalloc.algorithms.slates.local_search import local_search
from references.slates import CLASSES, Case, random_case, revenue


def case_of(scenarios, slates):
    """Each scenario maps an ad to its (value, click, continuation). All read the slates in the order given."""
    rows = [(f"s{i}", ad, *row) for i, rates in enumerate(scenarios) for ad, row in rates.items()]
    ads = pd.DataFrame(rows, columns=["scenario", "ad", "value", "click", "continuation"])
    return Case({"ads": ads, "slates": slates}, [(rates, list(slates)) for rates in scenarios])


def varied_case(seed, slots=3, continuation=None):
    random = np.random.default_rng(seed)
    scenarios = [{ad: (1, random.random() ** 2, continuation or random.random()) for ad in "abcdef"} for _ in range(4)]
    return case_of(scenarios, {"top": slots})


def lp_bound(case):
    return adalloc.compare(case.problem(), ["lp"], time_limit=None)["bound"][0]


@pytest.mark.parametrize("seed", range(4))
def test_nominal_is_the_best_layout_for_the_average_rates(seed):
    case = varied_case(seed)
    average = {ad: np.mean([rates[ad] for rates, _ in case.scenarios], axis=0) for ad in "abcdef"}
    best = max(case.layouts(), key=lambda layout: revenue(layout, average, ["top"]))
    plan = adalloc.solve(case.problem(), "nominal").plan
    assert tuple(plan.sort_values("position")["ad"]) == best["top"]


@pytest.mark.parametrize("seed", range(8))
def test_local_search_ends_where_no_replacement_or_swap_helps(seed):
    case = varied_case(seed)
    problem = case.problem()
    odds = np.full(4, 1 / 4)
    layout, _ = local_search((0, 1, 2), as_ratios(problem.high), odds, LayoutRules.none(6))
    found = [problem.ads[ad] for ad in layout if ad >= 0]
    neighbours = [[{old: new, new: old}.get(ad, ad) for ad in found] for old in found for new in "abcdef"]
    scores = case.ratios([{"top": ads} for ads in [found, *neighbours]]) @ odds
    assert scores[0] == pytest.approx(scores.max())


@pytest.mark.parametrize("seed", range(6))
def test_the_proofs_go_on_where_local_search_stops(seed):
    case = varied_case(seed, slots=4)
    mixed, single = case.optima()
    for method, optimum in (("exact", mixed), ("pure", single)):
        result = adalloc.solve(case.problem(), method)
        assert (case.value(result.plan), result.bound) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6])  # 3 has a scenario without revenue, and so without ratios
def test_branch_and_bound_finds_a_layout_that_is_barely_above_its_floor(seed):
    """A ceiling that is a little too low would prune it."""
    case = random_case(seed, CLASSES["everything"])
    ratios = as_ratios(case.problem().high)
    odds = np.full(len(ratios), 1 / len(ratios))
    best = (case.ratios(case.layouts()) @ odds).max()
    layout, ceiling = LayoutSearch(ratios, odds, best - 1e-9).advance(1e9)
    assert layout is not None
    assert ceiling == pytest.approx(best)


@pytest.mark.parametrize("delta", [0.3, 0.1])
def test_a_do_keeps_enough_slots_for_its_guarantee(delta):
    """With equal ads and half of the readers going on, the last slots hold as much as they ever can."""
    case = case_of([dict.fromkeys("abcdef", (1, 0.5, 0.5))], {"top": 6})
    (slots,) = short_slots(case.problem().high, delta)
    assert 1 - delta <= case.ratios([{"top": "abcdef"[:slots]}])[0, 0] < 1


@pytest.mark.parametrize("seed", range(3))
def test_the_lp_is_exact_for_one_slate_and_one_continuation(seed):
    """A slot is then seen equally often in all full layouts, and fractional assignments are mixes of whole ones."""
    case = varied_case(seed, continuation=0.6)
    assert lp_bound(case) == pytest.approx(case.optima()[0], abs=1e-6)


def test_the_lp_passes_on_only_the_readers_who_go_on():
    """Nobody reads past an ad, and each scenario wants its own.

    The LP leaves the top empty half of the time, so each ad is seen a quarter of the time there, and half below.
    """
    scenarios = [{"a": (1, 1, 0), "b": (1, 0, 0)}, {"a": (1, 0, 0), "b": (1, 1, 0)}]
    assert lp_bound(case_of(scenarios, {"top": 1, "side": 1})) == pytest.approx(0.75, abs=1e-6)
