"""The table of customers."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.errors import InputError, counted, suggest
from adalloc.instances.tables import Schema, Table, TableSource, read_table

_WEIGHTS = Schema("customers", ("customer", "weight"))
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


def _table(source: TableSource, notes: list[str], has_segments: bool) -> Table:
    """A table may lack its weights only if it has segments, also while no constraint asks for those."""
    try:
        return read_table(source, _SEGMENTS if has_segments else _WEIGHTS, notes)
    except InputError:
        with suppress(InputError):
            if "weight" not in (table := read_table(source, _ONLY_SEGMENTS, notes)):
                return table
        raise


def read_customers(source: TableSource, names: pd.Index, notes: list[str], has_segments: bool = False) -> Customers:
    """The column `segment` counts only if it is asked for."""
    weight = np.ones(len(names))
    segment = np.full(len(names), -1)
    if source is None:
        return Customers(weight, segment, pd.Index([], dtype=object), weight[:0], segment[:0])
    table = _table(source, notes, has_segments)
    if "weight" not in table:
        notes.append(f'{table.origin} has no column "weight", so every customer has weight 1.')
    codes, listed = table.names("customer")
    table.refuse_repeats("customer", codes)
    position = names.get_indexer(listed)[codes]
    is_known = position >= 0
    given_weight = table.numbers("weight", None if "weight" in table else 1)
    given_segment, segment_names = table.names("segment", blank_ok=True)
    weight[position[is_known]] = given_weight[is_known]
    segment[position[is_known]] = given_segment[is_known]
    strays = np.flatnonzero(~is_known)
    if len(strays):
        name = listed[codes[strays[0]]]
        message = f'{table.where(strays[0], "customer")}: "{name}" has no edge.{suggest(name, names)}'
        if len(strays) == len(table):
            raise InputError(f"{message} No customer of this table has one.")
        notes.append(f"{message} Customers without an edge ({len(strays):,}) cannot be reached.")
    unlisted = len(names) - len(table) + len(strays)
    if unlisted:
        notes.append(f"{table.origin} leaves out {counted(unlisted, 'customer')}, each given weight 1.")
    return Customers(weight, segment, segment_names, given_weight[strays], given_segment[strays])
