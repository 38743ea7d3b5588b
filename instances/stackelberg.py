"""The Stackelberg problem: what a leader should commit to, when a rival will respond."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from adalloc.instances import keys
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.selection import SelectionRules
from adalloc.instances.errors import Caution, InputError, Note, counted, figure
from adalloc.instances.parts.customers import read_customers
from adalloc.instances.parts.edges import compress_edges, edge_chances, edge_ends, read_edge_table
from adalloc.instances.parts.leader_channels import LeaderChannels
from adalloc.instances.problem import Problem
from adalloc.instances.rules.constraints_key import SHARE, VOCABULARIES, Stated, read_stated
from adalloc.instances.rules.lottery_rows import Summed, read_lottery
from adalloc.instances.rules.matroid import Allowed, Matroid
from adalloc.instances.sense.audiences import exclusive_answers
from adalloc.instances.sense.limits import odd_constraints
from adalloc.instances.sense.prices import odd_prices, small_budget
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.sheets import Sheets

_COUNTS = ("channels", "units")
_CHANCES = ("probability", "recapture")
EDGES = Schema("edges", ("channel", "customer"), _CHANCES, unnamed=_CHANCES)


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
        channel, and any of group and the columns that `cost` or a constraint names.
    groups : table, optional
        group, max_channels: how many of its channels the leader may buy.
    leader_budget, follower_budget : int, float or str
        How many channels each side buys or, with `cost`, how much it may spend.
    cost : float or str, optional
        What a channel costs either side: a number, or a column of `channels`.
    constraints : list of dict, optional
        The leader's rules. Each has "sum", and "min", "max" or both. It may have a "name", "of" and "each".
        The sums "channels", "spend" and a column of `channels` hold in each option. The sum "share" is the expected
        number of those channels in a draw.
    probability : float, optional
        One probability for all edges, which overrides the column.
    recapture : float, optional
        The same for the chance of a recapture.
    allowed : function, optional
        A matroid for the leader, beside its budget: from a frozenset of channels to whether it may buy them together.
    title, currency : str, optional
        For pages and workbooks: a heading, and a sign like "€". By default that is the one which the prices show.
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
        leader_budget: float | str | None = None,
        follower_budget: float | str | None = None,
        probability: float | None = None,
        recapture: float | None = None,
        allowed: Allowed | None = None,
        cost: float | str | None = None,
        constraints: Sequence[Mapping[str, Any]] | None = None,
        title: str | None = None,
        currency: str | None = None,
        **strays: Any,
    ) -> None:
        self._check_keys(edges, strays)
        if leader_budget is None or follower_budget is None:
            raise InputError(
                'A stackelberg problem needs a "leader_budget" and a "follower_budget".',
                code="missing_key",
                keys=["leader_budget", "follower_budget"],
            )
        read_budget = keys.whole_number if cost is None else keys.amount
        try:
            self.leader_budget: float = read_budget("leader_budget", leader_budget)
            self.follower_budget: float = read_budget("follower_budget", follower_budget)
        except InputError as error:
            advice = ' It counts channels. For a budget in money, set the key "cost".' if cost is None else ""
            raise error.with_context(after=advice) from None
        stated = read_stated(constraints, self.kind)

        notes: list[Note] = []
        table = read_edge_table(edges, EDGES, notes)
        channel, self.channels, customer, self.customers = edge_ends(table)
        given = dict(zip(_CHANCES, (probability, recapture), strict=True))
        chances = {column: edge_chances(table, column, key, None, notes) for column, key in given.items()}
        counts = len(self.channels), len(self.customers)
        rows = compress_edges(table, (channel, customer), counts, chances, None, notes)
        sheets = Sheets(edges, notes)
        weight = read_customers(customers, table, self.customers, sheets).weight
        self.audience = Audience(rows.start, rows.other, rows.chances["probability"], weight)
        self.recapture = replace(self.audience, probability=rows.chances["recapture"])
        summed = [rule.sum for rule in stated if rule.sum not in VOCABULARIES[self.kind].sums]
        card = LeaderChannels(self.channels, cost, summed, notes)
        card.read(channels, groups, sheets, bool(stated))
        self._take_rules(card, stated, notes)
        self.matroid = None if allowed is None else self._matroid(allowed, notes)
        self._seal([*notes, *self._doubts()])

    def _take_rules(self, card: LeaderChannels, stated: list[Stated], notes: list[Note]) -> None:
        self.cost = card.costs()
        self.group = card.named.group
        self.groups = card.named.group_names
        self.max_channels = card.caps
        cost = np.ones(len(self.channels)) if self.cost is None else self.cost
        self.follower = SelectionRules.of_money(cost, self.follower_budget)
        limits = SelectionRules.of_money(cost, self.leader_budget)
        if len(card.caps):
            limits = limits.with_rows(
                sparse.csr_array(np.equal.outer(np.arange(len(card.caps)), self.group) * 1.0), card.caps
            )
        summed = Summed(("channels", "units", SHARE), {**card.columns(), "spend": cost}, self.leader_budget)
        self.lottery, self.stated = read_lottery(stated, limits, card.named, summed, notes)

    def _matroid(self, allowed: Allowed, notes: list[Note]) -> Matroid:
        matroid = Matroid(allowed, self.channels, self.lottery.limits.size)
        if matroid.listed is None:
            text = 'There are too many sets of channels to check that "allowed" is a matroid.'
            if self.lottery.shares is not None or not self.lottery.draws.allows_parts:
                fault = f'{text} So it can go only with constraints that have a "max" for each option.'
                raise InputError(fault, code="conflicting_keys", key="allowed", other="constraints")
            notes.append(Note(f"{text} Every option keeps it, but the bound does not use it.", "matroid_not_checked"))
        return matroid

    def _doubts(self) -> Iterator[Caution]:
        yield from exclusive_answers(self.audience, self.channels, np.ones(len(self.channels), dtype=bool))
        if (each_draw := self.lottery.each_draw) is not None:
            amounts = [row for row, rule in enumerate(self.stated[: len(each_draw)]) if rule.sum not in _COUNTS]
            if amounts:
                stated = [self.stated[row] for row in amounts]
                yield from odd_constraints(stated, each_draw.select(amounts), self.audience.weight, 0.0)
        if self.cost is not None:
            yield from odd_prices(
                self.cost, self.channels, "cost", lambda: self.audience.by_channel(self.audience.probability)
            )
            yield from small_budget(self.leader_budget, self.cost, 'The "leader_budget"')
            yield from small_budget(self.follower_budget, self.cost, 'The "follower_budget"')

    def describe(self) -> str:
        size = f"{counted(len(self.channels), 'channel')}, {counted(len(self.customers), 'customer')}"
        limited = f", {counted(len(self.stated), 'constraint')}" if self.stated else ""
        return f"{size}, budgets {figure(self.leader_budget)} and {figure(self.follower_budget)}{limited}"
