"""A plan as a flowchart: a row for each channel, a column for each period, and units in the cells."""

import numpy as np

from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.slots import Calendar, Slots
from adalloc.instances.errors import InputError, Note, as_notes
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.matching import without_stray_totals
from adalloc.instances.tables.plans import read_plan
from adalloc.instances.tables.schema import fold


def _headers(calendar: Calendar) -> dict[str, int]:
    """What a period's column may be called."""
    unit = calendar.unit
    forms = "{}", f"{unit} {{}}", f"{unit}{{}}", f"{unit[0]}{{}}", "period {}"
    headers = {form.format(period + 1): period for form in forms for period in range(calendar.count)}
    for period, day in enumerate(calendar.first_days[:-1]):
        headers |= {str(day): period, f"{day} 00:00:00": period}
    return {fold(header): period for header, period in headers.items()}


def read_flowchart(plan: TableSource, slots: Slots, calendar: Calendar, notes: list[Note]) -> Ints | None:
    """None if no column is a period. Totals are passed over, and an empty cell is 0."""
    headers = _headers(calendar)
    own_notes: list[Note] = []
    table = read_plan(plan, Schema("plan", ("channel",), (*headers, "total"), is_spelt_freely=True), own_notes)
    columns = [column for column in headers if column in table]
    if not columns:
        return None
    if table.unused:
        header = next(iter(table.unused))
        known = f"{calendar.names[0]} to {calendar.names[-1]}"
        text = f'{table.origin}: the column "{header}" is none of the periods, {known}.'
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
