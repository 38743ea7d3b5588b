"""Tables as an .xlsx workbook. Text is stored as text, so no name runs as a formula or turns into a date."""

import io
import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from adalloc.instances.errors import InputError

_MOST_ROWS = 1_048_575  # below a sheet's header
_LONGEST_TEXT = 32_767
_WIDEST = 70  # letters
_NOT_XML = re.compile("[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f\\ud800-\\udfff\\ufffe\\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # a spreadsheet reads _x0041_ as A


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, table in sheets.items():
        check_rows(name, table)
        _fill(workbook.create_sheet(name), table)
    stream = io.BytesIO()
    workbook.save(stream)
    return stream.getvalue()


def check_rows(name: str, table: pd.DataFrame) -> None:
    if len(table) > _MOST_ROWS:
        text = f'The table "{name}" has more rows than a sheet can hold. Write it as CSV.'
        raise InputError(text, code="too_large_for_sheet", table=name)


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    from openpyxl.styles import Alignment, Font

    cells = table.astype(object).where(table.notna(), None)
    for place, (name, column) in enumerate(cells.items(), 1):
        for row, value in enumerate([name, *column], 1):
            cell = sheet.cell(row, place)
            put(cell, value)
            if isinstance(value, str) and len(value) > _WIDEST:
                cell.alignment = Alignment(wrap_text=True)
        head = sheet.cell(1, place)
        head.font = Font(bold=True)
        longest = max(len(value) if isinstance(value, str) else 10 for value in [name, *column])
        sheet.column_dimensions[head.column_letter].width = min(longest, _WIDEST) + 2
    sheet.freeze_panes = "A2"


def put(cell: Any, value: object) -> None:
    if isinstance(value, float) and math.isinf(value):  # a workbook has no such number
        value = str(value)
    if not isinstance(value, str):
        cell.value = value
        return
    if len(value) > _LONGEST_TEXT or _NOT_XML.search(value):
        raise InputError(
            f"A workbook cannot hold the text {value[:60]!a}. Write the file as CSV.", code="unfit_for_workbook"
        )
    cell.value = _LIKE_AN_ESCAPE.sub("_x005F_", value)
    cell.data_type = "s"
    cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # so that it stays text when it is edited
