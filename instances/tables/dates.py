"""A column of times as days. A time counts for the day that it is written on, and a Unix time for its day in UTC."""

import datetime
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.errors import InputError
from adalloc.instances.tables.table import Table, cell_text

NO_DAY = np.iinfo(np.int32).min
_EPOCH = datetime.date(1970, 1, 1)
_SERIAL_EPOCH = 25569  # what a spreadsheet calls that day
_FORMS = "Write it like 2026-03-01, 20260301, 1/3/2026 or 1 March 2026, or in Unix time."

_NUMBER = re.compile(r"\d+(\.\d+)?([eE]\+?\d+)?")
_IN_DIGITS = re.compile(r"(\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}|\d{8}(?=[T ]))\.?(?:[T ,_Z+-].*)?")
_CLOCK = re.compile(
    r"(?:[T\s,:]+(?:at\s+)?)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?i:[ap]\.?m\.?)?\s*(?:[A-Z]{1,5})?\s*(?:[+-][\d:]+)?"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d\d?)(?:[-/.] ?(\d\d?))?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_FILLER = re.compile(r"st|nd|rd|th|of|at|(mon|tue|wed|thu|fri|sat|sun)[a-z]*")


def date_of(day: int) -> datetime.date:
    return _EPOCH + datetime.timedelta(days=int(day))


def _day(year: int, month: int, day: int) -> int:
    """A year of two digits lies between 1970 and 2069."""
    year = year if year >= 100 else year + (1900 if year >= 70 else 2000)
    try:
        return (datetime.date(year, month, day) - _EPOCH).days
    except ValueError:
        return NO_DAY


def _of_digits(stamps: Floats) -> Floats:
    """Like 20260301."""
    codes, distinct = pd.factorize(stamps.astype(np.int64))
    days = [_day(stamp // 10_000, stamp // 100 % 100, stamp % 100) for stamp in distinct.tolist()]
    return np.asarray(np.array(days, dtype=float)[codes])


def _of_ten_digits(values: Floats) -> Floats:
    """Unix seconds, unless all of them read as a date and an hour, like 2026030109."""
    may_be_hours = values.min() > 1.97e9 and values.max() < 2.1e9 and (values % 100 < 24).all()
    if may_be_hours and ((days := _of_digits(values // 100)) != NO_DAY).all():
        return days
    return values / 86_400


# The forms of a number do not overlap for any day from 1977 to 2099.
_NUMBER_FORMS: tuple[tuple[float, float, Callable[[Floats], Floats]], ...] = (
    (2e4, 8e4, lambda serial: serial - _SERIAL_EPOCH),
    (1.9e7, 2.2e7, _of_digits),
    (1e8, 1e10, _of_ten_digits),
    (1.9e11, 2.2e11, lambda minutes: _of_digits(minutes // 1e4)),
    (2.2e11, 1e13, lambda milliseconds: milliseconds / 86_400e3),
    (1.9e13, 2.2e13, lambda seconds: _of_digits(seconds // 1e6)),
    (1e14, 1e16, lambda microseconds: microseconds / 86_400e6),
    (1e17, 1e19, lambda nanoseconds: nanoseconds / 86_400e9),
)


def _of_numbers(values: Floats) -> Ints:
    days = np.full(len(values), NO_DAY, dtype=np.int32)
    for least, most, in_days in _NUMBER_FORMS:
        if (is_in_form := (least <= values) & (values < most)).any():
            days[is_in_form] = np.floor(in_days(values[is_in_form]))
    return days


def _without_clock(text: str) -> str:
    found = _IN_DIGITS.fullmatch(text)
    return found[1] if found else _CLOCK.sub(" ", text).strip()


def _of_words(text: str) -> int:
    """With the month's name, in any order. A month alone stands for its first day."""
    words = [word for word in re.findall(r"[^\W\d_]+", text.casefold()) if not _FILLER.fullmatch(word)]
    months = [at for word in words for at, name in enumerate(MONTHS, 1) if len(word) >= 3 and name.startswith(word)]
    figures = sorted(re.findall(r"\d+", text), key=lambda digits: len(digits) > 2)
    if len(words) != 1 or not months or list(map(len, figures)) not in ([4], [1, 2], [2, 2], [1, 4], [2, 4]):
        return NO_DAY
    return _day(int(figures[-1]), months[0], int(figures[0]) if figures[1:] else 1)


def _of_text(text: str, is_day_first: bool) -> int:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, *day = map(int, filter(None, found.groups()))
        return _day(year, month, day[0] if day else 1)
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, found.groups())
        return _day(year, second, first) if is_day_first else _day(year, first, second)
    return _of_words(text)


def _is_day_first(table: Table, column: str, dates: list[str]) -> bool:
    """By the table's setting, or else by the dates that can be read in only one way."""
    if table.day_first is not None:
        return table.day_first
    pairs = {date: (int(found[1]), int(found[2])) for date in dates if (found := _YEAR_LAST.fullmatch(date))}
    day_first = [date for date, (first, second) in pairs.items() if first > 12 >= second]
    month_first = [date for date, (first, second) in pairs.items() if second > 12 >= first]
    doubtful = [date for date, (first, second) in pairs.items() if first != second and max(first, second) <= 12]
    place = f'{table.origin}, column "{table.headers.get(column, column)}"'
    short = [found.groups() for date in pairs if (found := _YEAR_LAST.fullmatch(date)) and len(found[3]) == 2]
    if len({year for *_, year in short}) > 5 + len({first for first, *_ in short}):
        text = f"{place}: dates like {next(iter(pairs))} seem to have their year first. Write it with four digits."
        raise InputError(text, code="ambiguous_dates", at=table.origin, column=column)
    if day_first and month_first:
        text = f"{place}: {day_first[0]} has its day first, and {month_first[0]} its month. Write all in one way."
        raise InputError(text, code="mixed_dates", at=table.origin, column=column)
    if doubtful and not (day_first or month_first):
        raise InputError(
            f'{place}: in {doubtful[0]}, either number could be the day. Set the table\'s "day_first" to true or '
            "false, as with --set edges.day_first=true.",
            code="ambiguous_dates",
            at=table.origin,
            column=column,
            setting="day_first",
        )
    return bool(day_first)


def _of_texts(table: Table, column: str) -> Ints:
    """Many times fall on few days, so each day is read once."""
    codes, texts = table.distinct(column)
    is_number = np.array([_NUMBER.fullmatch(text) is not None for text in texts], dtype=bool)
    days = np.full(len(texts) + 1, NO_DAY, dtype=np.int32)
    days[:-1][is_number] = _of_numbers(texts[is_number].to_numpy(dtype=float))
    date, dates = pd.factorize(np.array(list(map(_without_clock, texts[~is_number])), dtype=object))
    is_day_first = _is_day_first(table, column, dates.tolist())
    days[:-1][~is_number] = np.array([_of_text(text, is_day_first) for text in dates], dtype=np.int32)[date]
    return np.asarray(days[codes])


def days_in(table: Table, column: str) -> Ints:
    """For each row, the days since the start of 1970."""
    cells = table.cells[column]
    if cells.dtype.kind == "M":
        times = pd.DatetimeIndex(cells).tz_localize(None)
        days = np.where(times.isna(), NO_DAY, times.to_numpy().astype("M8[D]").astype(np.int64)).astype(np.int32)
    elif cells.dtype.kind in "iuf":
        days = _of_numbers(cells.to_numpy(dtype=float, na_value=np.nan)).astype(np.int32, copy=False)
    else:
        days = _of_texts(table, column).astype(np.int32, copy=False)
    if (row := first_true(days == NO_DAY)) is not None:
        if not (text := cell_text(cells.iloc[row])):
            raise table.error(row, column, "the cell is empty, and needs a time.", "empty_cell")
        order = "" if table.day_first is None else f" The table has day_first = {str(table.day_first).lower()}."
        raise table.error(row, column, f'"{text}" is no date. {_FORMS}{order}', "not_a_date", value=text)
    return days


def day_of_key(key: str, given: object) -> int:
    """A key has no column that could show which number is the day."""
    text = _without_clock(cell_text(given))
    days = {_of_text(text, is_day_first) for is_day_first in (True, False)} - {NO_DAY}
    if len(days) != 1:
        fault = "could have its day or its month first" if days else "is no date"
        raise InputError(f'"{key}": "{given}" {fault}. Write it like 2026-03-01.', code="not_a_date", key=key)
    return days.pop()
