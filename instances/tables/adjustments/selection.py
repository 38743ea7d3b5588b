"""Keep the rows that pass the setting `where`."""

import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adalloc.instances import numerals
from adalloc.instances.arrays import Flags, Floats, Ints, first_true
from adalloc.instances.errors import InputError, counted, listed_names, look_of, nearest, suggest
from adalloc.instances.tables.adjustments.conditions import comparison_of
from adalloc.instances.tables.adjustments.durations import amounts
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.table import Table, cell_text

_ORDERS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_DAY = r"\d{4}-\d\d-\d\d"
_MOMENT = rf"{_DAY}(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?"
_MOST_COMPARED = 2000  # values or headers, for a suggestion
_EXACT = 1e15  # longer ids lose digits as numbers


def where_positions(header: Sequence[str], settings: Settings, origin: str, ours: Mapping[str, int]) -> dict[str, int]:
    """For each column in `where`: by its header, else by our name for it, else by its position from 1."""
    return {name: _position(name, header, origin, ours) for name in settings.where}


def _position(name: str, header: Sequence[str], origin: str, ours: Mapping[str, int]) -> int:
    found = [at for at, cell in enumerate(header) if cell.strip() == name]
    found = found or [at for at, cell in enumerate(header) if fold(cell) == fold(name)]
    if len(found) > 1:
        raise InputError(
            f'{origin}, column "{name}": the header appears {len(found)} times. In "where", give its position.',
            code="repeated_header",
            at=origin,
            column=name,
        )
    if found:
        return found[0]
    if name in ours:
        return ours[name]
    if name.isdecimal() and 1 <= int(name) <= len(header):
        return int(name) - 1
    raise InputError(
        f'{origin}, column "{name}": no such column, though "where" names it.{suggest(name, header[:_MOST_COMPARED])} '
        f"The columns are: {listed_names(header, 12)}.",
        code="missing_column",
        at=origin,
        column=name,
        setting="where",
    )


def selected(table: Table, positions: Mapping[str, int], settings: Settings) -> Table:
    """`positions` says where the columns of `where` are among the table's."""
    return replace(table.take(kept_rows(table, positions, settings)), applied=table.applied | {"where"})


def kept_rows(table: Table, positions: Mapping[str, int], settings: Settings) -> Ints:
    if not len(table):
        raise InputError(f"{table.origin} has no rows.", code="empty_table", at=table.origin)
    columns = {name: _Column(table, name, at, settings) for name, at in positions.items()}
    rows = np.arange(len(table))
    for column in columns.values():
        rows = rows[column.has_value()[rows]]
    for column in columns.values():  # last, since the rows that are left out anyway need hold no numbers
        rows = column.in_range(rows)
    if not len(rows):
        shown = {name: list(map(cell_text, entries)) for name, entries in settings.where.items()}
        conditions = "; ".join(f"{name} {', '.join(entries)}" for name, entries in shown.items())
        raise InputError(
            f'{table.origin}: "where" keeps none of the {counted(len(table), "row")}. '
            f"A row must pass all of: {conditions}.",
            code="no_rows_kept",
            at=table.origin,
            setting="where",
        )
    left_out = len(table) - len(rows)
    table.note(
        f'{table.origin}: "where" left out {left_out:,} of {counted(len(table), "row")}.',
        "rows_left_out",
        skipped_rows=left_out,
    )
    return rows


class _Column:
    """A row passes if its cell is one of the values, or if it passes all the comparisons."""

    def __init__(self, table: Table, name: str, position: int, settings: Settings) -> None:
        cells = table.cells.iloc[:, position].reset_index(drop=True).to_frame(name)
        self._table = replace(table, cells=cells, headers={}, positions={}, as_written=None, may_hold_errors=False)
        self._name = name
        self._codes, texts = self._table.names(name, blank_ok=True, compares=False)
        self._texts: list[str] = texts.tolist()
        self._looks = _looks(self._texts)
        self._new_looks = (
            _looks([settings.rename.get(text, text) for text in self._texts]) if settings.rename else self._looks
        )
        self._tests = [test for entry in settings.where[name] for test in self._tests_of(cell_text(entry))]
        if len({sign == "=" for sign, _ in self._tests}) > 1:
            raise self._error('"where" mixes values and comparisons. Give only one of the two.', "bad_setting")

    def _tests_of(self, text: str) -> list[tuple[str, str]]:
        if (self._looks == look_of(text)).any():  # an answer may be "<18"
            return [("=", text)]
        if re.fullmatch(r"\[.+\]", text):  # a list that was typed without quotes
            return [test for entry in text[1:-1].split(",") for test in self._tests_of(entry.strip())]
        return [comparison_of(text)]

    def _error(self, fault: str, code: str, **facts: Any) -> InputError:
        origin = self._table.origin
        text = f'{origin}, column "{self._name}": {fault}'
        return InputError(text, code=code, at=origin, column=self._name, setting="where", **facts)

    def has_value(self) -> Flags:
        """Which rows pass the values and the tests with !=."""
        wanted = [value for sign, value in self._tests if sign == "="]
        passes = np.full(len(self._texts) + 1, not wanted)
        for value in wanted:
            is_equal = self._equal_to(value)
            if not is_equal.any():
                raise self._error(self._absence(value), "value_not_found", value=value)
            passes |= is_equal
        for value in (value for sign, value in self._tests if sign == "!="):
            is_equal = self._equal_to(value)
            if value and not is_equal.any() and _amount(value, ".") is None:
                text = f'{self._table.origin}, column "{self._name}": {self._absence(value)}'
                self._table.caution(text, "value_not_found", column=self._name, value=value)
            passes &= ~is_equal
        self._caution_of_near_misses(wanted, passes)
        return np.asarray(passes[self._codes])

    def _caution_of_near_misses(self, wanted: list[str], passes: Flags) -> None:
        """Rows of "North." would be left out in silence beside those of "North"."""
        by_letters = {_letters(value): value for value in wanted if not re.search(r"\d", value)}
        for code in np.flatnonzero(~passes[:-1])[:_MOST_COMPARED] if by_letters else ():
            text = self._texts[code]
            if value := by_letters.get(_letters(text)):
                doubt = f'"where" keeps "{value}" but not "{text}". If they mean the same, list both.'
                place = f'{self._table.origin}, column "{self._name}"'
                self._table.caution(f"{place}: {doubt}", "near_miss_ignored", column=self._name, name=text)
                return

    def _absence(self, value: str) -> str:
        near = nearest(value, self._texts[:_MOST_COMPARED], cutoff=0.8)  # South is no misspelling of North
        hint = "" if near is None else suggest(value, [near])
        return f'no cell is "{value}", though "where" names it.{hint} It has: {listed_names(self._texts) or "nothing"}.'

    def _equal_to(self, value: str) -> Flags:
        """For each distinct text, and last for the empty cell. 4 is also 4.0, but 7 is not 007."""
        if not value:
            return np.append(np.zeros(len(self._texts), dtype=bool), (self._codes < 0).any())
        is_equal = (self._looks == look_of(value)) | (self._new_looks == look_of(value))
        amount = _plain_amount(value)
        if amount is not None:
            is_equal |= np.array([_plain_amount(text) == amount for text in self._texts], dtype=bool)
        return np.append(is_equal, False)

    def in_range(self, rows: Ints) -> Ints:
        """Those of the rows that pass the tests with < and >. An empty cell passes none."""
        for sign, bound in self._tests:
            if sign in _ORDERS and len(rows):
                values, limit = self._comparable(self._table.take(rows), bound)
                rows = rows[_ORDERS[sign](values, limit)]
        return rows

    def _comparable(self, table: Table, bound: str) -> tuple[Any, Any]:
        if re.fullmatch(_MOMENT, bound):
            unit = "D" if re.fullmatch(_DAY, bound) else "us"  # "<= 2026-01-31" keeps all of that day
            try:
                return _moments(table, self._name).astype(f"M8[{unit}]"), np.array(bound, dtype=f"M8[{unit}]")
            except ValueError as fault:
                raise self._error(f"{fault}.", "not_a_date") from None
        limit = _amount(bound, table.decimal)
        if limit is None:
            forms = "a number like 1200.5, a duration like 00:01:30, or a date like 2026-01-31"
            raise self._error(f'"where" cannot compare with "{bound}". Write {forms}.', "bad_setting")
        values: Floats = amounts(table, self._name)
        return values, limit


def _looks(texts: list[str]) -> Any:
    return np.array(look_of("\0".join(texts)).split("\0") if texts else [], dtype=object)


def _letters(text: str) -> str:
    return re.sub(r"</?\w+>|[\W_]+?", "", look_of(text))


def _amount(text: str, decimal: str | None) -> float | None:
    """A number or a duration that the user typed. 1,200 is none, unless the table's decimal mark is set."""
    if (seconds := numerals.seconds(text)) is not None:
        return seconds
    text, scale = numerals.split_scale(text)
    mark = numerals.evident_decimal([text]) or decimal or (None if "," in text else ".")
    number = None if mark is None else numerals.parse(text, mark)
    return None if number is None else numerals.scaled(number, scale)


def _plain_amount(text: str) -> float | None:
    if text.casefold() in ("true", "false"):
        return float(text.casefold() == "true")
    if re.fullmatch(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+|,0{1,2})?", text):
        number = float(text.replace(",", "."))
        return number if abs(number) < _EXACT else None
    return numerals.seconds(text)


def _moments(table: Table, column: str) -> Any:
    """As the clock in each cell shows them, whatever its time zone."""
    codes, texts = table.names(column, blank_ok=True, compares=False)
    found = [re.match(_MOMENT, text) for text in texts]
    if (code := first_true(np.array([each is None for each in found], dtype=bool))) is not None:
        fault = f'"{texts[code]}" is no date like 2026-01-31, so "where" cannot compare it.'
        raise table.error(int(np.argmax(codes == code)), column, fault, "not_a_date", value=texts[code])
    return np.array([*(each[0] for each in found if each), "NaT"], dtype="M8[us]")[codes]
