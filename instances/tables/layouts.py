"""From a grid or a frame to a `Table`, by its layout: long, wide or lists."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.errors import InputError, Note
from adalloc.instances.facts import Place, row_place, within
from adalloc.instances.limits import check_size
from adalloc.instances.tables.columns.headers import (
    Heading,
    find_heading,
    labels_of,
    roles_of,
    rows_below,
    skip_counts,
    wide_heading,
)
from adalloc.instances.tables.formats.frames import is_rows, without_unused_categories
from adalloc.instances.tables.formats.grids import HEAD_ROWS, Grid, check_width
from adalloc.instances.tables.formats.matrices import adjacency_table
from adalloc.instances.tables.formats.roles import NO_ROLES
from adalloc.instances.tables.graphs.edge_lists import check_is_edge_list, konect_table, konect_words
from adalloc.instances.tables.lists import listed_rows, lists_table
from adalloc.instances.tables.long import long_table
from adalloc.instances.tables.schema import Schema
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.squares import square_lines, square_table
from adalloc.instances.tables.surveys.qualtrics import header_rows_in
from adalloc.instances.tables.surveys.wide import WideTable
from adalloc.instances.tables.table import Table, cell_text


def in_memory(schema: Schema) -> Place:
    return Place(f"The {schema.name} table", table=schema.name)


def _is_by_lines(schema: Schema, settings: Settings) -> bool:
    return settings.layout == "lists" or (settings.layout == "wide" and not schema.has_customers)


def _lines_table(blank: Table, lines: Sequence[Sequence[object]], schema: Schema, settings: Settings) -> Table:
    if schema.square_value is not None:
        return square_table(blank, lines, (*schema.required, schema.square_value))
    if settings.layout == "lists":
        return lists_table(blank, lines, schema, settings)
    return adjacency_table(blank, lines, settings.header)


def rows_table(frame: pd.DataFrame, schema: Schema, settings: Settings, notes: list[Note]) -> Table:
    """Rows from Python have no header, and their cells are the table's columns in order."""
    origin = in_memory(schema)
    if frame.empty:
        frame = pd.DataFrame(columns=list(schema.required))
    if settings.layout == "long" and not settings.columns and isinstance(frame.columns, pd.RangeIndex):
        columns = (schema.required + schema.unnamed)[: frame.shape[1]]
        if schema.name == "edges":
            check_is_edge_list(frame.head(HEAD_ROWS).map(cell_text).to_numpy().tolist(), origin, schema)
        if frame.shape[1] > len(columns):
            advice = ' For a matrix, set layout = "wide".' if schema.name == "edges" else ""
            raise InputError(
                f"{origin} has rows of {frame.shape[1]} cells, where {', '.join(columns)} fit.{advice}",
                code="too_many_cells",
                at=origin,
                limit=len(columns),
            )
        frame = frame.set_axis(columns, axis=1)
    return frame_table(frame, origin, schema, settings, notes)


def frame_table(frame: pd.DataFrame, origin: str, schema: Schema, settings: Settings, notes: list[Note]) -> Table:
    check_size("rows", len(frame), f"{origin} has {{}} rows")
    if settings.layout != "lists":
        check_width(frame.shape[1], origin)
    index = frame.index
    whole = Table(origin, frame, lambda row: row_place(index[row]), decimal=settings.decimal, notes=notes)
    if settings.layout == "wide" and schema.square_value is not None:
        blank = replace(whole, place_of=lambda line: row_place(index[line - 1]))
        return _lines_table(blank, square_lines(frame), schema, settings)
    if settings.layout == "wide" and not schema.has_customers:
        lines = frame.to_numpy(dtype=object).tolist()
        if frame.shape[0] == frame.shape[1]:
            lines = [
                [name, *cells] for name, cells in zip(index if index.dtype.kind == "O" else frame, lines, strict=True)
            ]
        lines.insert(0, ["user", *frame.columns][-len(lines[0]) :] if lines else [])
        return adjacency_table(replace(whole, place_of=lambda row: row_place(index[row - 1])), lines, True)
    has_names = settings.layout == "wide" and index.dtype.kind == "O" and index.name is None
    if has_names or any(name is not None and name not in frame for name in index.names):
        frame = frame.reset_index(allow_duplicates=True)
    if settings.layout == "lists":
        lines = [[item for cell in row for item in _items(cell)] for row in frame.to_numpy(dtype=object)]
        return listed_rows(whole, lines, list(map(cell_text, frame.columns)), schema, settings)
    whole = replace(whole, cells=without_unused_categories(frame))
    labels = [[cell_text(level) for level in (name if isinstance(name, tuple) else [name])] for name in frame.columns]
    labels = [[level for level in own if level and not level.startswith("Unnamed: ")] for own in labels]
    levels = frame.columns.nlevels
    top = [[own[level] if level < len(own) else "" for own in labels] for level in range(levels)]
    more_rows = _header_rows(top, frame, settings) - levels
    if more_rows > 0:  # pandas took only the first as the header
        labels = labels_of([*top, *_first_rows(frame, more_rows)])
        whole = whole.take(pd.RangeIndex(more_rows, len(frame)).to_numpy())
    if settings.layout == "wide":
        return WideTable(whole, labels, settings, schema.edge_value).edges()
    return long_table(whole, [cell_text(label) for label in frame.columns], origin, schema, settings)


def _header_rows(top: list[list[str]], frame: pd.DataFrame, settings: Settings) -> int:
    """`top` has the rows that are the frame's header already."""
    if settings.header_rows == 1:
        return 1
    return max(int(settings.header_rows or 1), header_rows_in([*top, *_first_rows(frame, 2)][:3]))


def _first_rows(frame: pd.DataFrame, count: int) -> list[list[str]]:
    return [list(map(cell_text, cells)) for cells in frame.head(count).to_numpy(dtype=object)]


def _items(cell: object) -> Sequence[object]:
    return list(cell) if is_rows(cell) or isinstance(cell, set) else [cell]  # type: ignore[call-overload]


def grid_table(grid: Grid, schema: Schema, settings: Settings, notes: list[Note]) -> Table:
    blank = Table(
        grid.origin, pd.DataFrame(), grid.place, delimiter=grid.delimiter, decimal=settings.decimal, notes=notes
    )
    blank = replace(blank, may_hold_errors=schema.name != "plan")
    if _is_by_lines(schema, settings):
        return _lines_table(blank, grid.lines(), schema, settings)
    is_wide = settings.layout == "wide"
    heading = wide_heading(grid, settings) if is_wide else find_heading(grid, schema, settings)
    konect = konect_words(grid.head[: heading.row]) if schema.name == "edges" else []
    nodes: tuple[str, ...] = ()
    if schema.name == "edges" and not is_wide and not heading.is_header and not konect:
        if not schema.has_customers and settings.header is None:
            heading, nodes = skip_counts(grid, heading, notes)
        if not settings.columns and not isinstance(settings.split, str):
            check_is_edge_list(grid.head[heading.row :], grid.origin, schema)
    roles = NO_ROLES if is_wide or konect or schema.name != "edges" else roles_of(grid, heading, schema, settings)
    body = rows_below(grid, heading, notes, is_wide, roles)
    whole = replace(
        blank,
        cells=body,
        place_of=lambda row: grid.place(body.index[row]),
        likely_decimal=numerals.evident_decimal(cell for cells in grid.head[heading.row + 1 :][:20] for cell in cells),
        as_written=lambda position: grid.body(heading.end, as_text=True)[position].loc[body.index],
        nodes=nodes,
        headed=heading.is_header,
    )
    if is_wide:
        numbers = [[str(position + 1)] for position in range(body.shape[1])]
        labels = labels_of(grid.head[heading.first : heading.end]) if heading.is_header else numbers
        return WideTable(whole, labels, settings, schema.edge_value).edges()
    table = _long_grid_table(whole, grid, heading, replace(schema, unnamed=()) if konect else schema, settings)
    if any(re.match(r"#\s*Undirected graph", " ".join(cells)) for cells in grid.head[: heading.row]):  # as SNAP says
        table = replace(table, undirected=True)
    return konect_table(table, whole, konect, schema) if konect else table


def _long_grid_table(whole: Table, grid: Grid, heading: Heading, schema: Schema, settings: Settings) -> Table:
    header = grid.head[heading.row]
    if not heading.is_header:
        header = [str(position + 1) for position in range(len(header))]
        if not settings.columns:
            assumed = (schema.required + schema.unnamed)[: len(header)]
            settings = replace(settings, columns={column: place + 1 for place, column in enumerate(assumed)})
            whole.notes.append(
                Note(
                    f"{grid.origin} has no header. Its columns were taken as: {', '.join(assumed)}.",
                    "no_header",
                    at=grid.origin,
                    columns=assumed,
                )
            )
    return long_table(whole, header, within(grid.origin, grid.place(heading.row)), schema, settings)
