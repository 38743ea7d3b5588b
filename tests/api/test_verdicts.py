"""Words like "optimal" and "equilibrium" are used only for what was proved."""

import pandas as pd
import pytest

import adalloc
from adalloc.api.result import content_of
from adalloc.reporting.wording import percent
from references.stackelberg import Case


def covers(**customers):
    rows = [(channel, customer) for channel, reached in customers.items() for customer in reached]
    return pd.DataFrame(rows, columns=["channel", "customer"])


def budgets(**each):
    return pd.DataFrame(each.items(), columns=["advertiser", "budget"])


def test_a_loose_gap_proves_no_equilibrium():
    """Greedy takes the wide channel and gets 8, where both halves give 10."""
    edges = covers(wide="cdefgh", first="abcde", second="fghij")
    result = adalloc.solve(adalloc.MarketProblem(edges, advertisers=budgets(A=2, B=0)), "best-response", gap=0.3)
    assert (result.value, result.status) == (8, "feasible")
    assert "a proved equilibrium" not in content_of(result).answer[0]


def test_a_large_advertiser_does_not_hide_a_small_ones_gain():
    edges = pd.concat([covers(city="x").assign(advertiser="Large"), covers(a="y", b="z").assign(advertiser="Small")])
    customers = pd.DataFrame({"customer": list("xyz"), "weight": [1e14, 1, 2]})
    problem = adalloc.MarketProblem(edges, advertisers=budgets(Large=1, Small=1), customers=customers)
    plan = pd.DataFrame({"advertiser": ["Large", "Small"], "channel": ["city", "a"], "units": 1})
    result = adalloc.evaluate(problem, plan)
    assert result.status == "feasible" and "None gains more than 1 " in content_of(result).answer[0]
    assert adalloc.solve(problem, "all-equilibria").details["equilibrium_count"] == 1


@pytest.mark.parametrize("method", ["auto", "exact", "multiple-lp", "reduced-lp", "mwu", "fictitious-play", "greedy"])
@pytest.mark.parametrize("heavy", [1e3, 3e7, 1e10])
def test_a_heavy_customer_does_not_hide_the_followers_choice(method, heavy):
    """The follower takes the city and then "a", its larger prize. So only "b" is left, which is worth 0.4."""
    edges = [("big", "city", 1, 1), ("a", "x", 1, 1), ("b", "y", 0.4, 1)]
    result = adalloc.solve(Case(edges, 1, 2, {"city": heavy, "x": 1, "y": 1}).problem(), method)
    options = result.plan.groupby("channel")["probability"].sum()
    assert result.value <= 0.4 * options.get("b", 0) + 1e-6 or not result.details["value_proved"]
    assert result.bound >= 0.4 - 1e-6
    assert result.status != "optimal" or result.value == pytest.approx(0.4, rel=1e-4)


@pytest.mark.parametrize("method", ["multiple-lp", "reduced-lp"])
def test_a_leader_who_can_keep_nothing(method):
    result = adalloc.solve(Case([("a", "x", 0.5, 1), ("b", "y", 1, 1)], 1, 2).problem(), method)
    assert (result.value, result.status) == (0, "optimal")


def test_a_share_below_one_never_reads_as_all():
    assert [percent(share) for share in (0.95, 0.9999, 1)] == ["95%", "99.99%", "100%"]
