"""Edits to a small table. They go into a copy of it, so the user's own file stays as it came."""

import re
from collections.abc import Sequence
from dataclasses import fields

import pandas as pd

from adalloc.instances.drafts.cells import Cells
from adalloc.instances.drafts.columns import schemas_of
from adalloc.instances.drafts.draft import Draft, Source
from adalloc.instances.files.held_file import HeldFile
from adalloc.instances.parts.terms_keys import TermsKeys, names_a_column
from adalloc.instances.tables.formats.grids import SPACES
from adalloc.instances.tables.schema import fold

_TERMS = tuple(each.name for each in fields(TermsKeys))
_EDIT = re.compile(r"(.*) \(\w+, edit (\d+)\)\.(?:csv|xlsx)")


def blank_cells(draft: Draft, table: str, known: pd.DataFrame | None = None) -> Cells:
    """For a table that is yet to be typed in. `known` is what the problem assumes in its place."""
    if known is None:
        return Cells([schemas_of(draft)[table].columns], [], is_whole=True)
    return Cells([list(known.columns)], known.astype(object).to_numpy().tolist(), is_whole=True)


def with_cells(draft: Draft, table: str, cells: Cells) -> Draft:
    """A copy is named after its original and counts the edits, so that a page says which it rests on."""
    source = draft.source_of(table)
    original, edits = _origin(source) if source is not None else ("typed", 0)
    name = f"{original} ({table}, edit {edits + 1}).{'xlsx' if cells.delimiter is None else 'csv'}"
    settings = {key: value for key, value in draft.settings_of(table).items() if key not in ("sheet", "encoding")}
    if cells.delimiter == SPACES:
        settings.pop("delimiter", None)
    changes: dict[str, object] = {table: {**settings, "path": name}}
    if len(set(cells.signs)) == 1 and "currency" not in draft.keys:
        changes["currency"] = cells.signs[0]
    edited = draft.with_files([HeldFile(name, cells.stored(table))]).with_keys(changes)
    return edited.without_file(source.file) if source is not None and edits else edited


def is_edited(source: Source) -> bool:
    return _origin(source)[1] > 0


def _origin(source: Source) -> tuple[str, int]:
    found = _EDIT.fullmatch(source.file)
    return (source.file, 0) if found is None else (found[1], int(found[2]))


def without_edits(draft: Draft, original: str) -> Draft:
    """For a file that is given again, and so takes the place of its edited copies."""
    for table, source in draft.used_sources().items():
        if _origin(source)[0] == original != source.file:
            draft = draft.with_keys({f"{table}.path": original}).without_file(source.file)
    return draft


def columns_to_add(draft: Draft, table: str, cells: Cells) -> Sequence[str]:
    if not cells.header:
        return ()
    mapped = draft.settings_of(table).get("columns")
    present = {*(fold(title) for title in cells.columns().values()), *(mapped if isinstance(mapped, dict) else ())}
    terms = [key for key in _TERMS if table == "channels" and key in draft.problem_class.keys()]  # noqa: SIM118
    return [column for column in (*schemas_of(draft)[table].optional, *terms) if column not in present]


def with_column(draft: Draft, table: str, cells: Cells, column: str) -> Draft:
    """A term counts only when its key names the column. What that key gave all channels goes into each row."""
    if table != "channels" or column not in _TERMS:
        return with_cells(draft, table, cells.with_column(column))
    given = draft.keys.get(column)
    widened = cells.with_column(column, None if names_a_column(given) else given)
    return with_cells(draft, table, widened).with_keys({column: column})
