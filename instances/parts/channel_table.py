"""The table of channels, as values by channel."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Flags, Floats, Ints, first_true
from adalloc.instances.errors import InputError, Note, figure, suggest
from adalloc.instances.parts.constraints_key import MEDIA_SUMS
from adalloc.instances.parts.terms_keys import TermsKeys
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.matching import matched
from adalloc.instances.tables.schema import fold

_USUAL = ("cost", "capacity", "minimum", "group")
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
CHANNELS = Schema("channels", ("channel",), _USUAL, unnamed=_USUAL)


class ChannelTable:
    """`summed` are the columns that constraints sum. A further column counts only if they or the `terms` name it."""

    def __init__(
        self, names: pd.Index, summed: Sequence[str], terms: TermsKeys, has_log: bool, notes: list[Note]
    ) -> None:
        self.names = names
        self.terms = terms
        self.notes = notes
        self._summed = summed
        own = (*CHANNELS.columns, "cpm") if has_log else CHANNELS.columns
        # These count if they are there, but a table must not be refused for a header that looks like one.
        self._welcome = ["cpp", *(name for name in summed if name in MEDIA_SUMS)] if has_log else []
        self._known = {fold(column): column for column in (*summed, *terms.columns, *self._welcome, *own)}
        further = (name for name in self._known.values() if name not in CHANNELS.columns)
        self.schema = replace(CHANNELS, optional=(*_USUAL, *further))
        self.table: Table | None = None
        self.listed: Ints = np.zeros(0, dtype=np.int64)  # the channel of each of the table's rows

    def read(self, source: TableSource) -> None:
        if source is not None:
            self.table, self.listed = matched(self._read_table(source), "channel", self.names)
            self.table.refuse_repeats("channel", self.listed)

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

    def numbers(self, column: str, low: float = 0, whole: bool = False) -> Floats:
        """With NaN for the channels that have none."""
        values = np.full(len(self.names), np.nan)
        if self.table is not None:
            values[self.listed] = self.table.numbers(column, np.nan, low=low, whole=whole)
        return values

    def groups(self) -> tuple[Ints, pd.Index]:
        """Each channel's group, with -1 for none, and their names."""
        group = np.full(len(self.names), -1)
        if self.table is None:
            return group, pd.Index([], dtype=object)
        group[self.listed], names = self.table.names("group", blank_ok=True)
        return group, names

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
        """One of the terms, with NaN for the channels that have none."""
        if (column := self.column_for(key)) is not None:
            return self.numbers(column, low, whole)
        given = getattr(self.terms, key)
        amount = np.nan if given is None else keys.number(key, keys.amount(key, given), low, whole=whole)
        return np.full(len(self.names), amount)

    def flags(self, key: str) -> Flags:
        """One of the terms that is yes or no. A blank is no."""
        column = self.column_for(key)
        if column is None or self.table is None:
            given = getattr(self.terms, key)
            return np.full(len(self.names), given is not None and keys.flag(key, given))
        codes, texts = self.table.names(column, blank_ok=True, compares=False)
        for code, text in enumerate(texts):
            if text.casefold() not in _ANSWERS:
                row = int((codes == code).argmax())
                raise self.table.error(row, column, f'"{text}" is not yes or no.', "not_a_tick")
        flags = np.zeros(len(self.names), dtype=bool)
        flags[self.listed] = np.array([*(_ANSWERS[text.casefold()] for text in texts), False])[codes]
        return flags

    def error(self, at: int, column: str, fault: str, code: str, **facts: Any) -> InputError:
        """In the cell of the channel `at`, which the table lists."""
        assert self.table is not None
        return self.table.error(int((self.listed == at).argmax()), column, fault, code, **facts)

    def check_order(self, least: Floats | Ints, most: Floats | Ints, lower: str, upper: str) -> None:
        if self.table is not None:
            check_order(self.table, least[self.listed], most[self.listed], lower, upper)


def check_order(table: Table, least: Floats | Ints, most: Floats | Ints, lower: str, upper: str) -> None:
    """`lower` is the column of `least`, and `upper` says what `most` is."""
    if (row := first_true(least > most)) is not None:
        fault = f"{figure(least[row])} is above the {upper}, {figure(most[row])}."
        raise table.error(row, lower, fault, "min_above_max", min=least[row], max=most[row])
