"""Workbooks, plans and saved results go out and come back whole."""

import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import adalloc
from adalloc.instances.ranges import values_of
from adalloc.kinds import EXAMPLES
from references.seeds import mostly_long

QUICK = {"market": "best-response", "stackelberg": "exact", "slates": "exact"}
NAMES = ["=1+1", "'=A1", "007", "1e5", "1-2", "#N/A", "TRUE", "@home", "+1", "Total", "日本語"]


def solved(command, *arguments):
    code, out, err = command(*arguments, "--json")
    assert code == 0, err
    return json.loads(out)


@pytest.mark.parametrize("name", mostly_long(EXAMPLES, quick=1))
def test_a_workbook_a_folder_a_plan_and_a_result_hold_the_example(command, name):
    method = QUICK.get(name, "greedy")
    expected = adalloc.solve(adalloc.example(name), method)
    for place in ("book.xlsx", "folder"):
        assert command("init", name, place)[0] == 0 and command("init", name, place)[0] == 2
        saved = solved(command, "solve", place, "--method", method, "--plan", "plan.xlsx")
        assert saved["value"] == pytest.approx(expected.value) and saved["warnings"] == []
    Path("result.json").write_text(json.dumps(saved), encoding="utf-16")  # as PowerShell's > writes it
    for plan in ("plan.xlsx", "result.json"):
        assert solved(command, "evaluate", "book.xlsx", plan)["value"] == pytest.approx(expected.value)
    loaded = adalloc.load_result("result.json")
    assert json.loads(loaded.to_json()) == saved and list(loaded.plan) == list(expected.plan)
    loaded.write_plan("again.xlsx")
    adalloc.report(loaded, "saved.html")
    assert adalloc.evaluate(adalloc.example(name), "again.xlsx").value == pytest.approx(expected.value)


def edited_book(command, settings, constraints=()):
    command("init", "reach", "book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    cells = {row[0].value: row[1] for row in book["settings"].iter_rows()}
    for key, value in settings.items():
        if key not in cells:
            book["settings"].append([key])
        cell = cells.get(key) or book["settings"].cell(book["settings"].max_row, 2)
        cell.value, cell.number_format = value if isinstance(value, tuple) else (value, "General")
    for row in constraints:
        book["constraints"].append(row)
    book.save("book.xlsx")


def test_settings_and_constraints_are_read_as_a_spreadsheet_shows_them(command):
    settings = {"budget": None, "target": (0.6, "0%"), "decay": (0.5, "0%"), "channels.Radio.cost": "1k"}
    edited_book(command, settings, [("one", "channels", "Search, Social feed", None, 1)])
    rule = {"name": "one", "sum": "channels", "of": ["Search", "Social feed"], "max": 1}
    rates = EXAMPLES["reach"]().values()["channels"].replace({"cost": {2200: 1000}})
    same = adalloc.example("reach", budget=None, target="60%", decay=0.5, channels=rates, constraints=[rule])
    result = solved(command, "solve", "book.xlsx", "--kind", "reach")
    assert result["value"] == adalloc.solve(same).value and result["details"]["constraints"][0]["name"] == "one"


@pytest.mark.parametrize(
    ("settings", "constraints", "message"),
    [
        ({"budgte": 5}, [], r'sheet "settings", row 13: Unknown reach key "budgte"'),
        ({"budget": -5}, [], 'sheet "settings", row 7: "budget": -5 is negative'),
        ({"format": 2}, [], "Upgrade adalloc"),
        ({"kind": None}, [], '"kind" is missing'),
        ({"budget": "=B1*2"}, [], "the formula has no saved value"),
        ({"edges": "other.csv"}, [], "other.csv: no such file"),
        ({}, [(None, "spend", "Cinema", None, 5)], 'sheet "constraints": The constraint'),
    ],
)
def test_a_fault_in_a_workbook_is_placed(command, settings, constraints, message):
    edited_book(command, settings, constraints)
    code, _, err = command("solve", "book.xlsx")
    assert code == 2 and message in err


def test_a_problems_own_files_are_never_overwritten(command):
    command("init", "reach", "book.xlsx")
    command("init", "reach", "folder")
    for problem, plan in (
        ("book.xlsx", "book.xlsx"),
        ("folder", "folder/problem.toml"),
        ("folder", "folder/edges.csv"),
    ):
        before = Path(plan).read_bytes()
        assert command("solve", problem, "--plan", plan)[0] == 2 and Path(plan).read_bytes() == before


def test_a_plans_workbook_has_costs_a_summary_and_names_as_text(write):
    edges = pd.DataFrame({"channel": NAMES, "customer": range(len(NAMES))})
    problem = adalloc.ReachProblem(edges, cost=2.5, budget=100)
    adalloc.solve(problem).write_plan("plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    head, *rows, total = (row[:3] for row in book["plan"].values)
    assert head == ("channel", "units", "cost") and {row[1:] for row in rows} == {(1, 2.5)}
    assert total == ("Grand total", None, 27.5)
    assert {row[0] for row in rows} == {*NAMES, "''=A1"} - {"'=A1"}
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} <= {"s", "n"}
    assert ("Answer", "A spend of 27.5 reaches 100% of 11 customers. No plan does better.") in book["summary"].values
    assert set(adalloc.evaluate(problem, "plan.xlsx").plan["channel"]) == set(NAMES)
    with pytest.raises(adalloc.InputError, match="Write the file as CSV"):
        adalloc.solve(adalloc.ReachProblem([("\x1b[0m", "a")], budget=1)).write_plan("plan.xlsx")


def test_a_plan_can_go_to_standard_output(command):
    code, out, err = command("solve", "example:reach", "--method", "greedy", "--plan", "-")
    assert code == 0 and "of 586 customers" in err and not Path("-").exists()
    assert out.splitlines()[0] == "channel,units" and pd.read_csv(io.StringIO(out))["units"].min() >= 1


def test_a_saved_result_keeps_its_warnings_and_serves_as_a_start_and_for_a_draw(command, write):
    rates = pd.DataFrame({"channel": ["tv"], "cost": [2]})
    result = adalloc.solve(adalloc.ReachProblem([("tv", "a"), ("web", "b")], channels=rates, budget=0))
    loaded = adalloc.load_result(write("empty.json", result.to_json()))
    assert loaded.warnings == result.warnings != () and list(loaded.plan) == ["channel", "units"]
    write("mix.json", adalloc.solve(adalloc.example("slates"), "exact").to_json())
    assert command("draw", "mix.json")[1].startswith("option,probability,slate")
    assert "is the result of a slates problem" in command("solve", "example:reach", "--start", "mix.json")[2]
    ranking = solved(command, "solve", "example:reach", "--top", 2)
    write("top.json", json.dumps(ranking))
    assert adalloc.load_result("top.json").details["alternatives"] == ranking[1:]
    assert (
        solved(command, "solve", "example:reach", "--start", "top.json")["details"]["before"]["plan"]
        == ranking[0]["plan"]
    )


@pytest.mark.parametrize(
    "change", [{"format": 2}, {"kind": "x"}, {"value": "1"}, {"plan": [{"channel": "a", "units": 0.5}]}, {"plan": [3]}]
)
def test_a_damaged_result_is_bad_input(write, change):
    text = adalloc.solve(adalloc.ReachProblem([("a", "b")], budget=1)).to_json()
    for damaged in (json.dumps(json.loads(text) | change), text[:-9], "[]", "[" * 100_000):
        with pytest.raises(adalloc.InputError, match=r"r\.json"):
            adalloc.load_result(write("r.json", damaged))


def test_a_sweep_writes_each_points_plan(command, write):
    write("v.csv", "channel,customer\ntv,a\ntv,b\nweb,c\n")
    assert command("sweep", "v.csv", "--kind", "reach", "--over", "budget=0..2", "--plan", "plans.csv")[0] == 0
    assert Path("plans.csv").read_text(encoding="utf-8") == "budget,channel,units\n0,,\n1,tv,1\n2,tv,1\n2,web,1\n"
    assert command("sweep", "example:stackelberg", "--over", "probability=0.1,0.2", "--plan", "plans.xlsx")[0] == 0
    assert list(pd.read_excel("plans.xlsx", engine="openpyxl")) == [
        "swept probability",
        "option",
        "probability",
        "channel",
    ]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("10k:30k:10k", [10_000, 20_000, 30_000]),
        ("0.1..0.3:0.1", [0.1, 0.2, 0.3]),
        ("3..1", [3, 2, 1]),
        ("1:6:2", [1, 3, 5]),
        ("50%:60%:5%", ["50.0%", "55.0%", "60.0%"]),
    ],
)
def test_ranges(text, values):
    assert values_of("budget", text) == values


@pytest.mark.parametrize("text", ["1:", "1:2:0", "1:2:3:4", "a:b", "0:50k", "0:1e12:1e-3", "0.1:0.5"])
def test_bad_ranges(text):
    with pytest.raises(adalloc.InputError):
        values_of("budget", text)


@pytest.mark.parametrize("source", ["example:market", "folder", "book.xlsx"])
def test_a_sweep_varies_a_cell_of_a_side_table(command, source):
    if not source.startswith("example"):
        command("init", "market", source)
    method = ["--method", "best-response"]
    points = solved(command, "sweep", source, "--over", "advertisers.Small.budget=0:9k:9k", *method)
    for point, budget in zip(points, (0, 9000), strict=True):
        budgets = pd.DataFrame({"advertiser": ["Large", "Medium", "Small"], "budget": [20_000, 12_000, budget]})
        assert point["value"] == adalloc.solve(adalloc.example("market", advertisers=budgets), "best-response").value


def test_a_cell_may_be_in_a_row_with_dots_or_in_a_new_column():
    rates = pd.DataFrame({"channel": ["a.com", "b.com"], "cost": [1, 1]})
    problem = adalloc.ReachProblem([("a.com", "x"), ("b.com", "y"), ("b.com", "z")], channels=rates, budget=1)
    table = adalloc.sweep(problem, plans=True, **{"channels.a.com.minimum": range(2)})
    assert table["plan"].tolist() == [[{"channel": "b.com", "units": 1}], [{"channel": "a.com", "units": 1}]]


def test_a_renamed_sheet_is_not_dropped_in_silence(command):
    edited_book(command, {"Channels.sheet": "Rate card"})
    book = openpyxl.load_workbook("book.xlsx")
    book["channels"].title = "Rate card"
    book["groups"].title = "Caps"
    book.create_sheet("# notes").append(["for me"])
    book.save("book.xlsx")
    [warning] = solved(command, "solve", "book.xlsx", "--method", "greedy")["warnings"]
    assert 'the sheet "Caps" was not used' in warning
    assert warning in command("sweep", "book.xlsx", "--over", "budget=1")[2]
