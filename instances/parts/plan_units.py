"""A reach plan in a planner's own units: whole units, spend at list price, impressions or rating points."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.arrays.caps import KeptImpressions
from adalloc.instances.arrays.slots import Calendar, Slots
from adalloc.instances.errors import InputError, Note, counted, figure
from adalloc.instances.parts.flowchart import period_names, read_flowchart
from adalloc.instances.tables import Schema, Table, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.instances.tables.schema import fold

PLAN = Schema("plan", ("channel",), ("units",), unnamed=("units",))
PLAN_BY_PERIOD = replace(PLAN, required=("channel", "period"))
_UNITS = ("units", "impressions", "spend", "grps")  # the first that a plan has counts
_HAIR = 1 + 1e-9  # a figure that was worked out from whole units gives them back


@dataclass(frozen=True, eq=False)
class PlanUnits:
    slots: Slots
    list_price: Floats
    per_unit: float | None  # impressions
    on_target: Floats  # by slot: the impressions that a unit gives the target audience, before any cap
    bent: KeptImpressions | None  # the same for whole plans, where a cap changes them
    whole_weight: float

    def read(self, plan: TableSource, notes: list[Note]) -> Ints:
        calendar = self.slots.calendar
        if calendar is None or (self.slots.periods == 1 and _is_by_channel(plan)):
            return self._listed(plan_table(plan, PLAN, notes), notes)
        if not _is_by_channel(plan):
            try:
                table = plan_table(plan, PLAN_BY_PERIOD, notes)
            except InputError as error:
                if "period" not in (error.fields.get("column"), error.fields.get("meant")):
                    raise
            else:
                return self._listed(table, notes)
            if (units := read_flowchart(plan, self.slots, calendar, notes)) is not None:
                return units
        if self.slots.periods > 1:
            raise InputError(
                f"The problem has {calendar.count} {calendar.unit}s. Give the plan the columns channel, period and "
                f'units. Or give it the column channel, and one for each {calendar.unit}, like "{calendar.names[0]}".',
                code="missing_column",
                column="period",
            )
        return self._listed(plan_table(plan, PLAN, notes), notes)

    def _listed(self, table: Table, notes: list[Note]) -> Ints:
        channel = table.lookup("channel", self.slots.channels) * self.slots.periods
        if "period" in table and self.slots.calendar is not None:
            channel += _periods_in(table, self.slots.calendar)
        table.refuse_repeats("channel", channel)
        units = np.zeros(len(self.slots), dtype=np.int64)
        column = next((column for column in _UNITS if column in table), None)
        if column is None and "period" in table and len(table):
            text = f"{table.origin} has periods, so it needs one of the columns {', '.join(_UNITS)}."
            raise InputError(text, code="missing_column", at=table.origin, column="units")
        if column is None and len(table):
            notes.append(Note("The plan has no units, so it buys one of each channel that it lists.", "default_units"))
        is_whole = column in (None, "units")
        units[channel] = (
            table.numbers("units", None if column else 1, whole=True)
            if is_whole
            else self._rounded_down(table, str(column), channel)
        )
        return units

    def _rounded_down(self, table: Table, column: str, channel: Ints) -> Ints:
        given = _amounts(table, column, self.per_unit)
        points = 100 / self.whole_weight if self.whole_weight else 0.0
        sizes = {"spend": self.list_price, "impressions": 0 * self.list_price + (self.per_unit or 0)}
        size = sizes.get(column, points * self.on_target)[channel]
        units = _whole_units(table, column, given, size)
        had = size * units
        if column == "grps" and self.bent is not None:
            wanted = np.zeros(len(self.slots))
            wanted[channel] = given * _HAIR / points
            most = _most_within(self.bent, wanted)
            units = np.where(self.bent.is_bent[channel], most[channel], units)
            had = np.where(self.bent.is_bent[channel], points * self.bent.at(most)[channel], had)
        _note_rounding(table, column, given, had)
        return units


def _amounts(table: Table, column: str, per_unit: float | None) -> Floats:
    if column != "spend" and per_unit is None:
        text = f'{table.origin}: a plan in "{column}" needs a visit log, and the key "impressions_per_unit".'
        raise InputError(text, code="needs_other_key", at=table.origin, column=column, other="impressions_per_unit")
    return table.numbers(column)


def _whole_units(table: Table, column: str, given: Floats, size: Floats) -> Ints:
    if (row := first_true((given > 0) & (size * keys.LARGEST < given))) is not None:
        fault = f"a unit of this channel has {figure(size[row])} of that, so give its units instead."
        raise table.error(row, column, fault, "no_such_amount")
    return units_within(given, size)


def units_within(given: Floats, size: Floats) -> Ints:
    """The whole units that these amounts pay for."""
    units: Ints = np.floor(np.divide(given, size, out=0 * given, where=size > 0) * _HAIR).astype(np.int64)
    return units


def _note_rounding(table: Table, column: str, given: Floats, had: Floats) -> None:
    what = {"spend": "spend at list price", "grps": "GRPs"}.get(column, column)
    text = f"The plan is in {what}, and was rounded down to whole units."
    if cut := int(np.count_nonzero(had * _HAIR < given)):
        text += f" That cuts {counted(cut, 'channel')}, by {figure(round(float((given - had).sum()), 2))} in all."
    table.note(text, "plan_rounded_down", column=column, count=cut)


def units_by_row(table: Table, price: Floats, per_unit: float | None) -> Ints | Floats:
    """Of a plan in units, impressions or spend. `price` is by row."""
    column = next((column for column in _UNITS if column in table), None)
    if column is None or column == "units":
        return table.numbers("units", None if column else 1, whole=True)
    given = _amounts(table, column, per_unit)
    size = price if column == "spend" else np.full(len(table), per_unit or 0.0)
    units = _whole_units(table, column, given, size)
    _note_rounding(table, column, given, size * units)
    return units


def _is_by_channel(plan: TableSource) -> bool:
    """Like {"tv": 2}."""
    if not isinstance(plan, Mapping) or not plan:
        return False
    return all(isinstance(units, numbers.Real) and not isinstance(key, tuple) for key, units in plan.items())


def _periods_in(table: Table, calendar: Calendar) -> Ints:
    codes, texts = table.names("period", compares=False)
    known = period_names(calendar)
    period = np.array([known.get(fold(text), -1) for text in texts], dtype=np.int64)[codes]
    if (row := first_true(period < 0)) is not None:
        fault = f'"{texts[codes[row]]}" is none of the periods, which run from 1 to {calendar.count}.'
        raise table.error(row, "period", fault, "out_of_range", limit=calendar.count)
    return period


def plan_table(plan: TableSource, schema: Schema, notes: list[Note], measures: tuple[str, ...] = _UNITS) -> Table:
    """A plan that has its units may have any other column, for its own reasons."""
    own_notes: list[Note] = []
    try:
        table = read_plan(plan, replace(schema, optional=measures), own_notes)
    except InputError as error:
        try:
            if "units" in (table := read_plan(plan, schema, notes)):
                return table
        except InputError as second:
            raise (error if error.code == "misspelt_column" != second.code else second) from None
        raise
    notes += own_notes
    return replace(table, notes=notes)


def _most_within(curve: KeptImpressions, wanted: Floats) -> Ints:
    """By bisection, for the channels that it bends."""
    low = np.zeros(len(wanted), dtype=np.int64)
    high = np.where(curve.is_bent & (wanted > 0), np.minimum(curve.caps.most_units, keys.LARGEST), 0).astype(np.int64)
    while (low < high).any():
        middle = (low + high + 1) // 2
        fits = curve.at(middle) <= wanted
        low = np.where(fits, middle, low)
        high = np.where(fits, high, middle - 1)
    return low
