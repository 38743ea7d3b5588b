"""The reach problem: which channels to buy to reach the most customers."""

import math
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.edges import (
    REPEATS,
    compress_edges,
    customer_weights,
    edge_chances,
    note_capacities,
    note_default,
    read_edge_table,
)
from adalloc.instances.errors import InputError, counted, figure
from adalloc.instances.problem import Problem
from adalloc.instances.tables import Schema, Table, TableSource, read_table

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
    edges : table, NetworkX graph or SciPy sparse array
        channel, customer, and optionally probability, which is 1 by default.
    channels : table, optional
        channel, and any of cost (1), capacity (1), minimum (0) and group.
    customers : table, optional
        customer, weight. A customer counts for 1 by default.
    groups : table, optional
        group, and min_spend, max_spend or both.
    budget : float, optional
        The most to spend. Give this or `target`.
    target : float, optional
        The reach to attain at the least cost.
    probability : float, optional
        One probability for all edges, which overrides the column.
    capacity : int, optional
        The most units of each channel that has no capacity in `channels`. 1 by default.
    decay : float
        Unit k of a channel has the probability p * decay ** (k - 1).
    min_exposures : int
        Count only the customers exposed at least this often.
    repeats : {"once", "independent"}
        Whether a repeated edge counts once, or as a chance of its own.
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
        budget: float | None = None,
        target: float | None = None,
        probability: float | None = None,
        capacity: int | None = None,
        decay: float = 1.0,
        min_exposures: int = 1,
        repeats: str = "once",
        **strays: Any,
    ) -> None:
        self._check_keys(edges, strays)
        if budget is None and target is None:
            raise InputError('A reach problem needs a "budget" (most reach) or a "target" (least cost).')
        if budget is not None and target is not None:
            raise InputError('Give a "budget" or a "target", not both. Drop one with budget=none or target=none.')
        self.budget = None if budget is None else keys.number("budget", budget)
        self.target = None if target is None else keys.number("target", target)
        self.min_exposures = keys.whole_number("min_exposures", min_exposures, 1, MOST_EXPOSURES)
        decay = keys.chance("decay", decay)
        repeats = keys.choice("repeats", repeats, REPEATS)

        notes: list[str] = []
        table = read_edge_table(edges, EDGES, notes)
        channel, self.channels = table.names("channel")
        customer, self.customers = table.names("customer")
        chances = {"probability": edge_chances(table, "probability", probability, 1.0, notes)}
        counts = len(self.channels), len(self.customers)
        rows = compress_edges(table, (channel, customer), counts, chances, repeats, notes)
        weight = customer_weights(customers, self.customers, notes)
        self.audience = Audience(rows.start, rows.other, rows.chances["probability"], weight, decay)
        self.rules, self.groups = self._read_rules(channels, groups, capacity, notes)
        self._seal(notes)

    def _read_rules(
        self, channels: TableSource, groups: TableSource, capacity_key: int | None, notes: list[str]
    ) -> tuple[PurchaseRules, pd.Index]:
        count = len(self.channels)
        usual = 1 if capacity_key is None else keys.whole_number("capacity", capacity_key)
        cost = np.full(count, np.nan)
        capacity = np.full(count, np.nan)
        minimum = np.zeros(count, dtype=np.int64)
        group = np.full(count, -1)
        group_names = pd.Index([], dtype=object)
        if channels is not None:
            table = read_table(channels, CHANNELS, notes)
            listed = table.lookup("channel", self.channels)
            table.refuse_repeats("channel", listed)
            if "cost" in table:
                cost[listed] = table.numbers("cost")
            capacity[listed] = table.numbers("capacity", np.nan, whole=True)
            minimum[listed] = table.numbers("minimum", 0, whole=True)
            group[listed], group_names = table.names("group", blank_ok=True)
            _check_order(table, minimum[listed], np.nan_to_num(capacity[listed], nan=usual), "minimum", "capacity")
        note_default(cost, "cost", 1, notes)
        note_capacities(capacity, capacity_key, notes)
        rules = PurchaseRules(
            np.nan_to_num(cost, nan=1),
            np.nan_to_num(capacity, nan=usual).astype(np.int64),
            minimum,
            group if groups is not None else np.full(count, -1),
            math.inf if self.budget is None else self.budget,
            *_spend_limits(groups, group_names, notes),
        )
        return rules, group_names

    def describe(self) -> str:
        size = f"{counted(len(self.channels), 'channel')}, {counted(len(self.customers), 'customer')}"
        question = f"budget {figure(self.rules.budget)}" if self.target is None else f"target {figure(self.target)}"
        repeated = f", at least {self.min_exposures} exposures" if self.min_exposures > 1 else ""
        return f"{size}, {question}{repeated}"


def _spend_limits(source: TableSource, groups: pd.Index, notes: list[str]) -> tuple[Floats, Floats]:
    if source is None:
        return np.zeros(0), np.zeros(0)
    table = read_table(source, GROUPS, notes)
    listed = table.lookup("group", groups)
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
