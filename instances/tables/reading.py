"""Turn whatever the user gave for a table into a `Table`."""

import os
import re
from dataclasses import replace

import pandas as pd

from adalloc.instances.errors import InputError, Note
from adalloc.instances.facts import Place
from adalloc.instances.tables.adjustments.adjusting import adjusted
from adalloc.instances.tables.adjustments.overrides import NoCellError, changed
from adalloc.instances.tables.formats.arrow_tables import as_pandas
from adalloc.instances.tables.formats.decoding import decode
from adalloc.instances.tables.formats.foreign_formats import refuse_text
from adalloc.instances.tables.formats.frames import frame_of_rows, is_rows, parquet_frame
from adalloc.instances.tables.formats.grids import SPACES, TextGrid
from adalloc.instances.tables.formats.matrices import matrix_table
from adalloc.instances.tables.formats.signatures import is_parquet, is_workbook, statistics_format
from adalloc.instances.tables.formats.statistics_files import read_variables
from adalloc.instances.tables.graphs.edge_lists import without_attributes
from adalloc.instances.tables.graphs.graph_files import graph_file_table
from adalloc.instances.tables.graphs.networkx_graphs import graph_table, is_graph
from adalloc.instances.tables.labelled import labelled_table
from adalloc.instances.tables.layouts import frame_table, grid_table, in_memory, rows_table
from adalloc.instances.tables.records import table_read
from adalloc.instances.tables.schema import Schema, header_score
from adalloc.instances.tables.settings import Settings, TableSource, settings_of
from adalloc.instances.tables.snapshots import Snapshot, read_file
from adalloc.instances.tables.table import Table
from adalloc.instances.tables.workbooks.book import MAIN_TABLES, open_workbook
from adalloc.instances.tables.workbooks.sheet_tables import sheet_table, unused_key_sheets


def read_table(source: TableSource, schema: Schema, notes: list[Note]) -> Table:
    """Read a table, and append to `notes` whatever was assumed or left out."""
    settings = settings_of(source, schema)
    parsed = settings.path.parsed if isinstance(settings.path, Snapshot) else {}
    reading = schema, repr(replace(settings, path=None, cells={}))  # a square is tried in two layouts
    if reading not in parsed:
        fresh: list[Note] = []
        parsed[reading] = adjusted(_read(settings, schema, fresh), schema, settings), fresh
    table: Table = parsed[reading][0]
    own_notes: list[Note] = parsed[reading][1]
    notes += own_notes
    if schema.name != "plan":
        notes.append(table_read(table, schema.name, own_notes))
    table = changed(table, schema, settings.cells) if settings.cells else table
    percent_of = settings.percent_of or table.percent_of
    table = replace(table, day_first=settings.day_first, unit=settings.unit, percent_of=percent_of)
    return replace(table, notes=notes, ignores_unmatched=settings.unmatched == "ignore")


def _read(settings: Settings, schema: Schema, notes: list[Note]) -> Table:
    source = as_pandas(settings.path)
    is_edges = schema.name == "edges"
    if is_edges and is_graph(source):
        return graph_table(source, schema, settings.columns, None, notes)
    if isinstance(source, pd.DataFrame):
        return frame_table(source, in_memory(schema), schema, settings, notes)
    if is_edges and hasattr(source, "tocoo"):
        return matrix_table(source, schema, Place("the matrix", table=schema.name), notes)
    if is_rows(source):
        return rows_table(frame_of_rows(source, Place(f'"{schema.name}"', table=schema.name)), schema, settings, notes)
    if isinstance(source, str | os.PathLike):
        source = read_file(source)
    if source is None and settings.cells:
        raise NoCellError(
            f'The problem has no table "{schema.name}", so none of its cells can be set.',
            code="no_such_cell",
            table=schema.name,
        )
    if not isinstance(source, Snapshot):
        given = type(source).__name__
        raise InputError(
            f'"{schema.name}" must be a path, a DataFrame or a list of rows, not {given}.',
            code="wrong_type",
            key=schema.name,
        )
    if is_workbook(source.data):
        return _workbook_table(source, schema, settings, notes)
    return _file_table(source.data, source.origin, schema, settings, notes)


def _workbook_table(file: Snapshot, schema: Schema, settings: Settings, notes: list[Note]) -> Table:
    book = open_workbook(file.data, file.origin)
    if schema.name in MAIN_TABLES and not file.is_own_workbook:
        notes += unused_key_sheets(book, settings.sheet)
    return sheet_table(book, schema, settings, notes)


def _file_table(data: bytes, origin: str, schema: Schema, settings: Settings, notes: list[Note]) -> Table:
    if settings.sheet is not None:
        raise InputError(
            f'{origin} is not a workbook, so it has no "sheet".', code="not_a_workbook", at=origin, key=schema.name
        )
    if is_parquet(data):
        return frame_table(parquet_frame(data, origin), origin, schema, settings, notes)
    if (program := statistics_format(data)) is not None:
        variables = read_variables(data, program, origin, settings.encoding)
        return labelled_table(variables, origin, schema, settings, notes)
    data = decode(data, origin, settings.encoding, notes)
    if (
        schema.name == "edges"
        and (graph := graph_file_table(data, schema, settings.columns, origin, notes)) is not None
    ):
        return graph
    refuse_text(data, origin)
    if schema.name == "edges":
        data = without_attributes(data, origin, notes)
        if settings.delimiter is None and re.match(rb"%\s*(sym|asym|bip)\b.*\n(%.*\n)*\d+\s", data[:10_000]):
            settings = replace(settings, delimiter=SPACES)  # KONECT mixes tabs and spaces
    grid = TextGrid(data, origin, settings, lambda cells: header_score(cells, schema, settings.columns))
    return grid_table(grid, schema, settings, notes)
