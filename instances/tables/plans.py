"""Plans as files. A spreadsheet would run a name like "=A1" as a formula, so such names get an apostrophe."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from adalloc.instances.tables.reading import TableSource, read_table
from adalloc.instances.tables.schema import Schema
from adalloc.instances.tables.table import Table

_FORMULA = re.compile(r"'*[=+\-@]")


def _protect(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _restore(cell: object) -> object:
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell) else cell


def spreadsheet_csv(frame: pd.DataFrame) -> str:
    text: str = frame.astype(object).map(_protect).to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel assumes a code page


def read_plan(source: TableSource, schema: Schema, notes: list[str]) -> Table:
    table = read_table(source, schema, notes)
    return table if isinstance(source, pd.DataFrame) else replace(table, cells=table.cells.map(_restore))


def json_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return rows
