"""From the tables audiences, curves, overlaps and campaigns to figures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Flags, Floats, Ints, first_true
from adalloc.instances.errors import InputError, Note, listed_names
from adalloc.instances.figures import columns
from adalloc.instances.figures.columns import AMOUNTS, REACH, column_among, needed_column, read_figures_table
from adalloc.instances.figures.figures import Campaigns, CurvePrices, Curves, Figures, Rounding
from adalloc.instances.figures.overlaps import Pairs, read_overlap_table
from adalloc.instances.figures.units import Written, size_of, unit_of
from adalloc.instances.limits import check_size
from adalloc.instances.tables import Schema, Table, TableSource, read_table

FIGURE_TABLES = ("audiences", "curves", "overlaps", "campaigns")
_PRICES = Schema("channels", ("channel",), ("cost", "cpm", "cpp"), unnamed=("cost",), is_spelt_freely=True)
_MOST_FREQUENCY = 300  # at the first point of a curve; beyond it, the reach is in another unit


@dataclass(frozen=True)
class FigureKeys:
    """The problem's keys that the figures need, as they were given."""

    audiences: TableSource
    curves: TableSource
    overlaps: TableSource
    campaigns: TableSource
    channels: TableSource
    population: object
    cost: object

    @property
    def given(self) -> list[str]:
        return [name for name in FIGURE_TABLES if getattr(self, name) is not None]


class FigureReader:
    """A unit has `per_unit` impressions, if there are curves."""

    def __init__(self, given: FigureKeys, per_unit: float | None, notes: list[Note]) -> None:
        self._given = given
        self._per_unit = per_unit
        self._notes = notes
        self._population = None if given.population is None else keys.positive_amount("population", given.population)
        self._unit: str | None = None  # of the first table, which the others are likely to share
        self._rounding: dict[str, float] = {}
        if per_unit is not None and self._population is None:
            text = '"curves" count impressions, so they need the key "population".'
            raise InputError(text, code="needs_other_key", key="curves", other="population")

    def read(self) -> Figures:
        given = self._given
        notes = self._notes
        audiences = None if given.audiences is None else read_figures_table(given.audiences, columns.AUDIENCES, notes)
        curves = None if given.curves is None else read_figures_table(given.curves, columns.CURVES, notes)
        overlaps = None if given.overlaps is None else read_overlap_table(given.overlaps, notes)
        self._channels = channels = _names(audiences, curves, overlaps)
        count = len(channels)
        check_size("fitted", count, "The figures have {} channels")
        pairs = None if overlaps is None else Pairs.of(overlaps, channels)
        self._price = np.full(count, np.nan)
        self._is_guessed = np.zeros(count, dtype=bool)
        points = None if curves is None else self._curves(curves)
        audience = self._audience(audiences, None if pairs is None else pairs.diagonal(count), points)
        both = np.full((count, count), np.nan)
        if pairs is not None:
            slack = self._rounding.get("audiences", 0.0)
            both, *roundings = pairs.both(audience, slack, self._population, self._unit)
            self._rounding |= zip(("overlaps", "audiences"), roundings, strict=True)
        probability = self._probability(audiences)
        campaigns = self._campaigns(audience, points)
        rounding = Rounding(**self._rounding)
        people = self._population or 100.0
        prices = CurvePrices(self._price, self._is_guessed)
        return Figures(channels, people, audience, probability, both, points, campaigns, rounding, prices)

    def _shares(self, name: str, written: Written, unit: str) -> Floats:
        size = size_of(unit, self._population)
        self._unit = unit if self._unit is None or name == "audiences" else self._unit
        self._rounding[name] = max(written.rounding(size), self._rounding.get(name, 0.0))
        shares = written.values * size
        if (row := first_true(shares > 1 + 1e-9)) is not None:
            row = min(row, len(written.table) - 1)
            raise written.table.error(row, written.column, "it is above the whole population.", "out_of_range")
        return shares

    def _audience(self, table: Table | None, diagonal: Written | None, curves: Curves | None) -> Floats:
        count = len(self._channels)
        audience = np.full(count, np.nan)
        written = (
            diagonal if table is None else Written.of(table, needed_column(table, {"audience": columns.AUDIENCE})[1])
        )
        if written is not None:
            channel = np.arange(count) if table is None else table.lookup("channel", self._channels)
            reached = np.zeros(count)
            if curves is not None:
                np.maximum.at(reached, curves.channel, curves.reach)

            total = np.nansum(written.values)

            def fits(unit: str) -> bool:
                return bool(total * size_of(unit, self._population) >= 0.9 * reached[channel].sum())

            audience[channel] = self._shares("audiences", written, unit_of(written, self._population, self._unit, fits))
        if curves is None and (lacking := list(self._channels[np.isnan(audience)])):
            text = f'The table "audiences" must give the audience of {listed_names(lacking)}.'
            raise InputError(text, code="missing_audience", channels=lacking)
        return audience

    def _probability(self, table: Table | None) -> Floats:
        probability = np.ones(len(self._channels))
        if table is not None and "probability" in table:
            if self._per_unit is not None:
                text = f'{table.origin}: "probability" cannot go with "curves", which give the chances.'
                raise InputError(text, code="conflicting_keys", at=table.origin, column="probability")
            probability[table.lookup("channel", self._channels)] = table.numbers("probability", 1, high=1)
        return probability

    def _unit_prices(self) -> Floats:
        """By channel, with NaN for none. The problem's own reading of the rate card reports its faults."""
        given = self._given
        price = np.full(len(self._channels), np.nan if given.cost is None else keys.amount("cost", given.cost))
        if given.channels is not None:
            table = read_table(given.channels, _PRICES, [])
            codes, names = table.names("channel", blank_ok=True)
            channel = np.append(self._channels.get_indexer(names), -1)[codes]
            table = table.take(np.flatnonzero(channel >= 0))
            per_unit = self._per_unit or np.nan
            for column, size in (
                ("cpp", 100 * per_unit / (self._population or 1)),
                ("cpm", per_unit / 1000),
                ("cost", 1),
            ):
                own = size * table.numbers(column, np.nan)
                price[channel[channel >= 0][~np.isnan(own)]] = own[~np.isnan(own)]
        return np.where(np.isnan(price), self._price * (self._per_unit or 1), price)

    def _amounts(self, table: Table, channel: Ints) -> tuple[str, Floats]:
        """By row, in impressions for each person or, without curves, in units. NaN for a spend without a price."""
        meaning, column = needed_column(table, AMOUNTS)
        table.numbers(column)
        values = Written.of(table, column, takes_setting=False).counts()
        is_in_impressions = meaning in ("impressions", "grps")
        if meaning == "grps":
            values = values * (self._population or 0) / 100
        if is_in_impressions and self._per_unit is None:
            text = f'{table.origin}: "{meaning}" need "curves". Without those, give "units" or "spend".'
            raise InputError(text, code="needs_other_key", at=table.origin, other="curves")
        if meaning == "spend":
            price = self._unit_prices()[channel]
            values = values / np.where(price > 0, price, np.nan)
        if self._per_unit is None or self._population is None:
            return column, np.floor(values * (1 + 1e-9))
        return column, values * (1 if is_in_impressions else self._per_unit) / self._population

    def _curves(self, table: Table) -> Curves:
        channel = table.lookup("channel", self._channels)
        column, impressions = self._amounts(table, channel)
        if (spent := column_among(table, AMOUNTS["spend"])) not in (None, column):
            self._take_prices(Written.of(table, str(spent), takes_setting=False), channel, impressions)
        levels = {count: name for count in REACH if (name := column_among(table, REACH[count])) is not None}
        first = Written.of(table, needed_column(table, {"reach": REACH[1]})[1])
        stated = table.numbers("exposures", 1, 1, columns.MOST_EXPOSURES, whole=True).astype(np.int64)

        def fits(unit: str) -> bool:
            shares = first.values * size_of(unit, self._population)
            return not (shares > 2 * impressions + 0.005).any() and not (_MOST_FREQUENCY * shares < impressions).all()

        unit = unit_of(first, self._population, None, fits)
        written = {count: Written.of(table, name) for count, name in levels.items()}
        reach = {count: self._shares("curves", each, each.unit or unit) for count, each in written.items()}
        amount = Written.of(table, column, takes_setting=False).counts()
        for own in np.unique(channel[np.isnan(impressions)]).tolist():
            impressions[channel == own] = amount[channel == own] * self._guess_price(
                own, amount, reach[1], (channel == own) & (stated == 1)
            )
        table.refuse_repeats("channel", pd.MultiIndex.from_arrays([channel, amount, stated]).factorize()[0])
        if (row := first_true((amount == 0) & (reach[1] > 0))) is not None:
            raise table.error(row, first.column, "nothing is bought here, so it must be 0.", "out_of_range")
        exposures = np.concatenate([stated if count == 1 else 0 * stated + count for count in reach])
        points = Curves(
            np.tile(channel, len(reach)),
            np.tile(impressions, len(reach)),
            exposures,
            np.concatenate(list(reach.values())),
        )
        order = np.lexsort((points.exposures, points.impressions, points.channel))
        kept = order[(points.impressions > 0)[order] & ~np.isnan(points.reach)[order]]
        return Curves(points.channel[kept], points.impressions[kept], points.exposures[kept], points.reach[kept])

    def _take_prices(self, spend: Written, channel: Ints, impressions: Floats) -> None:
        """From curves that have both the spend and the impressions: each channel's price at its last point."""
        rows = np.flatnonzero((impressions > 0) & (spend.values > 0))
        rows = rows[np.argsort(impressions[rows], kind="stable")]
        price = spend.counts()[rows] / (impressions[rows] * (self._population or 1))
        self._price[channel[rows]] = price
        table = spend.table
        text = f'{table.origin}: a channel without a price in "channels" has that of its curve\'s last point.'
        if (np.abs(price / self._price[channel[rows]] - 1) > 0.1).any():
            table.caution(f"{text} At other points, the price differs by over 10%.", "price_of_last_point")
        else:
            table.note(text, "price_of_last_point")

    def _guess_price(self, channel: int, spend: Floats, reach: Floats, is_own: Flags) -> float:
        """Where a curve begins, each impression reaches someone new. Returns impressions a head for 1 of spend."""
        rows = np.flatnonzero(is_own & (spend > 0) & (reach > 0))
        rows = rows[np.argsort(spend[rows])][:2]
        slopes = reach[rows] / spend[rows]
        bend = (slopes[0] / slopes[1]) ** (spend[rows[0]] / np.ptp(spend[rows]).clip(1e-300)) if len(rows) > 1 else 1.5
        slope = float(slopes[0] * np.clip(bend * 1.02, 1.02, 4)) if len(rows) else 1.0
        self._price[channel] = 1 / (slope * (self._population or 1))
        self._is_guessed[channel] = True
        return slope

    def _campaigns(self, audience: Floats, curves: Curves | None) -> Campaigns:
        if self._given.campaigns is None:
            return Campaigns([], np.zeros((0, len(audience))), np.zeros(0))
        table = read_figures_table(self._given.campaigns, columns.CAMPAIGNS, self._notes)
        campaign, names = table.names("campaign")
        channel = table.lookup("channel", self._channels)
        table.refuse_repeats("channel", campaign.astype(np.int64) * len(audience) + channel)
        column, given = self._amounts(table, channel)
        if (row := first_true(np.isnan(given))) is not None:
            raise table.error(row, column, 'the channel has no price in "channels".', "missing_cost")
        if curves is not None and (row := first_true((given > 0) & ~np.isin(channel, curves.channel))) is not None:
            raise table.error(row, "channel", 'the channel is not in "curves".', "unknown_name")
        amounts = np.zeros((len(names), len(audience)))
        amounts[campaign, channel] = given
        written = Written.of(table, needed_column(table, {"reach": REACH[1]})[1])
        by_row = self._shares("campaigns", written, unit_of(written, self._population, self._unit))
        reach = np.full(len(names), np.nan)
        np.fmax.at(reach, campaign, by_row)
        if (row := first_true(np.isnan(reach[campaign]) | (by_row < reach[campaign]))) is not None:
            fault = "a campaign has one reach in all. Give it once, or the same in each of its rows."
            raise table.error(row, written.column, fault, "conflicting_values")
        return Campaigns(list(names), amounts, reach)


def _names(audiences: Table | None, curves: Table | None, overlaps: Table | None) -> pd.Index:
    names = [] if audiences is None else list(audiences.own_names("channel"))
    names += [] if curves is None else list(curves.names("channel")[1])
    if not names and overlaps is not None:
        names = [*overlaps.names("channel")[1], *overlaps.names("other")[1]]
    if not names:
        text = '"campaigns" alone say too little. Add the table "audiences" or "curves".'
        raise InputError(text, code="missing_table", table="audiences")
    return pd.Index(list(dict.fromkeys(names)), dtype=object)
