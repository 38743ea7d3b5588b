"""Sheets as spreadsheet programs and libraries save them."""

import datetime
import re

import pytest
import xlwt

import adalloc
from references.tables import audiences_of, edges_of
from references.workbooks import HEARD, PRICES, SETTINGS, VISITS, costs_of, ods, rewritten, warning_codes, xls, xlsx

pytestmark = pytest.mark.usefixtures("write")


def refusal(source, **keys):
    with pytest.raises(adalloc.InputError) as caught:
        adalloc.ReachProblem(source, **keys)
    return caught.value


def with_results(path, *results):
    """Give each formula its saved value."""
    values = iter(results)
    return rewritten(path, lambda text: re.sub(r"</f><v ?(/>|></v>)", lambda _: f"</f><v>{next(values)}</v>", text))


def formatted(sheet, cell, number_format):
    return lambda book: setattr(book[sheet][cell], "number_format", number_format)


def test_a_formula_that_was_never_calculated_is_refused():
    path = xlsx(edges=VISITS, channels=[*PRICES[:2], ("mail", "=B2-10")])
    assert refusal(path).fields["cell"] == "B3"
    error = refusal(with_results(path, 0))
    assert (error.code, error.fields["cell"]) == ("unsaved_formula", "B3")


def test_calculated_formulas_are_read():
    prices = [*PRICES[:2], ("mail", "=B2-10")]
    assert costs_of(adalloc.ReachProblem(with_results(xlsx(edges=VISITS, channels=prices), 20)))["mail"] == 20
    path = with_results(xlsx(edges=VISITS, channels=prices), 0)
    rewritten(path, lambda text: text.replace('fullCalcOnLoad="1"', ""))
    assert costs_of(adalloc.ReachProblem(path))["mail"] == 0


def test_placeholders_outside_the_table_stop_nothing():
    path = with_results(xlsx(edges=VISITS, channels=[*PRICES, ("Total", "=B2+B3")]), 0)
    assert warning_codes(adalloc.ReachProblem(path)) == []
    path = with_results(xlsx(edges=VISITS, channels=[(*PRICES[0], "vat"), (*PRICES[1], "=B2/5"), PRICES[2]]), 0)
    assert "unsaved_formula" in warning_codes(adalloc.ReachProblem(path))


@pytest.mark.parametrize("cells", ["B2:C2", "B2:C3"])
def test_a_number_merged_under_two_headers_is_refused(cells):
    prices = [("channel", "cost", "capacity"), *PRICES[1:]]
    path = xlsx(lambda book: book["channels"].merge_cells(cells), edges=VISITS, channels=prices)
    assert refusal(path).code == "merged_columns"


def test_cells_merged_for_width_are_read():
    def widen(book):
        for row in (1, 2, 3):
            book["channels"].merge_cells(f"B{row}:C{row}")

    problem = adalloc.ReachProblem(xlsx(widen, edges=VISITS, channels=PRICES))
    assert (costs_of(problem), warning_codes(problem)) == ({"bus": 30, "mail": 20}, [])


def test_hidden_rows_count_with_a_warning():
    problem = adalloc.ReachProblem(xlsx(lambda book: book.active.row_dimensions.group(3, hidden=True), edges=VISITS))
    assert (audiences_of(problem), warning_codes(problem)) == (HEARD, ["hidden_rows"])
    problem = adalloc.ReachProblem(xlsx(lambda book: book.active.row_dimensions.group(9, hidden=True), edges=VISITS))
    assert warning_codes(problem) == []


def test_a_hidden_channel_gets_a_warning():
    rows = [("id", "bus", "mail"), ("ann", 1, 0), ("bob", 1, 1)]
    path = xlsx(lambda book: book.active.column_dimensions.group("C", hidden=True), edges=rows)
    assert warning_codes(adalloc.ReachProblem({"path": path, "layout": "wide"})) == ["hidden_columns"]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_empty_and_hidden_sheets_are_no_choice(state):
    path = xlsx(lambda book: setattr(book["Lists"], "sheet_state", state), Blank=[], Lists=PRICES, Log=VISITS)
    problem = adalloc.ReachProblem(path)
    assert audiences_of(problem) == HEARD
    assert ("hidden_sheets" in [note.code for note in problem.notes]) == (state == "hidden")
    assert refusal(xlsx(One=VISITS, Blank=[], Two=VISITS)).fields["sheets"] == ["One", "Two"]


def _strict(text):
    text = text.replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")
    return text.replace("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument")


def _prefixed(text):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", text).replace(" xmlns=", " xmlns:x=")


@pytest.mark.parametrize(
    ("change", "parts"),
    [
        (_strict, "xl/"),
        (_prefixed, "xl/worksheets/"),
        (lambda text: re.sub(r' r="\w+"', "", text), "xl/worksheets/"),
        (lambda text: re.sub(r'<c( r="\w+")([^>]*)>', r"<c\2\1>", text), "xl/worksheets/"),
        (lambda text: text.replace("><", ">\n  <"), "xl/worksheets/"),
    ],
    ids=["strict", "prefixes", "no positions", "positions last", "indented"],
)
def test_other_forms_of_the_xml(change, parts):
    path = xlsx(formatted("edges", "B5", "000"), edges=[*VISITS, ("web", 7)])
    assert audiences_of(rewritten(path, change, parts)) == {**HEARD, "web": "007"}
    path = xlsx(edges=[*VISITS, ("web", "#N/A")])
    assert refusal(rewritten(path, change, parts)).code == "spreadsheet_error"


@pytest.mark.parametrize(
    ("number_format", "chance"), [('0.0"%"', 0.005), (r"0.0\%", 0.005), ('0.0" %"', 0.005), ("0%", 0.5), ("0.0_%", 0.5)]
)
def test_a_cell_means_the_percentage_that_it_shows(number_format, chance):
    rows = [("channel", "customer", "probability"), ("bus", "ann", 0.5)]
    assert edges_of(xlsx(formatted("edges", "C2", number_format), edges=rows)) == {("bus", "ann"): chance}


def test_dates_and_long_ids_as_names():
    path = xlsx(edges=[VISITS[0], (datetime.date(2031, 3, 9), 1), (datetime.datetime(2031, 3, 9, 20, 15), 12345)])
    rewritten(path, lambda text: text.replace("<v>12345</v>", "<v>90071992547409931</v>"))
    assert audiences_of(path) == {"2031-03-09": "1", "2031-03-09 20:15:00": "90071992547409931"}


@pytest.mark.parametrize("name", ["a_x0041_b", "a & <b>", "\U0001f4fa"])
def test_a_written_name_is_read_back(name):
    problem = adalloc.ReachProblem([(name, "ann")], budget=1)
    adalloc.solve(problem, "greedy").write_plan("plan.xlsx")
    assert adalloc.evaluate(problem, "plan.xlsx").value == 1


@pytest.mark.parametrize("name", ["a\ufffeb", "a\x01b"])
def test_a_name_that_xml_cannot_hold_is_refused(name):
    with pytest.raises(adalloc.InputError) as caught:
        adalloc.solve(adalloc.ReachProblem([(name, "ann")], budget=1), "greedy").write_plan("plan.xlsx")
    assert caught.value.code == "unfit_for_workbook"


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_whole_problem_in_each_format(save):
    problem = adalloc.load(save(settings=[*SETTINGS, ("min_exposures", 1)], edges=VISITS, channels=PRICES, Blank=[]))
    assert (audiences_of(problem), costs_of(problem)) == (HEARD, {"bus": 30, "mail": 20})
    assert (problem.budget, warning_codes(problem)) == (50, [])


def test_what_an_xls_sheet_shows():
    def change(book):
        sheet = book.get_sheet(0)
        sheet.write_merge(1, 2, 0, 0, "bus")
        sheet.write(4, 0, datetime.date(2031, 3, 9), xlwt.easyxf(num_format_str="DD.MM.YYYY"))
        sheet.write(4, 1, 7, xlwt.easyxf(num_format_str="000"))
        sheet.row(3).hidden = True

    problem = adalloc.ReachProblem(xls(change, edges=VISITS))
    assert (audiences_of(problem), warning_codes(problem)) == ({**HEARD, "2031-03-09": "007"}, ["hidden_rows"])
    broken = xls(lambda book: book.get_sheet(0).row(2).set_cell_error(1, "#REF!"), edges=VISITS)
    assert refusal(broken).code == "spreadsheet_error"


def test_what_an_ods_sheet_shows():
    merged = '<table:table-cell table:number-rows-spanned="2"><text:p>bus</text:p></table:table-cell>'
    day = '<table:table-cell office:value-type="date" office:date-value="2031-03-09"/>'
    padded = '<table:table-cell office:value-type="float" office:value="7"><text:p>007</text:p></table:table-cell>'
    rows = [VISITS[0], (merged, "ann"), ("<table:covered-table-cell/>", "bob"), VISITS[3], (day, padded)]
    problem = adalloc.ReachProblem(ods({"mail": 'table:visibility="filter"'}, edges=rows))
    assert (audiences_of(problem), warning_codes(problem)) == ({**HEARD, "2031-03-09": "007"}, ["hidden_rows"])


@pytest.mark.parametrize(
    ("rest", "code"),
    [
        (' office:value-type="float" office:value="0"><text:p>Err:502</text:p></table:table-cell>', "not_a_number"),
        ("/>", "unsaved_formula"),
    ],
)
def test_a_failed_ods_formula_is_no_zero(rest, code):
    cell = f'<table:table-cell table:formula="of:=[.B2]"{rest}'
    assert refusal(ods(edges=VISITS, channels=[*PRICES[:2], ("mail", cell)])).code == code


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_damaged_workbook_is_bad_input(save, tmp_path):
    path = tmp_path / save(edges=VISITS)
    path.write_bytes(path.read_bytes()[:600] + path.read_bytes()[1200:])
    refusal(path)
