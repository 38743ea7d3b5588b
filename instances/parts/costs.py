"""The cost of a channel that has none."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import Caution, InputError, Note, cautions, counted, figure, listed_names
from adalloc.instances.tables import Table
from adalloc.instances.tables.columns.meanings import PRICES
from adalloc.instances.tables.columns.unused_columns import check_unused, is_plainly

_FAR_DEARER = 10


def default_cost(
    cost: Floats, channels: pd.Index, key: object, tables: Sequence[Table], takes_cpm: bool = False
) -> float:
    """`cost` has NaN for those channels. `tables` are the edges, and then the channels if there is such a table."""
    notes = tables[0].notes
    lacking = list(channels[np.isnan(cost)])
    if key is not None:
        usual = keys.amount("cost", key)
        if lacking:
            notes.append(
                Note(
                    f'The key "cost" gives {counted(len(lacking), "channel")} the cost {figure(usual)}.',
                    "cost_from_key",
                    channels=lacking,
                    cost=usual,
                )
            )
        return usual
    if lacking and len(lacking) == len(cost):
        for table in tables[1:]:
            check_unused(table, "cost", ["cpm", "cpp"] if takes_cpm else [])
        _check_costs_among_edges(tables[0])
        note = "No cost was given, so every channel has cost 1."
        if any(price in table for table in tables[1:] for price in PRICES):  # the column was left empty
            notes.append(Caution(f"{tables[-1].origin} lists no costs. {note}", "default_cost", at=tables[-1].origin))
        else:
            notes.append(Note(note, "default_cost"))
    elif lacking:
        price = next((column for column in ("cpm", "cpp") if column in tables[-1]), "cost")
        fault = f"{tables[-1].origin} gives no {price} for {listed_names(lacking)}"
        remedy = f'Add the {price}, set the key "cost", or give the channel a capacity of 0.'
        near_misses = [note for note in cautions(notes) if note.code == "near_miss_ignored"]
        remedy = " ".join([*near_misses, remedy])
        if np.nanmin(cost) > _FAR_DEARER:
            raise InputError(
                f"{fault}, and the cheapest other channel costs {figure(float(np.nanmin(cost)))}. {remedy}",
                code="missing_cost",
                at=tables[-1].origin,
                channels=lacking,
            )
        notes.append(
            Caution(f"{fault}, so each has cost 1. {remedy}", "default_cost", at=tables[-1].origin, channels=lacking)
        )
    return 1.0


def _check_costs_among_edges(edges: Table) -> None:
    for header in edges.unused:
        if is_plainly("cost", header, edges.unused[header]):
            remedy = 'Costs belong in the table "channels", with a row for each. To go without, set the key "cost".'
            edges.caution(
                f'{edges.origin}: the column "{header}" was not used. {remedy}', "unused_columns", columns=[header]
            )
