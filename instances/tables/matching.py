"""A side table's rows, matched to the names that the problem has."""

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InputError, counted, listed_names, look_of, suggest
from adalloc.instances.tables.rows.captions import without_captions
from adalloc.instances.tables.rows.totals import is_total, skip_totals
from adalloc.instances.tables.table import Table


def without_stray_totals(table: Table, column: str, known: pd.Index) -> Table:
    codes, names = table.names(column)
    totals = [code for code in np.flatnonzero(known.get_indexer(names) < 0) if is_total(names[code])]
    return skip_totals(table, np.flatnonzero(np.isin(codes, totals)), list(names[totals]))


def matched(table: Table, column: str, known: pd.Index) -> tuple[Table, Ints]:
    """The rows that name something known, and the position of each among the known names."""
    table = without_stray_totals(without_captions(table, column, known), column, known)
    codes, names = table.names(column)
    positions = known.get_indexer(names)[codes]
    strays = np.flatnonzero(positions < 0)
    if not len(strays):
        return table, positions
    stray_names = list(dict.fromkeys(names[codes[strays]]))
    if not table.ignores_unmatched:
        fault = f'unknown {column} "{stray_names[0]}".{suggest(stray_names[0], known)}'
        raise table.error(
            strays[0],
            column,
            f'{fault} If the table lists more than is used, set unmatched = "ignore".',
            "unknown_name",
            name=stray_names[0],
        )
    if len(strays) == len(table):
        raise InputError(
            f'{table.origin}: no {column} matches, not even "{names[0]}".{suggest(names[0], known)}',
            code="nothing_matches",
            at=table.origin,
            column=column,
            name=names[0],
        )
    ignored = counted(len(strays), "row")
    table.note(
        f"{table.origin}: {ignored} matched no {column}, and were ignored: {listed_names(stray_names)}.",
        "unmatched_rows",
        column=column,
        names=stray_names,
        skipped_rows=len(strays),
    )
    unlisted = {look_of(name): name for name in known.delete(positions[positions >= 0])}
    for name in stray_names:
        if look_of(name) in unlisted:
            hint = suggest(name, [unlisted[look_of(name)]])
            table.caution(f'{table.origin}: "{name}" was ignored.{hint}', "near_miss_ignored", name=name)
    return table.take(np.flatnonzero(positions >= 0)), positions[positions >= 0]
