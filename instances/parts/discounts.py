"""The table of discounts: from which spend at list price a channel takes how much off."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.errors import Note, figure
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.columns.unused_columns import check_terms
from adalloc.instances.tables.table import cell_text

DISCOUNTS = Schema("discounts", ("from_spend", "discount"), ("channel",))
DISCOUNT_ON = ("all", "excess")
_EVERY = -1  # the channel of a row that names none
_MOST_TIERS = 100


class Tiers(NamedTuple):
    """As `BuyingTerms` takes them."""

    start: Floats
    base: Floats
    rate: Floats


def read_tiers(source: TableSource, discount_on: str, channels: pd.Index, notes: list[Note]) -> Tiers:
    """A row without a channel is for all, beside their own rows."""
    if source is None:
        return Tiers(np.zeros((1, len(channels))), np.zeros((1, len(channels))), np.ones((1, len(channels))))
    tiers = _by_channel(*_matched(read_table(source, DISCOUNTS, notes), channels), len(channels))
    start = np.full((max(map(len, tiers)), len(channels)), np.inf)
    rate = np.ones_like(start)
    for place, own in enumerate(tiers):
        start[: len(own), place] = sorted(own)
        rate[: len(own), place] -= [own[spend] for spend in sorted(own)]
    base = np.zeros_like(start)
    if discount_on == "excess":  # the spend below a tier keeps its own rates
        base[1:] = np.cumsum(np.where(np.isfinite(start[1:]), start[1:], 0) * -np.diff(rate, axis=0), axis=0)
    return Tiers(start, base, rate)


def _by_channel(table: Table, channel: Ints, count: int) -> list[dict[float, float]]:
    """Each channel's discounts, by the spend from which they hold."""
    check_terms(table)
    start = table.numbers("from_spend")
    discount = _discounts(table)
    _refuse_repeats(table, channel, start)
    tiers = [{0.0: 0.0} for _ in range(count)]
    for row in range(len(table)):
        for own in tiers if channel[row] == _EVERY else [tiers[channel[row]]]:
            own[float(start[row])] = float(discount[row])
            if len(own) > _MOST_TIERS + 1:
                raise table.error(row, "from_spend", f"a channel may have {_MOST_TIERS} tiers.", "too_large")
    return tiers


def _matched(table: Table, channels: pd.Index) -> tuple[Table, Ints]:
    if table.ignores_unmatched:
        codes, names = table.names("channel", blank_ok=True)
        table = table.take(np.flatnonzero(np.append(names.isin(channels), True)[codes]))
    return table, table.lookup("channel", channels, blank_ok=True)


def _discounts(table: Table) -> Floats:
    shares = table.chances_or_more("discount")
    cells = table.cells["discount"].tolist()
    if (row := first_true((shares > 1) & np.array(["%" in cell_text(cell) for cell in cells], dtype=bool))) is not None:
        raise table.error(row, "discount", f"{cell_text(cells[row])} is above 100%.", "out_of_range", value=shares[row])
    if "%" not in table.headers.get("discount", "") and (row := first_true(shares > 1)) is not None:
        written = figure(shares[row])
        advice = f" For a percentage, write {written}%." if shares[row] <= 100 else ""
        raise table.error(row, "discount", f"{written} is above 100%.{advice}", "out_of_range", value=shares[row])
    return table.numbers("discount", high=1)


def _refuse_repeats(table: Table, channel: Ints, start: Floats) -> None:
    seen: dict[float, dict[int, int]] = {}
    for row, (own, spend) in enumerate(zip(channel.tolist(), start.tolist(), strict=True)):
        rows = seen.setdefault(spend, {})
        earlier = next(iter(rows.values()), None) if own == _EVERY else rows.get(own, rows.get(_EVERY))
        if earlier is not None:
            fault = f"the channel has a tier from {figure(spend)} already, on {table.place_of(earlier)}."
            raise table.error(row, "from_spend", fault, "repeated_tier", value=spend)
        rows[own] = row
