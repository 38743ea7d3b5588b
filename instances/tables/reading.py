"""Turn whatever the user gave for a table into a `Table`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from adalloc.instances import keys
from adalloc.instances.errors import InputError, unknown
from adalloc.instances.tables.decoding import decode, is_workbook, read_bytes
from adalloc.instances.tables.graphs import graph_table, is_graph
from adalloc.instances.tables.grids import Grid, SheetGrid, TextGrid
from adalloc.instances.tables.headers import find_heading, rows_below
from adalloc.instances.tables.schema import Mapped, Schema, check_mapping, header_score, locate
from adalloc.instances.tables.table import Table, cell_text
from adalloc.instances.tables.wide import lengthen

# A path, a DataFrame, a NetworkX graph, or a mapping with the keys of `Settings`.
TableSource: TypeAlias = Any


@dataclass(frozen=True)
class Settings:
    path: Any = None
    columns: Mapped = field(default_factory=dict)
    sheet: str | None = None
    layout: str = "long"
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None


def read_table(source: TableSource, schema: Schema, notes: list[str]) -> Table:
    """Read a table, and append to `notes` whatever was assumed or left out."""
    settings = _settings(source, schema)
    if is_graph(settings.path):
        return graph_table(settings.path, schema, settings.columns)
    if isinstance(settings.path, pd.DataFrame):
        frame = settings.path
        header = [cell_text(label) for label in frame.columns]
        whole = Table(f"The {schema.name} table", frame, lambda row: f"row {frame.index[row]}")
        return _select(whole, header, whole.origin, schema, settings, notes)
    if not isinstance(settings.path, str | os.PathLike):
        given = type(settings.path).__name__
        raise InputError(f'"{schema.name}" must be a path or a DataFrame, not {given}.', schema.name)
    return _file_table(_grid(Path(settings.path), schema, settings, notes), schema, settings, notes)


def _settings(source: TableSource, schema: Schema) -> Settings:
    if not isinstance(source, Mapping):
        return Settings(source)
    known = [setting.name for setting in fields(Settings)]
    for key in source.keys() - set(known):
        raise InputError(unknown(f"setting of {schema.name}", key, known), schema.name)
    settings = Settings(**source)
    for key, expected in (("columns", Mapping), ("sheet", str), ("delimiter", str), ("encoding", str)):
        if key in source and not isinstance(source[key], expected):
            raise InputError(f'"{key}" of {schema.name} cannot be {source[key]!r}.', schema.name)
    if settings.delimiter is not None and (len(settings.delimiter) != 1 or settings.delimiter in '"\r\n'):
        raise InputError(f'"delimiter" of {schema.name} must be one character.', schema.name)
    if settings.header is not None:
        keys.flag("header", settings.header)
    if settings.decimal is not None:
        keys.choice("decimal", settings.decimal, (".", ","))
    can_be_wide = schema.required[:2] == ("channel", "customer")
    keys.choice("layout", settings.layout, ("long", "wide") if can_be_wide else ("long",))
    if settings.layout == "wide" and (settings.columns or settings.header is False):
        raise InputError('A wide table takes its channels from its header, so it has no "columns".', schema.name)
    check_mapping(schema, settings.columns)
    return settings


def _grid(path: Path, schema: Schema, settings: Settings, notes: list[str]) -> Grid:
    data = read_bytes(path)
    origin = "standard input" if str(path) == "-" else os.path.normpath(path)
    if is_workbook(data):
        return SheetGrid(data, origin, settings.sheet, schema.name)
    if settings.sheet is not None:
        raise InputError(f'{origin} is not a workbook, so it has no "sheet".', schema.name)
    text = decode(data, origin, settings.encoding, notes)
    return TextGrid(text, origin, settings.delimiter, lambda cells: header_score(cells, schema, settings.columns))


def _file_table(grid: Grid, schema: Schema, settings: Settings, notes: list[str]) -> Table:
    has_header = True if settings.layout == "wide" else settings.header
    heading = find_heading(grid, schema, settings.columns, has_header)
    body = rows_below(grid, heading)
    above = [" ".join(cells).split() for cells in grid.head[: heading.row]]
    whole = Table(
        grid.origin,
        body,
        lambda row: grid.place(body.index[row]),
        delimiter=grid.delimiter,
        headed=heading.is_header,
        undirected=any(words[:2] == ["%", "sym"] for words in above),
    )
    header = grid.head[heading.row]
    if not heading.is_header:
        header = [str(position + 1) for position in range(len(header))]
        if not settings.columns:
            # KONECT's third column is a weight or a rating, even when it lies between 0 and 1.
            is_konect = any(words[:2] in (["%", "sym"], ["%", "asym"]) for words in above)
            assumed = (schema.required + (() if is_konect else schema.unnamed))[: len(header)]
            settings = replace(settings, columns={column: place + 1 for place, column in enumerate(assumed)})
            notes.append(f"{grid.origin} has no header. Its columns were taken as: {', '.join(assumed)}.")
    return _select(whole, header, f"{grid.origin}, {grid.place(heading.row)}", schema, settings, notes)


def _select(
    whole: Table, header: Sequence[str], place: str, schema: Schema, settings: Settings, notes: list[str]
) -> Table:
    is_wide = settings.layout == "wide"
    if is_wide:
        positions = {str(position): position for position in range(len(header))}
    else:
        positions = locate(header, schema, settings.columns, place, notes)
    table = replace(
        whole,
        cells=pd.DataFrame({column: whole.cells.iloc[:, at].array for column, at in positions.items()}, copy=False),
        headers={column: header[position].strip() for column, position in positions.items()},
        decimal=settings.decimal,
    )
    return lengthen(table, header) if is_wide else table
