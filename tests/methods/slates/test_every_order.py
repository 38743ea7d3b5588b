"""orders = "all", against listing every order."""

import itertools

import numpy as np
import pandas as pd
import pytest

import adalloc
from adalloc.algorithms.slates.worst_order import slate_terms, worst_order
from references.seeds import mostly_long
from references.slates import CLASSES, Case, interval_case, random_case, revenue


def in_every_order(case):
    orders = list(itertools.permutations(case.keys["slates"]))
    rates = {repr(own): own for own, _ in case.scenarios}.values()
    return Case(case.keys | {"orders": "all"}, [(own, order) for own in rates for order in orders])


def check(case, methods):
    problem = case.problem()
    mixed, pure = case.optima()
    for method in methods:
        result = adalloc.solve(problem, method)
        best = pure if method == "pure" else mixed
        assert result.value == pytest.approx(case.value(result.plan)) and result.bound >= best - 1e-7
        assert method in ("nominal", "double-oracle") or (result.value, result.status) == (
            pytest.approx(best),
            "optimal",
        )
    assert (adalloc.compare(problem, ["lp", "even-odds"])["bound"] >= mixed - 1e-7).all()


@pytest.mark.parametrize("varying", CLASSES)
@pytest.mark.parametrize("seed", mostly_long(range(5), quick=1))
def test_scenarios(seed, varying):
    check(in_every_order(random_case(seed, CLASSES[varying])), ["auto", "double-oracle", "pure", "nominal"])


@pytest.mark.parametrize("seed", mostly_long(range(6), quick=1))
def test_intervals(seed):
    case = interval_case(seed)
    case.keys["slates"] = {"x": 1, "y": 1, "z": 1}
    check(in_every_order(case), ["auto", "pure"])


@pytest.mark.parametrize("options", [1, 4])
@pytest.mark.parametrize("seed", range(5))
def test_the_worst_order_of_six_slates(seed, options):
    random = np.random.default_rng(seed)
    worth, continuation = random.random(12), random.choice([0, 0.3, 0.6, 0.9, 1], 12)
    layouts = np.array([random.permutation(np.arange(-1, 12))[:12] for _ in range(options)])
    shares = random.dirichlet(np.ones(options))
    rates = {ad: (1, worth[ad], continuation[ad]) for ad in range(12)}
    pages = [
        {slate: [ad for ad in layout[2 * slate : 2 * slate + 2] if ad >= 0] for slate in range(6)} for layout in layouts
    ]

    def earned(order):
        return shares @ [revenue(page, rates, order) for page in pages]

    least = min(map(earned, itertools.permutations(range(6))))
    terms = slate_terms(layouts, shares, np.full(6, 2), worth, continuation)
    exact, quick = worst_order(terms, 1e9), worst_order(terms, 0)
    assert (exact.revenue, exact.floor, earned(exact.slates)) == pytest.approx([least] * 3)
    assert quick.floor - 1e-12 <= least <= quick.revenue + 1e-12 and quick.revenue == pytest.approx(
        earned(quick.slates)
    )


@pytest.mark.long
def test_twelve_slates_have_too_many_orders_to_list(command):
    """The first ad shown is the only one seen. So no plan is sure of more than the worst ad that it shows."""
    ads = pd.DataFrame({"ad": range(12), "value": np.arange(1, 13), "click": 1, "continuation": 0})
    problem = adalloc.SlateProblem(ads, slates={f"s{n}": 1 for n in range(12)}, orders="all")
    result = adalloc.evaluate(problem, pd.DataFrame({"slate": problem.slates, "position": 1, "ad": range(12)}))
    assert result.value == pytest.approx(1 / 12) and result.details["scenarios"][0]["order"][0] == "s0"
    assert adalloc.solve(problem).value == pytest.approx(1)
    code, out, _ = command("solve", "example:slates", "--set", "orders=all", "--report", "page.html")
    assert code == 0 and "worst order" in out
