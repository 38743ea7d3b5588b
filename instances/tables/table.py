"""A table whose cells come out checked, with errors that name the file, line and column."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.errors import Caution, InputError, Note, look_of, suggest
from adalloc.instances.facts import Place, within
from adalloc.instances.keys import LARGEST, range_fault
from adalloc.instances.tables.formats.frames import without_unused_categories

_MOST_COMPARED = 200_000
_DASHES = "--"  # an empty cell, in the reports of ad platforms
_ERRORS = frozenset({"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#NV"})


def cell_text(cell: object) -> str:
    """A cell as a name. A whole number is the same name in a workbook, a DataFrame and a CSV file."""
    if isinstance(cell, str):
        return "" if (text := cell.strip()) == _DASHES else text
    if isinstance(cell, bytes):
        with suppress(UnicodeDecodeError):
            if cell.decode().isprintable():
                return cell.decode().strip()
        return cell.hex()
    if cell is None or cell is pd.NA or (not isinstance(cell, np.ndarray) and cell != cell):
        return ""
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    return str(cell)


def _as_written(values: Any) -> Floats:
    """Single precision holds 1.1 as 1.100000024. Take the shortest decimal that gives the same number."""
    wide: Floats = values.astype(np.float64)
    with np.errstate(all="ignore"):
        first_digit = np.floor(np.log10(np.abs(wide)))
        for digits in (8, 7, 6):
            scale = 10.0 ** np.clip(digits - 1 - first_digit, 0, 22)
            rounded = np.round(values * scale) / scale
            wide = np.where(rounded.astype(np.float32) == values, rounded, wide)
    return wide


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
        codes = column.cat.codes.to_numpy()
        distinct = column.cat.categories
    else:
        codes, distinct = _factorize(column)
    if distinct.dtype.kind in "iu":
        return codes.astype(np.int32, copy=False), pd.Index(
            np.array([f"{n}" for n in distinct.tolist()], dtype=object), dtype=object
        )
    cells = (_as_written(distinct.to_numpy()) if distinct.dtype == np.float32 else distinct).tolist()
    with suppress(TypeError):  # raised unless all are text
        if list(map(str.strip, cells)) == cells and {"", _DASHES}.isdisjoint(cells):
            return codes.astype(np.int32, copy=False), pd.Index(distinct, dtype=object)
    texts = np.array([cell_text(cell) or None for cell in cells], dtype=object)
    merged, labels = pd.factorize(texts)
    return np.append(merged, -1).astype(np.int32)[codes], pd.Index(labels, dtype=object)


@dataclass(frozen=True)
class Table:
    origin: str
    cells: pd.DataFrame  # under our column names
    place_of: Callable[[int], str]  # a row's position -> "line 41"
    headers: Mapping[str, str] = field(default_factory=dict)  # our column -> what the user calls it
    positions: Mapping[str, int] = field(default_factory=dict)  # our column -> its place in the file
    mapped: Mapping[str, str | int] = field(default_factory=dict)  # the setting "columns"
    as_written: Callable[[int], pd.Series] | None = None  # reads the column at a place again, as text
    delimiter: str = ","
    decimal: str | None = None  # as the user set it
    day_first: bool | None = None  # likewise
    unit: str | None = None  # likewise
    percent_of: str | None = None  # likewise
    likely_decimal: str | None = None  # from other columns
    notes: list[Note] = field(default_factory=list)
    headed: bool = True
    undirected: bool = False  # the file or graph says so
    nodes: tuple[str, ...] = ()  # a graph's nodes, which include those without edges
    people: "Table | None" = None  # a survey's customers, with their weights or segments
    rows_used: int | None = None  # of the user's table, where its rows are not the edges, as in a survey
    columns_used: Mapping[str, str] | None = None  # likewise, where its columns are not the edges' own
    unused: Mapping[str, list[str]] = field(default_factory=dict)  # by header, the first numbers of other columns
    formatted_signs: Mapping[int, list[str]] = field(default_factory=dict)  # of currencies, by place in a sheet
    applied: frozenset[str] = frozenset()  # of the settings "where", "rename" and "above"
    ignores_unmatched: bool = False
    may_hold_errors: bool = False  # like #N/A, as a file from a spreadsheet may

    _distinct: dict[str, tuple[Ints, pd.Index]] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells.columns

    def take(self, rows: Ints) -> "Table":
        """These rows, which keep their places in messages."""
        cells = without_unused_categories(self.cells.iloc[rows]).reset_index(drop=True)
        written = self.as_written
        as_written = None if written is None else lambda position: written(position).iloc[rows]
        return replace(self, cells=cells, place_of=lambda row: self.place_of(int(rows[row])), as_written=as_written)

    def where(self, row: int, column: str) -> Place:
        line = within(self.origin, self.place_of(int(row)))
        header = self.headers.get(column, column)
        return Place(f'{line}, column "{header}"', at=line, column=header)

    def error(self, row: int, column: str, fault: str, code: str, **facts: Any) -> InputError:
        where = self.where(row, column)
        return InputError(f"{where}: {fault}", code=code, at=where, **facts)

    def note(self, text: str, code: str, **facts: Any) -> None:
        self.notes.append(Note(text, code, at=self.origin, **facts))

    def caution(self, text: str, code: str, **facts: Any) -> None:
        self.notes.append(Caution(text, code, at=self.origin, **facts))

    def names(self, column: str, blank_ok: bool = False, compares: bool = True) -> tuple[Ints, pd.Index]:
        """A code for each row and the name of each code. An empty cell, or an absent column, gives -1.

        `compares` points out names that look alike, which answers like Yes and yes need not be.
        """
        if column not in self:
            return np.full(len(self), -1, dtype=np.int32), pd.Index([], dtype=object)
        codes, labels = self.distinct(column)
        cells = self.cells[column]
        if self.may_hold_errors:
            self._refuse_errors(column, codes, labels)
        if cells.dtype.kind not in "iu" and compares:
            self._check_names(column, codes, labels)
        if (
            cells.dtype.kind == "f"
            and compares
            and not self._can_reread(column)
            and cells.abs().max() >= 2.0 ** (53 if cells.dtype.itemsize > 4 else 24)
        ):
            doubt = "ids this long lose digits as floats, so some may have merged. Read them as text or integers."
            self.caution(
                f'{self.origin}, column "{self.headers.get(column, column)}": {doubt}',
                "ids_lose_digits",
                column=self.headers.get(column, column),
            )
        if not blank_ok and len(codes) and codes.min() < 0:
            raise self.error(int(codes.argmin()), column, "the cell is empty.", "empty_cell")
        return codes, labels

    def distinct(self, column: str) -> tuple[Ints, pd.Index]:
        """Like `names`, but unchecked. It is worked out once for each column."""
        if column not in self._distinct:
            try:
                self._distinct[column] = distinct_texts(self._cells_as_written(column))
            except TypeError:
                raise InputError(
                    f'{self.origin}, column "{column}": names must be text or numbers.',
                    code="wrong_type",
                    at=self.origin,
                    column=column,
                ) from None
        return self._distinct[column]

    def _can_reread(self, column: str) -> bool:
        return self.as_written is not None and column in self.positions

    def _cells_as_written(self, column: str) -> pd.Series:
        cells = self.cells[column]
        if cells.dtype.kind == "f" and self.as_written is not None and self._can_reread(column):
            return self.as_written(self.positions[column])
        return cells

    def _refuse_errors(self, column: str, codes: Ints, labels: pd.Index) -> None:
        if not _ERRORS.isdisjoint(labels.tolist()):
            row = int(np.argmax(np.isin(codes, np.flatnonzero(labels.isin(_ERRORS)))))
            raise self.error(
                row,
                column,
                f"{labels[codes[row]]} is a spreadsheet's error. Mend the formula behind it.",
                "spreadsheet_error",
            )

    def _check_names(self, column: str, codes: Ints, labels: pd.Index) -> None:
        """Names are never changed, so those that only look alike, or that swallowed rows, must be pointed out."""
        if len(labels) > _MOST_COMPARED and isinstance(self.cells[column].dtype, pd.CategoricalDtype):
            return  # the scanner lets no line end into a name
        text = "\0".join(labels.tolist())
        if "\n" in text and self.as_written:
            for number, name in enumerate(labels):
                if "\n" in name and self.delimiter in name:
                    row = int(np.argmax(codes == number))
                    raise self.error(row, column, "a stray quote joins several lines into a name.", "open_quote")
        if len(labels) > _MOST_COMPARED:
            return
        looks = pd.Index(look_of(text).split("\0"))
        if (code := first_true(looks.duplicated())) is not None:
            twin = labels[int(np.argmax(looks == looks[code]))]
            note = f"{labels[code]!a} and {twin!a} look alike, but count as different names."
            where = self.where(int(np.argmax(codes == code)), column)
            self.notes.append(Caution(f"{where}: {note}", "names_look_alike", at=where, names=[labels[code], twin]))

    def lookup(self, column: str, known: pd.Index, blank_ok: bool = False) -> Ints:
        """The position of each row's name among the known names."""
        codes, labels = self.names(column, blank_ok)
        positions: Ints = np.append(known.get_indexer(labels), -1)[codes]
        if (row := first_true((positions < 0) & (codes >= 0))) is not None:
            name = labels[codes[row]]
            raise self.error(
                row, column, f'unknown {column} "{name}".{suggest(name, known)}', "unknown_name", name=name
            )
        return positions

    def own_names(self, column: str) -> pd.Index:
        """The names of a table that lists each thing once, in the order of its rows."""
        if len(self) == 0:
            raise InputError(f"{self.origin} has no rows.", code="empty_table", at=self.origin)
        codes, labels = self.names(column)
        self.refuse_repeats(column, codes)
        return labels[codes]

    def refuse_repeats(self, column: str, identity: Ints) -> None:
        """Each row must have an identity of its own."""
        if (row := first_true(pd.Index(identity).duplicated())) is not None:
            first = self.place_of(int(np.argmax(identity == identity[row])))
            name = cell_text(self.cells[column].iloc[row])
            raise self.error(row, column, f'"{name}" is already listed on {first}.', "repeated_name", name=name)

    def numbers(
        self, column: str, default: float | None = None, low: float = 0, high: float = LARGEST, whole: bool = False
    ) -> Floats:
        """The column's numbers. Without a default, every cell must be filled."""
        if column not in self:
            return np.full(len(self), default, dtype=np.float64)
        values = self._parse(column, is_chance=high == 1)
        if high == 1 and not whole and self._is_in_percent(column, values):
            values = values / 100
        blank = np.isnan(values)
        if default is None and blank.any():
            raise self.error(int(blank.argmax()), column, "the cell is empty or NaN, and needs a number.", "empty_cell")
        wrong = (values < low) | (values > high)
        if whole:
            wrong |= ~blank & (values != np.floor(values))
        if (row := first_true(wrong)) is not None:
            written = cell_text(self._cells_as_written(column).iloc[row])
            fault = range_fault(values[row], low, high, whole)
            if high == 1 and not whole and np.isin(values[~blank], range(11)).all():
                fault = 'is not between 0 and 1. For a rating or a code, list the answers that count in "yes".'
            raise self.error(row, column, f"{written} {fault}", "out_of_range", value=values[row])
        return values if default is None else np.where(blank, default, values)

    def _is_in_percent(self, column: str, values: Floats) -> bool:
        """Under a header like "Reach %", numbers that cannot be shares."""
        if "%" not in self.headers.get(column, "") or not 1 < np.nan_to_num(values).max(initial=0) <= 100:
            return False
        return not any("%" in cell_text(cell) for cell in self.cells[column].unique())

    def chances_or_more(self, column: str) -> Floats:
        """Read as probabilities are, whatever their size. An empty cell is 0."""
        return np.nan_to_num(self._parse(column, is_chance=True))

    def _parse(self, column: str, is_chance: bool) -> Floats:
        series = self.cells[column]
        values: Floats
        if series.dtype.kind == "f" and series.dtype.itemsize == 4:
            return _as_written(series.to_numpy(dtype=np.float32, na_value=np.nan))
        if series.dtype.kind in "iufb":
            values = (
                series.to_numpy(dtype=np.float64, na_value=np.nan) if series.dtype != np.float64 else series.to_numpy()
            )
            return values
        codes, distinct = pd.factorize(series)
        cells: list[Any] = distinct.tolist()
        texts = [cell for cell in cells if isinstance(cell, str)]
        if len(cells) > 1000 and len(texts) == len(cells) and self.decimal is None and self.delimiter != ";":
            with suppress(ValueError):  # many plain numbers, as a program writes them
                if (
                    not "".join(texts).encode().translate(None, b"0123456789.eE+-")
                    and numerals.evident_decimal(texts) == "."
                ):
                    return np.asarray(np.append(np.array(texts, dtype=np.float64), np.nan)[codes])
        texts = [numerals.split_scale(text.strip())[0] for text in texts]
        decimal = self.decimal or numerals.evident_decimal(texts) or self._fallback_decimal(texts, is_chance)
        values = np.full(len(cells) + 1, np.nan)
        for code, cell in enumerate(cells):
            try:
                values[code] = self._number(cell, decimal)
            except ValueError as fault:
                raise self.error(
                    int(np.argmax(codes == code)), column, f'"{cell}" {fault}', "not_a_number", value=cell
                ) from None
        return np.asarray(values[codes], dtype=np.float64)

    def _fallback_decimal(self, texts: list[str], is_chance: bool) -> str | None:
        if is_chance:  # 1,000 is no probability
            return "," if any("," in text for text in texts) else "."
        return None if any("€" in text for text in texts) else self.likely_decimal

    def _number(self, cell: Any, decimal: str | None) -> float:
        if isinstance(cell, int | float | np.number | np.bool_):
            return float(str(cell)) if isinstance(cell, np.float32) else float(cell)
        text, scale = numerals.split_scale(cell_text(cell))
        if text in ("", "\u2013", "\u2014"):
            return np.nan
        if text in _ERRORS:
            raise ValueError("is a spreadsheet's error, and is not a number. Mend the formula behind it.")
        if decimal is None and numerals.is_ambiguous(text, self.delimiter):
            raise ValueError('can be read in two ways. Set the table\'s "decimal" to "." or ",".')
        value = numerals.parse(text, (decimal or ".") if isinstance(cell, str) else ".")
        if value is None and numerals.is_number(text):
            raise ValueError(f'does not fit the column\'s decimal mark, "{decimal}".')
        if value is None:
            raise ValueError("is not a number.")
        return numerals.scaled(value, scale)
