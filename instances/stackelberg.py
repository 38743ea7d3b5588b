"""The Stackelberg problem: what a leader should commit to, when a rival will respond."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.errors import InputError, Note, counted
from adalloc.instances.parts.customers import read_customers
from adalloc.instances.parts.edges import compress_edges, edge_chances, edge_ends, read_edge_table
from adalloc.instances.parts.matroid import Allowed, Matroid
from adalloc.instances.problem import Problem
from adalloc.instances.sense.audiences import exclusive_answers
from adalloc.instances.tables import Schema, TableSource, read_table
from adalloc.instances.tables.matching import matched
from adalloc.instances.tables.sheets import Sheets

_CHANCES = ("probability", "recapture")
EDGES = Schema("edges", ("channel", "customer"), _CHANCES, unnamed=_CHANCES)
CHANNELS = Schema("channels", ("channel", "group"))
GROUPS = Schema("groups", ("group", "max_channels"))


class StackelbergProblem(Problem):
    """The leader commits to a random choice of channels. The follower sees the odds, and picks its own.

    The keywords are the keys of a problem file. A table is a DataFrame, a path, or a dict of settings with a "path".

    Parameters
    ----------
    edges : table or NetworkX graph
        channel, customer, probability (of winning a free customer), recapture (of winning one of the leader's).
    customers : table, optional
        customer, weight. A customer counts for 1 by default.
    channels : table, optional
        channel, group. Goes with `groups`.
    groups : table, optional
        group, max_channels: how many of its channels the leader may buy.
    leader_budget : int
        How many channels the leader buys.
    follower_budget : int
        How many channels the follower buys.
    probability : float, optional
        One probability for all edges, which overrides the column.
    recapture : float, optional
        The same for the chance of a recapture.
    allowed : function, optional
        A matroid for the leader, beside its budget: from a frozenset of channels to whether it may buy them together.
    """

    kind = "stackelberg"
    tables = ("edges", "customers", "channels", "groups")

    def __init__(
        self,
        /,
        edges: TableSource = None,
        *,
        customers: TableSource = None,
        channels: TableSource = None,
        groups: TableSource = None,
        leader_budget: int | None = None,
        follower_budget: int | None = None,
        probability: float | None = None,
        recapture: float | None = None,
        allowed: Allowed | None = None,
        **strays: Any,
    ) -> None:
        self._check_keys(edges, strays)
        if leader_budget is None or follower_budget is None:
            raise InputError(
                'A stackelberg problem needs a "leader_budget" and a "follower_budget".',
                code="missing_key",
                keys=["leader_budget", "follower_budget"],
            )
        self.leader_budget = keys.whole_number("leader_budget", leader_budget)
        self.follower_budget = keys.whole_number("follower_budget", follower_budget)

        notes: list[Note] = []
        table = read_edge_table(edges, EDGES, notes)
        channel, self.channels, customer, self.customers = edge_ends(table)
        given = dict(zip(_CHANCES, (probability, recapture), strict=True))
        chances = {column: edge_chances(table, column, key, None, notes) for column, key in given.items()}
        counts = len(self.channels), len(self.customers)
        rows = compress_edges(table, (channel, customer), counts, chances, None, notes)
        sheets = Sheets(edges, notes)
        weight = read_customers(customers, table, self.customers, sheets).weight
        if groups is not None or "groups" in sheets:  # without caps, a sheet of channels has nothing to say
            channels = sheets.table(channels, CHANNELS)
            groups = sheets.table(groups, GROUPS)
        self.audience = Audience(rows.start, rows.other, rows.chances["probability"], weight)
        self.recapture = replace(self.audience, probability=rows.chances["recapture"])
        self.rules, self.groups = self._leader_rules(channels, groups, notes)
        self.matroid = None if allowed is None else Matroid(allowed, self.channels, self.leader_budget)
        if self.matroid is not None and self.matroid.listed is None:
            notes.append(
                Note(
                    'There are too many sets of channels to check that "allowed" is a matroid. Every option keeps it, '
                    "but the bound does not use it.",
                    "matroid_not_checked",
                )
            )
        self._seal([*notes, *exclusive_answers(self.audience, self.channels, self.rules.capacity > 0)])

    def _leader_rules(
        self, channels: TableSource, groups: TableSource, notes: list[Note]
    ) -> tuple[LinearRules, pd.Index]:
        count = len(self.channels)
        rules = LinearRules.simple(np.ones(count), np.ones(count, dtype=np.int64), min(self.leader_budget, count))
        if channels is None and groups is None:
            return rules, pd.Index([], dtype=object)
        if channels is None or groups is None:
            raise InputError('A cap per group needs both tables: "channels" and "groups".', code="missing_table")
        table, listed = matched(read_table(channels, CHANNELS, notes), "channel", self.channels)
        group = np.full(count, -1)
        table.refuse_repeats("channel", listed)
        group[listed], names = table.names("group", blank_ok=True)
        table, listed = matched(read_table(groups, GROUPS, notes), "group", names)
        most = np.full(len(names), float(count))
        table.refuse_repeats("group", listed)
        most[listed] = table.numbers("max_channels", count, whole=True)
        return replace(rules, group=group, min_spend=0 * most, max_spend=most), names

    def describe(self) -> str:
        size = f"{counted(len(self.channels), 'channel')}, {counted(len(self.customers), 'customer')}"
        return f"{size}, budgets {self.leader_budget:,} and {self.follower_budget:,}"
