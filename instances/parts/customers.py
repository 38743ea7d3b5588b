"""The table of customers."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.errors import Caution, InputError, Note, counted, suggest
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.columns.meanings import Column, columns_setting
from adalloc.instances.tables.matching import without_stray_totals
from adalloc.instances.tables.sheets import Sheets

_WEIGHTS = Schema("customers", ("customer", "weight"))
_WITH_SEGMENTS = Schema("customers", ("customer", "weight"), ("segment",))
_ONLY_SEGMENTS = Schema("customers", ("customer", "segment"), ("weight",))
_SEGMENTS = Schema("customers", ("customer",), ("weight", "segment"), unnamed=("weight", "segment"))


@dataclass(frozen=True)
class Customers:
    """Strays are in the table, but have no edge."""

    weight: Floats
    segment: Ints  # -1 for none
    segment_names: pd.Index
    stray_weight: Floats
    stray_segment: Ints
    stray_names: pd.Index
    uncounted: frozenset[str] = frozenset()  # the segments outside the target audience

    def as_panel(self, population: object) -> "Customers":
        """With the strays last among the customers, and all weights scaled to the population, if one is given."""
        weight = np.append(self.weight, self.stray_weight)
        if population is not None:
            if not weight.any():
                raise InputError(
                    'All weights are 0, so they cannot be scaled to the "population".',
                    code="all_weights_zero",
                    key="population",
                )
            weight *= keys.positive_amount("population", population) / weight.sum()
        segment = np.append(self.segment, self.stray_segment)
        return Customers(weight, segment, self.segment_names, weight[:0], segment[:0], self.stray_names[:0])

    def counting(self, is_in_target: Flags) -> "Customers":
        """The others lose their weight."""
        uncounted = self.segment_names.delete(np.unique(self.segment[is_in_target]))
        return replace(self, weight=self.weight * is_in_target, uncounted=frozenset(uncounted))


def _table(source: TableSource, notes: list[Note], has_segments: bool) -> Table:
    """A table may lack its weights only if it has segments, also while no constraint asks for those."""
    if not has_segments:
        with suppress(InputError):  # they only divide the figures then, so they are no reason to refuse a table
            own_notes: list[Note] = []
            table = read_table(source, _WITH_SEGMENTS, own_notes)
            table.names("segment", blank_ok=True)
            notes += own_notes
            return replace(table, notes=notes)
    try:
        return read_table(source, _SEGMENTS if has_segments else _WEIGHTS, notes)
    except InputError as error:
        try:
            if "weight" not in (table := read_table(source, _ONLY_SEGMENTS, notes)):
                return table
        except InputError as second:
            maps_segments = error.code == "unknown_column" and error.fields["column"] == "segment"
            raise (second if maps_segments else error) from None
        raise


def read_customers(
    source: TableSource, edges: Table, names: pd.Index, sheets: Sheets, has_segments: bool = False
) -> Customers:
    """From a survey's own columns, and then from the table. `has_segments` is set if a constraint asks for them."""
    weight = np.ones(len(names))
    customers = Customers(weight, np.full(len(names), -1), names[:0], weight[:0], np.zeros(0, int), names[:0])
    if edges.people is not None:
        customers = _with_table(customers, replace(edges.people, notes=edges.notes), names)
    source = sheets.table(source, _WEIGHTS, _ONLY_SEGMENTS)
    if source is None:
        return customers
    table = without_stray_totals(_table(source, edges.notes, has_segments), "customer", names)
    has_own_weights = edges.people is not None and "weight" in edges.people
    if "weight" in table and has_own_weights:
        edges.notes.append(
            Caution(
                f"The weights in {table.origin} replace those in {edges.origin}.", "weights_replaced", at=table.origin
            )
        )
    elif "weight" not in table and not has_own_weights:
        note = f'{table.origin} has no column "weight", so every customer has weight 1.'
        usable = [each for each in table.unused if Column(each, table.unused[each]).would_be_accepted_as("weight")]
        if usable:
            remedy = (
                f'If "{min(usable)}" holds weights, set {columns_setting({"weight": min(usable), **table.mapped})}.'
            )
            edges.notes.append(Caution(f"{note} {remedy}", "default_weight", at=table.origin))
        else:
            edges.notes.append(Note(note, "default_weight", at=table.origin))
    return _with_table(customers, table, names)


def _with_table(before: Customers, table: Table, names: pd.Index) -> Customers:
    codes, listed = table.names("customer")
    table.refuse_repeats("customer", codes)
    position = names.get_indexer(listed)[codes]
    is_known = position >= 0
    strays = np.flatnonzero(~is_known)
    _note_strays(table, names.delete(position[is_known]), [listed[codes[row]] for row in strays[:1]], strays)
    given_weight = table.numbers("weight", None if "weight" in table else 1)
    given_segment, segment_names = table.names("segment", blank_ok=True)
    weight = before.weight.copy()
    if "weight" in table:
        weight[position[is_known]] = given_weight[is_known]
    if table.ignores_unmatched:
        strays = strays[:0]
    of_strays = given_weight[strays], given_segment[strays], listed[codes[strays]]
    if "segment" not in table:
        return Customers(weight, before.segment, before.segment_names, *of_strays)
    segment = np.full(len(names), -1)
    segment[position[is_known]] = given_segment[is_known]
    return Customers(weight, segment, segment_names, *of_strays)


def _note_strays(table: Table, unlisted: pd.Index, first: list[str], strays: Ints) -> None:
    if first:
        where = table.where(strays[0], "customer")
        message = f'{where}: "{first[0]}" has no edge.{suggest(first[0], unlisted)}'
        if len(strays) == len(table):
            raise InputError(
                f"{message} No customer of this table has one.", code="nothing_matches", at=where, name=first[0]
            )
        table.notes.append(
            Note(
                f"{message} Customers without an edge ({len(strays):,}) cannot be reached.",
                "customers_without_edges",
                at=where,
                count=len(strays),
            )
        )
    if len(unlisted) and "weight" in table:
        table.caution(
            f"{table.origin} leaves out {counted(len(unlisted), 'customer')}, each given weight 1.",
            "default_weight",
            count=len(unlisted),
        )
