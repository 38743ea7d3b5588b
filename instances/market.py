"""The market problem: where competing advertisers settle."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adalloc.instances import keys
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.errors import Caution, InputError, Note, as_notes, counted
from adalloc.instances.figures.reading import FIGURE_TABLES, FigureKeys
from adalloc.instances.limits import check_size
from adalloc.instances.parts.costs import default_cost
from adalloc.instances.parts.edges import REPEATS, compress_edges, distinct_owners, edge_ends, note_capacities, rows_for
from adalloc.instances.parts.people import MadeUpPeople, People, RealPeople, check_beside_figures, unit_beside_figures
from adalloc.instances.parts.unit_probabilities import Fading
from adalloc.instances.problem import Problem
from adalloc.instances.sense.audiences import exclusive_answers
from adalloc.instances.sense.prices import odd_budget, odd_costs
from adalloc.instances.tables import Schema, TableSource, read_table
from adalloc.instances.tables.columns.unused_columns import check_readings, check_terms
from adalloc.instances.tables.matching import matched
from adalloc.instances.tables.rows.totals import without_own_totals
from adalloc.instances.tables.sheets import Sheets

EDGES = Schema("edges", ("channel", "customer"), ("probability", "advertiser"), unnamed=("probability",))
CHANNELS = Schema("channels", ("channel",), ("cost", "capacity", "advertiser"), unnamed=("cost", "capacity"))
_WITH_CPM = replace(CHANNELS, optional=(*CHANNELS.optional, "cpm"))
ADVERTISERS = Schema("advertisers", ("advertiser", "budget"))


class MarketProblem(Problem):
    """Advertisers buy channels for the same customers. Each customer tries them in a random order.

    The keywords are the keys of a problem file. A table is a DataFrame, a path, or a dict of settings with a "path".

    Parameters
    ----------
    edges : table, NetworkX graph or SciPy sparse array
        channel, customer, and optionally probability and advertiser. A row without an advertiser holds for all.
    advertisers : table
        advertiser, budget.
    channels : table, optional
        channel, and any of cost (1), capacity (1) and advertiser.
    customers : table, optional
        customer, weight. A customer counts for 1 by default.
    probability : float, optional
        One probability for all edges, which overrides the column.
    cost : float or str, optional
        The cost of each channel that has none in `channels`.
    capacity : int, optional
        The most units of each channel that has no capacity in `channels`. 1 by default.
    decay : float
        Unit k of a channel has the probability p * decay ** (k - 1).
    unit_probabilities : list of str, optional
        In place of probability and `decay`: columns of `edges` with each unit's chance, from the first.
    repeats : {"once", "independent"}
        Whether a repeated edge counts once, or as a chance of its own.
    audiences, curves, overlaps, campaigns : table, optional
        Summary figures in place of `edges`, to which a panel of made-up customers is fitted. Their columns are
        channel, audience and optionally probability; channel, impressions or spend, and reach; channel, other and
        both, or a square; and campaign, channel, reach, and units, impressions or spend.
    population : float or str, optional
        The customers' weights are scaled to this sum.
    impressions_per_unit : float or str, optional
        For `curves`: a unit is this many impressions, and `channels` may have "cpm" in place of "cost".
    """

    kind = "market"
    tables = ("edges", "advertisers", "channels", "customers", *FIGURE_TABLES)
    stand_ins = FIGURE_TABLES

    def __init__(
        self,
        /,
        edges: TableSource = None,
        *,
        advertisers: TableSource = None,
        channels: TableSource = None,
        customers: TableSource = None,
        probability: float | None = None,
        cost: float | str | None = None,
        capacity: int | None = None,
        decay: float = 1.0,
        repeats: str = "once",
        unit_probabilities: Sequence[str] | None = None,
        audiences: TableSource = None,
        curves: TableSource = None,
        overlaps: TableSource = None,
        campaigns: TableSource = None,
        population: float | str | None = None,
        impressions_per_unit: float | str | None = None,
        **strays: Any,
    ) -> None:
        self._check_keys(edges, strays)
        notes: list[Note] = []
        sheets = Sheets(edges, notes)
        advertisers = sheets.table(advertisers, ADVERTISERS)
        if advertisers is None:
            raise InputError(
                'A market problem needs the table "advertisers", with the columns advertiser and budget.',
                code="missing_table",
                table="advertisers",
            )
        fading = Fading.of(probability, keys.chance("decay", decay), unit_probabilities)
        repeats = keys.choice("repeats", repeats, REPEATS)

        listed = without_own_totals(read_table(advertisers, ADVERTISERS, notes), "advertiser")
        self.advertisers = listed.own_names("advertiser")
        check_terms(listed)
        figures = FigureKeys(audiences, curves, overlaps, campaigns, channels, population, cost)
        given_unit = unit_beside_figures(figures, impressions_per_unit, notes)
        self._per_unit = None if given_unit is None else keys.positive_amount("impressions_per_unit", given_unit)
        source: People
        if figures.given:
            real = {"edges": edges, "customers": customers, "probability": probability, "decay": fading.decay < 1}
            check_beside_figures(figures, real | {"unit_probabilities": unit_probabilities})
            source = MadeUpPeople(figures, self._per_unit, notes).with_chances()
        else:
            source = RealPeople(edges, fading.schema(EDGES), customers, notes, sheets)
        self.fitted = source.panel
        table = source.edges
        channel, self.channels, customer, self.customers = edge_ends(table)
        chances = fading.chances(table)
        self.weight = source.customers(self.customers, False).as_panel(population).weight[: len(self.customers)]
        self.weight.flags.writeable = False

        owner = table.lookup("advertiser", self.advertisers, True)
        counts = (len(self.channels), len(self.customers))
        owners, audience_of = distinct_owners(owner, len(self.advertisers))
        distinct = []
        for advertiser in owners:
            own = None if owners == [-1] else rows_for(owner, advertiser, channel * np.int64(counts[1]) + customer)
            chosen = slice(None) if own is None else own
            ends = channel[chosen], customer[chosen]
            given = {column: values[chosen] for column, values in chances.items()}
            distinct.append(
                fading.audience(compress_edges(table, ends, counts, given, repeats, notes, own), self.weight)
            )
        self.audiences = tuple(distinct[number] for number in audience_of)  # shared where the rows are
        listed_units = fading.most_units(table, channel, len(self.channels))
        capacity = len(fading.columns) if capacity is None and fading.columns else capacity
        if self.fitted is not None and self._per_unit is not None:
            listed_units = self.fitted.figures.most_units(self._per_unit)
            capacity = int(listed_units.max()) if capacity is None else capacity
        costs, most = self._terms(source, sheets.table(channels, CHANNELS), cost, capacity)
        most = most if listed_units is None else np.minimum(most, listed_units)
        budgets = listed.numbers("budget").tolist()
        self.rules = tuple(
            LinearRules.simple(*terms) for terms in zip(costs, most.astype(np.int64), budgets, strict=True)
        )
        self._seal([*notes, *self._doubts()])

    def _doubts(self) -> Iterator[Caution]:
        """The first advertiser's audience stands for all."""
        if self.fitted is None:
            yield from exclusive_answers(self.audiences[0], self.channels, self.rules[0].capacity > 0)
        for name, audience, rules in zip(self.advertisers, self.audiences, self.rules, strict=True):
            if rules is self.rules[0] or (rules.cost != self.rules[0].cost).any():
                yield from odd_costs(rules, audience, self.channels)
            yield from odd_budget(rules, f'The budget of "{name}"', has_inventory=False, is_only_limit=True)

    def _terms(
        self, source: People, channels: TableSource, cost_key: object, capacity_key: int | None
    ) -> tuple[Floats, Floats]:
        """Costs and capacities, advertisers by channels. An advertiser's own cell overrides the common one."""
        check_size(
            "cells",
            len(self.advertisers) * max(len(self.channels), len(self.customers)),
            "The market has {} pairs of an advertiser and a channel or customer",
        )
        cost = np.full((len(self.advertisers), len(self.channels)), np.nan)
        capacity = cost.copy()
        notes = source.edges.notes
        tables = [source.edges]
        if channels is not None:
            table, channel = matched(
                read_table(channels, CHANNELS if self._per_unit is None else _WITH_CPM, notes), "channel", self.channels
            )
            tables.append(table)
            owner = table.lookup("advertiser", self.advertisers, blank_ok=True)
            table.refuse_repeats("channel", owner * len(self.channels) + channel)
            for terms, column in ((cost, "cost"), (capacity, "capacity")):
                given = table.numbers(column, np.nan, whole=column == "capacity")
                if column == "cost" and self._per_unit is not None:
                    given = np.where(np.isnan(given), table.numbers("cpm", np.nan) * self._per_unit / 1000, given)
                terms[:, channel[owner < 0]] = given[owner < 0]
                is_own = (owner >= 0) & ~np.isnan(given)
                terms[owner[is_own], channel[is_own]] = given[is_own]
        if (known := source.unit_prices()) is not None:
            cost = np.where(np.isnan(cost), known, cost)
        gaps = np.argwhere(np.isnan(cost) & ~np.isnan(cost).all(axis=0))
        if len(gaps) and cost_key is None:
            advertiser, lacking = gaps[0]
            raise InputError(
                f'{table.origin}: the channel "{self.channels[lacking]}" has a cost for others, but none for '
                f'"{self.advertisers[advertiser]}". Add a row, or one with an empty advertiser, which holds for all.',
                code="missing_cost",
                at=table.origin,
                channel=self.channels[lacking],
                advertiser=self.advertisers[advertiser],
            )
        is_for_sale = (capacity != 0).any(axis=0)
        usual_cost = default_cost(cost.min(axis=0)[is_for_sale], self.channels[is_for_sale], cost_key, tables)
        for table in tables[1:]:
            check_terms(table, has_own_price=cost_key is not None)
            check_readings(table)
        for name, own in zip(self.advertisers, capacity, strict=True):
            own_notes: list[Note] = []
            note_capacities(own, capacity_key, own_notes)
            is_common = (np.isnan(capacity) == np.isnan(own)).all()
            for note in as_notes(own_notes):
                notes.append(note if is_common else note.with_text(f'For "{name}": {note}', advertiser=name))
        usual = 1 if capacity_key is None else keys.whole_number("capacity", capacity_key)
        return np.nan_to_num(cost, nan=usual_cost), np.nan_to_num(capacity, nan=usual)

    def describe(self) -> str:
        sizes = (self.advertisers, "advertiser"), (self.channels, "channel"), (self.customers, "customer")
        return ", ".join(counted(len(names), noun) for names, noun in sizes)
