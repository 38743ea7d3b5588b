"""From the tables of channels and of groups to how much may be bought."""

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.arrays.prices import PriceList
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.errors import Caution, Note, counted, listed_names
from adalloc.instances.parts.channel_table import ChannelTable, order_error
from adalloc.instances.parts.edges import note_capacities
from adalloc.instances.rules.constraints_key import Stated
from adalloc.instances.tables import Schema, TableSource, read_table
from adalloc.instances.tables.columns.unused_columns import check_terms
from adalloc.instances.tables.matching import matched

_SPENDS = ("min_spend", "max_spend")
GROUPS = Schema("groups", ("group",), _SPENDS, unnamed=_SPENDS)


def frequency_caps(card: ChannelTable) -> Ints | None:
    caps = np.nan_to_num(card.slot_amounts("frequency_cap", low=1, whole=True)).astype(np.int64)
    return caps if caps.any() else None


def minimums(card: ChannelTable) -> Ints:
    return np.nan_to_num(card.numbers("minimum", whole=True)).astype(np.int64)


def capacities(card: ChannelTable, key: int | None, listed_units: Ints | None, has_log: bool) -> Ints:
    """Impressions, and units that have chances of their own, need no other limit."""
    given = card.numbers("capacity", whole=True)
    has_limit = has_log or listed_units is not None
    usual = keys.LARGEST if has_limit else 1
    capacity = np.nan_to_num(given, nan=usual if key is None else keys.whole_number("capacity", key))
    capacity = np.minimum(capacity, np.inf if listed_units is None else listed_units)
    card.check_order(capacity, "minimum", "capacity")
    if key is not None or not has_limit:
        note_capacities(given, key, card.notes)
    return capacity.astype(np.int64)


def note_small_channels(channels: pd.Index, inventory: Ints | Floats, notes: list[Note]) -> None:
    if not inventory.any():
        remedy = 'If the log is of a panel, set "population". Also check "impressions_per_unit" and "max_share".'
        notes.append(Caution(f"No channel has enough visits for one unit. {remedy}", "no_channel_for_sale"))
    elif small := list(channels[inventory == 0]):
        text = f"Too few visits for one unit leave out {counted(len(small), 'channel')}: {listed_names(small)}."
        notes.append(Note(text, "too_few_visits", channels=small))


def within_inventory(card: ChannelTable, capacity: Ints, inventory: Ints) -> Ints:
    card.check_order(inventory, "minimum", 'units that the visits and "max_share" allow')
    note_small_channels(card.slots.channels, card.slots.bundles.sums(inventory), card.notes)
    is_closed = (inventory == 0) & card.slots.bundles.spread(card.slots.bundles.sums(inventory) > 0)
    if closed := list(card.slots.labels[is_closed]):
        text = f"Too few visits for one unit leave nothing for sale of {listed_names(closed)}."
        card.notes.append(Note(text, "too_few_visits_in_a_period", count=len(closed)))
    return np.minimum(capacity, inventory)


def spend_limits(card: ChannelTable) -> list[Stated]:
    """The keys min_spend and max_spend, as a constraint for each channel that has one."""
    sides = []
    for key in _SPENDS:
        given = getattr(card.terms, key)
        is_share = isinstance(given, str) and "%" in given and card.terms.column_of(key) is None
        amounts = [given.strip()] * len(card.slots.channels) if is_share else card.amounts(key).tolist()
        sides.append([None if pd.isna(amount) else amount for amount in amounts])
    if all(map(card.terms.column_of, _SPENDS)):
        lower = str(card.column_for("min_spend"))
        card.check_order(card.slots.bundles.spread(card.amounts("max_spend")), lower, "max_spend")
    return [
        Stated(f"spend on {name}", "spend", (name,), least, most, channel=channel)
        for channel, (name, least, most) in enumerate(zip(card.slots.channels, *sides, strict=True))
        if least or most is not None
    ]


def purchase_rules(
    card: ChannelTable, prices: PriceList, capacity: Ints, groups: TableSource, budget: float
) -> PurchaseRules:
    group, names = card.groups()
    if groups is None:
        group[:] = -1
    limits = _group_limits(groups, names, card.notes)
    return PurchaseRules(prices, capacity, minimums(card), card.slots.bundles.spread(group), budget, *limits).with_rows(
        None
    )


def _group_limits(source: TableSource, groups: pd.Index, notes: list[Note]) -> tuple[Floats, Floats]:
    if source is None:
        return np.zeros(0), np.zeros(0)
    table, listed = matched(read_table(source, GROUPS, notes), "group", groups)
    table.refuse_repeats("group", listed)
    check_terms(table)
    least = np.zeros(len(groups))
    most = np.full(len(groups), np.inf)
    least[listed] = table.numbers("min_spend", 0)
    most[listed] = table.numbers("max_spend", np.inf)
    if (row := first_true((least > most)[listed])) is not None:
        raise order_error(table, row, "min_spend", "max_spend", least[listed[row]], most[listed[row]])
    return least, most
