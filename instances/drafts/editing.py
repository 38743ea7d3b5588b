"""Edits to a small table. They go into a copy of it, so the user's own file stays as it came."""

import re
from collections.abc import Sequence
from dataclasses import fields
from itertools import count

import pandas as pd

from adalloc.instances.drafts.cells import Cells, cells_if_any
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
        columns = sorted(schemas_of(draft)[table].columns, key=lambda column: column != "channel")
        return Cells([columns], [], is_whole=True)
    return Cells([list(known.columns)], known.astype(object).to_numpy().tolist(), is_whole=True)


def with_cells(draft: Draft, table: str, cells: Cells) -> Draft:
    """A copy is named after its original and counts the edits, so that a page says which it rests on."""
    source = draft.source_of(table)
    original, edits = _origin(source) if source is not None else ("typed", 0)
    ending = "xlsx" if cells.delimiter is None else "csv"
    names = (f"{original} ({table}, edit {number}).{ending}" for number in count(edits + 1))
    name = next(each for each in names if each not in draft.files)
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


def is_same_table(one: Source | None, other: Source) -> bool:
    """Whether they are two versions of one file."""
    return one is not None and one.file != other.file and _origin(one)[0] == _origin(other)[0]


def without_edits(draft: Draft, original: str) -> Draft:
    """For a file that is given again. It takes the place of its edited copies, which stay among the files."""
    for table, source in draft.used_sources().items():
        if is_same_table(source, Source(original)):
            draft = with_fitting_terms(draft.with_keys({f"{table}.path": original}), table)
    return draft


def with_fitting_terms(draft: Draft, table: str) -> Draft:
    """For a table that has another file now, or none. A term goes if its column has gone."""
    if table != "channels":
        return draft
    source = draft.source_of(table)
    file = None if source is None else draft.files.get(source.file)
    cells = None if file is None else cells_if_any(file, schemas_of(draft)[table], draft.settings_of(table))
    headers = set() if cells is None else set(map(fold, cells.columns().values()))
    named = {key: given for key in _TERMS if names_a_column(given := draft.keys.get(key))}
    return draft.with_keys(dict.fromkeys(key for key, given in named.items() if fold(str(given)) not in headers))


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
