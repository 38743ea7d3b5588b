"""What survey tools add to the answers, and tables of extreme shapes."""

import csv
import io
import time

import pandas as pd
import pytest

import adalloc
from adalloc.instances.errors import cautions
from adalloc.instances.reach import EDGES
from adalloc.instances.tables import read_table
from references.tables import audiences_of, weights_of

LIKES = {"tea": "a b", "cola": "b"}
CODES = ["ResponseId", "Status", "Q2_1", "Q2_2"]
TEXTS = ["Response ID", "Response Type", "Which? - tea", "Which? - cola"]
IMPORT_IDS = [f'{{"ImportId":"{code}"}}' for code in CODES]
ANSWERS = [["a", "IP Address", 1, 0], ["b", "IP Address", 1, 1], ["c", "IP Address", 0, 0]]


def survey(write, rows, **settings):
    if not isinstance(rows, str):
        stream = io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows(rows)
        rows = stream.getvalue()
    return {"path": write("s.csv", rows), "layout": "wide", **settings}


def notes_of(source):
    return {note.code: note for note in adalloc.ReachProblem(source).notes}


def warnings_of(source):
    return [note.code for note in cautions(notes_of(source).values())]


@pytest.mark.parametrize(
    "header",
    [
        [CODES, TEXTS, IMPORT_IDS],
        [CODES, TEXTS],
        [CODES, [text.replace(" - ", "-") for text in TEXTS], [text.replace('"', "'") for text in IMPORT_IDS]],
    ],
)
def test_header_rows_are_no_respondents(write, header):
    source = survey(write, header + ANSWERS, only="Q2*")
    for path in (source["path"], pd.read_csv("s.csv"), pd.read_csv("s.csv", header=[0, 1])):
        assert audiences_of(source | {"path": path}) == LIKES
        assert list(weights_of(source | {"path": path})) == ["a", "b", "c"]


def test_questions_below_their_codes_are_a_header(write):
    source = survey(write, [row[2:] for row in [CODES, TEXTS, *ANSWERS]], yes=1)
    assert audiences_of(source) == {"tea": "1 2", "cola": "2"}


@pytest.mark.parametrize("status", ["Survey Preview", "Spam", "Survey Test", 1, 8])
def test_previews_and_spam_are_left_out(write, status):
    source = survey(write, [CODES, TEXTS, IMPORT_IDS, ["z", status, 1, 1], *ANSWERS], only="Q2*")
    assert audiences_of(source) == LIKES
    assert notes_of(source)["test_responses_skipped"].fields["skipped_rows"] == 1
    assert notes_of(source)["columns_not_listed"].fields["unused_columns"] == ["Response Type"]
    assert read_table(source, EDGES, []).rows_used == 3


def test_another_tools_status_of_1_is_no_preview(write):
    assert audiences_of(survey(write, "id,Status,tea,cola\na,1,1,0\nb,2,1,1\nc,0,0,0\n", only=[3, 4])) == LIKES


@pytest.mark.parametrize("header", ["Q2_DO_1", "DO-Q-Q2", "None", "Q2_None", "None of these drinks", "Nichts davon"])
def test_columns_that_nobody_can_buy(write, header):
    source = survey(write, f"id,tea,cola,{header}\na,1,0,0\nb,1,1,0\nc,0,0,1\n")
    assert audiences_of(source) == LIKES
    assert notes_of(source)["not_channels"].fields["unused_columns"] == [header]


@pytest.mark.parametrize("answer", ["None of the above", "-99", "N/A"])
def test_answers_that_nobody_can_buy(write, answer):
    source = survey(write, f"id,drinks\nc,{answer}\na,tea\nb,tea;cola\n", split=";")
    assert audiences_of(source) == LIKES
    assert len(weights_of(source)) == 3
    assert audiences_of(source | {"layout": "long", "columns": {"customer": "id", "channel": "drinks"}}) == LIKES
    assert audiences_of(source | {"rename": {answer: "water"}}) == LIKES | {"water": "c"}


@pytest.mark.parametrize("ticks", ["a,1,-99\nb,1,1\nc,-99,0\n", "a,tea,-99\nb,tea,cola\nc,-99,-99\n"])
def test_seen_but_unanswered_is_no_tick(write, ticks):
    source = survey(write, f"id,tea,cola\n{ticks}")
    assert audiences_of(source) == audiences_of(source | {"path": pd.read_csv("s.csv")}) == LIKES
    assert not warnings_of(source)


def test_those_not_asked_get_a_warning_whose_advice_works(write):
    source = survey(write, "id,tea,cola\na,Yes,No\nb,Yes,Yes\nc,N/A,N/A\nd,No,No\n")
    assert 'where = { "tea" = "!= N/A" }' in notes_of(source)["not_asked"]
    assert warnings_of(source) == ["not_asked"]
    followed = source | {"where": {"tea": "!= N/A"}}
    assert audiences_of(followed) == LIKES
    assert list(weights_of(followed)) == ["a", "b", "d"]


def test_a_remark_in_every_row_gets_a_warning(write):
    rows = "id,tea,cola,Remark\na,1,0,checked\nb,1,1,checked\nc,0,0,checked\n"
    assert warnings_of(survey(write, rows)) == ["doubtful_channel"]


def test_a_label_that_looks_like_a_no(write):
    assert audiences_of(survey(write, "id,FI,NO\na,FI,\nb,,NO\n")) == {"FI": "a", "NO": "b"}
    assert audiences_of(survey(write, "id,FI,NO\na,YES,NO\nb,NO,NO\n")) == {"FI": "a"}
    assert audiences_of(survey(write, "id,FI,NO\na,YES,NO\nb,YES,NO\n")) == {"FI": "a b"}


@pytest.mark.parametrize(
    ("header", "only", "channels", "warnings"),
    [
        ("Q2_1,Q2_2,Q21", "Q2*", ["Q2_1", "Q2_2"], ["pattern_narrowed"]),
        ("Q2_1,Q2_2,Q21", "Q2_*", ["Q2_1", "Q2_2"], []),
        ("Q2_1,Q2_2,Q21", ["Q2*", "Q21"], ["Q2_1", "Q2_2", "Q21"], []),
        ("Q2,Q20,Q21", "Q2*", ["Q2", "Q20", "Q21"], ["pattern_takes_more"]),
        ("Q21,Q22,Q3", "Q2*", ["Q21", "Q22"], []),
    ],
)
def test_a_pattern_that_ends_in_a_number(write, header, only, channels, warnings):
    source = survey(write, f"id,{header}\na,1,1,1\nb,0,1,0\n", only=only)
    assert list(adalloc.ReachProblem(source).channels) == channels
    assert warnings_of(source) == warnings


def test_tabs_part_a_header_that_holds_the_word_channel(write):
    assert audiences_of(survey(write, "id\tChannel 4\tWeb\na\t1\t0\nb\t0\t1\n")) == {"Channel 4": "a", "Web": "b"}


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_too_many_columns_are_refused(write, monkeypatch, layout):
    monkeypatch.setenv("ADALLOC_MAX_COLUMNS", "3")
    source = survey(write, "id,a,b,c\nx,1,0,1\n", layout=layout)
    for path in (source["path"], pd.read_csv("s.csv")):
        with pytest.raises(adalloc.InputError, match="4 columns"):
            adalloc.ReachProblem(source | {"path": path})


def test_time_grows_gently_with_columns_and_answers(write):
    start = time.process_time()
    rows = [["id", *(f"c{n}_x" for n in range(5000))], *([who, *(n % 2 for n in range(5000))] for who in "abc")]
    assert len(adalloc.ReachProblem(survey(write, rows)).channels) == 5000
    with pytest.raises(adalloc.InputError, match="no tick"):
        adalloc.ReachProblem(survey(write, [["id", "tea", "why"], *([n, 1, f"reason {n}"] for n in range(5000))]))
    assert time.process_time() - start < 10
