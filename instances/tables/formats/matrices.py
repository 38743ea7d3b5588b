"""Matrices as edges: SciPy's sparse arrays, Matrix Market files, and adjacency matrices in a table."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.errors import InputError, Note
from adalloc.instances.limits import check_size
from adalloc.instances.tables.formats.frames import padded_frame
from adalloc.instances.tables.schema import Schema
from adalloc.instances.tables.table import Table, cell_text


def matrix_table(matrix: Any, schema: Schema, origin: str, notes: list[Note], first: int = 0) -> Table:
    """Rows are channels or sources, named by their number from `first`. Entries are probabilities, unless all are 1."""
    is_network = not schema.has_customers
    if matrix.ndim != 2 or (is_network and matrix.shape[0] != matrix.shape[1]) or matrix.dtype.kind == "c":
        raise InputError(
            f"{origin} must be a real{' and square' if is_network else ''} matrix.", code="bad_matrix", at=origin
        )
    check_size("rows", max(matrix.shape), f"{origin} has {{}} rows or columns")
    entries = matrix.tocoo()
    kept = slice(None) if entries.data.all() else entries.data != 0
    row, column, value = (part[kept] for part in (entries.row, entries.col, entries.data))
    cells = dict(zip(schema.required, (row.astype(np.int64) + first, column.astype(np.int64) + first), strict=False))
    if (value != 1).any():
        cells[schema.edge_value] = value
        meaning = "visits" if schema.edge_value == "visits" else "probabilities"
        notes.append(Note(f"The entries of {origin} were taken as {meaning}.", "matrix_entries", at=origin))
    nodes = tuple(map(str, range(first, first + matrix.shape[0]))) if is_network else ()

    def place_of(at: int) -> str:
        return f"entry ({row[at] + first}, {column[at] + first})"

    return Table(origin, pd.DataFrame(cells), place_of, headed=False, nodes=nodes)


def matrix_market(data: bytes, schema: Schema, origin: str, notes: list[Note]) -> Table:
    from scipy import io as scipy_io
    from scipy import sparse

    _, _, entries, _, _, symmetry = scipy_io.mminfo(io.BytesIO(data))
    check_size("rows", entries, f"{origin} announces {{}} entries")
    body = re.match(rb"(?:%.*\n|\s*\n)*", data).end()  # type: ignore[union-attr]
    data = data[:body] + data[body:].replace(b"D", b"e").replace(b"d", b"e")  # SciPy drops Fortran's exponents
    matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data), spmatrix=False))
    is_undirected = symmetry == "symmetric" and not schema.has_customers
    table = matrix_table(sparse.tril(matrix) if is_undirected else matrix, schema, origin, notes, first=1)
    return replace(table, undirected=is_undirected)


def adjacency_table(blank: Table, lines: Sequence[Sequence[Any]], has_header: bool | None) -> Table:
    """A row per source and a column per target, with or without their names. `blank` knows each line's place."""
    filled = [row for row, cells in enumerate(lines) if any(map(cell_text, cells))]
    filled = [row for row in filled if not re.match(r"[#%](\s|$)", cell_text(lines[row][0]))]
    grid = padded_frame([lines[row] for row in filled]).map(cell_text)
    while grid.shape[1] > len(grid) and not grid.iloc[:, -1].any():  # a delimiter ends each line
        grid = grid.iloc[:, :-1]
    if grid.empty:
        raise InputError(f"{blank.origin} is empty.", code="empty_table", at=blank.origin)
    sources, targets, entries = _names_and_entries(grid, has_header)
    if entries.shape != (len(sources), len(targets)) or sorted(sources) != sorted(set(targets)):
        raise InputError(
            f"{blank.origin} is no adjacency matrix: its {len(sources):,} rows and {entries.shape[1]:,} columns must "
            'stand for the same users. For a source and then its targets on each line, set layout = "lists".',
            code="bad_matrix",
            at=blank.origin,
        )
    rows = replace(blank, cells=entries, place_of=lambda row: blank.place_of(filled[entries.index[row]]))
    rows = replace(rows, headers=dict(zip(entries.columns, targets, strict=True)))
    values = np.array([rows.numbers(column, 0.0, low=-np.inf) for column in entries.columns]).T
    source, target = np.nonzero(values)
    ends = {"source": np.array(sources, dtype=object)[source], "target": np.array(targets, dtype=object)[target]}
    cells = pd.DataFrame(ends, dtype=object)
    if (values[source, target] != 1).any():
        cells["probability"] = values[source, target]
        blank.note(f"The entries of {blank.origin} were taken as probabilities.", "matrix_entries")
    return replace(
        blank, cells=cells, place_of=lambda at: rows.place_of(source[at]), headed=False, nodes=tuple(sources)
    )


def _names_and_entries(grid: pd.DataFrame, has_header: bool | None) -> tuple[list[str], list[str], pd.DataFrame]:
    top = grid.iloc[0].tolist()
    side = grid.iloc[:, 0].tolist()
    height, width = grid.shape
    is_all_numbers = all(numerals.is_number(cell) or not cell for cell in top + side)
    has_both = sorted(top[1:]) == sorted(set(side[1:])) and (not is_all_numbers or (not top[0] and height > 2))
    if has_header is not False and height == width and (has_both or has_header or not is_all_numbers):
        has_corner = bool(top[-1])  # R leaves it out
        targets = top[1:] if has_corner else top[:-1]
        is_numbered = any(targets == [f"{letter}{name}" for name in side[1:]] for letter in "VX")  # as R names columns
        return side[1:], side[1:] if is_numbered else targets, grid.iloc[1:, 1:]
    if has_header is not False and height == width + 1:
        return top, top, grid.iloc[1:]
    if width == height + 1:
        return side, side, grid.iloc[:, 1:]
    return [str(row + 1) for row in range(height)], [str(column + 1) for column in range(width)], grid
