"""From the table of channels to a price list: a cost, a CPM or a cost per point, and then the buying terms."""

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints, first_true
from adalloc.instances.arrays.buying_terms import BuyingTerms
from adalloc.instances.arrays.prices import LinearPrices, PriceList
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK
from adalloc.instances.errors import InputError, Note, counted, figure, listed_names
from adalloc.instances.parts.channel_table import ChannelTable
from adalloc.instances.parts.costs import default_cost
from adalloc.instances.parts.discounts import Tiers
from adalloc.instances.tables import Table
from adalloc.instances.tables.columns.unused_columns import check_readings, check_terms


def list_prices(
    card: ChannelTable, edges: Table, cost_key: object, is_for_sale: Flags, per_unit: float | None, grps: Floats
) -> Floats:
    """A unit has `per_unit` impressions, if it is of a log, and gives each channel's `grps`."""
    table = card.table
    cost = card.numbers("cost")
    if per_unit is not None and table is not None:
        cost = _with_cpms(card, cost, per_unit)
        if "cpp" in table:
            cost = _with_cpps(card, table, cost, grps, cost_key is not None)
    tables = [edges] if table is None else [edges, table]
    usual_cost = default_cost(cost[is_for_sale], card.names[is_for_sale], cost_key, tables, per_unit is not None)
    if table is not None:
        check_terms(table, has_own_price=cost_key is not None, offers_keys=True)
        _check_price_column(table, per_unit)
    return np.nan_to_num(cost, nan=usual_cost)


def _with_cpms(card: ChannelTable, cost: Floats, per_unit: float) -> Floats:
    cpm = card.numbers("cpm")
    if (row := first_true(~np.isnan(cost + cpm)[card.listed])) is not None:
        fault = 'the channel has both a "cost" and a "cpm". Give only one of them.'
        raise card.error(int(card.listed[row]), "cpm", fault, "cost_and_cpm")
    return np.where(np.isnan(cpm), cost, cpm * per_unit / 1000)


def _with_cpps(card: ChannelTable, table: Table, cost: Floats, grps: Floats, has_cost_key: bool) -> Floats:
    """A table may show a cost per point beside its real price, so that counts only where there is no other."""
    is_open = np.isnan(cost)[card.listed] & (not has_cost_key or "cpp" in table.mapped)
    if table.take(np.flatnonzero(~is_open)).names("cpp", blank_ok=True, compares=False)[1].size:
        text = f'{table.origin}: "cpp" was not used for the channels that have another price.'
        table.caution(text, "ignored_terms", columns=[table.headers["cpp"]])
    channels = card.listed[is_open]
    cost = cost.copy()
    cost[channels] = table.take(np.flatnonzero(is_open)).numbers("cpp", np.nan) * grps[channels]
    return cost


def _check_price_column(table: Table, per_unit: float | None) -> None:
    check_readings(table, unit_is_a_thousand=per_unit == 1000)
    is_guessed = any(note.code == "no_header" and "cost" in note.fields["columns"] for note in table.notes)
    if per_unit is not None and per_unit != 1000 and is_guessed and "cost" in table:
        text = (
            f"{table.origin} has no header, so its prices were taken to be for {figure(per_unit)} impressions. "
            "Say which they are, with the header channel,cost or channel,cpm."
        )
        table.caution(text, "doubtful_column", meant="cost")


def price_list(card: ChannelTable, list_price: Floats, capacity: Ints, tiers: Tiers) -> PriceList:
    fee, min_buy = (np.nan_to_num(card.amounts(key)) for key in ("fee", "min_buy"))
    if not (fee.any() or min_buy.any() or (tiers.rate != 1).any()):
        return LinearPrices(list_price)
    _check_min_buys(card, min_buy, list_price * capacity, capacity > 0)
    return BuyingTerms(list_price, fee, min_buy, *tiers)


def _check_min_buys(card: ChannelTable, min_buy: Floats, for_sale: Floats, has_units: Flags) -> None:
    """A channel that cannot sell its minimum buy is left out, unless every plan needs it."""
    is_beyond = has_units & (for_sale < min_buy * (1 - ROUNDING_SLACK))
    is_needed = (card.numbers("minimum") > 0) | (not (has_units & ~is_beyond).any())
    if (channel := first_true(is_beyond & is_needed)) is not None:
        name = card.names[channel]
        limit = for_sale[channel]
        fault = f'{figure(min_buy[channel])} is above all that "{name}" has for sale, {figure(limit)}.'
        if (column := card.column_for("min_buy")) is None:
            raise InputError(f'"min_buy": {fault}', code="min_above_max", key="min_buy", channel=name, max=limit)
        raise card.error(channel, column, fault, "min_above_max", channel=name, max=limit)
    if small := list(card.names[is_beyond]):
        text = f'Too little for sale to meet "min_buy" leaves out {counted(len(small), "channel")}: '
        card.notes.append(Note(f"{text}{listed_names(small)}.", "below_min_buy", channels=small))
