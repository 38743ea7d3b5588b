"""The keys that divide a log into periods."""

import datetime
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.slots import Calendar
from adalloc.instances.errors import Caution, InputError, Note, counted, listed_names
from adalloc.instances.limits import check_size
from adalloc.instances.parts.visits import LOG, needs_a_log
from adalloc.instances.tables import Table
from adalloc.instances.tables.dates import date_of, day_of_key, days_in

DATED_LOG = replace(
    LOG,
    required=(*LOG.required, "time"),
    aliases=tuple((*LOG.required, name) for name in ("date", "timestamp", "datetime")),
)
_DAYS = {"day": 1, "week": 7, "month": 28}  # at least
_LAST_DAY = (datetime.date.max - date_of(0)).days
_FEWER = 'Set "first_day" and "periods", or take a longer "period".'


@dataclass(frozen=True)
class PeriodKeys:
    unit: str
    first_day: int | None
    count: int | None
    is_by_period: bool  # the value is the mean of the periods' own reach

    @classmethod
    def of(
        cls, period: object, first_day: object, periods: object, reach_over: object, has_log: bool
    ) -> "PeriodKeys | None":
        if period is None:
            for key, given in {"first_day": first_day, "periods": periods, "reach_over": reach_over}.items():
                if given is not None:
                    text = f'"{key}" needs the key "period", which is "day", "week" or "month".'
                    raise InputError(text, code="needs_other_key", key=key, other="period")
            return None
        unit = keys.choice("period", period, tuple(_DAYS))
        if not has_log:
            raise needs_a_log("period")
        count = None if periods is None else keys.whole_number("periods", periods, 1)
        check_size("periods", count or 0, '"periods" is {}')
        over = "campaign" if reach_over is None else keys.choice("reach_over", reach_over, ("campaign", "period"))
        return cls(unit, None if first_day is None else day_of_key("first_day", first_day), count, over == "period")

    def _starts(self, first: int, last: int) -> Ints:
        """Of the periods from the first day, up to one that begins after the last."""
        steps = np.arange((last - first) // _DAYS[self.unit] + 2)
        if self.unit != "month":
            return first + _DAYS[self.unit] * steps
        months = np.datetime64(date_of(first), "M") + np.arange(len(steps) + 1)
        days = months.astype("M8[D]").astype(np.int64)
        starts: Ints = np.minimum(days[:-1] + date_of(first).day, days[1:]) - 1  # a short month ends early
        return starts[: np.searchsorted(starts, last, side="right") + 1]

    def divide(self, table: Table, channels: int) -> tuple[Calendar, Ints]:
        """Also gives each row's period, from 0, with -1 for a row outside them."""
        if "time" not in table:
            text = f'"period" needs a log with a row for each visit and its "time", which {table.origin} lacks.'
            raise InputError(text, code="missing_column", key="period", column="time")
        days = days_in(table, "time")
        last = int(days.max())
        first = int(days.min()) if self.first_day is None else self.first_day
        span = f"the log runs from {date_of(days.min())} to {date_of(last)}"
        if first > last:
            raise InputError(f'"first_day" is {date_of(first)}, but {span}.', code="outside_the_log", key="first_day")
        starts = self._starts(first, last)
        whole = len(starts) - 1 - _ends_in_a_part(starts, pd.unique(days))
        count = self._checked_count(whole, len(starts) - 1, span)
        check_size("periods", count, f"{span.capitalize()}, which makes {{}} {self.unit}s", _FEWER)
        check_size(
            "purchases",
            count * channels,
            f"{channels:,} channels in {count:,} {self.unit}s make {{}} purchases",
            _FEWER,
        )
        period = np.searchsorted(starts[: count + 1].astype(np.int32), days, side="right").astype(np.int32) - 1
        period[period == count] = -1
        dates = [date_of(min(day, _LAST_DAY)) for day in starts[: max(count, min(whole, 100 * count)) + 1].tolist()]
        calendar = Calendar(self.unit, tuple(dates[: count + 1]), tuple(dates[count:]))
        table.notes.extend(self._notes(table, calendar, period, count > whole, date_of(last)))
        if starts[0] < days.min() < starts[1]:
            text = (
                f"The log begins on {date_of(days.min())}, within {calendar.names[0]}, so that may have less for sale."
            )
            table.note(text, "part_period", first_day=str(date_of(days.min())))
        return calendar, period

    def _checked_count(self, whole: int, begun: int, span: str) -> int:
        if self.count is None and whole == 0:
            text = f'{span.capitalize()}, which is no whole {self.unit}. Take a shorter "period", or set periods = 1.'
            raise InputError(text, code="outside_the_log", key="period")
        if self.count is not None and self.count > begun:
            text = (
                f'"periods" is {self.count:,}, but {span}, which has {counted(whole, f"whole {self.unit}")} to plan on.'
            )
            raise InputError(text, code="outside_the_log", key="periods", limit=whole)
        return whole if self.count is None else self.count

    def _notes(
        self, table: Table, calendar: Calendar, period: Ints, has_a_part: bool, last: datetime.date
    ) -> list[Note]:
        outside, *rows = np.bincount(period + 1, minlength=calendar.count + 1).tolist()
        end = calendar.first_days[-1]
        notes = []
        if self.count is None and end <= last:
            text = f"The log ends in a part of a {self.unit}, from {end} to {last}, which was left out."
            notes.append(Note(text, "part_period", first_day=str(end), last_day=str(last)))
        if has_a_part:
            text = f"The log ends on {last}, within {calendar.names[-1]}, so that {self.unit} has less for sale."
            notes.append(Caution(text, "part_period", last_day=str(last)))
        if outside:
            text = (
                f"{table.origin}: {counted(outside, 'row')} outside the {counted(calendar.count, self.unit)} from "
                f"{calendar.first_days[0]} gave no visits. Their customers still count."
            )
            notes.append(Note(text, "rows_outside_periods", at=table.origin, count=outside))
        if empty := [name for name, count in zip(calendar.names, rows, strict=True) if not count]:
            text = f"The log has no visits in {listed_names(empty)}, so nothing is for sale there."
            notes.append(Caution(text, "empty_periods", periods=empty))
        return notes


def _ends_in_a_part(starts: Ints, days: Ints) -> bool:
    """A log that dates every row by the first day of its period has summed that period up."""
    is_summed_up = len(days) > 1 and np.isin(days[days >= starts[0]], starts).all()
    return bool(days.max() + 1 < starts[-1] and not is_summed_up)
