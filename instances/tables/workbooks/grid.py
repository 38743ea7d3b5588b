"""A sheet of a workbook as a grid."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from adalloc.instances.facts import row_place
from adalloc.instances.tables.formats.grids import HEAD_ROWS
from adalloc.instances.tables.formats.roles import NO_ROLES, Roles
from adalloc.instances.tables.table import cell_text
from adalloc.instances.tables.workbooks.book import Workbook
from adalloc.instances.tables.workbooks.cells import Merged


class SheetGrid:
    delimiter = ","

    def __init__(self, book: Workbook, name: str, keeps_percent: bool = False) -> None:
        """With `keeps_percent`, a cell that shows 60% is that text, and not 0.6."""
        self.book = book
        self.origin: str = book.place_of(name)
        self.sheet = book.sheet(name, keeps_percent)
        self.spread: list[Merged] = []  # the rows of merged ranges whose value went into several columns
        self._rows = [list(cells) for cells in self.sheet.rows] if self.sheet.merged else self.sheet.rows
        merged = [each for each in self.sheet.merged if self.sheet.value(each.top, each.left) is not None]
        self._fill_down(merged)
        self.head = [[cell_text(cell) for cell in row] for row in self._rows[:HEAD_ROWS]]
        self._fill_across(merged)

    def _fill_down(self, merged: list[Merged]) -> None:
        """A merged range stores only its first cell."""
        for top, left, bottom, _ in merged:
            for cells in self._rows[top + 1 : bottom + 1]:
                if cells:  # a row that only lends its height stays empty
                    cells += [None] * (left + 1 - len(cells))
                    cells[left] = self._rows[top][left]

    def _fill_across(self, merged: list[Merged]) -> None:
        """For rows of data. A title or a footnote is alone in its row, and stays one cell."""
        last_column = max(map(len, self._rows), default=0) - 1
        for top, left, bottom, right in merged:
            end = min(right, last_column)
            for row, cells in enumerate(self._rows[top : bottom + 1], top):
                if left < end and len(cells) - cells.count(None) > 1:
                    cells[left : end + 1] = [cells[left]] * (end + 1 - left)
                    self.spread.append(Merged(row, left, row, end))

    def lines(self) -> Sequence[Sequence[object]]:
        """An empty row has a cell only if a filled one follows."""
        last = next((row for row in reversed(range(len(self._rows))) if self._rows[row]), -1)
        return [cells or ([None] if row < last else []) for row, cells in enumerate(self._rows)]

    def place(self, row: int) -> str:
        return row_place(row + 1)

    def body(self, first: int, as_text: bool = False, roles: Roles = NO_ROLES) -> pd.DataFrame:
        rows = self._rows[first:]
        cells = np.empty((len(rows), max(map(len, rows), default=0)), dtype=object, order="F")
        for number, row in enumerate(rows):
            cells[number, : len(row)] = row
        index = pd.RangeIndex(first, first + len(rows))
        return pd.DataFrame({at: _column(column, index) for at, column in enumerate(cells.T)}, index, copy=False)


def _column(cells: np.ndarray, index: pd.Index) -> pd.Series:
    """Whole numbers get their own type, which is quicker in every later step."""
    if type(cells[0]) is int and infer_dtype(cells, skipna=False) == "integer":
        with suppress(OverflowError):
            return pd.Series(cells.astype(np.int64), index)
    return pd.Series(cells, index, dtype=object, copy=False)
