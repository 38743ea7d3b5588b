"""Find a grid's header, or that it has none, and cut out the table below."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.instances.tables import numerals
from adalloc.instances.tables.grids import Grid, is_remark
from adalloc.instances.tables.schema import Mapped, Schema, header_score
from adalloc.instances.tables.table import cell_text, distinct_texts


@dataclass(frozen=True)
class Heading:
    row: int  # the header, or the first row of data when there is none
    is_header: bool


def find_heading(grid: Grid, schema: Schema, mapped: Mapped, has_header: bool | None) -> Heading:
    filled = [row for row, cells in enumerate(grid.head) if not is_remark(cells)]
    scores = [header_score(cells, schema, mapped) for cells in grid.head[:30]]
    enough = min(len(schema.required), 2)
    if has_header is not False and max(scores, default=0) >= enough:
        return Heading(scores.index(max(scores)), True)
    if not filled:
        raise InputError(f"{grid.origin} is empty.")
    first = next((row for row in filled if sum(map(bool, grid.head[row])) >= enough), filled[0])
    if has_header is not None:
        return Heading(first, has_header)
    if header_score(grid.head[first], schema, mapped) or any(isinstance(place, str) for place in mapped.values()):
        return Heading(first, True)
    cells, below = grid.head[first], [grid.head[row] for row in filled if row > first]
    for position, cell in enumerate(cells):
        column = [row[position] for row in below if position < len(row)]
        if column and not numerals.is_number(cell) and all(map(numerals.is_number, column)):
            return Heading(first, True)
    recurring = {cell for row in below for cell in row if cell}
    if any(numerals.is_number(cell) or cell in recurring for cell in cells):
        return Heading(first, False)
    raise InputError(
        f'{grid.origin}, {grid.place(first)}, column "{cells[0]}": unknown column. Expected the header '
        f'{", ".join(schema.required)}. Map other headers with "columns", or set header = false if this '
        'line is data (header = true if "columns" gives positions).'
    )


def rows_below(grid: Grid, heading: Heading) -> pd.DataFrame:
    """The rows of data without the empty ones, at least as wide as the heading."""
    header = grid.head[heading.row]
    body = grid.body(heading.row + heading.is_header)
    body = body.reindex(columns=range(max(len(header), body.shape[1])), fill_value="")
    blank = np.arange(len(body))
    for column in body:
        cells = body[column].iloc[blank]
        blank = blank[:0] if cells.dtype.kind == "i" else blank[[not cell_text(cell) for cell in cells.tolist()]]
    if len(blank):
        body = body.drop(index=body.index[blank])
    for column in range(len(header), body.shape[1]):
        for row in body.index[distinct_texts(body[column])[0] >= 0][:1]:
            raise InputError(
                f"{grid.origin}, {grid.place(row)}, column {column + 1}: more cells than {grid.place(heading.row)} "
                f'has. Put quotes around a name or number that holds "{grid.delimiter}".'
            )
    return body
