"""The rows of a vendor's offer that are no data: sub-headers, the titles of sections, and footers."""

import re

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Flags
from adalloc.instances.errors import counted
from adalloc.instances.tables.table import Table, cell_text

_MOST_NAMED = 3


def without_captions(table: Table, column: str, known: pd.Index) -> Table:
    """A row that names something known is always kept, and so is one that could hold its data under a wrong name."""
    codes, names = table.names(column, blank_ok=True, compares=False)
    is_known = np.append(known.get_indexer(names) >= 0, False)[codes]
    if is_known.all() or not is_known.any():
        return table
    is_nameless = codes < 0
    is_below = np.arange(len(table)) > np.flatnonzero(is_known)[-1]
    is_bracketed = np.append([name.startswith(("(", "[")) for name in names], False)[codes].astype(bool)
    is_filled, has_data = _contents(table, column, is_known)
    is_caption = ~is_known & (~is_filled | (~has_data & (is_nameless | is_below | is_bracketed)))
    if table.cells.shape[1] == 1:  # a bare list of names, where any may be a slip
        is_caption &= is_nameless
    is_footer = is_nameless & is_below
    _skip_note(table, is_caption | is_footer)
    is_doubtful = is_nameless & has_data & ~is_footer & table.ignores_unmatched
    if is_doubtful.any():
        where = table.where(int(is_doubtful.argmax()), column)
        text = f"{where}: {counted(int(is_doubtful.sum()), 'row')} with figures but no {column} skipped."
        table.caution(text, "nameless_rows", skipped_rows=int(is_doubtful.sum()))
    return table.take(np.flatnonzero(~(is_caption | is_footer | is_doubtful)))


def _contents(table: Table, column: str, is_known: Flags) -> tuple[Flags, Flags]:
    """Which of the other rows have any further cell, and which have data. Under numbers, "net" or "EUR" is no data."""
    is_filled, has_data = np.zeros((2, len(table)), dtype=bool)
    others = np.flatnonzero(~is_known)
    for name in table.cells.columns.drop(column):
        usual = [text for text in map(cell_text, table.cells[name][is_known].iloc[:50].tolist()) if text]
        data = r"\d" if usual and all(re.search(r"\d", text) for text in usual) else r"\S"
        texts = [cell_text(cell) for cell in table.cells[name].iloc[others].tolist()]
        is_filled[others] |= [bool(text) for text in texts]
        has_data[others] |= [re.search(data, text) is not None for text in texts]
    return is_filled, has_data


def _skip_note(table: Table, is_skipped: Flags) -> None:
    rows = np.flatnonzero(is_skipped).tolist()
    if rows:
        places = ", ".join(table.place_of(row) for row in rows[:_MOST_NAMED])
        more = " and others" if len(rows) > _MOST_NAMED else ""
        text = f"{table.origin}: {counted(len(rows), 'row')} of sub-headers or footers skipped: {places}{more}."
        table.note(text, "captions_skipped", skipped_rows=len(rows))
