"""Plans as files. A spreadsheet would run a name like "=A1" as a formula, so such names get an apostrophe."""

import numbers
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from adalloc.instances.errors import InputError, Note, as_notes
from adalloc.instances.tables.formats.arrow_tables import as_pandas
from adalloc.instances.tables.reading import read_table
from adalloc.instances.tables.rows.totals import total_rows
from adalloc.instances.tables.schema import Schema
from adalloc.instances.tables.settings import TableSource
from adalloc.instances.tables.table import Table, cell_text

_FORMULA = re.compile(r"'*[=+\-@\ufeff]")  # and a byte-order mark, which a reader would drop
_NESTING = ("advertiser", "slate", "position", "ad", "user", "channel", "period", "units")  # from the outside in
_BESIDE_A_PLAN = {"cost", "group", "impressions", "price", "CPM", "share of budget", "share of spend"}
_NUMBER_TYPES = {"units": "int64", "period": "int64", "option": "int64", "probability": "float64", "position": "Int64"}


def column_type(column: str) -> str:
    """The pandas type of a plan's column. All but the numbers hold names."""
    return _NUMBER_TYPES.get(column, "object")


def _protect(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _restore(cell: object) -> object:
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell) else cell


def _mapped(frame: pd.DataFrame, function: Callable[[object], object]) -> pd.DataFrame:
    """Unlike pandas' own map, this leaves whole numbers whole beside an empty cell."""
    return pd.DataFrame({name: list(map(function, frame[name].tolist())) for name in frame}, dtype=object)


def spreadsheet_csv(frame: pd.DataFrame) -> str:
    text: str = _mapped(frame, _protect).to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel assumes a code page


def workbook_plan(frame: pd.DataFrame) -> pd.DataFrame:
    """A workbook stores names as text. Only one that looks protected needs protection, to be read back as it is."""
    return _mapped(frame, lambda cell: cell if _restore(cell) is cell else _protect(cell))


def _as_table(plan: Any, schema: Schema) -> TableSource:
    """Besides tables: {channel: units}, {advertiser: such a plan, or a list}, {slate: ads}, or a list of names."""
    if isinstance(plan, pd.Series):
        plan = plan.to_dict()
    if isinstance(plan, Mapping):
        is_settings = "path" in plan and not isinstance(plan["path"], numbers.Real | list | dict)
        if is_settings or (plan and set(plan) <= set(schema.columns) and all(map(is_list_like, plan.values()))):
            return plan if is_settings else pd.DataFrame(plan)
    elif not isinstance(plan, list | tuple | set | frozenset) or any(isinstance(row, Mapping) for row in plan):
        return plan
    rows = list(_rows(plan, is_numbered="position" in schema.columns))
    if not rows:
        return pd.DataFrame(columns=list(schema.required))
    columns = [column for column in _NESTING if column in schema.columns]
    width = len(rows[0])
    if columns[-1] == "units" and width < len(columns):
        columns.pop()
    if width > len(columns) or any(len(row) != width for row in rows):
        raise InputError(
            f"Give the plan as a table with the columns {', '.join(schema.columns)}.",
            code="wrong_shape",
            columns=schema.columns,
        )
    return pd.DataFrame(rows, columns=columns[-width:], dtype=object)


def _rows(plan: Any, is_numbered: bool) -> Iterator[tuple[Any, ...]]:
    if isinstance(plan, Mapping):
        for key, entry in plan.items():
            yield from ((*_as_row(key), *row) for row in _rows(entry, is_numbered))
    elif is_list_like(plan):
        entries = sorted(plan, key=str) if isinstance(plan, set | frozenset) else plan
        for position, entry in enumerate(entries, 1):
            yield (position, entry) if is_numbered and not isinstance(entry, tuple) else _as_row(entry)
    else:
        yield (plan,)


def _as_row(entry: Any) -> tuple[Any, ...]:
    return tuple(entry) if isinstance(entry, tuple | list) else (entry,)


def read_plan(source: TableSource, schema: Schema, notes: list[Note]) -> Table:
    source = _as_table(as_pandas(source), schema)
    table = read_table(source, schema, notes)
    notes[:] = [note for note in as_notes(notes) if not _is_about_costs(note)]
    table = _without_sums(table)
    return table if isinstance(source, pd.DataFrame) else replace(table, cells=table.cells.map(_restore))


def _is_about_costs(note: Note) -> bool:
    """The plans in our own workbooks have such columns."""
    return note.code == "unused_columns" and set(note.fields["columns"]) <= _BESIDE_A_PLAN


def _without_sums(table: Table) -> Table:
    """A total lacks its units, or the name that should follow its label. So a channel may still be called Total."""
    pairs = ("channel", "units"), ("advertiser", "channel"), ("advertiser", "user")
    sums = {
        row
        for label, needed in pairs
        if label in table and needed in table
        for row in total_rows(table.cells[label]).tolist()
        if not cell_text(table.cells[needed].iloc[row])
    }
    return table.take(np.delete(np.arange(len(table)), list(sums))) if sums else table


def json_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return rows
