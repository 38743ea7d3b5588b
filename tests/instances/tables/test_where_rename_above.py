"""The settings that keep some rows, change names, and turn scores into ticks."""

import datetime
import io

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import adalloc
from adalloc.instances.tables.formats import grids
from references.tables import arcs_of, audiences_of, weights_of

LOG = """Site,customer,medium,watched,day,age
tv,a,cpc,00:01:30,2026-01-30 10:00,<18
TV,b,social,00:00:59,2026-01-31 23:00,18-24
web,c,email,01:00:00,2026-02-01 00:00,25+
web,d,,,2026-02-02 08:00,<18
"""
SURVEY = "id,Region,tea,cola\na,North,1,0\nb,South,1,1\nc,North,0,1\nd,North,0,0\n"
SCORES = "id,tea,cola,anchor\na,1.5,-0.2,0.1\nb,0.4,0.9,0.4\nc,,0.3,2\n"


def log(write, **settings):
    return {"path": write("log.csv", LOG), "columns": {"channel": "Site"}, **settings}


def fault_of(source, **keys):
    with pytest.raises(adalloc.InputError) as error:
        adalloc.ReachProblem(source, **keys)
    return error.value


def notes_of(source, **keys):
    return {note.code: note for note in adalloc.ReachProblem(source, **keys).notes}


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({"medium": ["cpc", "Social"]}, "ab"),
        ({"medium": "[cpc, social]"}, "ab"),
        ({"medium": "!= cpc"}, "bcd"),
        ({"medium": "!="}, "abc"),
        ({"Watched": ">= 90"}, "ac"),
        ({"watched": "<00:01:30"}, "b"),
        ({"watched": ["> 59", "< 3600"]}, "a"),
        ({"watched": 90}, "a"),
        ({"day": "<= 2026-01-31"}, "ab"),
        ({"age": ["<18", "25+"]}, "acd"),
        ({"channel": "web", "watched": "> 0"}, "c"),
        ({"3": "email"}, "c"),
    ],
)
def test_where_keeps_rows(write, where, kept):
    source = log(write, where=where)
    assert "".join(weights_of(source)) == kept
    assert "".join(weights_of(source | {"path": pd.read_csv("log.csv")})) == kept
    assert notes_of(source)["rows_left_out"].fields["skipped_rows"] == 4 - len(kept)


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"where": {"medum": "cpc"}}, "missing_column"),
        ({"where": {"medium": ["cpc", "socail"]}}, "value_not_found"),
        ({"where": {"watched": "> 1e6"}}, "no_rows_kept"),
        ({"where": {"medium": "> 3"}}, "not_a_number"),
        ({"where": {"medium": "> 2026-01-01"}}, "not_a_date"),
        ({"where": {"day": "> 2026-13-01"}}, "not_a_date"),
        ({"where": {"watched": "> 1:30"}}, "bad_setting"),
        ({"where": {"medium": ["cpc", "!= email"]}}, "bad_setting"),
        ({"where": "medium = cpc"}, "wrong_type"),
        ({"where": {"medium": []}}, "wrong_type"),
        ({"rename": {"radio": "tv"}}, "unknown_name"),
        ({"rename": {"tv": ""}}, "wrong_type"),
        ({"above": 0.5}, "bad_setting"),
    ],
)
def test_a_setting_that_does_not_fit_is_refused(write, settings, code):
    assert fault_of(log(write, **settings)).code == code


def test_a_value_that_is_nearly_the_wanted_one_gets_a_warning(write):
    source = {"path": write("s.csv", SURVEY.replace("c,North", "c,North.")), "layout": "wide"}
    assert notes_of(source | {"where": {"Region": "North"}})["near_miss_ignored"].fields["name"] == "North."


def test_a_tested_column_is_read_whole_in_a_large_file(write, monkeypatch):
    monkeypatch.setattr(grids, "_LARGE", 0)
    monkeypatch.setattr("adalloc.instances.tables.formats.scanning._KEPT_ROWS", 0)
    path = write("big.csv", "channel,customer,seconds\n" + "".join(f"tv,p{n},{n}\n" for n in range(9000)))
    assert len(weights_of({"path": path, "where": {"seconds": ">= 8990"}})) == 10


def test_durations_in_a_frame_and_in_a_workbook(write):
    frame = pd.DataFrame({"channel": "tv", "customer": ["a", "b"], "watched": pd.to_timedelta([30, 90], unit="s")})
    assert list(weights_of({"path": frame, "where": {"watched": "> 60"}})) == ["b"]
    book = openpyxl.Workbook()
    book.active.title = "edges"
    book.active.append(list(frame))
    for who, watched in zip(
        "abc", (datetime.time(0, 0, 30), datetime.time(0, 1, 30), datetime.timedelta(days=2)), strict=True
    ):
        book.active.append(["tv", who, watched])
    settings = book.create_sheet("settings")
    for row in [("key", "value"), ("kind", "reach"), ("edges.where.watched", "> 60"), ("edges.rename.tv", "TV")]:
        settings.append(row)
    book.save("b.xlsx")
    assert audiences_of(adalloc.load("b.xlsx")) == {"TV": "b c"}


def test_the_command_line_sets_single_entries(command, write):
    log(write)
    entries = ["budget=1", "edges.columns.channel=Site", "edges.where.watched=< 100", "edges.rename.tv=TV"]
    words = [word for entry in entries for word in ("--set", entry)]
    assert "The reach is 2." in command("solve", "log.csv", "--kind", "reach", *words)[1]


def test_where_in_a_survey_leaves_out_respondents_and_its_column(write):
    source = {"path": write("s.csv", SURVEY), "layout": "wide", "where": {"Region": "North"}}
    assert audiences_of(source) == {"tea": "a", "cola": "c"}
    assert list(weights_of(source)) == ["a", "c", "d"]


def test_where_and_rename_in_lists(write):
    path = write("b.csv", "id,region,items\na,N,tea,cola\nb,S,jam\nc,N,Tea\n")
    source = {"path": path, "layout": "lists", "where": {"region": "N"}, "rename": {"Tea": "tea"}}
    assert audiences_of(source) == {"tea": "a c", "cola": "a"}


def test_where_and_rename_in_a_side_table(write):
    rates = write("r.csv", "channel,cost,year\nTelly,5,2025\nTelly,7,2026\n")
    channels = {"path": rates, "where": {"year": 2026}, "rename": {"Telly": "tv"}}
    problem = adalloc.ReachProblem([("tv", "a")], channels=channels, budget=9)
    assert adalloc.solve(problem, "greedy").details["spend"] == 7


def test_where_and_rename_in_a_graph():
    graph = nx.DiGraph([("a", "b", {"probability": 0.2}), ("b", "c", {"probability": 0.7})])
    assert arcs_of({"path": graph, "where": {"probability": "> 0.5"}, "rename": {"b": "B"}}) == {"B>c": 0.7}


def test_rename_merges_names_and_where_knows_the_new_ones(write):
    source = log(write, rename={"tv": "Telly", "TV": "Telly"}, where={"channel": "Telly"})
    assert audiences_of(source) == {"Telly": "a b"}
    assert "names_look_alike" not in notes_of(source)


def test_renaming_a_channel_leaves_the_customer_of_that_name():
    assert audiences_of({"path": [(1, 1), (2, 2)], "rename": {1: "tv"}}) == {"tv": "1", "2": "2"}


def test_a_merge_must_not_hide_a_conflict(write):
    assert fault_of({"path": [("a", "x", 0.2), ("b", "x", 0.3)], "rename": {"a": "b"}}).code == "conflicting_values"
    survey = {"path": write("s.csv", SURVEY), "layout": "wide", "only": ["tea", "cola"]}
    assert fault_of(survey | {"rename": {"tea": "cola"}}).code == "merged_columns"
    assert audiences_of(survey | {"rename": {"tea": "Tea"}}) == {"Tea": "a b", "cola": "b c"}


@pytest.mark.parametrize("as_frame", [False, True])
def test_above(write, as_frame):
    source = {"path": pd.read_csv(io.StringIO(SCORES)) if as_frame else write("m.csv", SCORES), "layout": "wide"}
    assert audiences_of(source | {"above": "anchor"}) == {"tea": "a", "cola": "b"}
    assert audiences_of(source | {"above": 0.3, "only": ["tea", "cola"]}) == {"tea": "a b", "cola": "b"}
    assert len(weights_of(source | {"above": "anchor"})) == 3
    assert fault_of(source | {"above": 9}).code == "answer_not_found"
    assert fault_of(source | {"above": "tea"}).code == "empty_cell"
    assert fault_of(source | {"above": "ankor"}).code == "missing_column"
    assert fault_of(source | {"above": 0, "yes": 1}).code == "bad_setting"


def test_a_first_column_of_scores_holds_no_ids(write):
    source = {"path": write("m.csv", "tea,cola\n1.5,0.1\n0.2,2.5\n3.5,0.3\n"), "layout": "wide", "above": 1}
    assert audiences_of(source) == {"tea": "1 3", "cola": "2"}
    write("m.csv", "sys_RespNum,tea\n11,1.5\n12,0.2\n15,3.5\n")
    assert audiences_of(source) == {"tea": "11 15"}
