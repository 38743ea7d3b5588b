"""Change or merge names, as the setting `rename` says."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.instances.errors import InputError, counted, suggest
from adalloc.instances.tables.schema import Schema
from adalloc.instances.tables.table import Table

_NAMED = ("channel", "ad", "customer", "user", "advertiser", "group", "segment", "scenario", "slate")
_ENDS = ("source", "target")


def renamed(table: Table, schema: Schema, new_names: Mapping[str, str]) -> Table:
    """A name changes in the first column that has it, since channel 1 and customer 1 are not the same thing."""
    left = dict(new_names)
    known: list[str] = []
    for columns in _kinds_of_names(schema):
        names = _names_in(table, columns)
        known += names
        own = {name: left.pop(name) for name in names if name in left}
        if own:
            table = _with_names(table, columns, own)
            text = f'{table.origin}: "rename" changed {counted(len(own), "name")} in {" and ".join(columns)}.'
            table.note(text, "names_changed", columns=columns, names=list(own))
        if not left:
            return replace(table, applied=table.applied | {"rename"})
    name = next(iter(left))
    rows = ' among the rows that "where" keeps' if "where" in table.applied else ""
    raise InputError(
        f'{table.origin} has no name "{name}" to rename{rows}.{suggest(name, known)}',
        code="unknown_name",
        at=table.origin,
        name=name,
        setting="rename",
    )


def _kinds_of_names(schema: Schema) -> list[tuple[str, ...]]:
    columns = dict.fromkeys([*schema.columns, "segment"])
    ends: list[tuple[str, ...]] = [_ENDS] if schema.required[:2] == _ENDS else []
    return ends + [(column,) for column in columns if column in _NAMED]


def _names_in(table: Table, columns: Sequence[str]) -> list[str]:
    names = list(table.nodes) if columns == _ENDS else []
    for column in columns:
        holder = table.people if column not in table and table.people is not None else table
        names += holder.names(column, blank_ok=True, compares=False)[1].tolist()
    return names


def _with_names(table: Table, columns: Sequence[str], new_names: Mapping[str, str]) -> Table:
    for column in filter(table.__contains__, columns):
        codes, names = table.names(column, blank_ok=True, compares=False)
        merged, labels = pd.factorize(np.array([new_names.get(name, name) for name in names], dtype=object))
        cells = pd.Categorical.from_codes(np.append(merged, -1)[codes], pd.Index(labels, dtype=object))
        table = replace(table, cells=table.cells.assign(**{column: cells}))
    if columns == _ENDS:
        table = replace(table, nodes=tuple(dict.fromkeys(new_names.get(node, node) for node in table.nodes)))
    return table if table.people is None else replace(table, people=_with_names(table.people, columns, new_names))
