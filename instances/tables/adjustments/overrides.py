"""Single cells of a side table, changed by name, as in advertisers.Small.budget."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances.errors import InputError, suggest, unknown
from adalloc.instances.tables.schema import Schema, fold
from adalloc.instances.tables.settings import TableSource
from adalloc.instances.tables.table import Table, cell_text


class NoCellError(InputError):
    """The table has no such row or column."""


def names_a_cell(entry: str) -> bool:
    """`entry` follows the table's name and a dot. Otherwise it is a setting."""
    return "." in entry and not entry.startswith(("columns.", "cells.", "where.", "rename."))


def with_cell(table: TableSource, entry: str, value: object) -> dict[str, Any]:
    """The table's settings, with one more changed cell. The row's name may hold dots."""
    row, _, column = entry.rpartition(".")
    settings = dict(table) if isinstance(table, Mapping) else {} if table is None else {"path": table}
    cells = settings.get("cells") or {}
    return {**settings, "cells": {**cells, row: {**cells.get(row, {}), column: value}}}


def changed(table: Table, schema: Schema, cells: Mapping[str, Any]) -> Table:
    """A name that is on several rows changes them all, except the rows that override it in a period."""
    if schema.name == "edges":
        raise NoCellError(
            'Single cells of "edges" cannot be set. Only those of a table with a row for each name can.',
            code="no_such_cell",
            table=schema.name,
        )
    key, *columns = schema.columns
    by_header = {fold(header): column for column, header in table.headers.items() if column != key}
    by_header |= {fold(column): column for column in columns}
    names = table.cells[key].astype(object).map(cell_text).to_numpy()
    frame = table.cells.copy()
    for row, values in cells.items():
        is_named = names == cell_text(row)
        if not is_named.any():
            raise NoCellError(
                f'{table.origin} has no {key} "{row}".{suggest(str(row), names)}',
                code="no_such_cell",
                at=table.origin,
                name=row,
            )
        if "period" in table and (is_general := is_named & (table.distinct("period")[0] < 0)).any():
            is_named = is_general
        if not isinstance(values, Mapping):
            raise InputError(
                f'"cells" of {schema.name} must be like {{ NAME = {{ COLUMN = 5 }} }}.',
                code="wrong_type",
                key=schema.name,
            )
        for header, value in values.items():
            if (column := by_header.get(fold(str(header)))) is None:
                raise NoCellError(
                    unknown(f"column of {schema.name}", header, columns),
                    code="no_such_cell",
                    table=schema.name,
                    column=header,
                )
            if not isinstance(value, str | numbers.Real | None):
                raise InputError(
                    f'"{schema.name}.{row}.{header}" must be a number or text.',
                    code="wrong_type",
                    key=schema.name,
                    name=row,
                    column=header,
                )
            earlier = frame[column].to_numpy(dtype=object) if column in frame else np.full(len(frame), None)
            frame[column] = pd.Series(np.where(is_named, np.array(value, dtype=object), earlier), frame.index, object)
    return replace(table, cells=frame)
