"""The table of users, and the keys that are a number for all users or a column of that table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.instances import keys, numerals
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.errors import InputError, Note, counted, listed_names, suggest
from adalloc.instances.rules.rule_parts import Named
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.matching import matched
from adalloc.instances.tables.schema import NoColumnError, fold
from adalloc.instances.tables.sheets import Sheets

USERS = Schema("users", ("user",), ("max_ads",), unnamed=("max_ads",))


def _number(key: str, given: object) -> float:
    return keys.chance(key, given) if key == "acceptance" else keys.amount(key, given)


def is_column(given: object) -> bool:
    """Any text, unless it is an amount like "2k" or "30%"."""
    return isinstance(given, str) and not numerals.is_number(numerals.split_scale(given.strip())[0])


def _read(source: TableSource, schema: Schema, notes: list[Note]) -> Table:
    """A table of segments may outlive the constraints that asked for it."""
    try:
        return read_table(source, schema, notes)
    except NoColumnError as error:
        if error.code != "unknown_column" or fold(error.fields["column"]) != "segment":
            raise
    notes.append(Note('The users\' column "segment" is not used, since there are no "constraints".', "unused_segments"))
    return read_table(source, replace(schema, optional=(*schema.optional, "segment")), notes)


class UserTable:
    """`given` has the keys max_ads, user_weight, acceptance and seed_cost. Only they and `asked` add columns."""

    def __init__(
        self,
        source: TableSource,
        sheets: Sheets,
        names: pd.Index,
        given: Mapping[str, object],
        asked: Sequence[str],
        notes: list[Note],
    ) -> None:
        self._names = names
        self._given = given
        self._columns = {key: fold(str(value)) for key, value in given.items() if key != "max_ads" and is_column(value)}
        further = [
            column
            for column in dict.fromkeys([*self._columns.values(), *map(fold, asked)])
            if column not in USERS.columns
        ]
        schema = replace(USERS, optional=(*USERS.optional, *further))
        self._table: Table | None = None
        self._listed: Ints = np.zeros(0, dtype=np.int64)
        if (source := sheets.table(source, schema)) is not None:
            self._table, self._listed = matched(_read(source, schema, notes), "user", names)
            self._table.refuse_repeats("user", self._listed)

    def max_ads(self) -> Ints:
        usual = keys.whole_number("max_ads", self._given["max_ads"])
        most = np.full(len(self._names), usual)
        if self._table is not None:
            most[self._listed] = self._table.numbers("max_ads", usual, whole=True)
        return most

    def segments(self) -> Named:
        segment = np.full(len(self._names), -1)
        names = self._names[:0]
        if self._table is not None:
            segment[self._listed], names = self._table.names("segment", blank_ok=True)
        return Named("user", self._names, segment, names)

    def columns(self, names: Sequence[str]) -> dict[str, Floats]:
        """Those that are there, with NaN for a user who has none."""
        found: dict[str, Floats] = {}
        for name in names:
            if self._table is not None and fold(name) in self._table:
                found[name] = np.full(len(self._names), np.nan)
                found[name][self._listed] = self._table.numbers(fold(name), np.nan, low=-keys.LARGEST)
        return found

    def values(self, key: str) -> Floats | None:
        """By user. None if the key is not set."""
        given = self._given[key]
        if given is None and self._table is not None and key in map(fold, self._table.unused):
            doubt = f'the column "{key}" was not used. To use it, set the key {key} = "{key}".'
            self._table.caution(f"{self._table.origin}: {doubt}", "unused_columns", columns=[key])
        if key not in self._columns:
            return None if given is None else np.full(len(self._names), _number(key, given))
        table = self._table
        if table is None or self._columns[key] not in table:
            hint = "" if table is None else suggest(str(given), table.unused)
            raise InputError(
                f'"{key}" must be a number or a column of "users", which has no "{given}".{hint}',
                code="missing_column",
                key=key,
                column=given,
            )
        values: Floats = np.full(len(self._names), np.nan)
        values[self._listed] = table.numbers(
            self._columns[key], np.nan, high=1 if key == "acceptance" else keys.LARGEST
        )
        if lacking := list(self._names[np.isnan(values)]):
            fault = f'{table.origin} has no "{given}" for {counted(len(lacking), "user")}: {listed_names(lacking, 3)}'
            if key == "seed_cost":
                self._refuse_seedable(np.isnan(values), fault, table.origin)
                return np.nan_to_num(values)
            table.caution(f"{fault}. Each has 1.", "default_value", column=given, value=1, count=len(lacking))
        return np.nan_to_num(values, nan=1)

    def _refuse_seedable(self, lacks_cost: Flags, fault: str, origin: str) -> None:
        if self.max_ads()[lacks_cost].any():
            remedy = "Add their costs. To seed only those listed, set the key max_ads = 0, and give them that column."
            raise InputError(f"{fault}. {remedy}", code="missing_cost", key="seed_cost", at=origin)
