"""`adalloc check` shows what was understood, and solves nothing."""

import json

import pytest

import adalloc
from adalloc.kinds import EXAMPLES

PROBLEM = """kind = "reach"
edges = "log.csv"
channels = { path = "rates.csv", columns = { channel = "Site" }, unmatched = "ignore" }
customers = "people.csv"
population = 6000
impressions_per_unit = 500
budget = 100
constraints = [
  { name = "half", sum = "spend", of = ["<b>tv"], max = "50%" },
  { sum = "reach", of = ["young"], min = 900 },
]
"""


@pytest.fixture
def folder(write):
    write("log.csv", "channel,customer,visits,device\n<b>tv,a,3,set\n<b>tv,b,1,set\nweb,b,2,phone\nTotal,,6,\n")
    write("rates.csv", "Site,CPM,discount\n<b>tv,12,0.1\nweb,4,0\ncinema,30,0\n")
    write("people.csv", "customer,weight,segment\na,1,young\nb,2,old\nc,3,old\n")
    write("problem.toml", PROBLEM)
    return "."


def test_the_json_has_the_customers_the_real_prices_and_the_warnings(command, folder):
    code, out, _ = command("check", folder, "--json")
    reading = json.loads(out)
    assert (code, reading["customers"], reading["total_weight"]) == (0, 3, 6000)
    assert reading["channels"] == [
        {"channel": "<b>tv", "audience": 3000, "cost": 6, "cpm": 12, "capacity": 10},
        {"channel": "web", "audience": 2000, "cost": 2, "cpm": 4, "capacity": 8},
    ]
    counts = [(each["rows_used"], each["rows_skipped"], each["columns_not_used"]) for each in reading["tables"]]
    assert counts == [(3, 1, ["device"]), (2, 1, ["discount"]), (3, 0, [])]
    [warning] = reading["warnings"]
    assert '"discount"' in warning


def test_the_rules_are_in_words(command, folder):
    _, out, err = command("check", folder)
    assert "The spend on <b>tv is at most 50 (50% of the budget)." in out
    assert "The reach among young is at least 900." in out
    assert "Site as channel" in out and "Warning:" in err


def test_a_notebook_shows_the_same_and_keeps_names_as_text(folder):
    page = adalloc.load(folder)._repr_html_()
    assert "The spend on &lt;b&gt;tv is at most 50" in page and "<b>tv" not in page and "Warning:" in page


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_kind_is_read_and_nothing_is_solved(command, monkeypatch, name):
    monkeypatch.setattr("adalloc.api.solving.run_method", None)
    code, out, _ = command("check", f"example:{name}", "--json")
    reading = json.loads(out)
    assert code == 0 and reading["rules"] and reading["tables"][0]["rows_used"] > 0 and not reading["warnings"]
    assert reading["rules"][0] in command("check", f"example:{name}")[1]


def test_a_problem_without_a_question_can_be_checked(command, write):
    code, out, _ = command("check", write("e.csv", "channel,customer\ntv,a\n"), "--kind", "reach")
    assert code == 0 and 'no "budget"' in out


def test_a_survey_shows_which_columns_are_its_channels_and_its_people(command, write):
    survey = write("s.csv", "id,wgt,age,tv,radio\na,2,31,1,0\nb,1,45,1,1\nc,1,52,0,1\n")
    settings = ["edges.layout=wide", 'edges.only=["tv", "radio"]', "edges.columns.customer=id"]
    settings.append("edges.columns.weight=wgt")
    flags = [word for setting in settings for word in ("--set", setting)]
    [table] = json.loads(command("check", survey, "--kind", "reach", *flags, "--json")[1])["tables"]
    assert table["columns"] == {"customer": "id", "weight": "wgt", "channels": '"tv", "radio"'}
    assert table["columns_not_used"] == ["age"]
