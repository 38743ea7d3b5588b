"""Periods as a planner meets them."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import adalloc
from references.workbooks import xlsx

VISITS = [("tv", "a", 2), ("tv", "b", 4), ("web", "b", 3), ("tv", "a", 9), ("tv", "c", 15), ("web", "c", 20)]
VISITS += [("web", "a", 22), ("web", "d", 23)]
LOG = pd.DataFrame([(c, who, f"2026-03-{day:02}") for c, who, day in VISITS], columns=["channel", "customer", "time"])
KEYS = {"impressions_per_unit": 100, "population": 4000, "period": "week", "budget": 20}
PLAN = {("tv", 1): 3, ("tv", 2): 5, ("web", 3): 7}


def weeks(log=LOG, **keys):
    return adalloc.ReachProblem(log, **KEYS | keys)


def codes(outcome):
    return [note.code for note in outcome.notes]


def test_a_part_week_is_left_out_and_its_customers_still_count():
    result = adalloc.solve(weeks())
    assert [row["first_day"] for row in result.details["periods"]] == ["2026-03-02", "2026-03-09", "2026-03-16"]
    assert result.details["total_weight"] == 4000 and "part_period" in codes(result) and not result.warnings
    assert list(result.plan) == ["channel", "period", "units"]
    assert weeks(periods=4).notes[0].code == "part_period" == adalloc.solve(weeks(periods=4)).warnings[0].code


def test_a_week_without_visits_has_nothing_to_sell():
    with pytest.raises(adalloc.InfeasibleError, match="web in week 2"):
        adalloc.evaluate(weeks(), {("web", 2): 1})


@pytest.mark.parametrize("keys", [{}, {"fee": 2, "frequency_cap": 2, "min_exposures": 2}, {"reach_over": "period"}])
def test_one_period_gives_the_answer_without_periods(keys):
    one = adalloc.solve(weeks(period="month", periods=1, **keys))
    plain = adalloc.solve(weeks(period=None, **keys | {"reach_over": None}))
    assert (one.value, one.bound) == (plain.value, plain.bound) and one.plan.drop(columns="period").equals(plain.plan)
    assert adalloc.evaluate(weeks(period="month", periods=1, **keys), plain.plan).value == plain.value


def test_a_row_with_a_period_overrides_the_channels_own(write):
    write("rates.csv", "channel,period,cpm,cost,capacity\ntv,,10,,4\ntv,2,,3,\nweb,,20,,\nweb,3,,,2\nweb,9,5,,\n")
    problem = weeks(channels="rates.csv", budget=100)
    result = adalloc.evaluate(problem, {("tv", 1): 4, ("tv", 2): 4, ("web", 3): 2})
    assert [row["spend"] for row in result.details["periods"]] == [4, 12, 4]
    for slot, units in ((("tv", 2), 5), (("web", 3), 3)):
        with pytest.raises(adalloc.InfeasibleError, match="capacity"):
            adalloc.evaluate(problem, {slot: units})


def test_a_changed_cell_leaves_the_periods_own_rows_alone(write):
    write("rates.csv", "channel,period,cost\ntv,,1\ntv,2,3\nweb,,2\n")
    result = adalloc.evaluate(weeks(channels={"path": "rates.csv", "cells": {"tv": {"cost": 2}}}), {"tv": {1: 1, 2: 1}})
    assert [row["spend"] for row in result.details["periods"]] == [2, 3, 0]
    with pytest.raises(adalloc.InputError, match='set the key "period"'):
        weeks(channels="rates.csv", period=None)


def test_a_later_week_that_could_not_meet_the_terms_is_scored_too():
    card = pd.DataFrame({"channel": ["tv", "web"], "minimum": [1, 0]})
    table = adalloc.validate(weeks(periods=1, channels=card, min_buy=5, budget=6), hold_out="periods")
    assert table["held_out"].notna().all() and table["held_out"][1] == 0


@pytest.mark.parametrize(
    "keys", [{"current_plan": {"web": {1: 3}}, "max_change": "0%"}, {"min_buy": "least"}, {"max_spend": "most"}]
)
def test_the_baseline_buys_no_channel_that_is_shut_out(keys):
    card = pd.DataFrame({"channel": ["tv", "web"], "least": [500, 0], "most": [0, 9]})
    log = pd.concat([LOG, LOG.assign(time=pd.to_datetime(LOG["time"]) + pd.Timedelta(days=14))]).astype(str)
    card = card[["channel", *({"least", "most"} & set(map(str, keys.values())))]].assign(cost=1)
    table = adalloc.validate(weeks(log, periods=2, budget=3, channels=card, **keys), hold_out="periods")
    assert table["baseline"].max() <= 300 / 4000 and table["baseline"][0] > 0


def test_a_column_period_counts_only_beside_the_key(write):
    write("rates.csv", "channel,period,cpm\ntv,Q1,10\nweb,Q1,20\n")
    assert adalloc.evaluate(weeks(channels="rates.csv", period=None), {"tv": 2}).details["spend"] == 2


@pytest.mark.parametrize(
    "plan",
    [
        {"tv": {1: 3, 2: 5}, "web": {3: 7}},
        [("tv", 1, 3), ("tv", 2, 5), ("web", 3, 7)],
        "channel,period,impressions\ntv,1,300\ntv,2,520\nweb,3,700\n",
        "channel,period,units\ntv,week 1,3\ntv,W2,5\nweb,2026-03-16,7\n",
        "channel,02/03/2026,9 Mar 2026,3/16/26\ntv,3,5,\nweb,,,7\n",
        "channel,1,2,3\ntv,3,5,\nweb,,,7\n",
        "Channel;W1;W2;W3;Total\ntv;3;5;0;8\nweb;0;0;7;7\nTotal;3;5;7;15\n",
        "channel,2026-03-16,2026-03-09,2026-03-02\ntv,0,5,3\nweb,7,0,0\n",
        pd.DataFrame({1: [3, 0], 2: [5, 0], 3: [0, 7]}, pd.Index(["tv", "web"], name="channel")),
    ],
)
def test_a_plan_in_any_form(plan, write):
    result = adalloc.evaluate(weeks(), write("plan.csv", plan) if isinstance(plan, str) else plan)
    assert {(name, period): units for name, period, units in result.plan.to_numpy().tolist()} == PLAN


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        ("channel,units\ntv,3\n", "channel, period and units"),
        ("channel,period\ntv,3\n", "needs one of the columns"),
        ("channel,period,units\ntv,4,1\n", "line 2.*none of the periods"),
        ("channel,period,units\ntv,1,1\ntv,1,2\n", "line 3.*already"),
        ("channel,week 1,week 4\ntv,1,2\n", '"week 4" is not known as one of the periods'),
        ("channel,week 1,1\ntv,1,2\n", "the same period"),
    ],
)
def test_a_bad_plan(plan, fault, write):
    with pytest.raises(adalloc.InputError, match=fault):
        adalloc.evaluate(weeks(), write("plan.csv", plan))


def test_the_workbooks_flowchart_has_totals_and_reads_back(write):
    problem = weeks(fee=1)
    result = adalloc.evaluate(problem, PLAN)
    result.write_plan("plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert list(book["flowchart"].values) == [
        ("channel", "week 1", "week 2", "week 3", "total"),
        ("tv", 3, 5, 0, 8),
        ("web", 0, 0, 7, 7),
        ("Total", 3, 5, 7, 15),
    ]
    assert list(book["spend by week"].values)[-1] == ("Total", 3.375, 5.625, 8, 17)
    assert [row[3] for row in book["plan"].values] == ["cost", 3.375, 5.625, 8, 17]
    write("result.json", result.to_json())
    for plan in ("plan.xlsx", {"path": "plan.xlsx", "sheet": "flowchart"}, "result.json"):
        assert adalloc.evaluate(problem, plan).plan.equals(result.plan)
    with pytest.raises(adalloc.InputError, match="is in money"):
        adalloc.evaluate(problem, {"path": "plan.xlsx", "sheet": "spend by week", "columns": {"channel": 1}})


def test_the_page_shows_every_period_and_the_reach_building_up(write):
    result = adalloc.solve(weeks(period="day", frequency_cap=2, fee=1), "greedy", start={("tv", 1): 2})
    adalloc.report(result, "page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("day 1<", "day 22<", "reach so far", "How the reach builds up"))
    built_up = adalloc.figures(result)["How the reach builds up"].axes[0].lines[0].get_ydata()
    assert built_up[-1] == pytest.approx(100 * result.details["share"])


def test_a_workbooks_rules_name_periods(write):
    settings = [("key", "value"), ("kind", "reach"), *KEYS.items()]
    rules = [("sum", "periods", "each", "min", "max"), ("spend", "1-2", None, "90%"), ("units", 3, "period", None, 0)]
    book = xlsx(settings=settings, edges=[list(LOG), *LOG.to_numpy().tolist()], constraints=rules)
    assert [row["spend"] for row in adalloc.solve(adalloc.load(book)).details["periods"]][2] == 0


def test_a_floor_out_of_reach_names_its_week_and_share():
    """Seven units give each of the week's two visitors 0.35 impressions, and (1 - exp(-0.35)) / 2 is 14.77%."""
    with pytest.raises(adalloc.InfeasibleError, match=r'\(14\.7%\) in "on air: week 3"') as error:
        adalloc.solve(
            weeks(
                reach_over="period",
                constraints=[{"name": "on air", "sum": "reach", "periods": 3, "each": "period", "min": "40%"}],
                max_share=0.38,
                budget=50,
            )
        )
    assert list(error.value.nearest_plan) == ["channel", "period", "units"]


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"period": "fortnight"}, "unknown_choice"),
        ({"period": None, "periods": 2}, "needs_other_key"),
        ({"period": None, "constraints": [{"sum": "units", "each": "period", "max": 1}]}, "needs_other_key"),
        ({"impressions_per_unit": None}, "needs_other_key"),
        ({"period": "month"}, "outside_the_log"),
        ({"periods": 5}, "outside_the_log"),
        ({"first_day": "2027-01-01"}, "outside_the_log"),
        ({"first_day": "01/03/2026"}, "not_a_date"),
        ({"periods": 10**9}, "too_large"),
        ({"first_day": "1970-01-01"}, "too_large"),
        ({"log": LOG.drop(columns="time")}, "missing_column"),
        ({"log": {"path": pd.DataFrame({"customer": ["a", "b"], "tv": [1, 3]}), "layout": "wide"}}, "missing_column"),
        ({"constraints": [{"sum": "units", "periods": [4], "max": 1}]}, "out_of_range"),
        ({"constraints": [{"sum": "units", "periods": [0], "max": 1}]}, "wrong_type"),
        ({"channels": pd.DataFrame({"channel": "tv", "period": [0], "cpm": 1})}, "out_of_range"),
        ({"channels": pd.DataFrame({"channel": "tv", "period": [1, 1], "cpm": 1})}, "repeated_name"),
        (
            {"channels": pd.DataFrame({"channel": "tv", "period": [1, 2], "f": [1, 2]}), "fee": "f"},
            "differs_between_periods",
        ),
        ({"channels": pd.DataFrame({"channel": "tv", "period": [1, 2], "cost": [0, 2]}), "fee": 1}, "free_period"),
    ],
)
def test_bad_input(keys, code):
    with pytest.raises(adalloc.InputError) as error:
        weeks(**keys)
    assert error.value.code == code


def test_later_periods_are_held_out():
    problem = weeks(periods=1, budget=15, constraints=[{"sum": "units", "of": ["tv"], "min": 15}])
    table = adalloc.validate(problem, hold_out="periods")
    assert table["first_day"].tolist() == ["2026-03-09", "2026-03-16"]
    second_week = adalloc.evaluate(weeks(), {("tv", 2): 15}).details["share"]
    assert table["held_out"].tolist() == pytest.approx([second_week, 0])
    with pytest.raises(adalloc.InputError, match='Set "periods" to 1 or less'):
        adalloc.validate(weeks(), hold_out="periods")


@pytest.mark.parametrize("over", ["campaign", "period"])
def test_customers_are_held_out_of_all_periods(over):
    problem = adalloc.example("weeks", reach_over=over, constraints=[{"sum": "reach", "each": "period", "min": "15%"}])
    means = adalloc.validate(problem, folds=2).mean()
    share = adalloc.solve(problem, "greedy").details["share"]
    assert 0.7 * share < means["held_out"] < share < means["in_sample"] < 1.2 * share


def test_the_example_on_the_command_line(command):
    assert command("init", "weeks", "book.xlsx")[0] == 0
    reading = json.loads(command("check", "book.xlsx", "--json")[1])
    assert len(reading["periods"]) == 6 and len(reading["prices"]) == 4 and not reading["warnings"]
    assert command("sweep", "book.xlsx", "--over=periods=2,3", "--method=greedy", "--plan=plans.csv")[0] == 0
    assert pd.read_csv("plans.csv").groupby("periods")["period"].max().tolist() == [2, 3]
    code, out, _ = command("validate", "book.xlsx", "--hold-out=periods", "--report=later.html")
    assert code == 0 and "2026-02-16" in out


@pytest.mark.long
@pytest.mark.parametrize(("over", "least", "most"), [("period", 291_459, 291_708.6), ("campaign", 728_650, 728_844.6)])
def test_real_weeks(known_problems, over, least, most):
    problem = adalloc.load(known_problems / "journey-weeks.toml", reach_over=over)
    result = adalloc.solve(problem, gap=0.001, time_limit=100)
    assert least <= result.value <= most and result.gap <= 0.001 and not result.warnings
