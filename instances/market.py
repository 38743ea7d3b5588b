"""The market problem: where competing advertisers settle."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.counting import Counting
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.arrays.slots import Slots
from adalloc.instances.errors import Caution, InputError, Note, counted
from adalloc.instances.figures.reading import FIGURE_TABLES, FigureKeys
from adalloc.instances.limits import check_size
from adalloc.instances.parts.customers import Customers
from adalloc.instances.parts.edges import REPEATS, compress_edges, distinct_owners, edge_ends, rows_for
from adalloc.instances.parts.market_channels import MarketChannels
from adalloc.instances.parts.people import MadeUpPeople, People, RealPeople, check_beside_figures, unit_beside_figures
from adalloc.instances.parts.plan_units import PlanUnits
from adalloc.instances.parts.rate_card import note_small_channels
from adalloc.instances.parts.unit_probabilities import Fading
from adalloc.instances.parts.visits import LOG, impressions_of, read_log
from adalloc.instances.problem import Problem
from adalloc.instances.rules.constraint_rows import ChannelFacts, CustomerFacts, build_constraints, one_by_one
from adalloc.instances.rules.constraints_key import SUMS, Stated, check_advertisers, read_stated
from adalloc.instances.sense.audiences import exclusive_answers, weightless_visitors
from adalloc.instances.sense.limits import odd_constraints
from adalloc.instances.sense.prices import odd_budget, odd_costs
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.columns.unused_columns import check_terms
from adalloc.instances.tables.rows.totals import without_own_totals
from adalloc.instances.tables.sheets import Sheets

EDGES = Schema("edges", ("channel", "customer"), ("probability", "advertiser"), unnamed=("probability",))
ADVERTISERS_LOG = replace(LOG, optional=(*LOG.optional, "advertiser"))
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
        Makes `edges` a visit log, with a row for each visit or a column "visits". A unit is this many impressions.
        `channels` may then have "cpm" in place of "cost".
    max_share : float or str, optional
        The share of a channel's visits that each advertiser can buy, for a visit log. 1 by default.
    constraints : list of dict, optional
        As for reach. Each holds for the "advertiser" that it names, or else for every advertiser by itself.
        A "reach" is the advertiser's own, as if it had no rivals.
    title, currency : str, optional
        For pages and workbooks: a heading, and a sign like "€". By default that is the one which the prices show.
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
        max_share: float | str | None = None,
        constraints: Sequence[Mapping[str, Any]] | None = None,
        title: str | None = None,
        currency: str | None = None,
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
        stated = read_stated(constraints, self.kind)
        others = {"probability": probability is not None, "decay": fading.decay < 1, "repeats": repeats != "once"}
        others["unit_probabilities"] = bool(fading.columns)
        figures = FigureKeys(audiences, curves, overlaps, campaigns, channels, population, cost)
        if figures.given:
            check_beside_figures(figures, {"edges": edges, "customers": customers, "max_share": max_share} | others)
            impressions_per_unit = unit_beside_figures(figures, impressions_per_unit, notes)
        self.impressions = impressions_of(impressions_per_unit, max_share, others)
        per_unit = None if self.impressions is None else self.impressions.per_unit
        schema = fading.schema(EDGES) if per_unit is None else ADVERTISERS_LOG
        source: People = (
            MadeUpPeople(figures, per_unit, notes)
            if figures.given
            else RealPeople(edges, schema, customers, notes, sheets)
        )
        self.fitted = source.panel
        table = source.edges
        channel, self.channels, customer, names = edge_ends(table)
        people = source.customers(names, any(rule.sum == "reach" for rule in stated))
        panel = people.as_panel(population)
        # Those without an edge matter only as a part of a population.
        self.customers = names if population is None and per_unit is None else names.append(people.stray_names)
        self.weight = panel.weight[: len(self.customers)]
        self.weight.flags.writeable = False
        pairs = len(self.advertisers) * max(len(self.channels), len(self.customers))
        check_size("cells", pairs, "The market has {} pairs of an advertiser and a channel or customer")
        inventory = self._take_audiences(table, (channel, customer), fading, repeats)

        summed = [rule.sum for rule in stated if rule.sum not in SUMS]
        card = MarketChannels(
            self.advertisers, self.channels, [*summed, *["group"] * bool(stated), *["cpm"] * bool(per_unit)], notes
        )
        card.read(sheets.table(channels, card.schema))
        capacity = len(fading.columns) if capacity is None and fading.columns else capacity
        most = card.capacities(capacity, None if per_unit is None else keys.LARGEST)
        is_for_sale = ((most if per_unit is None else np.minimum(most, inventory)) != 0).any(axis=0)
        costs = card.costs(source, cost, per_unit, is_for_sale)
        terms = zip(costs, np.minimum(most, inventory).astype(np.int64), listed.numbers("budget").tolist(), strict=True)
        self.rules = tuple(LinearRules.simple(*each) for each in terms)
        self._take_constraints(stated, card, panel, notes)
        self._seal([*notes, *self._doubts()])

    def _take_audiences(self, table: Table, ends: tuple[Ints, Ints], fading: Fading, repeats: str) -> Floats:
        """Advertisers without rows of their own share one. Returns the most units that each can buy of a channel."""
        channel, customer = ends
        owner = table.lookup("advertiser", self.advertisers, True)
        counts = len(self.channels), len(self.customers)
        owners, audience_of = distinct_owners(owner, len(self.advertisers))
        chances = fading.chances(table) if self.impressions is None else {}
        listed_units = fading.most_units(table, channel, len(self.channels))
        distinct = []
        inventory = np.full(
            (len(owners), counts[0]), keys.LARGEST if listed_units is None else listed_units, dtype=float
        )
        for number, advertiser in enumerate(owners):
            own = None if owners == [-1] else rows_for(owner, advertiser, channel * np.int64(counts[1]) + customer)
            chosen = slice(None) if own is None else own
            if self.impressions is None:
                given = {column: values[chosen] for column, values in chances.items()}
                rows = compress_edges(
                    table, (channel[chosen], customer[chosen]), counts, given, repeats, table.notes, own
                )
                distinct.append(fading.audience(rows, self.weight))
            else:
                log = read_log(table if own is None else table.take(own), channel[chosen], customer[chosen], counts)
                distinct.append(self.impressions.audience(log, self.weight))
                inventory[number] = self.impressions.inventory(log, self.weight)
                table.notes.extend(weightless_visitors(log, self.weight, self.customers) if self.fitted is None else ())
        if self.impressions is not None:
            note_small_channels(self.channels, inventory.max(axis=0), table.notes)
        self.audiences = tuple(distinct[number] for number in audience_of)
        return inventory[audience_of]

    def _take_constraints(
        self, stated: list[Stated], card: MarketChannels, panel: Customers, notes: list[Note]
    ) -> None:
        check_advertisers(stated, self.advertisers)
        groups, group_names = card.groups()
        columns = card.columns([rule.sum for rule in stated if rule.sum not in SUMS])
        slots = Slots(self.channels)
        per_unit = None if self.impressions is None else self.impressions.per_unit
        single = []
        constraints = []
        for number, (name, rules) in enumerate(zip(self.advertisers, self.rules, strict=True)):
            own = [
                replace(x, exposures=None) if x.exposures == 1 else x for x in stated if x.advertiser in (None, name)
            ]
            units = PlanUnits(
                slots, rules.cost, per_unit, np.full(len(slots), per_unit or 0), None, float(panel.weight.sum())
            )
            facts = ChannelFacts(
                slots, rules.prices, groups[number], group_names, {x: columns[x][number] for x in columns}, units
            )
            people = CustomerFacts(panel, Counting(self.audiences[number], panel.segment[: len(self.weight)]), 1)
            single.append(tuple(one_by_one(own, facts, list(panel.segment_names))))
            constraints.append(build_constraints(single[-1], facts, people, rules.budget, notes) if own else None)
        self.stated = tuple(single)  # by advertiser, as are the constraints
        self.constraints = tuple(constraints)

    def _doubts(self) -> Iterator[Caution]:
        """The first advertiser's audience stands for all."""
        if self.fitted is None:
            yield from exclusive_answers(self.audiences[0], self.channels, self.rules[0].capacity > 0)
        for number, (name, audience, rules) in enumerate(
            zip(self.advertisers, self.audiences, self.rules, strict=True)
        ):
            constraints = self.constraints[number]
            if rules is self.rules[0] or (rules.cost != self.rules[0].cost).any():
                yield from odd_costs(rules, audience, self.channels)
            is_only_limit = constraints is None
            yield from odd_budget(rules, f'The budget of "{name}"', self.impressions is not None, is_only_limit)
            if constraints is not None:
                one_unit = float(audience.by_channel(audience.exposures).max())
                yield from odd_constraints(self.stated[number], constraints, self.weight, one_unit)

    def describe(self) -> str:
        sizes = (self.advertisers, "advertiser"), (self.channels, "channel"), (self.customers, "customer")
        return ", ".join(counted(len(names), noun) for names, noun in sizes)
