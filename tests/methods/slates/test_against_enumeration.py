"""Against an LP over every layout and every scenario or corner."""

import numpy as np
import pytest

import adalloc
from adalloc.algorithms.slates import ptas
from adalloc.algorithms.slates.a_do import sorted_sets_oracle
from adalloc.algorithms.slates.adversary import adversary_of
from adalloc.algorithms.slates.assignment_oracle import assignment_oracle
from adalloc.algorithms.slates.branch_and_bound import LayoutSearch
from adalloc.algorithms.slates.cascade import layout_of, revenues
from adalloc.algorithms.slates.cascade_dp import as_ratios
from adalloc.algorithms.slates.layout_rules import LayoutRules
from adalloc.algorithms.slates.local_search import WORST, local_search
from adalloc.algorithms.slates.ptas import ptas_oracle
from adalloc.algorithms.slates.worst_corner import Corner, CornerSearch
from references.model_files import optimum_of_file
from references.seeds import mostly_long, seeds
from references.slates import CLASSES, interval_case, random_case

SEEDS = seeds(12)
ORACLES = {"clicks": ["dp"], "orders": ["order-scheme"], "flat": ["assignment"]}


def check(case, result, optimum, share=1.0):
    assert result.value == pytest.approx(case.value(result.plan), abs=1e-9)
    assert share * optimum - 1e-7 <= result.value <= optimum + 1e-7 <= result.bound + 2e-7
    assert share < 1 or result.status == "optimal"
    assert all(row["lower"] - 1e-7 <= optimum <= row["upper"] + 1e-7 for row in result.details.get("history", []))


@pytest.mark.parametrize("name", CLASSES)
@pytest.mark.parametrize("seed", mostly_long(SEEDS))
def test_scenarios(seed, name):
    case = random_case(seed, CLASSES[name])
    problem, (mixed, single) = case.problem(), case.optima()
    check(case, adalloc.solve(problem, "exact"), mixed)
    check(case, adalloc.solve(problem, "pure"), single)
    check(case, adalloc.solve(problem, "nominal"), mixed, 0)
    for oracle in [*ORACLES.get(name, []), "search", "a-do"]:
        result = adalloc.solve(problem, "double-oracle", oracle=oracle, delta=0.3)
        check(case, result, mixed, 0.7 if oracle in ("a-do", "order-scheme") else 1)
        assert result.gap <= 0.3 + 1e-6
    assert mixed - 1e-7 <= adalloc.compare(problem, ["lp"])["bound"][0] <= 1
    assert adalloc.compare(problem, ["even-odds"])["bound"][0] == pytest.approx(
        case.ratios(case.layouts()).mean(1).max()
    )


@pytest.mark.parametrize("seed", mostly_long(SEEDS))
def test_intervals(seed, write):
    case = interval_case(seed)
    problem, (mixed, single) = case.problem(), case.optima()
    check(case, result := adalloc.solve(problem), mixed)
    check(case, adalloc.solve(problem, "pure"), single)
    check(case, adalloc.solve(problem, "grid", step=0.6), mixed)
    result.write_plan("plan.csv")
    assert adalloc.evaluate(problem, "plan.csv").value == pytest.approx(mixed)
    adalloc.export(problem, "m.mps")
    assert optimum_of_file("m.mps", "highs") == pytest.approx(-mixed)


@pytest.mark.parametrize("case", [random_case(4, CLASSES["everything"]), interval_case(1)], ids=["listed", "intervals"])
def test_on_every_solver(solver, case):
    check(case, adalloc.solve(case.problem(), "double-oracle", solver), case.optima()[0])


@pytest.mark.parametrize("name", CLASSES)
@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 8, 9])
def test_each_oracle_alone(seed, name, monkeypatch):
    case = random_case(seed, CLASSES[name])
    # A scenario without revenue has no ratio, and the oracles never see one.
    high = case.problem().high
    live = high.select(np.flatnonzero(high.worth.any(axis=1)))
    scenarios, ratios = as_ratios(live), case.ratios(case.layouts())
    odds = np.random.default_rng(seed).dirichlet(np.ones(len(scenarios)))
    best = (ratios @ odds).max()

    def assert_reply(layout, ceiling, share=1.0):
        assert (revenues([layout], scenarios) @ odds)[0] >= share * best - 1e-9
        assert best - 1e-9 <= ceiling <= best / share + 1e-8 if share else ceiling >= best - 1e-9

    assert_reply(*LayoutSearch(scenarios, odds, -1).advance(1e9))
    search = LayoutSearch(scenarios, odds, -1)
    while not search.has_ended:
        reply = search.advance(100)
        assert reply[1] >= best - 1e-9
    assert_reply(*reply)
    assert LayoutSearch(scenarios, WORST, -1).advance(1e9)[1] == pytest.approx(ratios.min(axis=1).max())
    layout, score = local_search((-1,) * scenarios.slots.sum(), scenarios, odds, LayoutRules.none(scenarios.ad_count))
    assert 0 < score == pytest.approx((revenues([layout], scenarios) @ odds)[0])
    layouts, ceiling = assignment_oracle(scenarios, odds)
    assert_reply(layouts[0], ceiling, name == "flat")
    if name not in ("flat", "everything"):
        layouts, ceiling = sorted_sets_oracle(scenarios, odds)
        assert_reply(layouts[0], ceiling)
    if name == "orders":
        for delta, states in ((0.01, 10**6), (0.4, 10**6), (0.01, 2)):
            monkeypatch.setattr(ptas, "_MOST_STATES", states)
            layouts, ceiling = ptas_oracle(scenarios, odds, delta, 0)
            assert_reply(layouts[0], ceiling, (1 - delta) * (states > 2))


@pytest.mark.parametrize("seed", range(8))
def test_an_attack_that_is_cut_short_brackets_the_truth(seed):
    case = interval_case(seed)
    problem = case.problem()
    layout = tuple(range(problem.high.slots.sum()))
    named = dict(
        zip(problem.slates, np.split(np.array(problem.ads)[list(layout)], problem.high.slots[:1]), strict=False)
    )
    attack = adversary_of(problem).attack({layout: 1.0}, 0)
    assert attack.floor - 1e-9 <= case.ratios([named]).min() <= attack.ratio + 1e-9


@pytest.mark.parametrize("seed", mostly_long(seeds(30), quick=3))
def test_the_worst_corner_is_found_from_any_known_one(seed):
    random = np.random.default_rng(seed)
    case = interval_case(seed)
    problem = case.problem()
    named = [case.layouts()[number] for number in random.choice(len(case.layouts()), 4, replace=False)]
    layouts = [
        layout_of([problem.ads.get_indexer(each[x]) for x in problem.slates], problem.high.slots) for each in named
    ]
    shares = random.dirichlet(np.ones(4))
    ratios = []
    for order in (0, 1):
        search = CornerSearch(dict(zip(layouts, shares, strict=True)), problem.low, problem.high, order)
        corner = search.worst(Corner(np.zeros(0), np.zeros(0), 1.5, 0), 1e9)
        assert corner.floor == corner.ratio
        ratios.append(corner.ratio)
    assert min(ratios) == pytest.approx((shares @ case.ratios(named)).min(), abs=1e-9)
