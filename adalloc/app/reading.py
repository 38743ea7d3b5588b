"""All that the page shows of a draft before anything is solved."""

from dataclasses import dataclass, field, replace

import pandas as pd

from adalloc.api.checking import problem_content, problem_data
from adalloc.instances.drafts.cells import SHAPE, Cells, cells_if_any
from adalloc.instances.drafts.columns import buys_impressions, schemas_of
from adalloc.instances.drafts.draft import Draft
from adalloc.instances.errors import Caution
from adalloc.instances.problem import Problem
from adalloc.reporting.content import Content
from adalloc.reporting.forms.concerns import concern_of
from adalloc.reporting.page import section_html

_NAMED = ("channel", "group", "segment", "ad", "advertiser")


@dataclass(frozen=True)
class Reading:
    draft: Draft
    cells: dict[str, Cells | None]  # by table
    problem: Problem | None = None
    failure: Exception | None = None
    html: str = ""  # as `check` shows it
    found: dict[str, dict[str, str]] = field(default_factory=dict)  # by table, the header of each of our columns
    names: dict[str, list[str]] = field(default_factory=dict)  # of the channels, the segments and so on
    prices: pd.DataFrame | None = None  # by channel


def read(draft: Draft, earlier: Reading | None) -> Reading:
    """While a draft has a fault, the lists keep the names that it had before."""
    cells = {table: _cells(draft, table, earlier) for table in draft.used_sources()}
    try:
        problem = draft.problem()
        content = problem_content(problem)
    except Exception as failure:
        known = earlier or Reading(draft, cells)
        return Reading(draft, cells, failure=failure, names=known.names, prices=known.prices)
    unplaced = [note for note in content.notes if not isinstance(note, Caution) or concern_of(note, draft) is None]
    found = {facts["table"]: facts["columns"] for facts in problem_data(problem)["tables"]}
    html = section_html(replace(content, notes=unplaced))
    return Reading(draft, cells, problem, None, html, found, _names(content), _prices(content, draft))


def _cells(draft: Draft, table: str, earlier: Reading | None) -> Cells | None:
    if earlier is not None and table in earlier.cells and _shape(earlier.draft, table) == _shape(draft, table):
        return earlier.cells[table]
    file = draft.files.get(draft.used_sources()[table].file)
    settings = {**draft.settings_of(table), "sheet": draft.used_sources()[table].sheet}
    given = {name: value for name, value in settings.items() if value is not None}
    return None if file is None else cells_if_any(file, schemas_of(draft)[table], given)


def _shape(draft: Draft, table: str) -> list[object]:
    source = draft.used_sources()[table]
    settings = [draft.settings_of(table).get(name) for name in (*SHAPE, "columns")]
    return [draft.files.get(source.file), source, schemas_of(draft)[table], *settings]


def _names(content: Content) -> dict[str, list[str]]:
    tables = [exhibit.rows for exhibit in content.exhibits]
    return {
        column: list(dict.fromkeys(name for rows in tables if column in rows for name in rows[column].dropna()))
        for column in _NAMED
    }


def _prices(content: Content, draft: Draft) -> pd.DataFrame | None:
    columns = ["channel", "cpm" if buys_impressions(draft.keys) else "cost"]
    card = schemas_of(draft).get("channels")
    if card is None or not set(columns) <= card.column_set:
        return None
    return next((each.rows[columns] for each in content.exhibits if set(columns) <= set(each.rows)), None)
