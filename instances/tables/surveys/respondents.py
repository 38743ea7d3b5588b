"""The rows of a survey: who each is, what they weigh, and their segment. One who ticked nothing still counts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.table import Table, cell_text

_WHO = r"(?:respondent|response|resp|customer|user|person|panell?ist|participant|household|case|record|row|member)"
_ID = re.compile(rf"{_WHO}(?:_?(?:id|no\.?|number|serial))?|id|uid|uuid|serial|index|unnamed:_0|")


def is_id_header(header: str) -> bool:
    return _ID.fullmatch(fold(header)) is not None


def filled_rows(cells: pd.DataFrame) -> Ints:
    empty = np.arange(len(cells))
    for column in cells:
        if not len(empty):
            break
        empty = empty[[not cell_text(cell) for cell in cells[column].iloc[empty].tolist()]]
    return np.delete(np.arange(len(cells)), empty)


def numbered_rows(rows: Table) -> tuple[Ints, pd.Index]:
    """The codes and names of respondents who have no ids."""
    text = f"{rows.origin} has no column of ids, so its customers are its rows, numbered from 1."
    rows.note(text, "rows_as_customers")
    names = pd.Index([str(number + 1) for number in range(len(rows))], dtype=object)
    return np.arange(len(rows), dtype=np.int32), names


def survey_edges(
    rows: Table,
    people: Mapping[str, str],
    channels: Sequence[str],
    ticks: tuple[Ints, Ints],
    values: Mapping[str, Floats],
) -> Table:
    """`ticks` are each edge's channel and row. `people` maps customer, weight and segment to columns of `rows`."""
    if "customer" in people:
        codes, customers = rows.names(people["customer"])
        rows.refuse_repeats(people["customer"], codes)
    else:
        codes, customers = numbered_rows(rows)
    channel, row = ticks
    cells = {
        "channel": pd.Categorical.from_codes(channel, pd.Index(channels, dtype=object)),
        "customer": pd.Categorical.from_codes(codes[row], customers),
        **values,
    }
    edges = replace(rows, cells=pd.DataFrame(cells), headers={}, place_of=lambda at: rows.place_of(row[at]))
    about = people_of(rows, people, pd.Categorical.from_codes(codes, customers))
    used = {ours: rows.headers[theirs] for ours, theirs in people.items()}
    return replace(edges, as_written=None, people=about, rows_used=len(rows), columns_used=used)


def people_of(rows: Table, people: Mapping[str, str], customers: pd.Categorical) -> Table | None:
    further = {ours: theirs for ours, theirs in people.items() if ours != "customer"}
    if not further:
        return None
    for ours, theirs in further.items():
        rows.note(
            f'{rows.origin}: the column "{rows.headers[theirs]}" is each customer\'s {ours}.',
            "column_guessed",
            column=rows.headers[theirs],
            meaning=ours,
        )
    cells = {"customer": customers, **{ours: rows.cells[theirs] for ours, theirs in further.items()}}
    headers = {ours: rows.headers[theirs] for ours, theirs in further.items()}
    positions = {ours: rows.positions[theirs] for ours, theirs in further.items()}
    return replace(rows, cells=pd.DataFrame(cells), headers=headers, positions=positions)
