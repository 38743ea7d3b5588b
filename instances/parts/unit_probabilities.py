"""The key `unit_probabilities`: columns of the edges with the chance of each unit of a channel, from the first."""

from dataclasses import dataclass, replace

import numpy as np

from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.errors import InputError, figure, suggest
from adalloc.instances.parts.edges import EdgeRows, edge_chances
from adalloc.instances.tables import Schema, Table
from adalloc.instances.tables.schema import fold

_KEY = "unit_probabilities"


@dataclass(frozen=True)
class Fading:
    """How the edges' chances are given, and how they fall from unit to unit."""

    probability: object  # the key
    decay: float
    columns: tuple[str, ...]

    @classmethod
    def of(cls, probability: object, decay: float, columns: object) -> "Fading":
        if columns is None:
            return cls(probability, decay, ())
        if isinstance(columns, str):  # as the command line gives them
            columns = columns.split(",")
        if not isinstance(columns, list | tuple) or not columns or not all(isinstance(name, str) for name in columns):
            raise InputError(
                f'"{_KEY}" must list columns of the edges, as in ["p1", "p2"].', code="wrong_type", key=_KEY
            )
        if {"channel", "customer", "advertiser"} & set(map(fold, columns)):
            raise InputError(f'"{_KEY}" must list columns that hold probabilities.', code="not_probabilities", key=_KEY)
        if probability is not None or decay < 1:
            raise InputError(
                f'"{_KEY}" gives every unit its chance, so it cannot go with "probability" or "decay".',
                code="conflicting_keys",
                key=_KEY,
            )
        return cls(None, 1.0, tuple(map(fold, columns)))

    def schema(self, plain: Schema) -> Schema:
        if not self.columns:
            return plain
        own = tuple(dict.fromkeys(self.columns))
        return replace(plain, optional=(*own, *plain.optional[1:]), unnamed=own)

    def chances(self, table: Table) -> dict[str, Floats]:
        """By column. After the first, an empty cell is 0."""
        if not self.columns:
            return {"probability": edge_chances(table, "probability", self.probability, 1.0, table.notes)}
        for column in self.columns:
            if column not in table:
                raise InputError(
                    f'{table.origin}, column "{column}": missing.{suggest(column, table.unused)}',
                    code="missing_column",
                    at=table.origin,
                    column=column,
                    key=_KEY,
                )
        if any(fold(header) == "probability" for header in table.unused):
            table.caution(
                f'{table.origin}: the column "probability" was not used. List it in "{_KEY}".',
                "unused_columns",
                columns=["probability"],
            )
        chances = {column: table.numbers(column, 0.0, high=1) for column in self.columns[1:]}
        chances[self.columns[0]] = table.numbers(self.columns[0], high=1)
        for before, after in zip(self.columns, self.columns[1:], strict=False):
            if (row := first_true(chances[after] > chances[before])) is not None:
                rise = f"{figure(chances[after][row])} is above the {figure(chances[before][row])} of the unit before"
                raise table.error(row, after, f"{rise}. The chances may not rise.", "rising_chances")
        return chances

    def audience(self, rows: EdgeRows, weight: Floats) -> Audience:
        if not self.columns:
            return Audience(rows.start, rows.other, rows.chances["probability"], weight, self.decay)
        return Audience.of_chances(rows.start, rows.other, [rows.chances[column] for column in self.columns], weight)

    def most_units(self, table: Table, channel: Ints, count: int) -> Ints | None:
        """By channel, up to the last column in which it has a number."""
        if not self.columns:
            return None
        most = np.zeros(count, dtype=np.int64)
        for number, column in enumerate(self.columns, 1):
            most[channel[~np.isnan(table.numbers(column, np.nan, high=1))]] = number
        return most
