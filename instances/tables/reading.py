"""Turn whatever the user gave for a table into a `Table`."""

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from adalloc.instances import keys, numerals
from adalloc.instances.errors import InputError, unknown
from adalloc.instances.limits import check_size
from adalloc.instances.tables.decoding import decode, is_workbook, read_bytes
from adalloc.instances.tables.graph_files import graph_file_table, matrix_table
from adalloc.instances.tables.graphs import graph_table, is_graph
from adalloc.instances.tables.grids import Grid, TextGrid
from adalloc.instances.tables.headers import find_heading, rows_below, skip_counts, wide_heading
from adalloc.instances.tables.schema import Mapped, Schema, check_mapping, header_score, locate
from adalloc.instances.tables.snapshots import Snapshot, origin_of
from adalloc.instances.tables.table import Table, cell_text
from adalloc.instances.tables.wide import lengthen
from adalloc.instances.tables.workbooks import SheetGrid

# A path, a DataFrame, a NetworkX graph, a SciPy sparse array, or a mapping with the keys of `Settings`.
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
    parsed = settings.path.parsed if isinstance(settings.path, Snapshot) else {}
    if schema.name not in parsed:
        own_notes: list[str] = []
        parsed[schema.name] = _read(settings, schema, own_notes), own_notes
    table: Table = parsed[schema.name][0]
    notes += parsed[schema.name][1]
    return replace(table, notes=notes)


def _read(settings: Settings, schema: Schema, notes: list[str]) -> Table:
    source = settings.path
    is_edges = schema.name == "edges"
    if is_edges and is_graph(source):
        return graph_table(source, schema, settings.columns)
    if isinstance(source, pd.DataFrame):
        return _frame_table(source, f"The {schema.name} table", schema, settings, notes)
    if is_edges and hasattr(source, "tocoo"):
        return matrix_table(source, schema, "the matrix", notes)
    if isinstance(source, str | os.PathLike):
        source = Snapshot(origin_of(Path(source)), read_bytes(Path(source)))
    if not isinstance(source, Snapshot):
        raise InputError(f'"{schema.name}" must be a path or a DataFrame, not {type(source).__name__}.', schema.name)
    data = source.data
    origin = source.origin
    if is_workbook(data):
        return _file_table(SheetGrid(data, origin, settings.sheet, schema.name), schema, settings, notes)
    if settings.sheet is not None:
        raise InputError(f'{origin} is not a workbook, so it has no "sheet".', schema.name)
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return _frame_table(_parquet_frame(data, origin), origin, schema, settings, notes)
    data = decode(data, origin, settings.encoding, notes)
    if is_edges and (graph := graph_file_table(data, schema, settings.columns, origin, notes)) is not None:
        return graph
    grid = TextGrid(data, origin, settings.delimiter, lambda cells: header_score(cells, schema, settings.columns))
    return _file_table(grid, schema, settings, notes)


def _parquet_frame(data: bytes, origin: str) -> pd.DataFrame:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise InputError(f"{origin} is a Parquet file. To read those: pip install pyarrow.") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_size("rows", file.metadata.num_rows, f"{origin} has {{}} rows")
        unpacked = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
        check_size("bytes", unpacked, f"{origin} unpacks to {{}} bytes")
        return file.read().to_pandas()
    except (ArrowException, OSError) as error:
        raise InputError(f"{origin} cannot be read as Parquet: {error}") from None


def _frame_table(frame: pd.DataFrame, origin: str, schema: Schema, settings: Settings, notes: list[str]) -> Table:
    check_size("rows", len(frame), f"{origin} has {{}} rows")
    labels = frame.index
    if any(name is not None and name not in frame for name in labels.names):
        frame = frame.reset_index(allow_duplicates=True)
    whole = Table(origin, frame, lambda row: f"row {labels[row]}")
    return _select(whole, [cell_text(label) for label in frame.columns], origin, schema, settings, notes)


def _settings(source: TableSource, schema: Schema) -> Settings:
    if not isinstance(source, Mapping):
        return Settings(source)
    known = [setting.name for setting in fields(Settings)]
    for key in source:
        if key not in known:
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


def _file_table(grid: Grid, schema: Schema, settings: Settings, notes: list[str]) -> Table:
    heading = (
        wide_heading(grid)
        if settings.layout == "wide"
        else find_heading(grid, schema, settings.columns, settings.header)
    )
    nodes: tuple[str, ...] = ()
    if schema.required[:1] == ("source",) and not heading.is_header and settings.header is None:
        heading, nodes = skip_counts(grid, heading, notes)
    body = rows_below(grid, heading, notes)
    above = [" ".join(cells).split() for cells in grid.head[: heading.row]]
    whole = Table(
        grid.origin,
        body,
        lambda row: grid.place(body.index[row]),
        delimiter=grid.delimiter,
        likely_decimal=numerals.evident_decimal(cell for cells in grid.head[heading.row + 1 :][:20] for cell in cells),
        as_written=lambda position: grid.body(heading.row + heading.is_header, as_text=True)[position],
        nodes=nodes,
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
        cells=pd.DataFrame(
            {column: whole.cells.iloc[:, at].reset_index(drop=True) for column, at in positions.items()}, copy=False
        ),
        headers={column: header[position].strip() for column, position in positions.items()},
        positions=positions,
        decimal=settings.decimal,
    )
    return lengthen(table, header) if is_wide else table
