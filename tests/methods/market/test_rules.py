"""Visit logs and each advertiser's constraints, against every profile of plans."""

from pathlib import Path

import pandas as pd
import pytest

import adalloc
from references.market import profile_of, random_case_with_rules
from references.model_files import optimum_of_file
from references.seeds import mostly_long, seeds


@pytest.mark.parametrize("solver", mostly_long(["highs", "scip"], quick=1), indirect=True)
@pytest.mark.parametrize("seed", mostly_long(seeds(50), quick=4))
def test_methods_bounds_and_files(seed, solver, write):
    case = random_case_with_rules(seed)
    problem = case.problem()
    if not (profiles := case.profiles()):
        with pytest.raises(adalloc.InfeasibleError, match="constraint") as error:
            adalloc.solve(problem, solver=solver)
        assert not case.plans(error.value.fields["advertiser"])
        return
    optimum = max(sum(case.utilities(profile).values()) for profile in profiles)
    for method in ("exact", "social-optimum", "auto", "all-equilibria", "best-response")[
        : None if solver == "highs" else 2
    ]:
        result = adalloc.solve(problem, method, solver)
        profile = profile_of(case, result.plan)
        assert {name: dict.fromkeys("xyz", 0) | plan for name, plan in profile.items()} in profiles
        assert result.value == pytest.approx(sum(case.utilities(profile).values())) and result.bound >= optimum - 1e-6
        for row in result.details["advertisers"]:
            assert case.regret(profile, row["advertiser"]) <= row["regret_bound"] + 1e-6
        if method == "social-optimum":
            assert (result.value, result.status) == (pytest.approx(optimum, rel=1e-4), "optimal")
        elif method != "best-response":
            assert result.status == "equilibrium"
    if solver == "highs":
        assert (adalloc.compare(problem, ["lp", "solver-free"])["bound"] >= optimum - 1e-6).all()
        adalloc.export(problem, "m.lp")
        assert optimum_of_file("m.lp", "highs") == pytest.approx(optimum, rel=1e-4)


def panel_market(**keys):
    given = adalloc.example("panel")._given
    shared = {key: given[key] for key in ("channels", "customers", "population", "impressions_per_unit", "max_share")}
    advertisers = pd.DataFrame({"advertiser": ["Large", "Small"], "budget": [9000, 3000]})
    return adalloc.MarketProblem(given["edges"], **{"advertisers": advertisers} | shared | keys)


def test_one_advertiser_on_a_log_is_reach():
    reach = adalloc.example("panel", min_exposures=1, budget=3000)
    market = panel_market(advertisers=[("Only", 3000)])
    plan = adalloc.solve(reach, "greedy")
    assert adalloc.evaluate(market, plan.plan.assign(advertiser="Only")).value == pytest.approx(plan.value)


@pytest.mark.long
def test_a_brief_on_a_log_settles_and_is_shown(write):
    rules = [
        {"name": "spread", "sum": "spend", "each": "channel", "max": "25%"},
        {"name": "young", "sum": "reach", "of": "18-34", "min": "45%", "advertiser": "Small"},
        {"name": "volume", "sum": "impressions", "min": "100k", "advertiser": "Large"},
    ]
    problem = panel_market(constraints=rules)
    result = adalloc.solve(problem, time_limit=100)
    rows = {(row["name"], row["advertiser"]): row for row in result.details["constraints"]}
    assert result.status == "equilibrium" and not result.warnings and ("young", "Large") not in rows
    assert rows["spread: Webmail", "Small"]["max"] == 750 and rows["spread: Webmail", "Large"]["max"] == 2250
    adalloc.report(result, "page.html")
    assert "young, for Small" in Path("page.html").read_text(encoding="utf-8") and "For Small:" in problem._repr_html_()
    rivals = result.plan[result.plan["advertiser"] == "Large"]
    reply = adalloc.solve(problem, start=rivals, fixed="Large", time_limit=100)
    assert reply.details["advertisers"][1]["utility"] == pytest.approx(
        result.details["advertisers"][1]["utility"], rel=2e-4
    )
    with pytest.raises(adalloc.InfeasibleError, match=r'"Small" has 0 in the constraint "young"'):
        adalloc.evaluate(problem, rivals)


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"constraints": [{"sum": "units", "max": 1, "advertiser": "Smal"}]}, "unknown_advertiser"),
        ({"constraints": [{"sum": "co2", "max": 1}]}, "unknown_sum"),
        ({"decay": 0.5}, "conflicting_keys"),
        ({"impressions_per_unit": None}, "needs_other_key"),
    ],
)
def test_bad_keys(keys, code):
    with pytest.raises(adalloc.InputError) as error:
        panel_market(**keys)
    assert error.value.code == code


@pytest.mark.parametrize(("column", "amounts"), [("impressions", [40_000, 25_000]), ("spend", [200, 175])])
def test_a_plan_in_a_planners_units(column, amounts):
    channels = adalloc.example("panel").channels
    problem = panel_market(channels=pd.DataFrame({"channel": channels, "cpm": [5] + [7] * (len(channels) - 1)}))
    plan = pd.DataFrame({"advertiser": ["Large", "Small"], "channel": channels[:2], column: amounts})
    assert adalloc.evaluate(problem, plan).plan["units"].tolist() == [4, 2]
