"""The sheets "settings" and "constraints"."""

import pickle

import pytest

import adalloc
from adalloc.instances.files.recipe import Recipe
from adalloc.instances.tables.workbooks.xlsx import XlsxReader
from references.workbooks import PRICES, SETTINGS, VISITS, warning_codes, xlsx

pytestmark = pytest.mark.usefixtures("write")

NO_BUS = [("sum", "of", "max"), ("units", "bus", 0)]


def whole(change=None, **sheets):
    return xlsx(change, **{"settings": SETTINGS, "edges": VISITS, "channels": PRICES, **sheets})


def beside_a_rule(header, cell):
    return whole(constraints=[(*NO_BUS[0], header), (*NO_BUS[1], cell)])


@pytest.mark.parametrize(
    "sheets",
    [
        {"settings": [*SETTINGS, (None, 3)]},
        {"settings": [("name", "amount"), *SETTINGS[1:]]},
        {"settings": [*SETTINGS, ("min_exposures", "=1+1")]},
        {"constraints": [("sum", "of", "mx"), NO_BUS[1]]},
    ],
)
def test_kind_hides_no_fault(command, sheets):
    assert command("solve", whole(**sheets), "--kind", "reach", "--set", "budget=50")[0] == 2


@pytest.mark.parametrize("sheets", [{"constraints": NO_BUS}, {"Settings": [SETTINGS[0], ("budget", 20)]}])
def test_keys_beside_a_bare_table_get_a_warning(command, sheets):
    path = xlsx(edges=VISITS, **sheets)
    assert warning_codes(adalloc.ReachProblem(path)) == ["unused_sheet"]
    assert "not used" in "".join(command("solve", path, "--kind", "reach", "--set", "budget=1")[1:]).replace("\n", " ")


def test_sheets_that_are_used_or_blank_get_none():
    assert warning_codes(adalloc.ReachProblem(xlsx(edges=VISITS, constraints=NO_BUS[:1]))) == []
    problem = adalloc.load(whole(constraints=NO_BUS), **{"edges.sheet": "edges"})
    assert warning_codes(problem) == []
    assert warning_codes(pickle.loads(pickle.dumps(Recipe.of(problem))).build({"budget": 30})) == []
    hidden = whole(lambda book: setattr(book["Macro"], "sheet_state", "veryHidden"), Macro=PRICES)
    assert warning_codes(adalloc.load(hidden)) == []


@pytest.mark.parametrize(
    ("header", "cell"), [("Notes", 2031), ("Why?", "client's wish"), ("Agreed with", "Ann"), (None, "see the brief")]
)
def test_remarks_beside_a_rule(header, cell):
    problem = adalloc.load(beside_a_rule(header, cell))
    assert (adalloc.solve(problem).value, warning_codes(problem)) == (1, [])
    assert [len(note.fields["unused_columns"]) for note in problem.notes if note.code == "unused_columns"] == [1]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("mni", 1), ("Minimum", "one"), ("nmae", "a"), ("channels", "mail"), ("share", "5%"), ("max", 2)],
)
def test_a_misspelt_field_is_no_remark(header, cell):
    with pytest.raises(adalloc.InputError) as caught:
        adalloc.load(beside_a_rule(header, cell))
    assert caught.value.fields["column"] == header.lower()


def test_names_under_another_header_get_a_warning():
    problem = adalloc.load(whole(constraints=[("sum", "which", "max"), ("units", "bus", 1)]))
    assert warning_codes(problem) == ["unknown_column"]


def test_remarks_beside_settings():
    problem = adalloc.load(whole(settings=[("key", "value", "last year"), SETTINGS[1], ("budget", 50, 40)]))
    assert (problem.budget, warning_codes(problem)) == (50, [])


@pytest.mark.parametrize(("value", "number_format"), [(0.4, "0%"), (40, '0"%"'), (20, "0_%")])
def test_a_limit_is_what_its_cell_shows(value, number_format):
    def change(book):
        book["constraints"]["C2"].number_format = number_format

    problem = adalloc.load(whole(change, constraints=[NO_BUS[0], ("spend", "bus", value)]))
    assert problem.constraints.most.tolist() == [20]


def test_a_hidden_rule_gets_a_warning():
    path = whole(lambda book: book["constraints"].row_dimensions.group(2, hidden=True), constraints=NO_BUS)
    assert warning_codes(adalloc.load(path)) == ["hidden_rows"]


@pytest.mark.parametrize("build", [adalloc.load, adalloc.ReachProblem])
def test_a_workbook_is_opened_once(monkeypatch, build):
    calls = []

    def count(method):
        original = getattr(XlsxReader, method)
        monkeypatch.setattr(XlsxReader, method, lambda *given: calls.append(given[1]) or original(*given))

    count("__init__")
    count("read")
    build(whole(constraints=NO_BUS, settings=[*SETTINGS, ("#", build.__name__)]))
    assert len(calls) == len(set(calls)) == 5
