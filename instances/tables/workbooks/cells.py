"""What the reader of any format gives for a sheet: its values, and what the user sees besides."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size

Position = tuple[int, int]  # row and column, from 0

_MOST_EMPTY_ROWS = 50_000
_MOST_EMPTY_COLUMNS = 150
_SMALL_AREA = 2_000_000  # cells, which are quickly read however few are filled
_LARGE_AREA = 20_000_000


class Merged(NamedTuple):
    """A range of merged cells, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Sheet:
    rows: list[list[Any]] = field(default_factory=list)  # None is an empty cell, and no row ends in one
    merged: list[Merged] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    unsaved: list[Position] = field(default_factory=list)  # formulas without a value
    placeholders: list[Position] = field(default_factory=list)  # formulas whose 0 was never calculated
    signs: dict[int, list[str]] = field(default_factory=dict)  # by column, the currencies that its numbers show

    def note_sign(self, column: int, sign: str | None) -> None:
        if sign is not None and sign not in self.signs.setdefault(column, []):
            self.signs[column].append(sign)

    def value(self, row: int, column: int) -> Any:
        is_inside = row < len(self.rows) and column < len(self.rows[row])
        return self.rows[row][column] if is_inside else None

    def put(self, row: int, column: int, value: Any) -> None:
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        cells = self.rows[row]
        cells += [None] * (column + 1 - len(cells))
        cells[column] = value


def trimmed(cells: list[Any]) -> list[Any]:
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def whole_if_possible(number: float) -> float:
    """A workbook has one type of number, while keys like `min_exposures` take only whole ones."""
    return int(number) if number.is_integer() else number


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def position_of(name: str) -> Position:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]) - 1, column_number(letters)


def check_extent(origin: str, rows: Collection[int], columns: Collection[int], count: int) -> None:
    """A table takes memory for each cell up to its last row and column. `count` of them are filled, in these lines."""
    height = max(rows, default=0) + 1
    width = max(columns, default=0) + 1
    area = height * width
    is_far_down = height - len(rows) > max(_MOST_EMPTY_ROWS, len(rows))
    is_far_right = width - len(columns) > max(_MOST_EMPTY_COLUMNS, len(columns))
    if is_far_down or is_far_right or area > max(_SMALL_AREA, 4 * len(rows) * len(columns)):
        raise InputError(
            f"{origin} has something far from its other cells: they run to row {height:,} and to column "
            f"{column_letters(width - 1)}. Delete what is no part of the table, or else the gap before it.",
            code="stray_cell",
            at=origin,
            rows=height,
            columns=width,
        )
    if area > max(_LARGE_AREA, 20 * count):
        raise InputError(
            f"{origin} has {height:,} rows by {width:,} columns, nearly all empty. List the filled cells, a row each.",
            code="too_sparse",
            at=origin,
            rows=height,
            columns=width,
        )
    check_size("cells", area, f"{origin} has {{}} cells")


def local_name(tag: str) -> str:
    """Without its XML namespace, which differs between versions of a format."""
    return re.sub(r"^\{.*\}", "", tag)
