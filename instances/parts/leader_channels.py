"""The side tables of a Stackelberg problem: the channels' groups, costs and further columns, and the groups' caps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.errors import InputError, Note, listed_names, suggest
from adalloc.instances.parts.users import is_column
from adalloc.instances.rules.rule_parts import Named
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.columns.unused_columns import check_terms
from adalloc.instances.tables.matching import matched
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.sheets import Sheets

CHANNELS = Schema("channels", ("channel", "group"))
GROUPS = Schema("groups", ("group", "max_channels"))


class LeaderChannels:
    """`cost` is the key. A further column counts only if it or one of the `summed` names it."""

    def __init__(self, names: pd.Index, cost: object, summed: Sequence[str], notes: list[Note]) -> None:
        self.named = Named("channel", names, np.full(len(names), -1), names[:0])
        self.caps: Floats = np.zeros(0)  # by group
        self._cost = cost
        self._columns = [*([str(cost)] if is_column(cost) else []), *summed]
        self._notes = notes
        self._table: Table | None = None
        self._listed: Ints = np.zeros(0, dtype=np.int64)

    def read(self, channels: TableSource, groups: TableSource, sheets: Sheets, has_rules: bool) -> None:
        has_more_to_say = has_rules or self._cost is not None
        schema = CHANNELS
        if has_more_to_say:
            further = dict.fromkeys(("group", *map(fold, self._columns)))
            schema = replace(CHANNELS, required=("channel",), optional=tuple(further), unnamed=("group",))
        if groups is not None or "groups" in sheets or has_more_to_say:
            channels = sheets.table(channels, schema)
            groups = sheets.table(groups, GROUPS)
        if (channels is None and groups is not None) or (
            channels is not None and groups is None and not has_more_to_say
        ):
            text = 'A cap per group needs both tables: "channels" and "groups". For prices, set the key "cost".'
            if groups is None:
                text = (
                    'The table "channels" is not used by itself. For prices, set the key "cost" to the name of their '
                    'column. A cap per group needs both tables: "channels" and "groups".'
                )
            raise InputError(text, code="missing_table")
        if channels is not None:
            self._read_channels(self._table_of(channels, schema))
        if groups is not None:
            table, listed = matched(read_table(groups, GROUPS, self._notes), "group", self.named.group_names)
            table.refuse_repeats("group", listed)
            self.caps = np.full(len(self.named.group_names), float(len(self.named.names)))
            self.caps[listed] = table.numbers("max_channels", len(self.named.names), whole=True)

    def _table_of(self, source: TableSource, schema: Schema) -> Table:
        """Where the key and a header nearly agree, the key is the likelier slip."""
        try:
            return read_table(source, schema, self._notes)
        except InputError as error:
            if error.code != "misspelt_column" or error.fields["meant"] != fold(str(self._cost)):
                raise
            header = error.fields["column"]
            text = f'"cost" names the column "{self._cost}", which "channels" does not have. Did you mean "{header}"?'
            raise InputError(text, code="missing_column", key="cost", column=str(self._cost)) from None

    def _read_channels(self, table: Table) -> None:
        table, self._listed = matched(table, "channel", self.named.names)
        self._table = table
        table.refuse_repeats("channel", self._listed)
        group = self.named.group.copy()
        group[self._listed], names = table.names("group", blank_ok=True)
        self.named = self.named._replace(group=group, group_names=names)
        check_terms(table, has_own_price=self._cost is not None)

    def _numbers(self, column: str, low: float) -> Floats | None:
        if self._table is None or fold(column) not in self._table:
            return None
        values = np.full(len(self.named.names), np.nan)
        values[self._listed] = self._table.numbers(fold(column), np.nan, low=low)
        return values

    def columns(self) -> dict[str, Floats]:
        """Those that were asked for and are there, with NaN for a blank."""
        found = {column: self._numbers(column, -keys.LARGEST) for column in self._columns}
        return {column: values for column, values in found.items() if values is not None}

    def costs(self) -> Floats | None:
        """None without the key."""
        if not is_column(self._cost):
            return None if self._cost is None else np.full(len(self.named.names), keys.amount("cost", self._cost))
        column = str(self._cost)
        cost = self._numbers(column, 0)
        if cost is None or self._table is None:
            hint = "" if self._table is None else suggest(column, self._table.unused)
            text = f'"cost" must be a number or a column of "channels", which has no "{column}".{hint}'
            raise InputError(text, code="missing_column", key="cost", column=column)
        if lacking := list(self.named.names[np.isnan(cost)]):
            text = f'{self._table.origin} gives no "{column}" for {listed_names(lacking)}. Every channel needs one.'
            raise InputError(text, code="missing_cost", at=self._table.origin, channels=lacking)
        return cost
