"""A table whose cells come out checked, with errors that name the file, line and column."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.errors import InputError, suggest
from adalloc.instances.keys import LARGEST, range_fault
from adalloc.instances.tables import numerals


def cell_text(cell: object) -> str:
    """A cell as a name. A whole number is the same name in a workbook, a DataFrame and a CSV file."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    return str(cell)


def _factorize(column: pd.Series) -> tuple[Any, Any]:
    """As pandas does it, but ids that are small whole numbers need no hash table."""
    if column.dtype != np.int64 or len(column) == 0 or column.min() < 0 or column.max() > 2 * len(column):
        codes, distinct = pd.factorize(column)
        return codes, distinct
    ids = column.to_numpy()
    code_of = np.full(ids.max() + 1, len(ids), dtype=np.int32)
    np.minimum.at(code_of, ids, np.arange(len(ids), dtype=np.int32))
    distinct = ids[np.sort(code_of[code_of < len(ids)])]
    code_of[distinct] = np.arange(len(distinct))
    return code_of[ids], distinct


def distinct_texts(column: pd.Series) -> tuple[Ints, pd.Index]:
    """A code for each cell and the text of each code, in order of first appearance. An empty cell has -1."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, distinct = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, distinct = _factorize(column)
    if distinct.dtype.kind in "iu":
        return codes.astype(np.int32, copy=False), pd.Index(
            np.array([f"{n}" for n in distinct.tolist()], dtype=object), dtype=object
        )
    texts = np.array([cell_text(cell) or None for cell in distinct.tolist()], dtype=object)
    merged, labels = pd.factorize(texts)
    return np.append(merged, -1).astype(np.int32)[codes], pd.Index(labels, dtype=object)


@dataclass(frozen=True)
class Table:
    origin: str
    cells: pd.DataFrame  # under our column names
    place_of: Callable[[int], str]  # a row's position -> "line 41"
    headers: Mapping[str, str] = field(default_factory=dict)  # our column -> what the user calls it
    delimiter: str = ","
    decimal: str | None = None
    headed: bool = True
    undirected: bool = False  # the file or graph says so
    nodes: tuple[str, ...] = ()  # a graph's nodes, which include those without edges

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells.columns

    def where(self, row: int, column: str) -> str:
        return f'{self.origin}, {self.place_of(int(row))}, column "{self.headers.get(column, column)}"'

    def error(self, row: int, column: str, fault: str) -> InputError:
        return InputError(f"{self.where(row, column)}: {fault}")

    def names(self, column: str, blank_ok: bool = False) -> tuple[Ints, pd.Index]:
        """A code for each row and the name of each code. An empty cell, or an absent column, gives -1."""
        if column not in self:
            return np.full(len(self), -1, dtype=np.int32), pd.Index([], dtype=object)
        codes, labels = distinct_texts(self.cells[column])
        if not blank_ok and len(codes) and codes.min() < 0:
            raise self.error(int(codes.argmin()), column, "the cell is empty.")
        return codes, labels

    def lookup(self, column: str, known: pd.Index, blank_ok: bool = False) -> Ints:
        """The position of each row's name among the known names."""
        codes, labels = self.names(column, blank_ok)
        positions: Ints = np.append(known.get_indexer(labels), -1)[codes]
        for row in np.flatnonzero((positions < 0) & (codes >= 0))[:1]:
            name = labels[codes[row]]
            raise self.error(row, column, f'unknown {column} "{name}".{suggest(name, known)}')
        return positions

    def own_names(self, column: str) -> pd.Index:
        """The names of a table that lists each thing once, in the order of its rows."""
        if len(self) == 0:
            raise InputError(f"{self.origin} has no rows.")
        codes, labels = self.names(column)
        self.refuse_repeats(column, codes)
        return labels[codes]

    def refuse_repeats(self, column: str, identity: Ints) -> None:
        """Each row must have an identity of its own."""
        for row in np.flatnonzero(pd.Index(identity).duplicated())[:1]:
            first = self.place_of(int(np.argmax(identity == identity[row])))
            name = cell_text(self.cells[column].iloc[row])
            raise self.error(row, column, f'"{name}" is already listed on {first}.')

    def numbers(
        self, column: str, default: float | None = None, low: float = 0, high: float = LARGEST, whole: bool = False
    ) -> Floats:
        """The column's numbers. Without a default, every cell must be filled."""
        if column not in self:
            return np.full(len(self), default, dtype=np.float64)
        values = self._parse(column)
        blank = np.isnan(values)
        if default is None and blank.any():
            raise self.error(int(blank.argmax()), column, "the cell is empty or NaN, and needs a number.")
        wrong = (values < low) | (values > high)
        if whole:
            wrong |= ~blank & (values != np.floor(values))
        for row in np.flatnonzero(wrong)[:1]:
            written = cell_text(self.cells[column].iloc[row])
            raise self.error(row, column, f"{written} {range_fault(values[row], low, high, whole)}")
        return values if default is None else np.where(blank, default, values)

    def _parse(self, column: str) -> Floats:
        series = self.cells[column]
        values: Floats
        if series.dtype.kind in "iufb":
            values = series.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
            return values
        codes, distinct = pd.factorize(series)
        cells: list[Any] = distinct.tolist()
        texts = [cell for cell in cells if isinstance(cell, str)]
        decimal = self.decimal or numerals.evident_decimal(texts)
        values = np.full(len(cells) + 1, np.nan)
        for code, cell in enumerate(cells):
            try:
                values[code] = self._number(cell, decimal)
            except ValueError as fault:
                raise self.error(int(np.argmax(codes == code)), column, f'"{cell}" {fault}') from None
        return np.asarray(values[codes], dtype=np.float64)

    def _number(self, cell: Any, decimal: str | None) -> float:
        if isinstance(cell, int | float | np.number):
            return float(cell)
        text = cell_text(cell)
        if not text:
            return np.nan
        if decimal is None and numerals.is_ambiguous(text, self.delimiter):
            raise ValueError('can be read in two ways. Set the table\'s "decimal" to "." or ",".')
        value = numerals.parse(text, (decimal or ".") if isinstance(cell, str) else ".")
        if value is None and numerals.is_number(text):
            raise ValueError(f'does not fit the column\'s decimal mark, "{decimal}".')
        if value is None:
            raise ValueError("is not a number.")
        return value
