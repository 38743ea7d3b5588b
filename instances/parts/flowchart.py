"""A plan as a flowchart: a row for each channel, a column for each period, and units in the cells."""

import datetime
from collections import defaultdict
from itertools import product

import numpy as np

from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.slots import Calendar, Slots
from adalloc.instances.errors import InputError, Note, as_notes
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.dates import MONTHS
from adalloc.instances.tables.matching import without_stray_totals
from adalloc.instances.tables.plans import read_plan
from adalloc.instances.tables.schema import fold

SPEND_HEADER = "paid to"  # over the channels of a flowchart in money, which is no plan


def _dates(day: datetime.date, unit: str) -> set[str]:
    month = MONTHS[day.month - 1]
    forms = {str(day), f"{day} 00:00:00", f"{day:%Y%m%d}"}
    for number, year in product({str(day.day), f"{day:%d}"}, (f"{day:%Y}", f"{day:%y}")):
        for own in (str(day.month), f"{day:%m}"):
            forms |= {f"{number}/{own}/{year}", f"{own}/{number}/{year}", f"{number}.{own}.{year}"}
        for name in (month, month[:3]):
            forms |= {f"{number} {name} {year}", f"{name} {number}, {year}", f"{number} {name}"}
            forms |= {f"{name} {day.year}", f"{day:%Y-%m}"} if unit == "month" else set()
    return forms


def period_names(calendar: Calendar) -> dict[str, int]:
    """What a period may be called, folded. A date that could mean two of them means none."""
    unit = calendar.unit
    forms = "{}", f"{unit} {{}}", f"{unit}{{}}", f"{unit[0]}{{}}", "period {}"
    meanings = defaultdict(set)
    for period, day in enumerate(calendar.first_days[:-1]):
        for name in (*(form.format(period + 1) for form in forms), *sorted(_dates(day, unit))):
            meanings[fold(name)].add(period)
    return {name: min(periods) for name, periods in meanings.items() if len(periods) == 1}


def read_flowchart(plan: TableSource, slots: Slots, calendar: Calendar, notes: list[Note]) -> Ints | None:
    """None if no column is a period. Totals are passed over, and an empty cell is 0."""
    headers = period_names(calendar)
    own_notes: list[Note] = []
    table = read_plan(plan, Schema("plan", ("channel",), (*headers, "total"), is_spelt_freely=True), own_notes)
    columns = [column for column in headers if column in table]
    if not columns:
        return None
    if table.headers.get("channel") == SPEND_HEADER:
        text = f"{table.origin} is in money. Only a flowchart in units can be read as a plan."
        raise InputError(text, code="wrong_shape", at=table.origin)
    if table.unused:
        header = next(iter(table.unused))
        known = f"{calendar.names[0]} to {calendar.names[-1]}"
        text = f'{table.origin}: the column "{header}" is not known as one of the periods, {known}.'
        raise InputError(text, code="unknown_column", at=table.origin, column=header)
    if len({headers[column] for column in columns}) < len(columns):
        raise InputError(f"{table.origin}: two columns are the same period.", code="repeated_header", at=table.origin)
    table = without_stray_totals(table, "channel", slots.channels)
    channel = table.lookup("channel", slots.channels)
    table.refuse_repeats("channel", channel)
    units = np.zeros((len(slots.channels), slots.periods), dtype=np.int64)
    for column in columns:
        units[channel, headers[column]] = table.numbers(column, 0, whole=True)
    notes += [note for note in as_notes(own_notes) if note.code != "totals_skipped"]
    return units.ravel()
