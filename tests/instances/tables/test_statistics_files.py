"""SPSS and Stata files, with their labels."""

import sys

import pandas as pd
import pyreadstat
import pytest

import adalloc
from references.tables import audiences_of, edges_of, weights_of
from references.workbooks import costs_of, warning_codes

pytestmark = pytest.mark.usefixtures("write")

LABELS = {"id": "Serial of the case", "q7_1": "Where? - Bus", "q7_2": "Where? - Mail", "wgt": "Raked to the census"}
SCALE = {1: "Rarely", 2: "Weekly", 3: "Daily", 9: "Declined"}
HEARD = {"Bus": "11 12", "Mail": "13"}


def saved(columns, value_labels, form="sav", labels=LABELS, **options):
    frame = pd.DataFrame(columns)
    options |= {"column_labels": [labels.get(name) for name in frame], "variable_value_labels": value_labels}
    if form == "dta":
        pyreadstat.write_dta(frame, "survey.dta", **options)
    else:
        pyreadstat.write_sav(frame, f"survey.{form}", compress=form == "zsav", **options)
    return f"survey.{form}"


def survey(bus, mail, labels, form="sav", **options):
    path = saved({"id": [11, 12, 13], "q7_1": bus, "q7_2": mail}, {"q7_1": labels, "q7_2": labels}, form, **options)
    return {"path": path, "layout": "wide"}


@pytest.mark.parametrize("form", ["sav", "zsav", "dta"])
@pytest.mark.parametrize(
    "labels", [{1: "Yes", 0: "No"}, {1: "Yes", 2: "No"}, {0: "Yes", 1: "No"}, {1: "Valittu", 0: "Ei valittu"}]
)
def test_ticks_and_names_come_from_the_labels(form, labels):
    yes, no = labels
    problem = adalloc.ReachProblem(survey([yes, yes, no], [no, no, yes], labels, form))
    assert (audiences_of(problem), warning_codes(problem)) == (HEARD, [])


@pytest.mark.parametrize("yes", [[2, 3], ["Weekly", "daily"], [2, "Daily"]])
@pytest.mark.parametrize("only", ["q7*", "Where?*", ["Bus", "q7_2"]])
def test_settings_take_codes_and_labels(yes, only):
    problem = adalloc.ReachProblem({**survey([2, 3, 1], [1, 9, 3], SCALE), "yes": yes, "only": only})
    assert (audiences_of(problem), warning_codes(problem)) == (HEARD, [])


def test_a_code_counts_whatever_other_variables_call_it():
    labels = {"q7_1": {1: "Low", 2: "High"}, "q7_2": {1: "High", 2: "1 - Low", 3: "2"}}
    path = saved({"id": [11, 12, 13], "q7_1": [2, 2, 1], "q7_2": [1, 3, 2]}, labels)
    assert audiences_of({"path": path, "layout": "wide", "yes": [2]}) == HEARD


def test_missing_values_are_no_ticks():
    ticks = survey([1, 1, 9], [9, 9, 1], {9: "Declined"}, missing_ranges={"q7_1": [9], "q7_2": [{"lo": 8, "hi": 9}]})
    assert audiences_of(ticks) == audiences_of({**ticks, "yes": [1, 9]}) == HEARD
    words = survey(["x", "x", "zz"], [None, "zz", "x"], {"x": "Yes"}, missing_ranges={"q7_1": ["zz"], "q7_2": ["zz"]})
    assert audiences_of(words) == HEARD
    tagged = survey([1, 1, "a"], ["a", "a", 1], {1: "Yes"}, "dta", missing_user_values={"q7_1": ["a"], "q7_2": ["a"]})
    assert audiences_of(tagged) == HEARD


def test_a_label_of_an_undeclared_missing_value_is_no_tick():
    with pytest.raises(adalloc.InputError) as caught:
        adalloc.ReachProblem(survey([1, 1, None], [None, 9, None], {1: "Yes", 9: "Declined"}))
    assert caught.value.code == "not_a_tick"


@pytest.mark.parametrize("columns", [{"segment": "reg"}, {"segment": "Home region", "weight": "Raked to the census"}])
def test_weights_and_segments(columns):
    cells = {"id": [11, 12], "q7_1": [3, 1], "reg": [3, 1], "wgt": [0.5, 1.5]}
    path = saved(cells, {"q7_1": SCALE, "reg": {1: "Coast", 3: "Hills"}}, labels={**LABELS, "reg": "Home region"})
    edges = {"path": path, "layout": "wide", "only": "q7*", "yes": [3], "columns": columns}
    assert weights_of(edges) == {"11": 0.5, "12": 1.5}
    floor = {"sum": "reach", "of": ["Hills"], "min": "100%"}
    assert adalloc.solve(adalloc.ReachProblem(edges, budget=1, constraints=[floor])).value == 0.5


def test_a_long_table_has_labels_for_names_and_codes_for_numbers():
    value_labels = {"v1": {1: "Bus", 2: "Mail", 3: "Mail"}, "probability": {1: "Surely"}}
    cells = {"v1": [1, 2, 3], "customer": [11, 11, 12], "probability": [1, 0.5, 0.5]}
    path = saved(cells, value_labels, labels={"v1": "Channel"})
    assert edges_of(path) == {("Bus", "11"): 1, ("Mail (2)", "11"): 0.5, ("Mail (3)", "12"): 0.5}
    card = saved({"channel": ["bus"], "v2": [0]}, {"v2": {0: "Free"}}, "dta", {"v2": "Net price"})
    problem = adalloc.ReachProblem([("bus", "ann")], channels={"path": card, "columns": {"cost": "Net price"}})
    assert costs_of(problem) == {"bus": 0}


def test_the_extra_is_named(monkeypatch):
    edges = survey([1, 1, 0], [0, 0, 1], {1: "Yes"})
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(adalloc.InputError, match=r"adalloc\[spss\]"):
        adalloc.ReachProblem(edges)


@pytest.mark.parametrize(("start", "program"), [(b"$FL2@(#) IBM SPSS\0", "SPSS"), (b"<stata_dta><header>", "Stata")])
def test_a_damaged_file_is_bad_input(write, start, program):
    with pytest.raises(adalloc.InputError, match=program):
        adalloc.ReachProblem(write("e.bin", start))
