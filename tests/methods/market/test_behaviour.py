import json

import pandas as pd
import pytest

import adalloc
from adalloc.instances.generators import market_edges
from references.market import frame_of, profile_of, random_case
from references.seeds import mostly_long


def test_the_known_market_converges(known_problems):
    result = adalloc.solve(adalloc.load(known_problems / "msweb-market.toml"), "best-response")
    assert result.details["converged"]
    assert all(row["regret_bound"] < 0.01 * row["utility"] for row in result.details["advertisers"])


@pytest.mark.parametrize("seed", mostly_long(range(4), quick=1))
def test_what_should_i_buy_given_my_rivals_plans(seed, solver):
    case = random_case(seed, 3)
    start = {name: case.plans(name)[:2][-1] for name in case.budgets}
    result = adalloc.solve(case.problem(), "exact", solver, start=frame_of(start), fixed=["A1", "A2"])
    profile = profile_of(case, result.plan)
    assert all(profile[name] == {c: n for c, n in start[name].items() if n} for name in ("A1", "A2"))
    assert case.regret(profile, "A0") == pytest.approx(0, abs=1e-9)


def test_start_and_fixed_on_the_command_line(command, write):
    write("now.csv", "advertiser,channel,units\nLarge,Radio,1\n")
    options = ["solve", "example:market", "--method", "best-response", "--start", "now.csv", "--option"]
    plan = json.loads(command(*options, "fixed=Large,Medium", "--json")[1])["plan"]
    assert {row["advertiser"] for row in plan} == {"Large", "Small"} and plan[0]["channel"] == "Radio"
    assert 'Did you mean "Large"' in command(*options, "fixed=Lrage")[2]


def test_epsilon_stops_small_moves():
    result = adalloc.solve(adalloc.example("market"), "best-response", epsilon=1e6)
    assert (result.value, result.status, result.details["rounds"]) == (0, "feasible", 1)


def test_advertisers_share_one_copy_of_common_edges():
    audiences = random_case(1, 5).problem().audiences
    assert len({id(audience) for audience in audiences}) == 2


def test_refusals():
    with pytest.raises(adalloc.InputError, match="too large"):
        adalloc.solve(adalloc.example("market"), "all-equilibria")
    plan = pd.DataFrame({"advertiser": ["Small"], "channel": ["TV prime time"]})
    with pytest.raises(adalloc.InfeasibleError, match='"Small" costs 9,000, above the budget 6,000'):
        adalloc.evaluate(adalloc.example("market"), plan)


@pytest.mark.parametrize("power_law", [False, True])
def test_generated_markets_win_about_a_fifth(power_law):
    edges = market_edges(40, 500, 8, advertisers=3, units=4, power_law=power_law)
    degrees = edges.groupby(["advertiser", "customer"]).size()
    assert degrees.mean() == pytest.approx(8, rel=0.05)
    assert (degrees.max() > 4 * degrees.min()) == power_law
    problem = adalloc.MarketProblem(edges, advertisers=pd.DataFrame({"advertiser": [1, 2, 3], "budget": 4}))
    assert adalloc.solve(problem, "best-response").value == pytest.approx(100, rel=0.15)


def test_a_cost_for_one_advertiser_alone_is_refused():
    channels = pd.DataFrame({"channel": ["Radio"], "cost": [2200], "advertiser": ["Large"]})
    with pytest.raises(adalloc.InputError, match='"Radio" has a cost for others, but none for "Medium"'):
        adalloc.example("market", channels=channels)


def test_doubtful_input_gets_a_note():
    problem = adalloc.example(
        "market", advertisers=pd.DataFrame({"advertiser": ["A", "Total"], "budget": 9}), capacity=5
    )
    assert (
        "counts as one more advertiser" in problem.notes[0] and "does not apply to the 10 channels" in problem.notes[1]
    )


def test_an_empty_market_is_no_equilibrium_at_any_gap():
    assert adalloc.solve(adalloc.example("market"), "best-response", gap=1, epsilon=1e12).status == "feasible"
