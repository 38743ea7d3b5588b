"""Durations as seconds, in the columns that may hold them. A price that looks like a time stays an error."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.arrays import Floats
from adalloc.instances.tables.table import Table, cell_text

_SAMPLE = 200
_NO_VALUE = frozenset({"n/a", "na", "nan", "nat", "null", "-", "."})
_HEADER = re.compile(
    r"(?i)duration|dwell|watch|length|spent|elapsed|(?<![a-z])(?:seconds|secs?|minutes|mins)\b|time.on"
)


def names_a_duration(header: str) -> bool:
    return _HEADER.search(header) is not None


def has_durations(cells: pd.Series) -> bool:
    """Judged by its first cells."""
    return any(numerals.seconds(cell_text(cell)) is not None for cell in cells.iloc[:_SAMPLE].tolist())


def amounts(table: Table, column: str) -> Floats:
    """Numbers of any sign, or durations in seconds. A cell that is empty, or says N/A, gives NaN."""
    cells = table.cells[column]
    if cells.dtype.kind == "m":
        return np.asarray(cells.dt.total_seconds(), dtype=np.float64)
    if cells.dtype.kind not in "iufb":
        table = replace(table, cells=_in_seconds(table, column).to_frame(column))
    return table.numbers(column, np.nan, low=-np.inf, high=np.inf)


def _in_seconds(table: Table, column: str) -> pd.Series:
    """Only the durations change, so that other cells are read, or refused, as numbers are anywhere."""
    codes, distinct = pd.factorize(table.cells[column])
    cells = distinct.tolist()
    for code, text in enumerate(map(cell_text, cells)):
        if text.casefold() in _NO_VALUE:
            cells[code] = None
        elif re.fullmatch(r"\d+:\d\d", text):
            fault = f'"{text}" may be hours and minutes, or minutes and seconds. Write all three, as in 00:01:30.'
            raise table.error(int(np.argmax(codes == code)), column, fault, "ambiguous_duration", value=text)
        elif ":" in text and (seconds := numerals.seconds(text)) is not None:
            cells[code] = seconds
    return pd.Series(np.array([*cells, None], dtype=object)[codes], dtype=object)


def visits_in(table: Table, column: str, default: float | None = None) -> Floats:
    """Where a log gives time in place of visits, impressions fall in proportion to it."""
    if has_durations(table.cells[column]):
        header = table.headers.get(column, column)
        table.caution(
            f'{table.origin}, column "{header}": it holds durations, so each second counts as a visit, which can carry '
            "an impression. For one impression a minute, set max_share = 0.0167.",
            "durations_as_visits",
            column=header,
        )
        table = replace(table, cells=pd.DataFrame({column: amounts(table, column)}), as_written=None)
    return table.numbers(column, default)


def note_unused_durations(table: Table, header: str, cells: pd.Series) -> None:
    """A time of day looks the same, so the header or the type must speak for a duration."""
    if (cells.dtype.kind == "m" or names_a_duration(header)) and has_durations(cells):
        table.note(
            f'{table.origin}: the durations in "{header}" were not used, so a row counts however short it is. '
            f'To leave out short ones, set where = {{ "{header}" = ">= 00:00:10" }}.',
            "durations_ignored",
            column=header,
        )
