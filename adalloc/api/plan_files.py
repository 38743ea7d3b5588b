"""Plans as CSV files and as workbooks."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from adalloc.api.files import check_writable, names_a_workbook, write_whole
from adalloc.instances.errors import InputError
from adalloc.instances.tables.plans import spreadsheet_csv, workbook_plan
from adalloc.instances.tables.workbooks.writing import workbook_bytes
from adalloc.kinds.kind import Kind
from adalloc.reporting.content import Content
from adalloc.reporting.wording import printable
from adalloc.reporting.workbook.sheets import content_sheets


def check_plan_name(path: Path) -> None:
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".parquet", ".json", ".gz", ".zip"):
        raise InputError(
            f"{path}: a plan is written as CSV or as a workbook, so end its name in .csv or .xlsx.",
            code="wrong_file_ending",
            at=path,
        )


def write_plan(path: Path, plan: pd.DataFrame, content: Content | None, inputs: Iterable[Path] = ()) -> None:
    """A workbook also holds the `content`."""
    check_plan_name(path)
    check_writable(path, inputs)
    if content is not None and names_a_workbook(path):
        write_whole(path, workbook_bytes({"plan": workbook_plan(plan), **content_sheets(content)}))
    else:
        write_whole(path, spreadsheet_csv(plan))


def print_plan(plan: pd.DataFrame) -> None:
    text = spreadsheet_csv(plan)
    print(printable(text.removeprefix("\ufeff")) if sys.stdout.isatty() else text, end="", flush=True)


def sweep_plans(table: pd.DataFrame, kind: Kind[Any, Any]) -> pd.DataFrame:
    """Each point's keys beside the rows of its plan. A point that buys nothing, or has no plan, has one empty row."""
    keys = table.attrs["adalloc"]["keys"]
    columns = kind.columns_of([row for plan in table["plan"] for row in plan or []])
    rows = [
        [*point, *(row.get(name) for name in columns)]
        for *point, plan in table[[*keys, "plan"]].itertuples(index=False)
        for row in plan or [{}]
    ]
    return pd.DataFrame(
        rows, columns=[*(f"swept {key}" if key in columns else key for key in keys), *columns], dtype=object
    )
