"""Find a grid's header, or that it has none, and cut out the table below."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.arrays import first_true
from adalloc.instances.errors import InputError, counted
from adalloc.instances.tables.grids import Grid, is_remark
from adalloc.instances.tables.schema import Mapped, Schema, header_score
from adalloc.instances.tables.table import cell_text, distinct_texts

_TITLE_ROWS = 30


@dataclass(frozen=True)
class Heading:
    row: int  # the header, or the first row of data when there is none
    is_header: bool


def _width(cells: Sequence[str]) -> int:
    return max((position + 1 for position, cell in enumerate(cells) if cell.strip()), default=0)


def wide_heading(grid: Grid) -> Heading:
    """A title is narrower than the header, which names every column."""
    widths = [0 if re.match(r"[#%] \S", "".join(cells[:1])) else _width(cells) for cells in grid.head[:_TITLE_ROWS]]
    if not any(widths):
        raise InputError(f"{grid.origin} is empty.")
    return Heading(widths.index(max(widths)), True)


def find_heading(grid: Grid, schema: Schema, mapped: Mapped, has_header: bool | None) -> Heading:
    scores = [header_score(cells, schema, mapped) for cells in grid.head[:_TITLE_ROWS]]
    enough = 2 if len(schema.required) > 1 else 1
    if has_header is not False and max(scores, default=0) >= enough:
        return Heading(scores.index(max(scores)), True)
    filled = [row for row, cells in enumerate(grid.head) if not is_remark(cells)]
    first = next((row for row in filled if _width(grid.head[row]) >= enough), filled[0] if filled else len(grid.head))
    # "#news,ann" has the shape of the data, so it may be a name and no comment.
    width = len(grid.head[first]) if filled else enough
    tagged = [r for r, cells in enumerate(grid.head[:first]) if len(cells) == width and re.match(r"[#%]\w", cells[0])]
    if not filled and not tagged:
        raise InputError(f"{grid.origin} is empty.")
    first = min([first, *tagged])
    if has_header is not None:
        return Heading(first, has_header)
    cells = grid.head[first]
    below = [grid.head[row] for row in filled if row > first]
    if header_score(cells, schema, mapped) or any(isinstance(place, str) for place in mapped.values()):
        return Heading(first, True)
    for position, cell in enumerate(cells):
        column = [row[position] for row in below if position < len(row)]
        if column and not tagged and not numerals.is_number(cell) and all(map(numerals.is_number, column)):
            return Heading(first, True)
    recurring = {cell for row in below for cell in row if cell}
    if any(numerals.is_number(cell) or cell in recurring for cell in cells):
        return Heading(first, False)
    raise InputError(
        f'{grid.origin}, {grid.place(first)}, column "{cells[0]}": unknown column. Expected the header '
        f'{", ".join(schema.required)}. Map other headers with "columns", or set header = false if this '
        'line is data (header = true if "columns" gives positions).'
    )


def skip_counts(grid: Grid, heading: Heading, notes: list[str]) -> tuple[Heading, tuple[str, ...]]:
    """Pass over a first line "nodes edges", if it is one. Also returns the nodes that it announces."""
    cells = grid.head[heading.row]
    second = heading.row + 1
    if (
        len(cells) != 2
        or not all(re.fullmatch(r"\s*[0-9]{1,12}\s*", cell) for cell in cells)
        or second >= len(grid.head)
    ):
        return heading, ()
    nodes, edges = map(int, cells)
    rest = [row for row in grid.head[second:] if _width(row)]
    is_wider = all(len(row) > 2 for row in rest)
    ids = [cell for row in rest for cell in row[:2]]
    if (
        not rest
        or edges < len(rest) * (not is_wider)
        or not all(c.strip().isdecimal() and int(c) <= nodes for c in ids)
    ):
        return heading, ()
    ends = rows_below(grid, Heading(second, False), []).iloc[:, :2].astype(object).apply(pd.to_numeric, errors="coerce")
    if not (ends.max(axis=None) <= nodes and (is_wider or len(ends) == edges)):
        return heading, ()
    notes.append(
        f"{grid.origin}, {grid.place(heading.row)} was taken as counts: {nodes:,} nodes and {edges:,} edges. "
        "If it is an edge, set header = false."
    )
    base = int(ends.min(axis=None) > 0)
    return Heading(second, False), tuple(map(str, range(base, base + nodes))) if nodes <= 100 * len(ends) else ()


def rows_below(grid: Grid, heading: Heading, notes: list[str]) -> pd.DataFrame:
    """The rows of data, at least as wide as the heading, without empty ones and repeats of the header."""
    header = grid.head[heading.row]
    body = grid.body(heading.row + heading.is_header)
    if body.shape[1] < len(header):
        body = body.reindex(columns=range(len(header)), fill_value="")
    repeats = _rows_equal_to(body, header) if heading.is_header else []
    if repeats:
        notes.append(f"{grid.origin}: {counted(len(repeats), 'repeat')} of the header skipped.")
    if dropped := [*_rows_equal_to(body, [""] * body.shape[1]), *repeats]:
        body = body.drop(index=body.index[dropped]).astype(object)
    for column in range(len(header), body.shape[1]):
        if (position := first_true(distinct_texts(body[column])[0] >= 0)) is not None:
            row = body.index[position]
            raise InputError(
                f"{grid.origin}, {grid.place(row)}, column {column + 1}: more cells than {grid.place(heading.row)} "
                f'has. Put quotes around a name or number that holds "{grid.delimiter}".'
            )
    return body


def _rows_equal_to(body: pd.DataFrame, texts: Sequence[str]) -> list[int]:
    if any(dtype.kind == "f" for dtype in body.dtypes):  # a column of numbers has neither blanks nor headers
        return []
    rows = np.flatnonzero(body[0].isin([texts[0], texts[0].strip(), "", None]))
    for column, text in enumerate(texts):
        rows = rows[[cell_text(cell) == text.strip() for cell in body[column].iloc[rows].tolist()]]
    return [int(row) for row in rows]
