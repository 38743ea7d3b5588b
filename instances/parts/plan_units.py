"""A reach plan in a planner's own units: whole units, spend at list price, impressions or rating points."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.arrays.caps import KeptImpressions
from adalloc.instances.errors import InputError, Note, counted, figure
from adalloc.instances.tables import Schema, Table, TableSource
from adalloc.instances.tables.plans import read_plan

PLAN = Schema("plan", ("channel",), ("units",), unnamed=("units",))
_OTHER_UNITS = ("impressions", "spend", "grps")  # the first that a plan has counts
_ANY_PLAN = replace(PLAN, optional=("units", *_OTHER_UNITS))
_HAIR = 1 + 1e-9  # a figure that was worked out from whole units gives them back


@dataclass(frozen=True, eq=False)
class PlanUnits:
    channels: pd.Index
    list_price: Floats
    per_unit: float | None  # impressions
    on_target: Floats  # by channel: the impressions that a unit gives the target audience, before any cap
    bent: KeptImpressions | None  # the same for whole plans, where a cap changes them
    whole_weight: float

    def read(self, plan: TableSource, notes: list[Note]) -> Ints:
        table = _plan_table(plan, notes)
        channel = table.lookup("channel", self.channels)
        table.refuse_repeats("channel", channel)
        units = np.zeros(len(self.channels), dtype=np.int64)
        column = next((column for column in _ANY_PLAN.optional if column in table), None)
        if column is None:
            notes.append(Note("The plan has no units, so it buys one of each channel that it lists.", "default_units"))
        is_whole = column in (None, "units")
        units[channel] = (
            table.numbers("units", None if column else 1, whole=True)
            if is_whole
            else self._rounded_down(table, str(column), channel)
        )
        return units

    def _rounded_down(self, table: Table, column: str, channel: Ints) -> Ints:
        if column != "spend" and self.per_unit is None:
            text = f'{table.origin}: a plan in "{column}" needs a visit log, and the key "impressions_per_unit".'
            raise InputError(text, code="needs_other_key", at=table.origin, column=column, other="impressions_per_unit")
        given = table.numbers(column)
        points = 100 / self.whole_weight if self.whole_weight else 0.0
        sizes = {"spend": self.list_price, "impressions": 0 * self.list_price + (self.per_unit or 0)}
        size = sizes.get(column, points * self.on_target)[channel]
        if (row := first_true((given > 0) & (size * keys.LARGEST < given))) is not None:
            fault = f"a unit of this channel has {figure(size[row])} of that, so give its units instead."
            raise table.error(row, column, fault, "no_such_amount")
        units: Ints = np.floor(np.divide(given, size, out=0 * given, where=size > 0) * _HAIR).astype(np.int64)
        had = size * units
        if column == "grps" and self.bent is not None:
            wanted = np.zeros(len(self.channels))
            wanted[channel] = given * _HAIR / points
            most = _most_within(self.bent, wanted)
            units = np.where(self.bent.is_bent[channel], most[channel], units)
            had = np.where(self.bent.is_bent[channel], points * self.bent.at(most)[channel], had)
        what = {"spend": "spend at list price", "grps": "GRPs"}.get(column, column)
        text = f"The plan is in {what}, and was rounded down to whole units."
        if cut := int(np.count_nonzero(had * _HAIR < given)):
            text += f" That cuts {counted(cut, 'channel')}, by {figure(round(float((given - had).sum()), 2))} in all."
        table.note(text, "plan_rounded_down", column=column, count=cut)
        return units


def _plan_table(plan: TableSource, notes: list[Note]) -> Table:
    """A plan that has its units may have any other column, for its own reasons."""
    own_notes: list[Note] = []
    try:
        table = read_plan(plan, _ANY_PLAN, own_notes)
    except InputError as error:
        try:
            if "units" in (table := read_plan(plan, PLAN, notes)):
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
