"""The slate problem: which ads go in which slots, when click rates are uncertain."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.arrays.selection import SelectionRules
from adalloc.instances.errors import InputError, Note, counted, figure, suggest
from adalloc.instances.limits import check_size
from adalloc.instances.parts.ad_report import COUNTS, Counts, one_row_an_ad, read_counts
from adalloc.instances.problem import Problem
from adalloc.instances.rules.constraints_key import SHARE, read_stated
from adalloc.instances.rules.lottery_rows import Summed, read_lottery
from adalloc.instances.rules.rule_parts import Named
from adalloc.instances.sense.prices import odd_prices
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.rows.totals import without_own_totals

_RATES = ("click", "continuation")
_ENDS = tuple(f"{rate}_{end}" for rate in _RATES for end in ("low", "high"))
_CONTINUATIONS = ("continuation", *_ENDS[2:])
ADS = Schema("ads", ("ad", "value"), (*_RATES, "scenario", *_ENDS), unnamed=(*_RATES, "scenario"))
_MOST_WITH_INTERVALS = 16  # slates; each corner that is tried needs its worst order


class SlateProblem(Problem):
    """Fill slates of ad slots so that the worst scenario still gets a large share of its own best revenue.

    The keywords are the keys of a problem file. A table is a DataFrame, a path, or a dict of settings with a "path".

    Parameters
    ----------
    ads : table
        ad, value, click, continuation, and optionally scenario. For intervals, click_low and click_high replace click,
        and likewise for continuation.
    slates : dict
        Each slate's slots, as in {"top": 3, "side": 2}.
    orders : dict or "all", optional
        For a scenario, its slates in the order seen. By default the order of `slates`. "all" guards against every
        order, in every scenario.
    confidence : float or str, optional
        Makes `ads` a report, with impressions and clicks in place of click. Each click rate gets an interval, and with
        this confidence all of them hold together.
    value, continuation : float or str, optional
        One number for all ads, which overrides the column.
    constraints : list of dict, optional
        Each has "sum", and "min", "max" or both. It may have a "name", "each", and "of": ads, or values of their
        column group. The sum "ads" holds in each layout. The sum "share" is the expected number of them on a page.
    title, currency : str, optional
        For pages and workbooks: a heading, and a sign like "€". By default that is the one which the prices show.
    """

    kind = "slates"
    tables = ("ads",)

    def __init__(
        self,
        /,
        ads: TableSource = None,
        *,
        slates: Mapping[str, int] | None = None,
        orders: Mapping[str, Sequence[str]] | str | None = None,
        confidence: float | str | None = None,
        value: float | str | None = None,
        continuation: float | str | None = None,
        constraints: Sequence[Mapping[str, Any]] | None = None,
        title: str | None = None,
        currency: str | None = None,
        **strays: Any,
    ) -> None:
        self._check_keys(ads, strays)
        if not isinstance(slates, Mapping) or not slates:
            raise InputError(
                '"slates" must give each slate\'s slots, as in slates = { top = 3, side = 2 }.',
                code="wrong_type",
                key="slates",
            )
        if orders is not None and not isinstance(orders, Mapping) and not (isinstance(orders, str) and orders == "all"):
            raise InputError(
                '"orders" must be "all", or give scenarios their slates, as in mobile = ["side", "top"].',
                code="wrong_type",
                key="orders",
            )
        self.is_any_order = orders == "all" and len(slates) > 1
        orders = None if isinstance(orders, str) else orders
        self.slates = pd.Index([str(name) for name in slates], dtype=object)
        self.slot_counts = tuple(keys.whole_number("slates", count) for count in slates.values())
        if not any(self.slot_counts):
            raise InputError('"slates" has no slots.', code="no_slots", key="slates")

        notes: list[Note] = []
        stated = read_stated(constraints, self.kind)
        self.confidence = (
            None
            if confidence is None
            else keys.number("confidence", keys.chance("confidence", confidence), 0.5, 1 - 1e-12)
        )
        table = _read_ads(ads, self.confidence is not None, value is not None, bool(stated), notes)
        ad, self.ads = table.names("ad")
        named = _with_groups(table, ad, self.ads)
        self.counts: Counts | None = None
        if self.confidence is not None:
            self.counts = read_counts(table, ad, self.ads, self.confidence)
            table = one_row_an_ad(table, ad, self.ads, _CONTINUATIONS if continuation is None else ())
            ad = np.arange(len(self.ads))
        scenario, listed = table.names("scenario", blank_ok=True)
        table.refuse_repeats("ad", scenario * np.int64(len(self.ads)) + ad)
        named_orders = {str(name): order for name, order in (orders or {}).items()}
        self.scenarios = _scenario_names(listed, list(named_orders), (scenario < 0).sum() == len(self.ads), notes)
        slots = np.minimum(self.slot_counts, len(self.ads))
        check_size("slots", slots.sum(), "The slates have {} slots")
        check_size(
            "cells", len(self.ads) * max(len(self.scenarios), slots.sum()), "Ads times scenarios or slots make {}"
        )
        row = self._rows(table, ad, scenario)
        order = np.array([self._order(name, named_orders.get(name)) for name in self.scenarios])
        if len(self.slates) > 1 and not self.is_any_order and len(named_orders) < len(self.scenarios):
            notes.append(Note("Scenarios without an order see the slates in the order written.", "default_order"))

        self.value = (table.numbers("value") if value is None else np.full(len(table), keys.amount("value", value)))[
            row
        ]
        counted_ends = _ENDS if continuation is None else _ENDS[:2]
        self.has_intervals = self.counts is not None or any(end in table for end in counted_ends)
        if self.has_intervals and len(listed):
            raise InputError(
                f"{table.origin}: give the rates by scenario or as intervals, not both.",
                code="scenarios_and_intervals",
                at=table.origin,
            )
        if self.has_intervals and self.is_any_order and len(self.slates) > _MOST_WITH_INTERVALS:
            fault = f'With intervals, orders = "all" takes up to {_MOST_WITH_INTERVALS} slates. List some.'
            raise InputError(fault, code="too_many_slates", key="orders", limit=_MOST_WITH_INTERVALS)
        click = _ends(table, "click") if self.counts is None else (self.counts.click_low, self.counts.click_high)
        goes_on = _ends(table, "continuation", continuation)
        # With intervals, `low` and `high` hold their ends. Otherwise they are the same.
        self.high = Scenarios(self.value * click[1][row], goes_on[1][row], order, slots)
        self.low = (
            Scenarios(self.value * click[0][row], goes_on[0][row], order, slots) if self.has_intervals else self.high
        )
        has_revenue = self.high.worth.any(axis=1)
        if not has_revenue.any():
            raise InputError(
                f"{table.origin}: no ad has both a value and a click rate, so there is no revenue to share.",
                code="no_revenue",
                at=table.origin,
            )
        if not has_revenue.all():
            idle = self.scenarios[~has_revenue]
            notes.append(
                Note(
                    f"Scenarios with no revenue have no ratio, and were left out: {', '.join(idle)}.",
                    "scenarios_left_out",
                    scenarios=idle,
                )
            )
        limits = SelectionRules.of_count(len(self.ads), int(slots.sum()))
        self.lottery, self.stated = read_lottery(stated, limits, named, Summed(("ads", SHARE), {}), notes)
        self._seal([*notes, *odd_prices(self.value[0], self.ads, "value")])

    def _rows(self, table: Table, ad: Ints, scenario: Ints) -> Ints:
        """For each scenario and ad, the row that holds: its own, or else the one for all scenarios."""
        row = np.full((len(self.scenarios), len(self.ads)), -1)
        row[:, ad[scenario < 0]] = np.flatnonzero(scenario < 0)
        row[scenario[scenario >= 0], ad[scenario >= 0]] = np.flatnonzero(scenario >= 0)
        if (row < 0).any():
            lacking, missing = np.argwhere(row < 0)[0]
            raise InputError(
                f'{table.origin}: the ad "{self.ads[missing]}" has no row for the scenario '
                f'"{self.scenarios[lacking]}". Add one, or a row with an empty scenario, which holds for all.',
                code="missing_row",
                at=table.origin,
                ad=self.ads[missing],
                scenario=self.scenarios[lacking],
            )
        return row

    def _order(self, scenario: str, order: object) -> list[int]:
        if order is None:
            return list(range(len(self.slates)))
        if not isinstance(order, list | tuple) or sorted(map(str, order)) != sorted(self.slates):
            raise InputError(
                f'The order of "{scenario}" must list each slate once: {", ".join(self.slates)}.',
                code="bad_order",
                key="orders",
                scenario=scenario,
            )
        return [self.slates.get_loc(str(name)) for name in order]

    def describe(self) -> str:
        doubt = "intervals" if self.has_intervals else counted(len(self.scenarios), "scenario")
        limited = f", {counted(len(self.stated), 'constraint')}" if self.stated else ""
        every = ", every order" if self.is_any_order else ""
        return (
            f"{counted(len(self.ads), 'ad')}, slots {' + '.join(map(str, self.slot_counts))}, {doubt}{every}{limited}"
        )


def _scenario_names(listed: pd.Index, ordered: list[str], has_common_rows: bool, notes: list[Note]) -> pd.Index:
    extra = [name for name in ordered if name not in listed]
    if extra and len(listed):
        message = f'"orders" names the scenario "{extra[0]}", which has no rows of its own.{suggest(extra[0], listed)}'
        if not has_common_rows:
            raise InputError(message, code="scenario_without_rows", key="orders", scenario=extra[0])
        notes.append(Note(message, "scenario_without_rows", scenario=extra[0]))
    return pd.Index([*listed, *extra] or ["all readers"], dtype=object)


def _read_ads(source: TableSource, has_counts: bool, has_value: bool, has_rules: bool, notes: list[Note]) -> Table:
    """The columns of counts and of groups count only if a key asks for them."""
    schema = ADS
    if has_counts:
        schema = Schema("ads", ("ad", *COUNTS, "value"), (*_CONTINUATIONS, "scenario"), unnamed=("continuation",))
    if has_value:
        schema = replace(schema, required=schema.required[:-1], optional=(*schema.optional, "value"))
    if has_rules:
        schema = replace(schema, optional=(*schema.optional, "group"))
    try:
        table = without_own_totals(read_table(source, schema, notes), "ad")
    except InputError:
        _refuse_report(None if has_counts else source)
        raise
    if len(table) == 0:
        raise InputError(f"{table.origin} has no ads.", code="empty_table", at=table.origin)
    if not any(column in table for column in ("click", "click_low", "clicks")):
        _refuse_report(source)
    return table


def _refuse_report(source: TableSource) -> None:
    """Its clicks must not be offered as click rates."""
    try:
        table = None if source is None else read_table(source, Schema("ads", COUNTS, is_spelt_freely=True), [])
    except InputError:
        return
    if table is not None and table.headed:
        text = f'{table.origin} has impressions and clicks. To plan from those, set the key "confidence", as in 0.95.'
        raise InputError(text, code="needs_other_key", at=table.origin, other="confidence") from None


def _with_groups(table: Table, ad: Ints, ads: pd.Index) -> Named:
    codes, names = table.names("group", blank_ok=True)
    group = np.full(len(ads), -1)
    np.maximum.at(group, ad, codes)
    if (row := first_true((codes >= 0) & (codes != group[ad]))) is not None:
        raise table.error(
            row, "group", f'another row puts "{ads[ad[row]]}" in "{names[group[ad[row]]]}".', "conflicting_values"
        )
    return Named("ad", ads, group, names)


def _ends(table: Table, rate: str, key: object = None) -> tuple[Floats, Floats]:
    if key is not None:
        rates: Floats = np.full(len(table), keys.chance(rate, key))
        return rates, rates
    low = f"{rate}_low"
    high = f"{rate}_high"
    given = [column for column in (rate, low, high) if column in table]
    if given == [rate]:
        rates = table.numbers(rate, high=1)
        return rates, rates
    if given != [low, high]:
        otherwise = f' For all ads alike, set the key "{rate}".' if rate == "continuation" and not given else ""
        raise InputError(
            f'{table.origin}: give either the column "{rate}", or both "{low}" and "{high}".{otherwise}',
            code="missing_column",
            at=table.origin,
            column=rate,
        )
    lows = table.numbers(low, high=1)
    highs = table.numbers(high, high=1)
    if (row := first_true(lows > highs)) is not None:
        raise table.error(
            row,
            low,
            f"{figure(lows[row])} is above {high}, {figure(highs[row])}.",
            "min_above_max",
            min=lows[row],
            max=highs[row],
        )
    return lows, highs
