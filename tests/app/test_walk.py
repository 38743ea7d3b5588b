"""From files to downloads in Chromium. Each problem is stated again in Python, and its downloads are held to that."""

import itertools
import json
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import adalloc
from adalloc.api.loading import find_example
from references.browser import Tab, running_app
from references.model_files import optimum_of_file
from references.pages import words_of
from references.wheel import unpacked_wheel

pytestmark = pytest.mark.long

ITEMS = ["Q5_TV", "Q5_Radio", "Q5_Web", "Q5_Print", "Q5_Cinema", "Q5_Posters"]


def write_survey():
    random = np.random.RandomState(0)
    survey = pd.DataFrame(random.choice([1, 2, 3, 4, 5], (150, 6), p=[0.3, 0.25, 0.2, 0.15, 0.1]), columns=ITEMS)
    survey.insert(0, "Serial", range(1, 151))
    survey["Mood"] = random.randint(1, 6, 150)
    survey["Factor"] = random.randint(1, 4, 150)
    survey["Region"] = random.choice(["North", "South"], 150)
    survey.to_csv("survey.csv", index=False)
    return survey


def reach_of(survey, channels):
    return survey["Factor"][(survey[list(channels)] >= 4).any(axis=1)].sum()


def best_of(survey, count):
    return max(itertools.combinations(ITEMS, count), key=lambda channels: reach_of(survey, channels))


def check_downloads(tab, problem, command, has_exact_model=True):
    expected = adalloc.solve(problem, time_limit=200)
    assert expected.status == "optimal"
    tab.plan.locator("img").first.wait_for()
    solved = json.loads(command("solve", tab.download("Problem"), "--json", "--time-limit", 200)[1])
    assert solved["value"] == pytest.approx(expected.value) and solved["plan"] == expected.plan.to_dict("records")
    assert command("solve", "problem.zip", "--time-limit", 200)[1].splitlines()[1][:60] in tab.headline.inner_text()
    assert adalloc.evaluate(problem, tab.download("Workbook")).plan.equals(expected.plan)
    page = words_of(tab.download("Page"))
    assert re.search(r"The reach is [\d,.]+", tab.plan.inner_text())[0] in page
    assert all(channel in page for channel in expected.plan["channel"])
    model = tab.download("Model (.lp)")
    if has_exact_model:
        assert optimum_of_file(model, "highs") == pytest.approx(expected.value, rel=2e-4)
    adalloc.export(problem, "expected.lp")
    assert model.read_bytes() == model.with_name("expected.lp").read_bytes()
    assert tab.download("Names in the model").read_bytes() == model.with_name("expected.lp.names.csv").read_bytes()


def test_a_survey(tab, command):
    survey = write_survey()
    with tab.page.expect_file_chooser() as dialog:
        tab.page.get_by_text("Drop files here").click()
    dialog.value.set_files("survey.csv")
    tab.click("A survey")
    edges = tab.table("edges")
    expect(edges.locator(".first-rows")).to_contain_text("Q5_Cinema")
    expect(edges.locator(".error")).to_contain_text("is no tick")
    tab.pick("Channels", "Q5_*", within=edges)
    tab.pick("Answers that count", "4", "5")
    tab.pick("Weight", "Factor", within=edges)
    tab.pick("Segment", "Region", within=edges)
    expect(tab.check).to_contain_text("South")
    expect(tab.check).to_contain_text("6 channels, 150 customers, budget 3")
    expect(edges.locator(".error")).to_have_count(0)
    tab.click("More settings", within=edges)
    tab.type("Rows to keep", '{ Region = "North" }')
    expect(tab.check).to_contain_text(f"6 channels, {(survey['Region'] == 'North').sum()} customers")
    tab.type("Rows to keep", "")

    tab.click("Solve")
    expect(tab.plan).to_contain_text(f"The reach is {reach_of(survey, best_of(survey, 3))}.")
    tab.click("Scenarios")
    tab.page.get_by_label("Name of this scenario").fill("Three")
    tab.click("Keep as a scenario")
    tab.page.get_by_role("slider", name="Budget").press("ArrowLeft")
    best = best_of(survey, 2)
    expect(tab.page.locator(".scenarios")).to_contain_text(
        f"{reach_of(survey, best_of(survey, 3)) - reach_of(survey, best)} ("
    )
    expect(tab.page.locator(".scenarios tr", has_text="budget")).to_have_text(re.compile(r"budget\s*3\s*2"))

    tab.click("Change the plan")
    tab.edit(tab.page.locator(".what-if"), best[0], 1, "0")
    expect(tab.page.locator(".loss")).to_contain_text(f"has {reach_of(survey, best) - reach_of(survey, best[1:])} (")
    tab.click("Plan", within=tab.page.get_by_role("tablist"))
    expect(tab.headline).to_contain_text("No plan does better")
    settings = {"layout": "wide", "only": "Q5_*", "yes": [4, 5], "columns": {"weight": "Factor", "segment": "Region"}}
    check_downloads(tab, adalloc.ReachProblem({"path": "survey.csv", **settings}, budget=2), command)


def test_a_log(tab, command):
    tables = find_example("panel").values()
    sites = tables["channels"].head(6)
    visits = tables["edges"][tables["edges"]["channel"].isin(sites["channel"])]
    visits.set_axis(["Site", "Panelist", "Hits"], axis=1).to_csv("export.csv", index=False)
    sites.set_axis(["Name", "Price"], axis=1).to_csv("offer.csv", index=False, sep=";", decimal=",")
    tables["customers"].to_excel("people.xlsx", index=False)
    tab.click("A visit log")
    tab.drop("offer.csv", "export.csv", "people.xlsx")
    tab.pick("Channel", "Site", within=tab.table("edges"))
    expect(tab.table("edges").locator(".error")).to_contain_text('Pick yours in the list "Customer or respondent"')
    for label, column in (("Customer or respondent", "Panelist"), ("Visits", "Hits")):
        tab.pick(label, column, within=tab.table("edges"))
    tab.pick("Channel", "Name", within=tab.table("channels"))
    tab.pick("CPM", "Price", within=tab.table("channels"))
    for label, text in (("Population", "500k"), ("Impressions per unit", "50k"), ("Exposures", "2")):
        tab.type(label, text)
    tab.click("Solve")
    expect(tab.entry("Budget").locator(".error")).to_contain_text('needs a "budget"')
    tab.type("Budget", "5k")
    tab.pick("Target audience", "18-34", "35-54")
    tab.click("Buying terms")
    tab.type("Fee", "100")

    card = tab.editor("channels")
    tab.edit(card, "Webmail", 1, "cheap")
    expect(card.locator(".error")).to_contain_text("cheap")
    expect(tab.plan).to_be_hidden()
    tab.edit(card, "Webmail", 1, "2,5")
    tab.pick("Add a column", "fee", within=card)
    tab.edit(card, "Weather", 2, "250")
    tab.click("Add a rule")
    rule = tab.page.locator(".rule")
    tab.type("Min", "", within=rule)
    expect(rule.locator(".error")).to_contain_text('needs a "min" or a "max"')
    tab.pick("Of", "Social feed", within=rule)
    tab.type("Max", "20%", within=rule)
    expect(tab.check).to_contain_text("Social feed is at most")

    rates = sites.set_index("channel").assign(fee=100)
    rates.loc["Webmail", "cpm"] = 2.5
    rates.loc["Weather", "fee"] = 250
    keys = {"population": 500_000, "impressions_per_unit": 50_000, "min_exposures": 2, "budget": 5000, "fee": "fee"}
    keys |= {
        "target_audience": ["18-34", "35-54"],
        "constraints": [{"sum": "spend", "of": "Social feed", "max": "20%"}],
    }
    problem = adalloc.ReachProblem(visits, channels=rates.reset_index(), customers=tables["customers"], **keys)
    check_downloads(tab, problem, command, has_exact_model=False)

    tab.click("Change the plan")
    tab.edit(tab.page.locator(".what-if"), "Sport", 2, "2,300")
    expect(tab.cell(tab.page.locator(".what-if"), "Sport", 2)).to_have_text("2,200")
    expect(tab.page.locator(".what-if")).to_contain_text("This plan breaks a rule")
    tab.click("Keep my changes, and plan the rest")
    expect(tab.page.locator(".scenarios")).to_contain_text("rule: Sport at 4 units")
    expect(tab.page.locator(".scenarios")).to_contain_text(re.compile(r"reach, against Scenario 1.*less"))
    assert adalloc.solve(adalloc.load(tab.download("Problem"))).plan.set_index("channel")["units"]["Sport"] == 4
    tab.click("Go back to it")
    expect(tab.page.locator(".rule")).to_have_count(1)


def test_summary_figures(tab, command):
    audiences = pd.DataFrame({"channel": ["TV", "Radio", "Web", "Print"], "audience": [600, 350, 450, 200]})
    overlaps = pd.DataFrame([("TV", "Radio", 250), ("TV", "Web", 220), ("Web", "Print", 60)])
    with pd.ExcelWriter("media.xlsx") as book:
        audiences.to_excel(book, sheet_name="Sizes", index=False)
        overlaps.to_excel(book, sheet_name="Duplication", index=False, header=["channel", "other", "both"])
    tab.click("Summary figures")
    tab.drop("media.xlsx")
    expect(tab.table("overlaps")).to_contain_text('sheet "Duplication"')
    tab.type("Population", "1000")
    tab.type("Target", "70%")
    expect(tab.check).to_contain_text("target 700")
    card = tab.editor("channels")
    tab.cell(card, "Radio", 1).click()
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.page.evaluate("navigator.clipboard.writeText('9\\r\\n3\\r\\n')")
    tab.page.keyboard.press("Control+V")
    expect(tab.cell(card, "Web", 1)).to_have_text("3")
    expect(tab.cell(card, "Radio", 1)).to_have_text("9")
    tab.edit(card, "TV", 1, "5")
    tab.page.keyboard.type("2\n")  # as in a spreadsheet, Enter has moved down
    expect(tab.cell(card, "Radio", 1)).to_have_text("2")
    tab.type("Budget", "6")
    expect(tab.entry("Target").locator("input")).to_have_value("")
    tab.click("Solve")
    expect(tab.headline).to_contain_text("made up to fit the figures")
    rates = pd.DataFrame({"channel": audiences["channel"], "cost": [5, 2, 3, 1]})
    overlaps.columns = ["channel", "other", "both"]
    problem = adalloc.ReachProblem(audiences=audiences, overlaps=overlaps, channels=rates, population=1000, budget=6)
    check_downloads(tab, problem, command)


def test_scenarios_tell_two_versions_of_a_file_apart_and_lose_neither(tab, write):
    tab.click("A survey")
    tab.drop(write("survey.csv", "id,TV,Web\n1,1,0\n2,1,0\n3,0,1\n"), write("rates.csv", "channel,cost\nTV,3\nWeb,2\n"))
    tab.click("Solve")
    tab.click("Scenarios")
    tab.click("Keep as a scenario")
    tab.drop(write("rates.csv", "channel,cost\nTV,4\nWeb,2\n"))
    expect(tab.page.locator(".scenarios")).to_contain_text(re.compile(r"rates.csv, version 1\s*rates.csv, version 2"))
    expect(tab.page.locator(".scenarios")).to_contain_text("1 (50%) less")
    expect(tab.page.locator(".scenarios")).to_contain_text(re.compile(r"gap to the best, at most\s*0%\s*0%"))
    tab.click("Go back to it")
    expect(tab.cell(tab.editor("channels"), "TV", 1)).to_have_text("3")
    tab.pick("File", "rates (2).csv", within=tab.table("channels"))
    expect(tab.cell(tab.editor("channels"), "TV", 1)).to_have_text("4")


def test_a_workbook_of_another_kind(tab, command):
    command("init", "slates", "book.xlsx")
    tab.drop("book.xlsx")
    tab.click("Solve")
    tab.plan.locator("img").first.wait_for()
    expected = adalloc.solve(adalloc.example("slates"))
    assert adalloc.evaluate(adalloc.example("slates"), tab.download("Workbook")).value == pytest.approx(expected.value)
    code, out, err = command("solve", tab.download("Problem"), "--json")
    assert code == 0 and json.loads(out)["value"] == pytest.approx(expected.value) and "Warning" not in err


def test_stop_keeps_the_best_plan(tab):
    ticks = np.random.RandomState(0).rand(3000, 150) < 0.04
    pd.DataFrame(ticks.astype(int)).add_prefix("c").rename_axis("id").to_csv("survey.csv")
    tab.click("A survey")
    tab.drop("survey.csv")
    tab.type("Budget", "25")
    tab.type("Seconds", "3600")
    tab.click("Solve")
    expect(tab.page.locator(".standing")).to_contain_text("first plan")
    first = tab.plan.inner_text()
    expect(tab.page.locator(".progress")).to_contain_text("best so far")
    expect(tab.page.get_by_role("button", name="Workbook")).to_be_disabled()
    tab.click("Stop and keep the best plan")
    expect(tab.page.locator(".standing")).to_contain_text("was stopped")
    problem = adalloc.ReachProblem({"path": "survey.csv", "layout": "wide"}, budget=25)
    kept = adalloc.evaluate(problem, tab.download("Workbook"))
    assert f"The reach is {kept.value:,.0f}." in tab.plan.inner_text()
    assert kept.value >= int(re.search(r"The reach is ([\d,]+)", first)[1].replace(",", ""))


def test_it_works_from_the_wheel(browser, tmp_path, write):
    site = unpacked_wheel(tmp_path)
    write("edges.csv", "channel,customer\ntv,a\ntv,b\nweb,b\nweb,c\nweb,d\n")
    write("problem.toml", 'kind = "reach"\nedges = "edges.csv"\nbudget = 1\n')
    starter = "-c", "import os, adalloc.cli as cli; assert cli.__file__.startswith(os.getcwd()); cli.main()"
    # Its kernels would be compiled afresh.
    with running_app(str(tmp_path), folder=site, starter=starter, NUMBA_DISABLE_JIT="1") as app:
        tab = Tab(browser, app.address)
        tab.click("Solve")
        expect(tab.headline).to_contain_text("1 channel reaches 75% of 4 customers. No plan does better.")
        expect(tab.headline).to_have_css("border-left-width", "4px")
        assert not tab.faults
