"""The reach problem: which channels to buy to reach the most customers."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.caps import KeptImpressions
from adalloc.instances.arrays.counting import Counting, CountingByPeriod
from adalloc.instances.arrays.slots import Slots
from adalloc.instances.errors import Caution, InputError, Note, counted, figure
from adalloc.instances.figures.reading import FIGURE_TABLES, FigureKeys
from adalloc.instances.parts import rate_card
from adalloc.instances.parts.channel_prices import list_prices, price_list
from adalloc.instances.parts.channel_table import ChannelTable
from adalloc.instances.parts.current_plan import read_current_plan, within_change
from adalloc.instances.parts.customers import Customers
from adalloc.instances.parts.discounts import DISCOUNT_ON, DISCOUNTS, read_tiers
from adalloc.instances.parts.edges import REPEATS, compress_edges, edge_ends
from adalloc.instances.parts.people import MadeUpPeople, People, RealPeople, check_beside_figures, unit_beside_figures
from adalloc.instances.parts.periods import DATED_LOG, PeriodKeys
from adalloc.instances.parts.plan_units import PlanUnits
from adalloc.instances.parts.target_audience import (
    counted_in,
    impressions_on_target,
    in_target,
    served_by,
    target_names,
)
from adalloc.instances.parts.terms_keys import TermsKeys
from adalloc.instances.parts.unit_probabilities import Fading
from adalloc.instances.parts.visits import LOG, Impressions, VisitLog, impressions_of, read_log
from adalloc.instances.problem import Problem
from adalloc.instances.rules.constraint_rows import (
    ChannelFacts,
    CustomerFacts,
    build_constraints,
    joins_periods,
    one_by_one,
)
from adalloc.instances.rules.constraints_key import MOST_EXPOSURES, SUMS, Stated, read_stated
from adalloc.instances.sense.audiences import exclusive_answers, weightless_visitors
from adalloc.instances.sense.limits import odd_constraints, odd_groups, odd_reach
from adalloc.instances.sense.prices import odd_budget, odd_costs
from adalloc.instances.tables import Schema, Table, TableSource

EDGES = Schema("edges", ("channel", "customer"), ("probability",), unnamed=("probability",))


class ReachProblem(Problem):
    """Buy whole units of channels: the most reach for a `budget`, or the least cost for a `target`.

    The keywords are the keys of a problem file. A table is a DataFrame, a path, or a dict of settings with a "path".

    Parameters
    ----------
    edges : table, list of tuples, array, NetworkX graph or SciPy sparse array
        channel, customer, and optionally probability, which is 1 by default.
    channels : table, optional
        channel, and any of cost (1), capacity (1), minimum (0) and group.
    customers : table, optional
        customer, and weight (1), segment or both.
    groups : table, optional
        group, and min_spend, max_spend or both.
    budget : float or str, optional
        The most to spend, as in 30000 or "$30k". To solve, give this or `target`; `evaluate` needs neither.
    target : float or str, optional
        The reach to attain at the least cost. "60%" is a share of all customers.
    probability : float, optional
        One probability for all edges, which overrides the column.
    cost : float or str, optional
        The cost of each channel that has none in `channels`.
    capacity : int, optional
        The most units of each channel that has no capacity in `channels`. 1 by default.
    decay : float
        Unit k of a channel has the probability p * decay ** (k - 1).
    min_exposures : int
        Count only the customers exposed at least this often.
    unit_probabilities : list of str, optional
        In place of probability and `decay`: columns of `edges` with each unit's chance, from the first.
    repeats : {"once", "independent"}
        Whether a repeated edge counts once, or as a chance of its own.
    constraints : list of dict, optional
        Each has "sum" ("units", "spend", "channels", "impressions", "grps", "reach", or a column of `channels`),
        and "min", "max" or both. It may have a "name"; "of", the channels or groups to sum over or, for "reach", the
        segments; "each", to hold for each "channel", "segment" or "period"; "periods", the numbers of those that count;
        and for a reach, "exposures".
    impressions_per_unit : float or str, optional
        Makes `edges` a visit log, with a row for each visit or a column "visits". A unit is this many impressions,
        which fall at random on its channel's visits.
        `channels` may then have "cpm" or "cpp" in place of "cost".
    population : float or str, optional
        The customers' weights are scaled to this sum.
    max_share : float or str, optional
        The share of a channel's visits that can be bought, for a visit log. 1 by default.
    target_audience : list of str, optional
        The segments whose customers count. Impressions still fall on everyone, and are paid for.
    targeted : bool or str, optional
        Whether the channels serve only the target audience, or the column of `channels` that says so for each.
    frequency_cap : int or str, optional
        The most impressions that a customer gets from one channel of a visit log: a number, or a column of `channels`.
    fee, min_buy : float or str, optional
        What a channel that is used costs once, and its least spend at list price. Each is a number or a column.
    discounts : table, optional
        from_spend, discount, and optionally channel. The highest tier that the spend at list price reaches counts.
    discount_on : {"all", "excess"}, optional
        Whether a discount is on the channel's whole spend, as by default, or each tier is for its own part of it.
    min_spend, max_spend : float or str, optional
        The least and the most to pay for each channel: a number, a share of the budget like "20%", or a column.
    current_plan : table or dict, optional
        Today's plan. It is the default `start`.
    max_change : float or str, optional
        How far each channel's spend at list price may move from the current plan's, as in "30%".
    period : {"day", "week", "month"}, optional
        Each channel is bought in each such period of a visit log, which then needs the column "time".
        A row of `channels` with a "period" overrides the channel's price or capacity there.
    first_day : date or str, optional
        Where the first period begins. By default it is the log's first day.
    periods : int, optional
        How many there are. By default, all whole ones.
    reach_over : {"campaign", "period"}, optional
        Whether exposures add up over all periods, as by default, or the value is the mean of the periods' own reach.
    audiences, curves, overlaps, campaigns : table, optional
        Summary figures in place of `edges`, to which a panel of made-up customers is fitted. Their columns are
        channel, audience and optionally probability; channel, impressions or spend, and reach; channel, other and
        both, or a square; and campaign, channel, reach, and units, impressions or spend.
    title, currency : str, optional
        For pages and workbooks: a heading, and a sign like "€". By default that is the one which the prices show.
    """

    kind = "reach"
    tables = ("edges", "channels", "customers", "groups", "discounts", "current_plan", *FIGURE_TABLES)
    stand_ins = FIGURE_TABLES
    sheets_on_request: ClassVar = {
        "discounts": ("discount_on", "fee", "min_buy", "frequency_cap", "target_audience", "max_change"),
        "current_plan": ("max_change",),
    }
    either_key = frozenset({"budget", "target"})

    def __init__(
        self,
        /,
        edges: TableSource = None,
        *,
        channels: TableSource = None,
        customers: TableSource = None,
        groups: TableSource = None,
        budget: float | str | None = None,
        target: float | str | None = None,
        probability: float | None = None,
        cost: float | str | None = None,
        capacity: int | None = None,
        decay: float = 1.0,
        min_exposures: int = 1,
        repeats: str = "once",
        constraints: Sequence[Mapping[str, Any]] | None = None,
        impressions_per_unit: float | str | None = None,
        population: float | str | None = None,
        max_share: float | str | None = None,
        unit_probabilities: Sequence[str] | None = None,
        target_audience: Sequence[str] | str | None = None,
        targeted: bool | str | None = None,
        frequency_cap: int | str | None = None,
        fee: float | str | None = None,
        min_buy: float | str | None = None,
        discounts: TableSource = None,
        discount_on: str | None = None,
        min_spend: float | str | None = None,
        max_spend: float | str | None = None,
        current_plan: TableSource = None,
        max_change: float | str | None = None,
        period: str | None = None,
        first_day: datetime.date | str | None = None,
        periods: int | None = None,
        reach_over: str | None = None,
        audiences: TableSource = None,
        curves: TableSource = None,
        overlaps: TableSource = None,
        campaigns: TableSource = None,
        title: str | None = None,
        currency: str | None = None,
        **strays: Any,
    ) -> None:
        self._check_keys(edges, strays)
        if budget is not None and target is not None:
            raise InputError(
                'Give a "budget" or a "target", not both. Drop one with budget=none or target=none.',
                code="conflicting_keys",
                keys=["budget", "target"],
            )
        self.budget = None if budget is None else keys.amount("budget", budget)
        self.min_exposures = keys.whole_number("min_exposures", min_exposures, 1, MOST_EXPOSURES)
        fading = Fading.of(probability, keys.chance("decay", decay), unit_probabilities)
        repeats = keys.choice("repeats", repeats, REPEATS)
        self.discount_on = "all" if discount_on is None else keys.choice("discount_on", discount_on, DISCOUNT_ON)
        stated = read_stated(constraints, self.kind)
        others = {"probability": probability is not None, "decay": fading.decay < 1, "repeats": repeats != "once"}
        others["unit_probabilities"] = bool(fading.columns)
        notes: list[Note] = []
        figures = FigureKeys(audiences, curves, overlaps, campaigns, channels, population, cost)
        if figures.given:
            real = {"edges": edges, "customers": customers, "max_share": max_share, "period": period}
            check_beside_figures(figures, real | others | {"target_audience": target_audience})
            impressions_per_unit = unit_beside_figures(figures, impressions_per_unit, notes)
        impressions = impressions_of(impressions_per_unit, max_share, others)
        aimed_at = target_names(target_audience)
        terms = TermsKeys(fee, min_buy, frequency_cap, targeted, min_spend, max_spend)
        terms.check(impressions is not None, aimed_at is not None)
        timing = PeriodKeys.of(period, first_day, periods, reach_over, impressions is not None)

        schema = fading.schema(EDGES) if impressions is None else LOG if timing is None else DATED_LOG
        per_unit = None if impressions is None else impressions.per_unit
        source: People = (
            MadeUpPeople(figures, per_unit, notes) if figures.given else RealPeople(edges, schema, customers, notes)
        )
        self.fitted = source.panel
        table = source.edges
        channel, self.channels, customer, names = edge_ends(table)
        slot = self._take_slots(table, channel, timing)
        counts = len(self.slots), len(names)
        sheets = source.sheets
        needs_segments = aimed_at is not None or any(each.sum == "reach" for each in stated)
        people = source.customers(names, needs_segments)
        panel = people.as_panel(population)
        counted_panel = self._take_customers(names, people.stray_names, panel, aimed_at)
        self.target = None if target is None else self._target(target)
        _note_strays_in_shares(len(people.stray_names), target, stated, notes)

        if impressions is None:
            rows = compress_edges(table, (channel, customer), counts, fading.chances(table), repeats, notes)
        else:
            log = read_log(table, slot, customer, counts)
        summed = [each.sum for each in stated if each.sum not in SUMS]
        card = ChannelTable(self.slots, summed, terms, impressions is not None, notes)
        card.read(sheets.table(channels, card.schema))
        self.is_targeted = card.flags("targeted")
        listed_units = fading.most_units(table, channel, len(self.channels))
        self.own_capacity = rate_card.capacities(card, capacity, listed_units, impressions is not None)
        if impressions is None:
            self._take_chances(fading.audience(rows, panel.weight))
        else:
            self._take_log(log, replace(impressions, caps=rate_card.frequency_caps(card)), panel.weight, card)
        self.audience = counted_in(self.served, self.is_in_target)
        self.counting = Counting(self.audience, self.segment)
        if timing is not None and timing.is_by_period and self.slots.periods > 1:
            self.counting = CountingByPeriod.made_for(self.audience, self.segment, self.slots)

        self.plan_units = self._units_at_list_price(card, source, cost)
        if any(self._given.get(key) is not None for key in ("discounts", *self.sheets_on_request["discounts"])):
            discounts = sheets.table(discounts, DISCOUNTS)
        tiers = read_tiers(discounts, self.discount_on, self.channels, notes)
        is_joined = max_change is not None or any(map(joins_periods, stated))
        prices = price_list(card, self.plan_units.list_price, self.inventory, tiers, is_joined)
        groups = sheets.table(groups, rate_card.GROUPS)
        money = math.inf if self.budget is None else self.budget
        rules = rate_card.purchase_rules(card, prices, self.inventory, groups, money)
        self.current = read_current_plan(current_plan, max_change, self.plan_units, prices, notes)
        self.rules = within_change(rules, self.current, self.channels)
        self._take_constraints(stated, card, counted_panel)
        self._seal([*notes, *self._doubts(is_share=isinstance(target, str) and "%" in target)])

    def _take_slots(self, table: Table, channel: Ints, timing: PeriodKeys | None) -> Ints:
        """Returns each row's slot. The rows outside the periods are in the one after the last."""
        self.slots = Slots(self.channels)
        if timing is None:
            return channel
        calendar, period = timing.divide(table, len(self.channels))
        self.slots = Slots(self.channels, calendar)
        return np.where(period < 0, len(self.slots), channel * np.int32(calendar.count) + period)

    def _take_customers(
        self, names: pd.Index, strays: pd.Index, panel: Customers, aimed_at: tuple[str, ...] | None
    ) -> Customers:
        """Returns the panel as it counts in a reach."""
        self.customers = names.append(strays) if len(strays) else names
        self.segment = panel.segment
        self.segments = panel.segment_names
        self.is_in_target = None if aimed_at is None else in_target(aimed_at, panel)
        panel = panel if self.is_in_target is None else panel.counting(self.is_in_target)
        self.target_segments = [name for name in self.segments if name not in panel.uncounted]
        self.whole_weight = float(panel.weight.sum())
        return panel

    def _take_chances(self, audience: Audience) -> None:
        self.impressions: Impressions | None = None
        self.log: VisitLog | None = None
        self.served = served_by(audience, self.is_targeted, self.is_in_target)
        self.inventory = self.own_capacity

    def _take_log(self, log: VisitLog, impressions: Impressions, weight: Floats, card: ChannelTable) -> None:
        self.impressions = impressions
        self.log = log.aimed(self.slots.bundles.spread(self.is_targeted), self.is_in_target)
        self.served = impressions.audience(self.log, weight)
        self.inventory = rate_card.within_inventory(card, self.own_capacity, impressions.inventory(self.log, weight))

    def _units_at_list_price(self, card: ChannelTable, source: People, cost: object) -> PlanUnits:
        per_unit = None if self.impressions is None else self.impressions.per_unit
        on_target, bent = self._on_target()
        grps = 100 * on_target / (self.whole_weight or 1)
        price = list_prices(card, source, cost, self.inventory != 0, per_unit, grps)
        return PlanUnits(self.slots, price, per_unit, on_target, bent, self.whole_weight)

    def _take_constraints(self, stated: list[Stated], card: ChannelTable, panel: Customers) -> None:
        self.group, self.groups = card.groups()
        facts = ChannelFacts(
            self.slots, self.rules.prices, self.group, self.groups, card.summed_columns(), self.plan_units
        )
        stated = [*map(self._own_exposures, stated), *rate_card.spend_limits(card)]
        self.stated = tuple(one_by_one(stated, facts, self.target_segments))
        people = CustomerFacts(panel, self.counting, self.min_exposures)
        self.constraints = build_constraints(self.stated, facts, people, self.budget, card.notes) if stated else None

    def _own_exposures(self, stated: Stated) -> Stated:
        return replace(stated, exposures=None) if stated.exposures == self.min_exposures else stated

    def _on_target(self) -> tuple[Floats, KeptImpressions | None]:
        """A unit's impressions among the target audience before any cap, and the curve where a cap changes them."""
        if self.impressions is None or self.log is None:
            return np.zeros(len(self.slots)), None
        if self.is_in_target is None:
            return np.full(len(self.slots), self.impressions.per_unit), None
        return impressions_on_target(self.impressions, self.log, self.served, self.audience.weight)

    def default_start(self) -> pd.DataFrame | None:
        return None if self.current is None else self.plan_frame(self.current.units)

    def plan_frame(self, units: Ints) -> pd.DataFrame:
        return self.slots.frame(units)

    def _doubts(self, is_share: bool) -> Iterator[Caution]:
        """`is_share` is for the target."""
        audience = self.counting.audience
        rules = self.rules
        if self.fitted is None:
            yield from exclusive_answers(self.served, self.slots.labels, rules.capacity > 0)
        if self.fitted is None and self.log is not None:
            yield from weightless_visitors(self.log, self.served.weight, self.customers)
        yield from odd_costs(rules, self.served, self.slots.labels)
        is_only_limit = self.constraints is None and not rules.group_count
        yield from odd_budget(rules, "The budget", self.log is not None, is_only_limit)
        yield from odd_groups(rules, self.groups)
        if self.target is None and self.constraints is None:
            return
        one_unit = float(audience.by_channel(audience.exposures).max())
        if self.target is not None and not is_share:
            yield from odd_reach(self.target, self.whole_weight, one_unit, "The target", key="target")
        if self.constraints is not None:
            yield from odd_constraints(self.stated, self.constraints, audience.weight, one_unit)

    def _target(self, given: float | str) -> float:
        is_share = isinstance(given, str) and "%" in given
        return keys.chance("target", given) * self.whole_weight if is_share else keys.amount("target", given)

    def number_for(self, key: str, text: str) -> float:
        if key == "budget":
            return keys.amount(key, text)
        return self._target(text) if key == "target" else super().number_for(key, text)

    def without(self, is_left_out: Flags) -> "ReachProblem":
        """The problem as the other customers alone would pose it, with their weights scaled to the same sum.

        Those left out lose their edges too, since a search is steered by edges of any weight.
        """
        old = self.audience.weight
        weight = np.where(is_left_out, 0, old)
        weight *= old.sum() / (weight.sum() or 1)
        changes: dict[str, Any] = {}
        if self.impressions is None or self.log is None:
            changes["audience"] = self.audience.among(~is_left_out).weighted(weight)
        else:
            served = np.where(old > 0, weight, self.served.weight)
            changes["served"] = self.impressions.audience(self.log, served).among(~is_left_out)
            changes["audience"] = counted_in(changes["served"], self.is_in_target)
            capacity = np.minimum(self.own_capacity, self.impressions.inventory(self.log, served))
            if self.current is not None and self.slots.periods == 1:
                capacity = np.minimum(capacity, self.current.most)
            changes["rules"] = self.rules.within(self.rules.minimum, np.maximum(capacity, self.rules.minimum))
        changes["counting"] = self.counting.of(changes["audience"])
        if (constraints := self.constraints) is not None:  # a floor keeps its share of its segment
            weights = self.counting.audience.weight, changes["counting"].audience.weight
            before, after = (constraints.per_reach @ (constraints.segments @ each) for each in weights)
            ratio = np.divide(after, before, out=np.ones(len(before)), where=before > 0)
            changes["constraints"] = replace(constraints, least=constraints.least * ratio)
        other = object.__new__(ReachProblem)
        other.__dict__.update(self.__dict__, **changes)
        return other

    def describe(self) -> str:
        noun = "customer" if self.fitted is None else "made-up customer"
        size = f"{counted(len(self.channels), 'channel')}, {counted(len(self.customers), noun)}"
        question = f"budget {figure(self.rules.budget)}" if self.target is None else f"target {figure(self.target)}"
        question = "no budget" if self.budget is None and self.target is None else question
        repeated = f", at least {self.min_exposures} exposures" if self.min_exposures > 1 else ""
        limited = "" if self.constraints is None else f", {counted(len(self.constraints), 'constraint')}"
        unit = "" if self.impressions is None else f", units of {figure(self.impressions.per_unit)} impressions"
        calendar = self.slots.calendar
        size += "" if calendar is None else f", {counted(calendar.count, calendar.unit)} from {calendar.first_days[0]}"
        return f"{size}{unit}, {question}{repeated}{limited}"


def _note_strays_in_shares(strays: int, target: object, stated: Sequence[Stated], notes: list[Note]) -> None:
    shares = [target, *(each.least for each in stated if each.sum == "reach")]
    if strays and any(isinstance(share, str) and "%" in share for share in shares):
        text = f"A share of the reach also counts {counted(strays, 'customer')} without an edge."
        notes.append(Note(text, "share_counts_strays", count=strays))
