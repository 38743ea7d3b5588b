"""Rows of totals and averages, which reports put among their data. A channel may still be called Total."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Ints
from adalloc.instances.errors import Caution, InputError, counted, listed_names
from adalloc.instances.tables.table import Table, cell_text

_WORDS = r"(?:(?:grand|sub|overall)[ -]?)?(?:totals?|sum|averages?|avg\.?|mean)"
_TOTAL = re.compile(rf"(?i){_WORDS}(?:\s*[:(-].*|\s+(?:of|for|from)\s.*)?|.+ (?:sub)?total")
_PLAINLY_TOTAL = re.compile(rf"(?i){_WORDS}\s*:.*|grand totals?")
_HINTS = ("tot", "sum", "av", "mean")


def is_total(name: str) -> bool:
    return _TOTAL.fullmatch(name) is not None


def total_rows(cells: pd.Series) -> Ints:
    """Those whose cell reads like the label of a total."""
    if cells.dtype.kind in "iufbmM":
        return np.zeros(0, dtype=np.int64)
    distinct = cells.cat.categories if isinstance(cells.dtype, pd.CategoricalDtype) else cells.dropna().unique()
    texts = [text for text in distinct.tolist() if isinstance(text, str)]
    joined = "\n".join(texts).lower()
    labels = [text for text in texts if is_total(text.strip())] if any(hint in joined for hint in _HINTS) else []
    return np.flatnonzero(cells.isin(labels)) if labels else np.zeros(0, dtype=np.int64)


def skip_totals(table: Table, rows: Sequence[int] | Ints, labels: Sequence[str]) -> Table:
    if not len(rows):
        return table
    named = listed_names(list(dict.fromkeys(label or table.place_of(rows[0]) for label in labels)), 3)
    table.note(
        f"{table.origin}: {counted(len(rows), 'row')} of totals or averages skipped: {named}.",
        "totals_skipped",
        count=len(rows),
        skipped_rows=len(rows),
    )
    return table.take(np.delete(np.arange(len(table)), rows))


def without_nameless_totals(whole: Table, names: Sequence[int]) -> Table:
    """A total's row has a label in its first cell or in a name's, and lacks some name. `names` are column positions."""
    found: dict[int, str] = {}
    for position in dict.fromkeys([0, names[0]]):
        with suppress(TypeError):  # cells that are lists are refused later, by name
            for row in total_rows(whole.cells.iloc[:, position]).tolist():
                label = cell_text(whole.cells.iloc[row, position])
                others = [cell_text(whole.cells.iloc[row, name]) for name in names if name != position]
                is_plain = _PLAINLY_TOTAL.fullmatch(label) is not None and (len(names) > 1 or position != names[0])
                is_plain &= (whole.cells.iloc[:, position] == whole.cells.iloc[row, position]).sum() == 1
                if is_plain or any(not other or is_total(other) for other in others):
                    found[row] = label
    for row in {0, len(whole) - 1} if 2 < len(whole) <= 100_000 else ():
        if not any(cell_text(whole.cells.iloc[row, name]) for name in names) and sums_the_others(whole, row):
            found.setdefault(row, "")
    return skip_totals(whole, list(found), list(found.values()))


def sums_the_others(table: Table, row: int) -> bool:
    """Whether the row holds, in some column, the sum or the mean of the other rows' differing numbers."""
    for column in table.cells.columns:
        with suppress(InputError, TypeError):
            values = table.numbers(column, np.nan, low=-np.inf)
            others = np.delete(values, row)
            others = others[~np.isnan(others)]
            candidates = [others.sum(), others.mean() if others.std() else np.nan] if len(others) > 1 else []
            if values[row] and np.isclose(values[row], candidates, rtol=5e-3).any():
                return True
    return False


def without_own_totals(table: Table, column: str) -> Table:
    """For a table that brings its own names, so that only the numbers can tell a total."""
    rows = total_rows(table.cells[column]).tolist()
    labels = {row: cell_text(table.cells[column].iloc[row]) for row in rows}
    sums = [row for row in rows if _PLAINLY_TOTAL.fullmatch(labels[row]) or sums_the_others(table, row)]
    if len(table) - 1 in set(rows) - set(sums):
        last = len(table) - 1
        doubt = f'"{labels[last]}" counts as one more {column}. If it is a sum, delete it.'
        where = table.where(last, column)
        table.notes.append(Caution(f"{where}: {doubt}", "possible_total", at=where, name=labels[last]))
    return skip_totals(table, sums, [labels[row] for row in sums])


def caution_of_totals(table: Table, column: str, codes: Ints, names: pd.Index) -> None:
    """For the names that edges bring, which are kept."""
    if name := next(filter(re.compile(_WORDS, re.IGNORECASE).fullmatch, names[-1000:].tolist()), None):
        place = table.where(int(np.argmax(codes == names.get_loc(name))), column)
        table.notes.append(
            Caution(
                f'{place}: "{name}" counts as a {column}. If its rows are sums, delete them.',
                "possible_total",
                at=place,
                name=name,
            )
        )
