"""Tables of edges and of customers, as several kinds have them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, sort_pairs
from adalloc.instances.errors import InputError, Note, counted, figure
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.columns.unused_columns import check_unused
from adalloc.instances.tables.rows.anonymous import caution_of_placeholders, without_anonymous_rows
from adalloc.instances.tables.rows.totals import caution_of_totals

REPEATS = ("once", "independent")


@dataclass(frozen=True)
class EdgeRows:
    """Edges in compressed rows, with no pair twice."""

    start: Ints
    other: Ints
    chances: dict[str, Floats]


def read_edge_table(source: TableSource, schema: Schema, notes: list[Note]) -> Table:
    table = read_table(source, schema, notes)
    if len(table) == 0 and not table.nodes:
        raise InputError(f"{table.origin} has no edges.", code="empty_table", at=table.origin)
    return without_anonymous_rows(table) if schema.has_customers else table


def edge_ends(table: Table) -> tuple[Ints, pd.Index, Ints, pd.Index]:
    """Each edge's channel and the channels' names, and the same for customers."""
    channel, channels = table.names("channel")
    customer, customers = table.names("customer")
    caution_of_totals(table, "customer", customer, customers)
    if table.rows_used is None and table.cells["customer"].dtype.kind not in "iuf":
        caution_of_placeholders(table, customer, customers)
    return channel, channels, customer, customers


def edge_chances(table: Table, column: str, key: object, default: float | None, notes: list[Note]) -> Floats:
    """A probability for each row: from the key of the column's name, else the column, else the default."""
    if key is not None:
        chance = keys.chance(column, key)
        if column in table:
            notes.append(
                Note(
                    f'The key "{column}" overrides the column: every edge has {figure(chance)}.',
                    "key_overrides_column",
                    key=column,
                    value=chance,
                )
            )
        return np.full(len(table), chance)
    if column in table:
        return table.numbers(column, high=1)
    if default is None:
        raise InputError(
            f'{table.origin}, column "{column}": missing. Add it, or set the key "{column}".',
            code="missing_column",
            at=table.origin,
            column=column,
        )
    check_unused(table, column)
    notes.append(
        Note(
            f"No {column} was given, so every edge has {column} {figure(default)}.",
            "default_value",
            column=column,
            value=default,
        )
    )
    return np.full(len(table), default)


def compress_edges(
    table: Table,
    ends: tuple[Ints, Ints],
    counts: tuple[int, int],
    chances: Mapping[str, Floats],
    repeats: str | None,
    notes: list[Note],
    rows: Ints | None = None,
) -> EdgeRows:
    """Group edges by their first end and merge repeats. `rows` is each edge's row, if not its position.

    `repeats` is None for a kind without that key.
    """
    advice = "" if repeats is None else ' If each row is a chance of its own, set repeats = "independent".'
    start, other, order = sort_pairs(*ends, *counts)
    ordered = {column: values[order] for column, values in chances.items()}
    is_first = np.ones(len(other) + 1, dtype=bool)
    np.not_equal(other[1:], other[:-1], out=is_first[1:-1])
    is_first[start] = True
    repeated = np.flatnonzero(~is_first)
    if len(repeated) == 0:
        return EdgeRows(start, other, ordered)
    firsts = np.flatnonzero(is_first[:-1])
    for column, values in ordered.items():
        if repeats == "independent":
            with np.errstate(divide="ignore"):
                ordered[column] = -np.expm1(np.add.reduceat(np.log1p(-values), firsts))
            continue
        clashes = repeated[values[repeated] != values[repeated - 1]]
        if len(clashes):
            clash = clashes[0]
            earlier, later = order[[clash - 1, clash]] if rows is None else rows[order[[clash - 1, clash]]]
            if "rename" in table.applied:
                advice = f' Did "rename" merge them?{advice}'
            raise table.error(
                later,
                column,
                f"{figure(values[clash])} conflicts with {figure(values[clash - 1])} for the same edge on "
                f"{table.place_of(earlier)}.{advice}",
                "conflicting_values",
            )
        ordered[column] = values[firsts]
    if repeats != "independent":
        notes.append(
            Note(
                f"{table.origin}: {counted(len(repeated), 'repeated edge')} counted once.{advice}",
                "repeated_edges",
                at=table.origin,
                count=len(repeated),
            )
        )
    return EdgeRows(start - np.searchsorted(repeated, start), other[firsts], ordered)


def rows_for(owner: Ints, advertiser: int, identity: Ints) -> Ints:
    """An advertiser's own rows, and the rows for everyone (owner -1) that these do not override."""
    is_own = owner == advertiser
    is_common = owner < 0
    if is_own.any() and is_common.any():
        is_common &= ~np.isin(identity, identity[is_own])
    return np.flatnonzero(is_own | is_common)


def distinct_owners(owner: Ints, count: int) -> tuple[list[int], Ints]:
    """The advertisers with rows of their own, then -1 if some have none; and each advertiser's place in that list."""
    has_own = np.bincount(owner + 1, minlength=count + 1)[1:] > 0
    owners = np.flatnonzero(has_own).tolist()
    if not has_own.all():
        owners.append(-1)
    return owners, np.where(has_own, np.cumsum(has_own) - 1, len(owners) - 1)


def note_default(values: Floats, column: str, default: float, notes: list[Note]) -> None:
    """Say how many channels take a default. They are the ones with NaN."""
    missing = int(np.isnan(values).sum())
    if missing == values.size:
        notes.append(
            Note(
                f"No {column} was given, so every channel has {column} {default}.",
                "default_value",
                column=column,
                value=default,
            )
        )
    elif missing:
        notes.append(
            Note(
                f"No {column} was given for {counted(missing, 'channel')}, so each has {column} {default}.",
                "default_value",
                column=column,
                value=default,
                count=missing,
            )
        )


def note_capacities(capacity: Floats, key: int | None, notes: list[Note]) -> None:
    if key is None:
        note_default(capacity, "capacity", 1, notes)
    elif listed := int((~np.isnan(capacity)).sum()):
        notes.append(
            Note(
                f'The key "capacity" does not apply to the {counted(listed, "channel")} that the table gives one.',
                "column_overrides_key",
                key="capacity",
                count=listed,
            )
        )
