"""A sheet of an .xlsx workbook as a grid."""

import io
import re
import warnings
from typing import Any

import pandas as pd

from adalloc.instances.errors import InputError, unknown
from adalloc.instances.tables.grids import HEAD_ROWS
from adalloc.instances.tables.table import cell_text


class SheetGrid:
    delimiter = ","

    def __init__(self, data: bytes, origin: str, sheet: str | None, table: str) -> None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                workbook = _open(data, data_only=True)
                sheet = _choose_sheet(workbook.sheetnames, sheet, table, origin)
                self.origin = f'{origin}, sheet "{sheet}"'
                self._rows = [[_shown(cell) for cell in row] for row in _rows(workbook, sheet)]
                if any(None in row for row in self._rows):
                    self._refuse_unsaved_formulas(_rows(workbook, sheet), _rows(_open(data, data_only=False), sheet))
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no error type of its own for a damaged file
            raise InputError(f"{origin} cannot be read as a workbook: {error}") from None
        self.head = [[cell_text(cell) for cell in row] for row in self._rows[:HEAD_ROWS]]

    def _refuse_unsaved_formulas(self, values: Any, formulas: Any) -> None:
        for value_row, formula_row in zip(values, formulas, strict=True):
            for cell, formula in zip(value_row, formula_row, strict=True):
                if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                    raise InputError(
                        f"{self.origin}, cell {formula.coordinate}: the formula has no saved value. "
                        "Open the workbook in a spreadsheet program, and save it."
                    )

    def place(self, row: int) -> str:
        return f"row {row + 1}"

    def body(self, first: int, as_text: bool = False) -> pd.DataFrame:
        rows = self._rows[first:]
        return pd.DataFrame(rows, index=range(first, first + len(rows)), dtype=object)


def _open(data: bytes, data_only: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)


def _rows(workbook: Any, sheet: str) -> Any:
    workbook[sheet].reset_dimensions()  # some programs write a wrong size
    return workbook[sheet].iter_rows()


def _shown(cell: Any) -> Any:
    """The number 7 in the format 000 is the name 007."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _choose_sheet(sheets: list[str], sheet: str | None, table: str, origin: str) -> str:
    if sheet is None and len(sheets) == 1:
        return sheets[0]
    for name in sheets:
        if name.strip().casefold() == (sheet or table).strip().casefold():
            return name
    if sheet is None:
        raise InputError(f'{origin} has several sheets: {", ".join(sheets)}. Set the table\'s "sheet".')
    raise InputError(f"{origin}: {unknown('sheet', sheet, sheets)}")
