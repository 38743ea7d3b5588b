"""A plan's workbook: the plan, a summary, and a sheet for each table of the page."""

import io
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import openpyxl
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from adalloc.instances.tables.workbooks.writing import check_rows, put
from adalloc.reporting.content import Content
from adalloc.reporting.money import Money
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import printable
from adalloc.reporting.workbook.native_charts import native_chart
from adalloc.reporting.workbook.number_cells import Cell, column_cells, from_words

_LONGEST = 30_000  # letters; a cell holds few more
_WIDEST = 60
_LINE = 15  # points
_ROWS_ABOVE_A_CHART = 18
_SUMMARY_WIDTHS = {"A": 34, "B": 90}
_BOLD = Font(name="Calibri", size=11, bold=True)
_HEAD = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
_HEAD_FILL = PatternFill("solid", fgColor="1F6FB2")
_SUM_FILL = PatternFill("solid", fgColor="F0F6FB")


def workbook_for(plan: Exhibit, content: Content, further: Sequence[Exhibit] = ()) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = "adalloc"
    book.properties.title = _text(content.heading or content.title)
    first = _add_table(book, plan, content.money, is_plan=True)
    exhibits = [*content.exhibits, *further, *([content.limits] if content.limits else [])]
    _add_summary(book, content, exhibits)
    is_first_chart = True
    for exhibit in exhibits:
        sheet = _add_table(book, exhibit, content.money, is_plan=False)
        rows = len(_rows(exhibit)) - exhibit.totals
        if exhibit.chart is not None and rows > 0:
            # The first chart stands with the plan, where the workbook opens.
            host = first if is_first_chart and len(plan.rows) <= 60 else sheet
            chart = native_chart(sheet, list(_rows(exhibit).columns), rows, exhibit.chart)
            if host.max_row > _ROWS_ABOVE_A_CHART:  # or else a printer would cut it in two
                host.row_breaks.append(Break(host.max_row + 1))
            host.add_chart(chart, f"A{host.max_row + 2}")
            is_first_chart = False
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _rows(exhibit: Exhibit) -> Any:
    return exhibit.rows if exhibit.sheet_rows is None else exhibit.sheet_rows


def _sheet_name(exhibit: Exhibit) -> str:
    return "overview" if exhibit.title == "Plan" else exhibit.title.lower()


def _text(cell: Any) -> Any:
    return printable(cell)[:_LONGEST] if isinstance(cell, str) else cell


def _new_sheet(book: Any, name: str, is_wide: bool) -> Any:
    sheet = book.create_sheet(name)
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.orientation = "landscape" if is_wide else "portrait"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToHeight = 0
    sheet.oddHeader.center.text = "&A"
    return sheet


def _letters(cell: Cell) -> int:
    """About how many it shows."""
    if cell.format is None:
        return 0 if cell.value is None else len(str(cell.value))
    whole = abs(cell.value) * (100 if "%" in cell.format else 1)
    return len(f"{whole:,.0f}") + len(re.sub(r'#,##0|"|;.*', "", cell.format)) + 1


def _add_table(book: Any, exhibit: Exhibit, money: Money, is_plan: bool) -> Any:
    """The plan's names must stay as they are, to be read back."""
    table = _rows(exhibit)
    check_rows(exhibit.title, table)
    sheet = _new_sheet(book, _sheet_name(exhibit), is_wide=table.shape[1] > 8)
    sums = {*exhibit.subtotals, *range(len(table) - exhibit.totals, len(table))}
    rule = Border(bottom=Side("thin", color="E1E4E8"))
    for place, name in enumerate(table.columns, 1):
        values = table.iloc[:, place - 1].tolist()
        cells = column_cells(exhibit, name, values if is_plan else list(map(_text, values)), money)
        side = "right" if any(cell.format for cell in cells) else "left"
        style = Alignment(side, "top", wrap_text=side == "left", indent=int(side == "left" and place > 1))
        head = sheet.cell(1, place)
        put(head, _text(name))
        head.font = _HEAD
        head.fill = _HEAD_FILL
        head.alignment = Alignment(side, "bottom", indent=style.indent)
        for row, cell in enumerate(cells):
            own = sheet.cell(row + 2, place)
            _put_cell(own, cell)
            own.alignment = style
            own.border = rule
            _make_room(own, _WIDEST)
            if row in sums:
                own.font = _BOLD
                own.fill = _SUM_FILL
        sheet.column_dimensions[head.column_letter].width = min(max([len(name), *map(_letters, cells)]), _WIDEST) + 4
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    return sheet


def _put_cell(target: Any, cell: Cell) -> None:
    put(target, cell.value)
    if cell.format is not None:
        target.number_format = cell.format


def _make_room(cell: Any, width: int) -> None:
    """Not every program fits a row to its wrapped text."""
    if isinstance(cell.value, str) and len(cell.value) > width:
        row = cell.parent.row_dimensions[cell.row]
        row.height = min(max(row.height or 0, _LINE * len(textwrap.wrap(cell.value, width))), 400)


def _summary_rows(content: Content, exhibits: Sequence[Exhibit]) -> Iterator[tuple[str, Cell]]:
    """An empty row comes before each part."""

    def part(name: str, sentences: Sequence[str]) -> list[tuple[str, Cell]]:
        return [("" if place else name, Cell(_text(sentence))) for place, sentence in enumerate(sentences)]

    parts = [
        part("Title", [content.heading] if content.heading else []) + part("Question", [content.title]),
        part("Answer", content.answer),
        [(each.name[0].upper() + each.name[1:], from_words(each.text, content.money)) for each in content.key_figures],
        part("Warnings", content.warnings),
        [(f"Sheet: {_sheet_name(each)}", Cell(_text(each.caption))) for each in exhibits if each.caption],
        part("Assumptions", [*content.assumptions, *content.routine_notes]),
        part("Method", content.method),
    ]
    for place, rows in enumerate(filter(None, parts)):
        yield from [("", Cell(None)), *rows] if place else rows


def _add_summary(book: Any, content: Content, exhibits: Sequence[Exhibit]) -> None:
    sheet = _new_sheet(book, "summary", is_wide=False)
    for letter, width in _SUMMARY_WIDTHS.items():
        sheet.column_dimensions[letter].width = width
    for row, (name, cell) in enumerate(_summary_rows(content, exhibits), 1):
        label, text = (sheet.cell(row, column) for column in (1, 2))
        put(label, name or None)
        _put_cell(text, cell)
        label.font = _BOLD
        label.alignment = text.alignment = Alignment("left", "top", wrap_text=True)
        _make_room(label, _SUMMARY_WIDTHS["A"] - 4)
        _make_room(text, _SUMMARY_WIDTHS["B"] - (10 if name == "Answer" else 0))
        if name in ("Title", "Answer"):
            text.font = _BOLD
