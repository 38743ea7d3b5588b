"""From the table of channels to a price list: a cost, a CPM or a cost per point, and then the buying terms."""

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints, first_true
from adalloc.instances.arrays.bundle_prices import BundlePrices, volumes_for
from adalloc.instances.arrays.buying_terms import BuyingTerms
from adalloc.instances.arrays.prices import ENDLESS, LinearPrices, PriceList
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK
from adalloc.instances.errors import InputError, Note, counted, figure, listed_names
from adalloc.instances.parts.channel_table import ChannelTable
from adalloc.instances.parts.costs import default_cost
from adalloc.instances.parts.discounts import Tiers
from adalloc.instances.parts.people import People
from adalloc.instances.tables import Table
from adalloc.instances.tables.columns.unused_columns import check_readings, check_terms


def list_prices(
    card: ChannelTable, source: People, cost_key: object, is_for_sale: Flags, per_unit: float | None, grps: Floats
) -> Floats:
    """A unit has `per_unit` impressions, if it is of a log, and gives each slot's `grps`."""
    table = card.table
    cost = (
        card.numbers("cost")
        if per_unit is None or table is None
        else _log_prices(card, table, per_unit, grps, cost_key is not None)
    )
    if (known := source.unit_prices()) is not None:
        cost = np.where(np.isnan(cost), known, cost)
    tables = [source.edges] if table is None else [source.edges, table]
    usual_cost = default_cost(cost[is_for_sale], card.slots.labels[is_for_sale], cost_key, tables, per_unit is not None)
    if table is not None:
        check_terms(table, has_own_price=cost_key is not None, offers_keys=True)
        _check_price_column(table, per_unit)
    return np.nan_to_num(cost, nan=usual_cost)


def _log_prices(card: ChannelTable, table: Table, per_unit: float, grps: Floats, has_cost_key: bool) -> Floats:
    """Each slot takes its price from one row, in whichever form that has it."""
    cost = table.numbers("cost", np.nan)
    cpm = table.numbers("cpm", np.nan)
    if (row := first_true(~np.isnan(cost + cpm))) is not None:
        fault = 'the channel has both a "cost" and a "cpm". Give only one of them.'
        raise table.error(row, "cpm", fault, "cost_and_cpm")
    cost = np.where(np.isnan(cpm), cost, cpm * per_unit / 1000)
    cpp = _cpps(table, np.isnan(cost) & (not has_cost_key or "cpp" in table.mapped))
    rows = card.rows_for(~np.isnan(cost) | ~np.isnan(cpp))
    price: Floats = np.fmin(np.append(cost, np.nan)[rows], np.append(cpp, np.nan)[rows] * grps)
    return price


def _cpps(table: Table, is_open: Flags) -> Floats:
    """A table may show a cost per point beside its real price, so that counts only in the rows that have no other."""
    cpp = np.full(len(table), np.nan)
    if "cpp" in table:
        if table.take(np.flatnonzero(~is_open)).names("cpp", blank_ok=True, compares=False)[1].size:
            text = f'{table.origin}: "cpp" was not used for the channels that have another price.'
            table.caution(text, "ignored_terms", columns=[table.headers["cpp"]])
        cpp[is_open] = table.take(np.flatnonzero(is_open)).numbers("cpp", np.nan)
    return cpp


def _check_price_column(table: Table, per_unit: float | None) -> None:
    check_readings(table, unit_is_a_thousand=per_unit == 1000)
    is_guessed = any(note.code == "no_header" and "cost" in note.fields["columns"] for note in table.notes)
    if per_unit is not None and per_unit != 1000 and is_guessed and "cost" in table:
        text = (
            f"{table.origin} has no header, so its prices were taken to be for {figure(per_unit)} impressions. "
            "Say which they are, with the header channel,cost or channel,cpm."
        )
        table.caution(text, "doubtful_column", meant="cost")


def price_list(card: ChannelTable, list_price: Floats, capacity: Ints, tiers: Tiers, joins_periods: bool) -> PriceList:
    """`joins_periods` is set if some rule needs to know a channel's periods as one, even without terms."""
    bundles = card.slots.bundles
    fee, min_buy = (np.nan_to_num(card.amounts(key)) for key in ("fee", "min_buy"))
    if not (fee.any() or min_buy.any() or (tiers.rate != 1).any() or (joins_periods and bundles.size > 1)):
        return LinearPrices(list_price)
    _check_min_buys(card, min_buy, bundles.sums(list_price * capacity), bundles.sums(capacity) > 0)
    if bundles.size == 1:
        return BuyingTerms(list_price, fee, min_buy, *tiers)
    volume, step = volumes_for(list_price, capacity, bundles)
    if (slot := first_true((volume == 0) & (capacity > 0) & bundles.spread((fee > 0) | (min_buy > 0)))) is not None:
        raise InputError(
            f'"{card.slots.labels[slot]}" is free, while the channel has a price in other periods. That cannot go with '
            'its "fee" or "min_buy". Give that period a small price.',
            code="free_period",
            channel=card.slots.channels[slot // bundles.size],
        )
    any_volume = np.zeros(bundles.count, dtype=np.int64)
    return BundlePrices(list_price, volume, BuyingTerms(step, fee, min_buy, *tiers), any_volume, any_volume + ENDLESS)


def _check_min_buys(card: ChannelTable, min_buy: Floats, for_sale: Floats, has_units: Flags) -> None:
    """A channel that cannot sell its minimum buy is left out, unless every plan needs it."""
    is_beyond = has_units & (for_sale < min_buy * (1 - ROUNDING_SLACK))
    is_needed = (card.slots.bundles.sums(card.numbers("minimum") > 0) > 0) | (not (has_units & ~is_beyond).any())
    if (channel := first_true(is_beyond & is_needed)) is not None:
        name = card.slots.channels[channel]
        limit = for_sale[channel]
        fault = f'{figure(min_buy[channel])} is above all that "{name}" has for sale, {figure(limit)}.'
        if (column := card.column_for("min_buy")) is None:
            raise InputError(f'"min_buy": {fault}', code="min_above_max", key="min_buy", channel=name, max=limit)
        raise card.error(channel, column, fault, "min_above_max", channel=name, max=limit)
    if small := list(card.slots.channels[is_beyond]):
        text = f'Too little for sale to meet "min_buy" leaves out {counted(len(small), "channel")}: '
        card.notes.append(Note(f"{text}{listed_names(small)}.", "below_min_buy", channels=small))
