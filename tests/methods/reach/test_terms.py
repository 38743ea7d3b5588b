"""Buying terms as a planner meets them."""

import json

import numpy as np
import pandas as pd
import pytest

import adalloc
from references.workbooks import xlsx

LOG = "channel,customer,visits\ntv,a,9\ntv,b,1\ntv,c,2\nweb,b,4\nweb,c,1\nweb,d,5\n"
PEOPLE = "customer,weight,segment\na,1000,old\nb,1000,young\nc,1000,young\nd,1000,old\n"
RATES = "channel,cpm\ntv,10\nweb,20\n"
KEYS = {"channels": "rates.csv", "customers": "people.csv", "impressions_per_unit": 100, "budget": 60}


@pytest.fixture
def brief(write):
    write("log.csv", LOG)
    write("people.csv", PEOPLE)

    def problem(rates=RATES, **keys):
        write("rates.csv", rates)
        return adalloc.ReachProblem("log.csv", **KEYS | keys)

    return problem


def units(result):
    return dict(result.plan.to_numpy().tolist())


@pytest.mark.parametrize("cap", [1, 2, 4])
def test_the_frequency_table_agrees_with_impressions_thrown_one_at_a_time(brief, cap):
    """A thousand copies of each customer. An impression falls on a random visit, and counts unless the cap is full."""
    random = np.random.default_rng(cap)
    plan = {"tv": 15, "web": 18}
    received = np.zeros(4000, dtype=int)
    for channel, visits in (("tv", [9, 1, 2, 0]), ("web", [0, 4, 1, 5])):
        own = np.zeros(4000, dtype=int)
        lacking = 100 * plan[channel]
        for who in random.choice(np.repeat(np.arange(4000), np.repeat(visits, 1000)), 20_000).tolist():
            if lacking and own[who] < cap:
                own[who] += 1
                lacking -= 1
        assert lacking == 0
        received += own
    result = adalloc.evaluate(brief(frequency_cap=cap, min_exposures=3), plan)
    thrown = [(received >= count).sum() for count in range(1, 11)]
    assert [row["reach"] for row in result.details["frequency"]] == pytest.approx(thrown, abs=45)
    assert result.value == pytest.approx(thrown[2], abs=45) and (cap > 1 or result.value == 0)


def test_a_target_audience_counts_alone_and_everyone_is_paid_for(brief):
    details = adalloc.evaluate(brief(target_audience=["young"]), {"tv": 12}).details
    assert (details["spend"], details["impressions"], details["total_weight"]) == (12, 1200, 2000)
    assert (details["on_target"], details["grps"]) == pytest.approx((3 / 12, 15))
    assert details["reach"] == pytest.approx(1000 * (2 - np.exp(-0.1) - np.exp(-0.2)))
    aimed = adalloc.evaluate(brief(target_audience=["young"], targeted=True), {"tv": 12}).details
    assert (aimed["on_target"], aimed["grps"]) == pytest.approx((1, 60))


def test_a_cost_per_point_buys_the_target_audiences_points(brief):
    problem = brief("channel,cpp\ntv,2\nweb,3\n", target_audience=["young"], frequency_cap=2)
    assert adalloc.evaluate(problem, {"tv": 12}).details["spend"] == pytest.approx(2 * 15)


@pytest.mark.parametrize(("on", "discount"), [("all", 0.25 * 30), ("excess", 0.1 * 10 + 0.25 * 10)])
def test_what_is_paid(brief, on, discount):
    problem = brief(fee=5, discounts=[(10, "10%"), (20, "25%")], discount_on=on)
    details = adalloc.evaluate(problem, {"tv": 30}).details
    parts = [details[name] for name in ("list_price", "discount", "fee", "spend")]
    assert parts == pytest.approx([30, discount, 5, 35 - discount])


@pytest.mark.parametrize(("column", "amount"), [("spend", 12.9), ("impressions", 1299), ("grps", 32)])
def test_a_plan_in_a_planners_units_is_rounded_down(brief, column, amount):
    result = adalloc.evaluate(brief(), pd.DataFrame({"channel": ["tv"], column: [amount]}))
    assert units(result) == {"tv": 12} and "plan_rounded_down" in [note.code for note in result.notes]


def test_a_plan_stays_near_the_current_one(brief):
    result = adalloc.solve(brief(current_plan={"tv": 40, "web": 10}, max_change="30%"))
    assert units(result)["web"] == 13 and result.details["before"]["spend"] == 60
    with pytest.raises(adalloc.InfeasibleError, match="max_change"):
        adalloc.evaluate(brief(current_plan={"tv": 40, "web": 10}, max_change="30%"), {"tv": 27, "web": 10})


def test_a_least_and_a_most_spend_for_a_channel(brief):
    assert units(adalloc.solve(brief(max_spend="25%", fee=3))) == {"tv": 12, "web": 6}
    assert units(adalloc.solve(brief("channel,cpm,least\ntv,10,58\nweb,20,\n", min_spend="least")))["tv"] >= 58


def test_a_broken_rule_is_named_beside_the_figures(brief, command, write):
    result = adalloc.evaluate(brief(min_buy=20), {"tv": 12}, strict=False)
    assert result.status == "infeasible" and "min_buy 20" in result.details["fault"]
    assert result.value == adalloc.evaluate(brief(), {"tv": 12}).value
    write("plan.csv", "channel,units\ntv,12\n")
    settings = [f"--set={key}={value}" for key, value in (KEYS | {"min_buy": 20}).items()]
    code, out, err = command("evaluate", "log.csv", "plan.csv", "--kind=reach", *settings)
    assert code == 3 and "1,200 impressions" in out and "min_buy 20" in err
    code, out, _ = command("evaluate", "log.csv", "plan.csv", "--kind=reach", "--json", *settings)
    assert code == 3 and json.loads(out)["value"] == result.value


def test_the_command_line_and_the_page_list_different_sets_of_channels(brief, command, tmp_path):
    adalloc.report(adalloc.solve(brief(fee=2)), "page.html")
    assert "the best plan for its own channels" in (tmp_path / "page.html").read_text(encoding="utf-8")
    settings = [f"--set={key}={value}" for key, value in KEYS.items()]
    _, out, _ = command("solve", "log.csv", "--kind=reach", "--top=5", "--different-channels", "--json", *settings)
    sets = [sorted(row["channel"] for row in result["plan"]) for result in json.loads(out)]
    assert sets[0] == ["tv", "web"] and sorted(sets[1:3]) == [["tv"], ["web"]]


def test_a_heuristic_loses_its_guarantee_but_not_its_bound(brief):
    result = adalloc.solve(brief(fee=5), "greedy")
    assert result.details["guarantee"] is None and result.bound >= adalloc.solve(brief(fee=5)).value


def test_sweeps_and_folds_take_the_terms(brief):
    problem = brief(fee=5, frequency_cap=2, target_audience=["young"], discounts=[(10, 0.1)])
    table = adalloc.sweep(problem, fee=[0, 20], frequency_cap=[1, 3], store=False)
    for row in table.itertuples():
        alone = brief(fee=row.fee, frequency_cap=row.frequency_cap, target_audience=["young"], discounts=[(10, 0.1)])
        assert row.value == pytest.approx(adalloc.solve(alone).value, rel=1e-4)
    assert adalloc.validate(problem, folds=2)["held_out"].between(0.01, 1).all()


@pytest.mark.parametrize(("settings", "spend"), [([], 30), ([("fee", 1)], 16)])
def test_a_workbooks_discounts_count_only_beside_a_key_that_asks_for_them(write, settings, spend):
    book = xlsx(
        settings=[("key", "value"), ("kind", "reach"), ("budget", 50), *settings],
        edges=[("channel", "customer"), ("bus", "a")],
        channels=[("channel", "cost"), ("bus", 30)],
        discounts=[("from_spend", "discount"), (10, 0.5)],
    )
    problem = adalloc.load(book)
    assert adalloc.solve(problem).details["spend"] == spend
    assert bool(settings) != any('"discounts"' in note for note in adalloc.solve(problem).warnings)


@pytest.mark.parametrize(
    ("tiers", "code", "line"),
    [
        ("from_spend,discount\n10,5%\n20,6%\n10,7%\n", "repeated_tier", 4),
        ("channel,from_spend,discount\n,10,5%\ntv,10,7%\n", "repeated_tier", 3),
        ("from_spend,discount\n10,120%\n", "out_of_range", 2),
        ("from_spend,discount\n10,0.05\n20,15\n", "out_of_range", 3),
        ("channel,from_spend,discount\ntv,10,5%\nwbe,10,5%\n", "unknown_name", 3),
    ],
)
def test_bad_tiers(brief, write, tiers, code, line):
    with pytest.raises(adalloc.InputError) as error:
        brief(discounts=write("tiers.csv", tiers))
    assert (error.value.code, error.value.fields["file"], error.value.fields["line"]) == (code, "tiers.csv", line)


@pytest.mark.parametrize(
    ("rates", "keys"),
    [
        ("channel,cpm,minimum\ntv,10,0\nweb,20,101\n", {}),
        ("channel,cpm,minimum\ntv,10,0\nweb,20,40\n", {"frequency_cap": 1}),
        ("channel,cpm,minimum,least\ntv,10,0,\nweb,20,1,201\n", {"min_buy": "least"}),
    ],
)
def test_a_minimum_above_the_inventory(brief, rates, keys):
    with pytest.raises(adalloc.InputError, match=r"rates\.csv, line 3") as error:
        brief(rates, **keys)
    assert error.value.code == "min_above_max"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ('target_audience = ["yuong"]', "unknown_segment"),
        ("frequency_cap = 3", "needs_other_key"),
        ("targeted = true", "needs_other_key"),
        ('max_change = "10%"', "needs_other_key"),
        ('fee = "setup"', "missing_column"),
    ],
)
def test_a_bad_key_is_blamed_on_its_line(brief, write, line, code):
    write("p.toml", f'kind = "reach"\nedges = "log.csv"\ncustomers = "people.csv"\n{line}\nbudget = 1\n')
    with pytest.raises(adalloc.InputError, match=r"p\.toml, line 4") as error:
        adalloc.load("p.toml")
    assert error.value.code == code


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("terms", 631_058.27, 638_189.34), ("caps", 649_413.54, 650_903.90), ("young", 78_895.75, 78_899.51)],
)
def test_real_briefs(known_problems, name, least, most):
    result = adalloc.solve(adalloc.load(known_problems / f"journey-{name}.toml"), time_limit=100)
    assert least <= result.value <= most and result.gap <= 0.01


def test_a_real_plan_under_caps(known_problems):
    problem = adalloc.load(known_problems / "journey-caps.toml")
    details = adalloc.evaluate(problem, known_problems / "../data/journey-terms-plan.csv").details
    figures = [details["spend"], *(row["reach"] for row in details["frequency"][:3])]
    assert figures == pytest.approx([14_963.80, 649_413.55, 393_888.28, 229_074.84], abs=0.006)
