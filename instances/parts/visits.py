"""A visit log as an audience of impressions, which fall at random on a channel's visits."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adalloc.instances import keys
from adalloc.instances.arrays import Flags, Floats, Ints, sort_pairs
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.caps import Caps, Visitors
from adalloc.instances.arrays.visit_classes import Classes, classes_of
from adalloc.instances.errors import InputError, listed_names
from adalloc.instances.numerals import is_moment
from adalloc.instances.tables import Schema, Table
from adalloc.instances.tables.adjustments.durations import names_a_duration, visits_in
from adalloc.instances.tables.columns.meanings import Column, columns_setting

LOG = Schema("edges", ("channel", "customer"), ("visits",), unnamed=("visits",))
_TIME = re.compile(r"(?i)(?!.*per.)(.*[ _])?(time(stamp)?|date(time)?|day|week|month|year|hour|period|ts|at)")


@dataclass(frozen=True, eq=False)
class VisitLog:
    """Channel c has the entries start[c]:start[c + 1], each of a different customer."""

    start: Ints
    customer: Ints
    visits: Floats

    def traffic(self, weight: Floats) -> Floats:
        """Each channel's visits, with each customer's counted at their weight."""
        filled = np.flatnonzero(np.diff(self.start))
        traffic = np.zeros(len(self.start) - 1)
        traffic[filled] = np.add.reduceat(weight[self.customer] * self.visits, self.start[filled])
        return traffic

    def aimed(self, is_targeted: Flags, is_in_target: Flags | None) -> "VisitLog":
        """A targeted channel serves only the target audience."""
        if is_in_target is None or not is_targeted.any():
            return self
        kept = np.flatnonzero(is_in_target[self.customer] | np.repeat(~is_targeted, np.diff(self.start)))
        return VisitLog(np.searchsorted(kept, self.start), self.customer[kept], self.visits[kept])

    @cached_property
    def classes(self) -> Classes:
        return classes_of(self.start, self.visits)

    def visitors(self, weight: Floats, per_visit: Floats) -> Visitors:
        """`per_visit` is by channel: the impressions that an amount of 1 offers for each visit."""
        start, visits, of_entry = self.classes
        weights = np.bincount(of_entry, weight[self.customer], len(visits)).astype(float)
        return Visitors(start, visits * np.repeat(per_visit, np.diff(start)), weights)


@dataclass(frozen=True, eq=False)
class Impressions:
    per_unit: float
    max_share: float
    caps: Ints | None = None  # by channel, with 0 for none

    def per_visit(self, log: VisitLog, weight: Floats) -> Floats:
        traffic = log.traffic(weight)
        per_visit: Floats = np.divide(self.per_unit, traffic, out=np.zeros(len(traffic)), where=traffic > 0)
        return per_visit

    def audience(self, log: VisitLog, weight: Floats) -> Audience:
        per_visit = self.per_visit(log, weight)
        mean = np.repeat(per_visit, np.diff(log.start))
        mean *= log.visits
        audience = Audience.of_impressions(log.start, log.customer, mean, weight)
        if self.caps is None:
            return audience
        return replace(audience, caps=Caps(self.caps, log.visitors(weight, per_visit), self.per_unit))

    def inventory(self, log: VisitLog, weight: Floats) -> Ints:
        """The most units of each channel. Rounding in the sum must not cost one."""
        impressions = self.max_share * log.traffic(weight)
        if self.caps is not None:
            capped = np.flatnonzero(self.caps)
            caps = Caps(self.caps, log.visitors(weight, np.ones(len(self.caps))), self.per_unit)
            impressions[capped] = caps.kept(caps.served, capped, np.full(len(capped), self.max_share))
        units = np.floor(impressions / self.per_unit * (1 + 1e-12))
        return np.minimum(units, keys.LARGEST).astype(np.int64)


def needs_a_log(key: str) -> InputError:
    text = f'"{key}" is for a visit log, so it needs "impressions_per_unit".'
    return InputError(text, code="needs_other_key", key=key, other="impressions_per_unit")


def impressions_of(per_unit: object, max_share: object, others: dict[str, bool]) -> Impressions | None:
    """`others` says which keys of the model with probabilities were set."""
    if per_unit is None:
        if max_share is not None:
            raise needs_a_log("max_share")
        return None
    for key, is_set in others.items():
        if is_set:
            raise InputError(
                f'"{key}" cannot go with "impressions_per_unit", where the visits give the chances.',
                code="conflicting_keys",
                key=key,
                other="impressions_per_unit",
            )
    share = 1.0 if max_share is None else keys.chance("max_share", max_share)
    return Impressions(keys.positive_amount("impressions_per_unit", per_unit), share)


def read_log(table: Table, slot: Ints, customer: Ints, counts: tuple[int, int]) -> VisitLog:
    """The rows of one slot and customer add up. Those in the slot after the last are left out."""
    visits = _visits(table)
    start, who, order = sort_pairs(slot, customer, counts[0] + 1, counts[1])
    start = start[:-1]
    who = who[: start[-1]]
    order = order[: start[-1]]
    is_first = np.ones(len(who) + 1, dtype=bool)
    np.not_equal(who[1:], who[:-1], out=is_first[1:-1])
    is_first[start] = True
    firsts = np.flatnonzero(is_first)
    totals = (
        np.diff(firsts).astype(float) if visits is None or not len(who) else np.add.reduceat(visits[order], firsts[:-1])
    )
    return VisitLog(np.searchsorted(firsts, start), who[firsts[:-1]], totals)


def _visits(table: Table) -> Floats | None:
    if "visits" in table and not table.headed and all(is_moment(str(x)) for x in table.cells["visits"][:200]):
        table.note(
            f"{table.origin}: the third column holds times, and was ignored.",
            "times_ignored",
            unused_columns=["column 3"],
        )
        table = replace(table, cells=table.cells.drop(columns="visits"))
    if "visits" in table:
        return visits_in(table, "visits")
    table.note(
        f'{table.origin} has no column "visits", so each row is one visit.', "default_value", column="visits", value=1
    )
    counts = {name: cells for name, cells in table.unused.items() if set(cells) != {"1"} and not is_moment(cells[0])}
    if unused := [header for header in counts if not _TIME.fullmatch(header)]:
        table.caution(
            f"{table.origin}: the numbers in {listed_names(unused)} were not used. {_remedy(table, unused[0])}",
            "unused_columns",
            columns=unused,
            unused_columns=unused,
        )
    return None


def _remedy(table: Table, header: str) -> str:
    if names_a_duration(header):
        return f'To leave out short visits, set where = {{ "{header}" = ">= 10" }}.'
    if not Column(header, table.unused[header]).would_be_accepted_as("weight"):
        return "They cannot be counts, so if that is right, delete them."
    if table.rows_used is not None:  # a row is a path, and a count beside it is of people
        return f"If they count the people of each row, set {columns_setting({'weight': header, **table.mapped})}."
    return f"If they count visits, set {columns_setting({'visits': header, **table.mapped})}."
