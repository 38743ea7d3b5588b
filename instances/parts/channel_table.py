"""The table of channels, as values by slot or by channel. A row with a period overrides the one without."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Flags, Floats, Ints, first_true
from adalloc.instances.arrays.slots import Slots
from adalloc.instances.errors import InputError, Note, counted, figure, suggest
from adalloc.instances.parts.terms_keys import TermsKeys
from adalloc.instances.rules.constraints_key import MEDIA_SUMS
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.matching import matched
from adalloc.instances.tables.schema import fold

_USUAL = ("cost", "capacity", "minimum", "group")
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
CHANNELS = Schema("channels", ("channel",), _USUAL, unnamed=_USUAL)


class ChannelTable:
    """`summed` are the columns that constraints sum. A further column counts only if they or the `terms` name it."""

    def __init__(self, slots: Slots, summed: Sequence[str], terms: TermsKeys, has_log: bool, notes: list[Note]) -> None:
        self.slots = slots
        self.terms = terms
        self.notes = notes
        self._summed = summed
        own = (*CHANNELS.columns, "cpm") if has_log else CHANNELS.columns
        own = own if slots.calendar is None else (*own, "period")
        # These count if they are there, but a table must not be refused for a header that looks like one.
        self._welcome = ["cpp", *(name for name in summed if name in MEDIA_SUMS)] if has_log else []
        self._known = {fold(column): column for column in (*summed, *terms.columns, *self._welcome, *own)}
        further = (name for name in self._known.values() if name not in CHANNELS.columns)
        self.schema = replace(CHANNELS, optional=(*_USUAL, *further))
        self.table: Table | None = None
        self.listed: Ints = np.zeros(0, dtype=np.int64)  # the channel of each of the table's rows
        self._period: Ints = np.zeros(0, dtype=np.int64)  # likewise, from 0, with -1 for all

    def read(self, source: TableSource) -> None:
        if source is None:
            return
        table, listed = matched(self._read_table(source), "channel", self.slots.channels)
        has_periods = self.slots.calendar is not None
        period = table.numbers("period", 0, whole=True) if has_periods else np.zeros(len(table))
        if has_periods and (row := first_true(table.numbers("period", 1) == 0)) is not None:
            raise table.error(row, "period", "periods are numbered from 1.", "out_of_range", value=0)
        if (is_beyond := period > self.slots.periods).any():
            count = int(is_beyond.sum())
            text = f"{table.origin}: {counted(count, 'row')} for periods after {self.slots.periods} went unused."
            table.note(text, "rows_outside_periods", count=count)
            table = table.take(np.flatnonzero(~is_beyond))
        self.table = table
        self.listed = listed[~is_beyond]
        self._period = period[~is_beyond].astype(np.int64) - 1
        try:
            table.refuse_repeats("channel", self.listed * (self.slots.periods + 1) + self._period)
        except InputError as error:
            if {"period", "week", "month", "day"}.isdisjoint(map(fold, table.unused)):
                raise
            advice = ' For prices by period, set the key "period", and call that column "period".'
            raise error.with_context(after=advice) from None

    def rows_for(self, is_filled: Flags) -> Ints:
        """By slot, the row that counts among those that are filled, or -1."""
        rows = np.full((len(self.slots.channels), self.slots.periods), -1)
        general = np.flatnonzero(is_filled & (self._period < 0))
        rows[self.listed[general]] = general[:, None]
        own = np.flatnonzero(is_filled & (self._period >= 0))
        rows[self.listed[own], self._period[own]] = own
        return rows.ravel()

    def _by_channel(self, column: str, by_row: Floats) -> Floats:
        """For what cannot differ between periods. A blank is NaN, and so is the value of a channel with only those."""
        values = np.full(len(self.slots.channels), np.nan)
        filled = np.flatnonzero(~np.isnan(by_row))[::-1]
        values[self.listed[filled]] = by_row[filled]
        if self.table is not None and (row := first_true(np.abs(values[self.listed] - by_row) > 0)) is not None:
            fault = "it is for the whole campaign, so it cannot differ between a channel's periods."
            raise self.table.error(row, column, fault, "differs_between_periods")
        return values

    def _read_table(self, source: TableSource) -> Table:
        notes: list[Note] = []
        try:
            table = read_table(source, self.schema, notes)
        except InputError as error:
            if error.fields.get("meant", error.fields.get("column")) not in self._welcome:
                raise
            optional = tuple(column for column in self.schema.optional if column not in self._welcome)
            try:
                return read_table(source, replace(self.schema, optional=optional), self.notes)
            except InputError as second:
                raise (error if second.code == "unknown_column" else second) from None
        self.notes += notes
        return replace(table, notes=self.notes)

    def _by_row(self, column: str, low: float = 0, whole: bool = False) -> Floats:
        return np.zeros(0) if self.table is None else self.table.numbers(column, np.nan, low=low, whole=whole)

    def numbers(self, column: str, low: float = 0, whole: bool = False) -> Floats:
        """By slot, with NaN for those that have none."""
        by_row = self._by_row(column, low, whole)
        return np.append(by_row, np.nan)[self.rows_for(~np.isnan(by_row))]

    def groups(self) -> tuple[Ints, pd.Index]:
        """Each channel's group, with -1 for none, and their names."""
        if self.table is None:
            return np.full(len(self.slots.channels), -1), pd.Index([], dtype=object)
        codes, names = self.table.names("group", blank_ok=True)
        group = self._by_channel("group", np.where(codes < 0, np.nan, codes))
        return np.nan_to_num(group, nan=-1).astype(np.int64), names

    def summed_columns(self) -> dict[str, Floats]:
        found = {column: self._known[fold(column)] for column in self._summed}
        table = () if self.table is None else self.table
        return {column: self.numbers(ours, -keys.LARGEST) for column, ours in found.items() if ours in table}

    def column_for(self, key: str) -> str | None:
        """The table's column that one of the terms names, if it names one."""
        name = self.terms.column_of(key)
        if name is None:
            return None
        if self.table is None or self._known[fold(name)] not in self.table:
            lack = 'there is no table "channels"' if self.table is None else f"{self.table.origin} has no such column"
            hint = "" if self.table is None else suggest(name, self.table.unused)
            text = f'"{key}" is no number, so it names the column "{name}". But {lack}.{hint}'
            raise InputError(text, code="missing_column", key=key, column=name)
        return self._known[fold(name)]

    def amounts(self, key: str, low: float = 0, whole: bool = False) -> Floats:
        """One of the terms, by channel, with NaN for those that have none."""
        if (column := self.column_for(key)) is not None:
            return self._by_channel(column, self._by_row(column, low, whole))
        given = getattr(self.terms, key)
        amount = np.nan if given is None else keys.number(key, keys.amount(key, given), low, whole=whole)
        return np.full(len(self.slots.channels), amount)

    def slot_amounts(self, key: str, low: float = 0, whole: bool = False) -> Floats:
        """One of the terms that may differ between periods."""
        column = self.column_for(key)
        return (
            self.slots.bundles.spread(self.amounts(key, low, whole))
            if column is None
            else self.numbers(column, low, whole)
        )

    def flags(self, key: str) -> Flags:
        """One of the terms that is yes or no. A blank is no."""
        column = self.column_for(key)
        if column is None or self.table is None:
            given = getattr(self.terms, key)
            return np.full(len(self.slots.channels), given is not None and keys.flag(key, given))
        codes, texts = self.table.names(column, blank_ok=True, compares=False)
        for code, text in enumerate(texts):
            if text.casefold() not in _ANSWERS:
                row = int((codes == code).argmax())
                raise self.table.error(row, column, f'"{text}" is not yes or no.', "not_a_tick")
        answers = np.array([*(_ANSWERS[text.casefold()] for text in texts), np.nan])
        return self._by_channel(column, answers[codes]) > 0

    def error(self, at: int, column: str, fault: str, code: str, **facts: Any) -> InputError:
        """In the first filled cell that the channel `at` has in a column of numbers."""
        assert self.table is not None
        row = int(((self.listed == at) & ~np.isnan(self._by_row(column))).argmax())
        return self.table.error(row, column, fault, code, **facts)

    def check_order(self, most: Floats | Ints, lower: str, upper: str) -> None:
        """`most` is by slot, and `upper` says what it is. `lower` is the column that may not exceed it."""
        least = self.numbers(lower)
        if self.table is not None and (slot := first_true(least > most)) is not None:
            row = self.rows_for(~np.isnan(self._by_row(lower)))[slot]
            calendar = self.slots.calendar
            upper += "" if calendar is None else f" in {calendar.names[self.slots.period[slot]]}"
            raise order_error(self.table, row, lower, upper, least[slot], most[slot])


def order_error(table: Table, row: int, lower: str, upper: str, least: float, most: float) -> InputError:
    """`lower` is the column of `least`, and `upper` says what `most` is."""
    fault = f"{figure(least)} is above the {upper}, {figure(most)}."
    return table.error(row, lower, fault, "min_above_max", min=least, max=most)
