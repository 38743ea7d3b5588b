"""A sheet of an .xlsx workbook as a grid."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import pandas as pd

from adalloc.instances.errors import InputError, unknown
from adalloc.instances.facts import Place, row_place
from adalloc.instances.tables.formats.frames import padded_frame
from adalloc.instances.tables.formats.grids import HEAD_ROWS
from adalloc.instances.tables.table import cell_text

_Range = tuple[int, int, int, int]  # left, top, right and bottom, from 0
_SIDE_TABLES = ("channels", "customers", "groups", "advertisers", "users", "settings", "constraints")


class SheetGrid:
    delimiter = ","

    def __init__(self, data: bytes, origin: str, sheet: str | None, table: str, keeps_percent: bool = False) -> None:
        """With `keeps_percent`, a cell that shows 60% is that text, and not 0.6."""
        shown = _shown_with_percent if keeps_percent else _shown
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                workbook = _open(data, data_only=True)
                sheet = _choose_sheet(workbook.sheetnames, sheet, table, origin)
                self.origin: str = Place(f'{origin}, sheet "{sheet}"', at=origin, sheet=sheet)
                self._rows = [[shown(cell) for cell in row] for row in _rows(workbook, sheet)]
                merged = _merged_ranges(data, workbook[sheet])
                if any(None in row for row in self._rows):
                    self._refuse_unsaved_formulas(_rows(workbook, sheet), _rows(_open(data, data_only=False), sheet))
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no error type of its own for a damaged file
            raise InputError(
                f"{origin} cannot be read as a workbook: {error}", code="unreadable_file", at=origin
            ) from None
        self._fill_down(merged)
        self.head = [[cell_text(cell) for cell in row] for row in self._rows[:HEAD_ROWS]]
        self._fill_across(merged)

    def _fill_down(self, merged: list[_Range]) -> None:
        """A merged range stores only its first cell."""
        for left, top, _, bottom in merged:
            value = self._rows[top][left] if top < len(self._rows) and left < len(self._rows[top]) else None
            for row in self._rows[top + 1 : bottom + 1]:
                if any(cell is not None for cell in row):  # a row that only lends its height stays empty
                    row += [None] * (left + 1 - len(row))
                    row[left] = value

    def _fill_across(self, merged: list[_Range]) -> None:
        """For rows of data. A title or a footnote is alone in its row, and stays one cell."""
        for left, top, right, bottom in merged:
            for row in self._rows[top : bottom + 1]:
                if left < len(row) and sum(cell is not None for cell in row) > 1:
                    row[left : right + 1] = [row[left]] * (right + 1 - left)

    def lines(self) -> Sequence[Sequence[object]]:
        """An empty row has a cell only if a filled one follows, since formatting alone lengthens a sheet."""
        filled = [number for number, row in enumerate(self._rows) if any(cell is not None for cell in row)]
        lines: list[Sequence[object]] = [
            [None] if filled and row < filled[-1] else [] for row in range(len(self._rows))
        ]
        for number in filled:
            lines[number] = self._rows[number]
        return lines

    def _refuse_unsaved_formulas(self, values: Any, formulas: Any) -> None:
        for value_row, formula_row in zip(values, formulas, strict=True):
            for cell, formula in zip(value_row, formula_row, strict=True):
                if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                    raise InputError(
                        f"{self.origin}, cell {formula.coordinate}: the formula has no saved value. "
                        "Open the workbook in a spreadsheet program, and save it.",
                        code="unsaved_formula",
                        at=self.origin,
                        cell=formula.coordinate,
                    )

    def place(self, row: int) -> str:
        return row_place(row + 1)

    def body(self, first: int, as_text: bool = False, unused: Collection[int] = ()) -> pd.DataFrame:
        frame = padded_frame(self._rows[first:])
        return frame.set_axis(range(first, first + len(frame)))


def _open(data: bytes, data_only: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)


def _merged_ranges(data: bytes, sheet: Any) -> list[_Range]:
    """openpyxl leaves them out when it reads row by row, and is many times slower otherwise."""
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        references = re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", archive.read(sheet._worksheet_path))
    corners = (range_boundaries(reference.decode()) for reference in references)
    return [(left - 1, top - 1, right - 1, bottom - 1) for left, top, right, bottom in corners]


def filled_sheets(data: bytes) -> list[str]:
    """Their names. None for a damaged workbook, which the reading of its main table reports."""
    with suppress(Exception), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        workbook = _open(data, data_only=True)
        heads = {sheet.title: islice(_rows(workbook, sheet.title), HEAD_ROWS) for sheet in workbook.worksheets}
        return [name for name, head in heads.items() if any(cell.value is not None for row in head for cell in row)]
    return []


def _rows(workbook: Any, sheet: str) -> Any:
    workbook[sheet].reset_dimensions()  # some programs write a wrong size
    return workbook[sheet].iter_rows()


def _shown(cell: Any) -> Any:
    """The number 7 in the format 000 is the name 007."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _shown_with_percent(cell: Any) -> Any:
    is_percent = type(cell.value) in (int, float) and "%" in cell.number_format
    return f"{100 * cell.value:.12g}%" if is_percent else cell.value


def _choose_sheet(sheets: list[str], sheet: str | None, table: str, origin: str) -> str:
    if sheet is None and len(sheets) == 1:
        return sheets[0]
    for name in sheets:
        if name.strip().casefold() == (sheet or table).strip().casefold():
            return name
    unnamed = [name for name in sheets if name.strip().casefold() not in _SIDE_TABLES and name[:1] != "#"]
    if sheet is None and table in ("edges", "ads") and len(unnamed) == 1:
        return unnamed[0]
    if sheet is None:
        raise InputError(
            f'{origin} has several sheets: {", ".join(sheets)}. Set the table\'s "sheet".',
            code="several_sheets",
            at=origin,
            sheets=sheets,
        )
    raise InputError(f"{origin}: {unknown('sheet', sheet, sheets)}", code="unknown_sheet", at=origin, name=sheet)
