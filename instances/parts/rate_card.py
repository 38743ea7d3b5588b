"""The tables of channels and of groups: what a unit costs, and how many may be bought."""

from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.arrays.prices import LinearPrices
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.errors import Caution, Note, counted, figure, listed_names
from adalloc.instances.parts.constraints_key import ChannelFacts
from adalloc.instances.parts.costs import default_cost
from adalloc.instances.parts.edges import note_capacities
from adalloc.instances.parts.visits import Impressions
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.columns.unused_columns import check_readings, check_terms
from adalloc.instances.tables.matching import matched
from adalloc.instances.tables.schema import fold

_TERMS = ("cost", "capacity", "minimum", "group")
_SPENDS = ("min_spend", "max_spend")
CHANNELS = Schema("channels", ("channel",), _TERMS, unnamed=_TERMS)
GROUPS = Schema("groups", ("group",), _SPENDS, unnamed=_SPENDS)


class RateCard:
    """`summed` are the columns that constraints sum. No other further column counts."""

    def __init__(self, names: pd.Index, edges: Table, summed: list[str], impressions: Impressions | None) -> None:
        self._names = names
        self._edges = edges
        self._notes = edges.notes
        self._summed = summed
        self._impressions = impressions
        own = CHANNELS.columns if impressions is None else (*CHANNELS.columns, "cpm")
        self._known = {fold(column): column for column in (*summed, *own)}
        further = (name for name in self._known.values() if name not in CHANNELS.columns)
        self.schema = replace(CHANNELS, optional=(*_TERMS, *further))
        self._table: Table | None = None
        self._listed: Ints = np.zeros(0, dtype=np.int64)  # the channel of each of the table's rows

    def read(self, source: TableSource) -> None:
        if source is not None:
            self._table, self._listed = matched(read_table(source, self.schema, self._notes), "channel", self._names)
            self._table.refuse_repeats("channel", self._listed)

    def _numbers(self, column: str, low: float = 0, whole: bool = False) -> Floats:
        """By channel, with NaN for those that have none."""
        values = np.full(len(self._names), np.nan)
        if self._table is not None:
            values[self._listed] = self._table.numbers(column, np.nan, low=low, whole=whole)
        return values

    def _minimum(self) -> Ints:
        return np.nan_to_num(self._numbers("minimum", whole=True)).astype(np.int64)

    def _check_minimum(self, capacity: Ints, limit: str) -> None:
        if self._table is not None:
            _check_order(self._table, self._minimum()[self._listed], capacity[self._listed], "minimum", limit)

    def capacity(self, key: int | None, listed_units: Ints | None) -> Ints:
        """Impressions, and units that have chances of their own, need no other limit."""
        given = self._numbers("capacity", whole=True)
        has_limit = self._impressions is not None or listed_units is not None
        usual = keys.LARGEST if has_limit else 1
        capacity = np.nan_to_num(given, nan=usual if key is None else keys.whole_number("capacity", key))
        capacity = np.minimum(capacity, np.inf if listed_units is None else listed_units)
        self._check_minimum(capacity.astype(np.int64), "capacity")
        if key is not None or not has_limit:
            note_capacities(given, key, self._notes)
        return capacity.astype(np.int64)

    def within_inventory(self, capacity: Ints, inventory: Ints) -> Ints:
        self._check_minimum(inventory, 'units that the visits and "max_share" allow')
        if not inventory.any():
            remedy = 'If the log is of a panel, set "population". Also check "impressions_per_unit" and "max_share".'
            self._notes.append(Caution(f"No channel has enough visits for one unit. {remedy}", "no_channel_for_sale"))
        elif small := list(self._names[inventory == 0]):
            self._notes.append(
                Note(
                    f"Too few visits for one unit leave out {counted(len(small), 'channel')}: {listed_names(small)}.",
                    "too_few_visits",
                    channels=small,
                )
            )
        return np.minimum(capacity, inventory)

    def _costs(self) -> Floats:
        cost = self._numbers("cost")
        if self._impressions is None or self._table is None:
            return cost
        cpm = self._numbers("cpm")
        if (row := first_true(~np.isnan(cost + cpm)[self._listed])) is not None:
            raise self._table.error(
                row, "cpm", 'the channel has both a "cost" and a "cpm". Give only one of them.', "cost_and_cpm"
            )
        return np.where(np.isnan(cpm), cost, cpm * self._impressions.per_unit / 1000)

    def _check_price_column(self, table: Table) -> None:
        per_unit = None if self._impressions is None else self._impressions.per_unit
        check_readings(table, unit_is_a_thousand=per_unit == 1000)
        is_guessed = any(note.code == "no_header" and "cost" in note.fields["columns"] for note in table.notes)
        if per_unit is not None and per_unit != 1000 and is_guessed and "cost" in table:
            text = (
                f"{table.origin} has no header, so its prices were taken to be for {figure(per_unit)} impressions. "
                "Say which they are, with the header channel,cost or channel,cpm."
            )
            table.caution(text, "doubtful_column", meant="cost")

    def rules(
        self, cost_key: object, capacity: Ints, groups: TableSource, budget: float
    ) -> tuple[LinearRules, ChannelFacts]:
        table = self._table
        cost = self._costs()
        is_for_sale = capacity != 0
        tables = [self._edges] if table is None else [self._edges, table]
        takes_cpm = self._impressions is not None
        usual_cost = default_cost(cost[is_for_sale], self._names[is_for_sale], cost_key, tables, takes_cpm)
        group = np.full(len(cost), -1)
        group_names = pd.Index([], dtype=object)
        summed = {}
        if table is not None:
            check_terms(table, has_own_price=cost_key is not None)
            self._check_price_column(table)
            group[self._listed], group_names = table.names("group", blank_ok=True)
            found = {column: self._known[fold(column)] for column in self._summed}
            summed = {column: self._numbers(ours, -keys.LARGEST) for column, ours in found.items() if ours in table}
        rules = LinearRules(
            LinearPrices(np.nan_to_num(cost, nan=usual_cost)),
            capacity,
            self._minimum(),
            group if groups is not None else np.full(len(cost), -1),
            budget,
            *_spend_limits(groups, group_names, self._notes),
        )
        return rules, ChannelFacts(self._names, rules.cost, group, group_names, summed)


def _spend_limits(source: TableSource, groups: pd.Index, notes: list[Note]) -> tuple[Floats, Floats]:
    if source is None:
        return np.zeros(0), np.zeros(0)
    table, listed = matched(read_table(source, GROUPS, notes), "group", groups)
    table.refuse_repeats("group", listed)
    check_terms(table)
    least = np.zeros(len(groups))
    most = np.full(len(groups), np.inf)
    least[listed] = table.numbers("min_spend", 0)
    most[listed] = table.numbers("max_spend", np.inf)
    _check_order(table, least[listed], most[listed], "min_spend", "max_spend")
    return least, most


def _check_order(table: Table, least: Floats | Ints, most: Floats | Ints, lower: str, upper: str) -> None:
    if (row := first_true(least > most)) is not None:
        raise table.error(
            row,
            lower,
            f"{figure(least[row])} is above the {upper}, {figure(most[row])}.",
            "min_above_max",
            min=least[row],
            max=most[row],
        )
