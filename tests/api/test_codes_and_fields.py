"""What a program can read from notes and errors, wherever they have travelled."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import adalloc
from adalloc.api.result import content_of
from adalloc.instances.errors import Caution
from adalloc.instances.files.problem_workbook import ProblemWorkbook
from adalloc.instances.files.recipe import Recipe

EDGES = "channel,customer\nTV,ann\ntv,bob\n"


def error_of(function, *arguments, **keywords):
    with pytest.raises(adalloc.AdallocError) as caught:
        function(*arguments, **keywords)
    return caught.value


def facts(each):
    return type(each), str(each), each.code, each.fields


def workbook(**sheets):
    with pd.ExcelWriter("book.xlsx") as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    return "book.xlsx"


def reach_workbook(budget=1, **sheets):
    settings = [("key", "value"), ("kind", "reach"), ("budget", budget)]
    return workbook(settings=settings, edges=[("channel", "customer"), ("tv", "ann")], **sheets)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_an_error_of_the_users_own_needs_only_its_text():
    error = adalloc.InputError("No.")
    assert (str(error), error.code, error.fields, error.key) == ("No.", "error", {}, None)


def test_a_wrong_cell_names_its_file_line_and_column(write):
    write("edges.csv", "channel,customer,Probability\ntv,ann,0.5\ntv,bob,12\n")
    error = error_of(adalloc.ReachProblem, "edges.csv", budget=1)
    assert error.code == "out_of_range"
    assert error.fields == {"file": "edges.csv", "line": 3, "column": "Probability", "value": 12}


def test_a_dataframe_is_no_file():
    edges = pd.DataFrame({"channel": ["tv", None], "customer": ["ann", "bob"]}, index=[7, 8])
    error = error_of(adalloc.ReachProblem, edges, budget=1)
    assert (error.code, error.fields) == ("empty_cell", {"table": "edges", "row": 8, "column": "channel"})


def test_a_wrong_key_gains_its_place_in_either_format(write):
    write("edges.csv", EDGES)
    write("problem.toml", 'kind = "reach"\nedges = "edges.csv"\nbudget = -1\n')
    in_toml, in_book = (error_of(adalloc.load, path) for path in ("problem.toml", reach_workbook(budget=-1)))
    assert in_toml.code == in_book.code == "out_of_range" and in_toml.key == "budget"
    assert in_toml.fields == {"file": "problem.toml", "line": 3, "key": "budget", "value": -1}
    assert in_book.fields == {"file": "book.xlsx", "sheet": "settings", "row": 3, "key": "budget", "value": -1}


@pytest.mark.parametrize(
    ("sheet", "rows", "is_optional"),
    [
        ("customers", [("customer", "weight"), ("zoe", 2)], True),
        ("groups", [("group", "max_spend"), ("print", 2)], True),
        ("channels", [("channel", "cost"), ("radio", 2)], False),
    ],
)
def test_only_an_optional_sheet_may_be_deleted(sheet, rows, is_optional):
    error = error_of(adalloc.load, reach_workbook(**{sheet: rows}))
    assert error.fields["sheet"] == sheet and str(error).endswith("delete it.") == is_optional


def test_a_workbook_with_kind_is_opened_once(command, monkeypatch):
    opened = []
    read = ProblemWorkbook.__init__
    monkeypatch.setattr(ProblemWorkbook, "__init__", lambda *arguments: opened.append(read(*arguments)))
    assert command("solve", reach_workbook(), "--kind", "reach")[0] == 0 and len(opened) == 1


@pytest.mark.parametrize("travel", [copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_copies_keep_code_and_fields(write, travel):
    write("edges.csv", EDGES)
    problem = adalloc.ReachProblem("edges.csv", budget=1)
    error = error_of(adalloc.evaluate, problem, {"TV": 1, "tv": 1})
    assert (error.code, error.fields) == ("above_budget", {"spend": 2, "limit": 1})
    assert [note.code for note in problem.notes if isinstance(note, Caution)] == ["names_look_alike"]
    for each in (error, *problem.notes):
        assert facts(travel(each)) == facts(each)


def test_a_resumed_sweep_has_the_problems_notes(write):
    write("edges.csv", EDGES)
    problem = adalloc.ReachProblem("edges.csv", budget=1)
    for _ in ("solved", "resumed"):
        notes = adalloc.sweep(problem, "greedy", budget=[1, 2], store="points").attrs["adalloc"]["notes"]
        assert list(map(facts, notes)) == list(map(facts, problem.notes))


def test_a_saved_result_has_plain_notes_with_the_neutral_code(write):
    write("edges.csv", EDGES)
    result = adalloc.solve(adalloc.ReachProblem("edges.csv", budget=1))
    write("result.json", result.to_json())
    loaded = adalloc.load_result("result.json")
    assert json.loads(result.to_json())["notes"] == list(result.notes) == list(loaded.notes)
    assert {note.code for note in loaded.notes} == {"note"} and loaded.warnings == result.warnings


def test_a_start_that_breaks_a_rule_is_a_note_with_the_errors_facts():
    problem = adalloc.ReachProblem([("tv", "ann"), ("web", "bob")], probability=0.6789, target=1)
    result = adalloc.solve(problem, start={"tv": 1})
    (note,) = (note for note in result.notes if note.code == "start_unusable")
    assert note.fields == {"cause": "below_target", "reach": pytest.approx(0.6789), "limit": 1}
    assert result.details["before"]["fault"] == "The plan reaches 0.6789, below the target 1."
    assert (
        "Your plan breaks a rule that this one keeps. It reaches 0.67, below the target 1." in content_of(result).answer
    )


def test_fixed_rivals_stay_when_a_movers_plan_breaks_its_budget():
    edges = [("tv", "ann"), ("web", "bob"), ("web", "cy")]
    problem = adalloc.MarketProblem(edges, advertisers=[{"advertiser": name, "budget": 1} for name in "AB"])
    start = {"A": ["tv"], "B": ["tv", "web"]}
    result = adalloc.solve(problem, "exact", start=start, fixed=["A"])
    assert result.plan.to_numpy().tolist() == [["A", "tv", 1], ["B", "web", 1]]
    error = error_of(adalloc.solve, problem, "exact", start=start, fixed=["B"])
    assert (error.code, error.fields["cause"]) == ("fixed_plan_infeasible", "above_budget")


def test_a_sweep_over_a_cell_builds_each_point_once(monkeypatch):
    built = []
    build = Recipe.build
    monkeypatch.setattr(Recipe, "build", lambda recipe, point: built.append(point) or build(recipe, point))
    adalloc.sweep(adalloc.example("market"), "best-response", store=False, **{"advertisers.Small.budget": [1, 2]})
    assert len(built) == 2


def test_a_worker_that_finds_no_cell_ends_the_sweep():
    values = {"advertisers.Smal.budget": [1, 2]}
    with ThreadPoolExecutor(1) as executor:
        error = error_of(adalloc.sweep, adalloc.example("market"), store=False, executor=executor, **values)
    assert (error.code, error.fields["name"]) == ("no_such_cell", "Smal")


def test_an_input_error_still_takes_its_key_in_second_place():
    for error in (adalloc.InputError("No.", "budget"), adalloc.InputError(message="No.", key="budget")):
        assert (str(error), error.key, error.code, error.fields) == ("No.", "budget", "error", {"key": "budget"})
