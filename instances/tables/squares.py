"""A table of pairs as a square or a triangle, with the names along its top and down its left side."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.instances.tables.rows.totals import is_total
from adalloc.instances.tables.table import Table, cell_text

_EMPTY = frozenset({"", "-", "\u2013", "\u2014", "*", "x", "X", "n/a", "N/A"})
_MOST_TITLES = 30
_BASES = {
    base: re.compile(rf"(?i)(%|percent\w*) of (the |each )?(?:{words})\b|\b(?:{words}) ?(%|percent)")
    for base, words in (("row", "row|horizontal|horz"), ("column", "col|column|vertical|vert"))
}


def _first_line(lines: Sequence[Sequence[str]]) -> int | None:
    """The one whose names the rows below repeat. A triangle may lack one of them on each side."""
    for number, line in enumerate(lines[:_MOST_TITLES]):
        top = set(filter(None, line[1:]))
        left = {row[0] for row in lines[number + 1 :] if row}
        if top and (2 * len(top & left) >= len(top) or (len(top) == 1 and len(lines) == number + 2)):
            return number
    return None


def _stated_base(titles: Sequence[str]) -> str | None:
    """What a title or the corner says that the percentages are of."""
    found = [base for base, words in _BASES.items() if any(words.search(title) for title in titles)]
    return found[0] if len(found) == 1 else None


def square_table(blank: Table, cells: Sequence[Sequence[object]], columns: Sequence[str]) -> Table:
    """A row for each filled cell, with `columns` for its row's name, its column's name and its value."""
    lines = [list(map(cell_text, line)) for line in cells]
    first = _first_line(lines)
    if first is None:
        text = f"{blank.origin} needs the same names along its top and down its first column."
        raise InputError(text, code="wrong_shape", at=blank.origin)
    header = lines[first]
    rows = []
    places = []
    for number, line in enumerate(lines[first + 1 :], first + 1):
        for at, text in enumerate(line[1:], 1):
            name = header[at] if at < len(header) else ""
            if text not in _EMPTY and not is_total(line[0]) and not is_total(name):
                rows.append((line[0], name, cells[number][at]))
                places.append(number)
    return replace(
        blank,
        cells=pd.DataFrame(rows, columns=list(columns), dtype=object),
        place_of=lambda row: blank.place_of(places[row]),
        headers={columns[2]: header[0] or columns[2]},
        rows_used=len(set(places)),
        percent_of=_stated_base([*(text for line in lines[:first] for text in line), header[0]]),
    )


def square_lines(frame: pd.DataFrame) -> list[list[object]]:
    """The names are the frame's index, unless its first column has them."""
    top = set(map(cell_text, frame.columns))
    is_index = not isinstance(frame.index, pd.RangeIndex) or top == set(map(cell_text, frame.index))
    frame = frame.reset_index(allow_duplicates=True) if is_index else frame
    return [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]
