"""Plans as CSV files and as workbooks."""

import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from adalloc.api.files import check_writable, names_a_workbook, write_whole
from adalloc.instances.errors import InputError
from adalloc.instances.tables.plans import spreadsheet_csv
from adalloc.kinds.kind import Kind
from adalloc.reporting.content import Content, with_versions
from adalloc.reporting.runs.sweeps import facts_of, is_money, key_words
from adalloc.reporting.wording import printable
from adalloc.reporting.workbook.plan_sheet import plan_sheet


def check_plan_name(path: Path) -> None:
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".parquet", ".json", ".gz", ".zip"):
        raise InputError(
            f"{path}: a plan is written as CSV or as a workbook, so end its name in .csv or .xlsx.",
            code="wrong_file_ending",
            at=path,
        )


def write_plan(path: Path, plan: pd.DataFrame, workbook: Callable[[], bytes], inputs: Iterable[Path] = ()) -> None:
    check_plan_name(path)
    check_writable(path, inputs)
    write_whole(path, workbook() if names_a_workbook(path) else spreadsheet_csv(plan))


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


def sweep_workbook(table: pd.DataFrame, plans: pd.DataFrame, content: Content) -> bytes:
    """`plans` come from `sweep_plans`."""
    from adalloc.reporting.workbook.sheets import workbook_for

    about = table.attrs["adalloc"]
    points = zip(table["plan"], facts_of(table), strict=True)
    costs = [cost for plan, facts in points for cost in facts.get("costs") or [None] * len(plan or [{}])]
    if any(cost is not None for cost in costs):
        plans = plans.rename(columns={"cost": "swept cost"}).assign(cost=costs)
    entries = [key for key in about["keys"] if "." in key]  # one may name a customer
    headers = {
        key: f"{key_words(key)} ({place})" if entries[1:] else key_words(key) for place, key in enumerate(entries, 1)
    }
    sheet = plan_sheet(plans.rename(columns=headers))
    sheet = replace(sheet, money=[*sheet.money, *(headers.get(key, key) for key in about["keys"] if is_money(key))])
    return workbook_for(sheet, with_versions(content, about["safe_versions"]))
