"""The reach problem: which channels to buy to reach the most customers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.constraints_key import SUMS, ChannelFacts, build_constraints, read_stated
from adalloc.instances.costs import default_cost
from adalloc.instances.customers import read_customers
from adalloc.instances.edges import REPEATS, compress_edges, edge_chances, edge_ends, note_capacities, read_edge_table
from adalloc.instances.errors import InputError, counted, figure
from adalloc.instances.problem import Problem
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.matching import matched
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.sheets import Sheets

EDGES = Schema("edges", ("channel", "customer"), ("probability",), unnamed=("probability",))
_TERMS = ("cost", "capacity", "minimum", "group")
_SPENDS = ("min_spend", "max_spend")
CHANNELS = Schema("channels", ("channel",), _TERMS, unnamed=_TERMS)
GROUPS = Schema("groups", ("group",), _SPENDS, unnamed=_SPENDS)
MOST_EXPOSURES = 100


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
        customer, weight. A customer counts for 1 by default.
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
    repeats : {"once", "independent"}
        Whether a repeated edge counts once, or as a chance of its own.
    constraints : list of dict, optional
        Each has "sum" ("units", "spend", "channels", "reach", or a column of `channels`), "min", "max" or both, and
        optionally a "name", and "of": the channels or groups to sum over or, for "reach", the customers' segments.
    """

    kind = "reach"
    tables = ("edges", "channels", "customers", "groups")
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
        **strays: Any,
    ) -> None:
        self._check_keys(edges, strays)
        if budget is not None and target is not None:
            raise InputError('Give a "budget" or a "target", not both. Drop one with budget=none or target=none.')
        self.budget = None if budget is None else keys.amount("budget", budget)
        self.min_exposures = keys.whole_number("min_exposures", min_exposures, 1, MOST_EXPOSURES)
        decay = keys.chance("decay", decay)
        repeats = keys.choice("repeats", repeats, REPEATS)
        stated = read_stated(constraints)

        notes: list[str] = []
        table = read_edge_table(edges, EDGES, notes)
        channel, self.channels, customer, self.customers = edge_ends(table)
        chances = {"probability": edge_chances(table, "probability", probability, 1.0, notes)}
        counts = len(self.channels), len(self.customers)
        rows = compress_edges(table, (channel, customer), counts, chances, repeats, notes)
        sheets = Sheets(edges, notes)
        listed = read_customers(customers, table, self.customers, sheets, any(each.sum == "reach" for each in stated))
        self.audience = Audience(rows.start, rows.other, rows.chances["probability"], listed.weight, decay)
        self._whole_weight = float(listed.weight.sum() + listed.stray_weight.sum())
        self.target = None if target is None else self._target(target)
        if isinstance(target, str) and "%" in target and len(listed.stray_weight):
            notes.append(
                f"The target's share also counts {counted(len(listed.stray_weight), 'customer')} without an edge."
            )
        columns = [each.sum for each in stated if each.sum not in SUMS]
        channels = sheets.table(channels, _channels_schema(columns))
        groups = sheets.table(groups, GROUPS)
        self.rules, facts = self._read_rules(table, channels, groups, cost, capacity, columns)
        self.groups = facts.group_names
        self.constraints = build_constraints(stated, facts, listed, self.budget, notes) if stated else None
        self._seal(notes)

    def _target(self, given: float | str) -> float:
        is_share = isinstance(given, str) and "%" in given
        return keys.chance("target", given) * self._whole_weight if is_share else keys.amount("target", given)

    def number_for(self, key: str, text: str) -> float:
        if key == "budget":
            return keys.amount(key, text)
        return self._target(text) if key == "target" else super().number_for(key, text)

    def _read_rules(
        self,
        edges: Table,
        channels: TableSource,
        groups: TableSource,
        cost_key: object,
        capacity_key: int | None,
        columns: list[str],
    ) -> tuple[PurchaseRules, ChannelFacts]:
        """`columns` are those that constraints sum. No other further column counts."""
        notes = edges.notes
        tables = [edges]
        count = len(self.channels)
        usual = 1 if capacity_key is None else keys.whole_number("capacity", capacity_key)
        cost = np.full(count, np.nan)
        capacity = np.full(count, np.nan)
        minimum = np.zeros(count, dtype=np.int64)
        group = np.full(count, -1)
        group_names = pd.Index([], dtype=object)
        summed: dict[str, Floats] = {}
        if channels is not None:
            schema = _channels_schema(columns)
            known = {fold(column): column for column in schema.columns}
            table, listed = matched(read_table(channels, schema, notes), "channel", self.channels)
            tables.append(table)
            table.refuse_repeats("channel", listed)
            cost[listed] = table.numbers("cost", np.nan)
            capacity[listed] = table.numbers("capacity", np.nan, whole=True)
            minimum[listed] = table.numbers("minimum", 0, whole=True)
            group[listed], group_names = table.names("group", blank_ok=True)
            _check_order(table, minimum[listed], np.nan_to_num(capacity[listed], nan=usual), "minimum", "capacity")
            for column in columns:
                if known[fold(column)] in table:
                    summed[column] = np.full(count, np.nan)
                    summed[column][listed] = table.numbers(known[fold(column)], np.nan, low=-keys.LARGEST)
        is_for_sale = capacity != 0
        usual_cost = default_cost(cost[is_for_sale], self.channels[is_for_sale], cost_key, tables, notes)
        note_capacities(capacity, capacity_key, notes)
        rules = PurchaseRules(
            np.nan_to_num(cost, nan=usual_cost),
            np.nan_to_num(capacity, nan=usual).astype(np.int64),
            minimum,
            group if groups is not None else np.full(count, -1),
            math.inf if self.budget is None else self.budget,
            *_spend_limits(groups, group_names, notes),
        )
        return rules, ChannelFacts(self.channels, rules.cost, group, group_names, summed)

    def describe(self) -> str:
        size = f"{counted(len(self.channels), 'channel')}, {counted(len(self.customers), 'customer')}"
        question = f"budget {figure(self.rules.budget)}" if self.target is None else f"target {figure(self.target)}"
        question = "no budget" if self.budget is None and self.target is None else question
        repeated = f", at least {self.min_exposures} exposures" if self.min_exposures > 1 else ""
        limited = "" if self.constraints is None else f", {counted(len(self.constraints), 'constraint')}"
        return f"{size}, {question}{repeated}{limited}"


def _channels_schema(summed: list[str]) -> Schema:
    known = {fold(column): column for column in (*summed, *CHANNELS.columns)}
    return replace(CHANNELS, optional=(*_TERMS, *(name for name in known.values() if name not in CHANNELS.columns)))


def _spend_limits(source: TableSource, groups: pd.Index, notes: list[str]) -> tuple[Floats, Floats]:
    if source is None:
        return np.zeros(0), np.zeros(0)
    table, listed = matched(read_table(source, GROUPS, notes), "group", groups)
    table.refuse_repeats("group", listed)
    least = np.zeros(len(groups))
    most = np.full(len(groups), np.inf)
    least[listed] = table.numbers("min_spend", 0)
    most[listed] = table.numbers("max_spend", np.inf)
    _check_order(table, least[listed], most[listed], "min_spend", "max_spend")
    return least, most


def _check_order(table: Table, least: Floats | Ints, most: Floats, lower: str, upper: str) -> None:
    if (row := first_true(least > most)) is not None:
        raise table.error(row, lower, f"{figure(least[row])} is above the {upper}, {figure(most[row])}.")
