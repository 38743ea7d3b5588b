"""A market's table of channels, by advertiser and channel. An advertiser's own cell overrides the common one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Flags, Floats, Ints, first_true
from adalloc.instances.errors import InputError, Note, as_notes
from adalloc.instances.parts.costs import default_cost
from adalloc.instances.parts.edges import note_capacities
from adalloc.instances.parts.people import People
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.columns.unused_columns import check_readings, check_terms
from adalloc.instances.tables.matching import matched
from adalloc.instances.tables.schema import fold

CHANNELS = Schema("channels", ("channel",), ("cost", "capacity", "advertiser"), unnamed=("cost", "capacity"))


class MarketChannels:
    """`further` are the columns that some key asks for."""

    def __init__(self, advertisers: pd.Index, channels: pd.Index, further: Sequence[str], notes: list[Note]) -> None:
        self.schema = replace(CHANNELS, optional=tuple(dict.fromkeys((*CHANNELS.optional, *map(fold, further)))))
        self._advertisers = advertisers
        self._channels = channels
        self._notes = notes
        self._table: Table | None = None
        self._channel: Ints = np.zeros(0, dtype=np.int64)  # by row
        self._owner: Ints = self._channel  # likewise, with -1 for all

    def read(self, source: TableSource) -> None:
        if source is not None:
            table, self._channel = matched(read_table(source, self.schema, self._notes), "channel", self._channels)
            self._table = table
            self._owner = table.lookup("advertiser", self._advertisers, blank_ok=True)
            table.refuse_repeats("channel", self._owner * len(self._channels) + self._channel)

    def _spread(self, by_row: Floats) -> Floats:
        """With NaN for a blank."""
        values = np.full((len(self._advertisers), len(self._channels)), np.nan)
        is_common = self._owner < 0
        values[:, self._channel[is_common]] = by_row[is_common]
        is_own = ~is_common & ~np.isnan(by_row)
        values[self._owner[is_own], self._channel[is_own]] = by_row[is_own]
        return values

    def _by_row(self, column: str, low: float = 0, whole: bool = False) -> Floats:
        return np.zeros(0) if self._table is None else self._table.numbers(column, np.nan, low=low, whole=whole)

    def columns(self, names: Sequence[str]) -> dict[str, Floats]:
        """Those that are there."""
        found = [name for name in names if self._table is not None and fold(name) in self._table]
        return {name: self._spread(self._by_row(fold(name), -keys.LARGEST)) for name in found}

    def groups(self) -> tuple[Ints, pd.Index]:
        """With -1 for none, and their names."""
        codes, names = (
            (self._channel, self._channels[:0]) if self._table is None else self._table.names("group", blank_ok=True)
        )
        return np.nan_to_num(self._spread(np.where(codes < 0, np.nan, codes)), nan=-1).astype(np.int64), names

    def capacities(self, key: int | None, usual: float | None) -> Floats:
        """`usual` is for a channel that needs no limit of this kind."""
        capacity = self._spread(self._by_row("capacity", whole=True))
        for name, own in zip(self._advertisers, capacity, strict=True) if key is not None or usual is None else ():
            own_notes: list[Note] = []
            note_capacities(own, key, own_notes)
            is_common = (np.isnan(capacity) == np.isnan(own)).all()
            for note in as_notes(own_notes):
                self._notes.append(note if is_common else note.with_text(f'For "{name}": {note}', advertiser=name))
        return np.nan_to_num(capacity, nan=(usual or 1) if key is None else keys.whole_number("capacity", key))

    def costs(self, source: People, key: object, per_unit: float | None, is_for_sale: Flags) -> Floats:
        """A unit has `per_unit` impressions, if it is of a log."""
        table = self._table
        by_row = self._by_row("cost")
        if table is not None and per_unit is not None:
            if (row := first_true(~np.isnan(by_row + self._by_row("cpm")))) is not None:
                fault = 'the channel has both a "cost" and a "cpm". Give only one of them.'
                raise table.error(row, "cpm", fault, "cost_and_cpm")
            by_row = np.fmin(by_row, self._by_row("cpm") * per_unit / 1000)
        cost = self._spread(by_row)
        if (known := source.unit_prices()) is not None:
            cost = np.where(np.isnan(cost), known, cost)
        gaps = np.argwhere(np.isnan(cost) & ~np.isnan(cost).all(axis=0))
        if len(gaps) and key is None and table is not None:
            advertiser, lacking = gaps[0]
            raise InputError(
                f'{table.origin}: the channel "{self._channels[lacking]}" has a cost for others, but none for '
                f'"{self._advertisers[advertiser]}". Add a row, or one with an empty advertiser, which holds for all.',
                code="missing_cost",
                at=table.origin,
                channel=self._channels[lacking],
                advertiser=self._advertisers[advertiser],
            )
        tables = [source.edges] if table is None else [source.edges, table]
        usual = default_cost(
            cost.min(axis=0)[is_for_sale], self._channels[is_for_sale], key, tables, per_unit is not None
        )
        if table is not None:
            check_terms(table, has_own_price=key is not None)
            check_readings(table, unit_is_a_thousand=per_unit == 1000)
        return np.nan_to_num(cost, nan=usual)
