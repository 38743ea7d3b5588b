"""The reach problem: which channels to buy to reach the most customers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adalloc.instances import keys
from adalloc.instances.arrays import Flags
from adalloc.instances.errors import Caution, InputError, Note, counted, figure
from adalloc.instances.parts.constraints_key import SUMS, build_constraints, read_stated
from adalloc.instances.parts.customers import read_customers
from adalloc.instances.parts.edges import REPEATS, compress_edges, edge_ends, read_edge_table
from adalloc.instances.parts.rate_card import GROUPS, RateCard
from adalloc.instances.parts.unit_probabilities import Fading
from adalloc.instances.parts.visits import LOG, impressions_of, read_log
from adalloc.instances.problem import Problem
from adalloc.instances.sense.audiences import exclusive_answers, weightless_visitors
from adalloc.instances.sense.limits import odd_constraints, odd_groups, odd_reach
from adalloc.instances.sense.prices import odd_budget, odd_costs
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.sheets import Sheets

EDGES = Schema("edges", ("channel", "customer"), ("probability",), unnamed=("probability",))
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
        Each has "sum" ("units", "spend", "channels", "reach", or a column of `channels`), "min", "max" or both, and
        optionally a "name", and "of": the channels or groups to sum over or, for "reach", the customers' segments.
    impressions_per_unit : float or str, optional
        Makes `edges` a visit log, with a row for each visit or a column "visits". A unit is this many impressions,
        which fall at random on its channel's visits. `channels` may then have "cpm" in place of "cost".
    population : float or str, optional
        The customers' weights are scaled to this sum.
    max_share : float or str, optional
        The share of a channel's visits that can be bought, for a visit log. 1 by default.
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
        impressions_per_unit: float | str | None = None,
        population: float | str | None = None,
        max_share: float | str | None = None,
        unit_probabilities: Sequence[str] | None = None,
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
        stated = read_stated(constraints)
        others = {"probability": probability is not None, "decay": fading.decay < 1, "repeats": repeats != "once"}
        others["unit_probabilities"] = bool(fading.columns)
        self.impressions = impressions_of(impressions_per_unit, max_share, others)

        notes: list[Note] = []
        table = read_edge_table(edges, fading.schema(EDGES) if self.impressions is None else LOG, notes)
        channel, self.channels, customer, names = edge_ends(table)
        counts = len(self.channels), len(names)
        sheets = Sheets(edges, notes)
        listed = read_customers(customers, table, names, sheets, any(each.sum == "reach" for each in stated))
        without_an_edge = len(listed.stray_names)
        names = names.append(listed.stray_names) if without_an_edge else names
        listed = listed.as_panel(population)
        self.customers = names
        self.segment = listed.segment
        self.segments = listed.segment_names
        self.log = None
        if self.impressions is None:
            rows = compress_edges(table, (channel, customer), counts, fading.chances(table), repeats, notes)
            self.audience = fading.audience(rows, listed.weight)
        else:
            self.log = read_log(table, channel, customer, counts)
            self.audience = self.impressions.audience(self.log, listed.weight)
        self.whole_weight = float(listed.weight.sum())
        self.target = None if target is None else self._target(target)
        shares = [target, *(each.least for each in stated if each.sum == "reach")]
        if without_an_edge and any(isinstance(share, str) and "%" in share for share in shares):
            notes.append(
                Note(
                    f"A share of the reach also counts {counted(without_an_edge, 'customer')} without an edge.",
                    "share_counts_strays",
                    count=without_an_edge,
                )
            )
        columns = [each.sum for each in stated if each.sum not in SUMS]
        card = RateCard(self.channels, table, columns, self.impressions)
        card.read(sheets.table(channels, card.schema))
        self.own_capacity = card.capacity(capacity, fading.most_units(table, channel, len(self.channels)))
        most = self.own_capacity
        if self.impressions is not None and self.log is not None:
            most = card.within_inventory(most, self.impressions.inventory(self.log, listed.weight))
        budget = math.inf if self.budget is None else self.budget
        self.rules, facts = card.rules(cost, most, sheets.table(groups, GROUPS), budget)
        self.groups = facts.group_names
        self.constraints = build_constraints(stated, facts, listed, self.budget, notes) if stated else None
        self.stated = tuple(stated)
        self._seal([*notes, *self._doubts(is_share=isinstance(target, str) and "%" in target)])

    def _doubts(self, is_share: bool) -> Iterator[Caution]:
        """`is_share` is for the target."""
        audience = self.audience
        rules = self.rules
        yield from exclusive_answers(audience, self.channels, rules.capacity > 0)
        if self.log is not None:
            yield from weightless_visitors(self.log, audience.weight, self.customers)
        yield from odd_costs(rules, audience, self.channels)
        is_only_limit = self.constraints is None and not rules.group_count
        yield from odd_budget(rules, "The budget", self.log is not None, is_only_limit)
        yield from odd_groups(rules, self.groups)
        if self.target is None and self.constraints is None:
            return
        one_unit = float(audience.by_channel(audience.exposures).max())
        if self.target is not None and not is_share:
            yield from odd_reach(self.target, self.whole_weight, one_unit, "The target")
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
            changes["audience"] = self.impressions.audience(self.log, weight).among(~is_left_out)
            capacity = np.minimum(self.own_capacity, self.impressions.inventory(self.log, weight))
            changes["rules"] = self.rules.within(self.rules.minimum, np.maximum(capacity, self.rules.minimum))
        if (constraints := self.constraints) is not None:  # a floor keeps its share of its segment
            before, after = (constraints.per_reach @ (constraints.segments @ each) for each in (old, weight))
            ratio = np.divide(after, before, out=np.ones(len(before)), where=before > 0)
            changes["constraints"] = replace(constraints, least=constraints.least * ratio)
        other = object.__new__(ReachProblem)
        other.__dict__.update(self.__dict__, **changes)
        return other

    def describe(self) -> str:
        size = f"{counted(len(self.channels), 'channel')}, {counted(len(self.customers), 'customer')}"
        question = f"budget {figure(self.rules.budget)}" if self.target is None else f"target {figure(self.target)}"
        question = "no budget" if self.budget is None and self.target is None else question
        repeated = f", at least {self.min_exposures} exposures" if self.min_exposures > 1 else ""
        limited = "" if self.constraints is None else f", {counted(len(self.constraints), 'constraint')}"
        unit = "" if self.impressions is None else f", units of {figure(self.impressions.per_unit)} impressions"
        return f"{size}{unit}, {question}{repeated}{limited}"
