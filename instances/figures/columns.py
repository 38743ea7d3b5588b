"""The columns of the four tables, under the headers that publishers give them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from adalloc.instances.errors import InputError, Note
from adalloc.instances.figures.units import spellings
from adalloc.instances.tables import Schema, Table, TableSource, read_table
from adalloc.instances.tables.rows.totals import is_total, skip_totals, without_own_totals
from adalloc.instances.tables.table import cell_text

MOST_EXPOSURES = 20
_CHANNEL_WORDS = ("platform", "medium", "media", "title", "vehicle", "station", "site", "publisher")
_REMARK = re.compile(r"[:©]|^\*|(\S+ ){3}")
_UNIVERSE = re.compile(r"(?i)(all|total) (adults|people|individuals|respondents)\b.*|population|universe|base")
_MONEY = [sign + scale for sign in ("$", "£", "€", "usd", "gbp", "eur") for scale in ("", "000", "'000", " 000")]


def _reach_at(exposures: int) -> list[str]:
    forms = "reach {}+", "reach_{}", "reach{}", "{}+", "{}+ reach", "reach at {}+", "reach ({}+)", "reach {}plus"
    return spellings([*(["reach"] if exposures == 1 else []), *(form.format(exposures) for form in forms)])


AUDIENCE = spellings(["audience", "reach"])
BOTH = spellings(["both", "overlap"])
REACH = {exposures: _reach_at(exposures) for exposures in range(1, MOST_EXPOSURES + 1)}
AMOUNTS = {
    "impressions": spellings(["impressions"]),
    "grps": ["grps", "grp"],
    "spend": spellings(["spend", "amount spent"], _MONEY),
    "units": ["units"],
}


def _schema(name: str, required: tuple[str, ...], *optional: Sequence[str], unnamed: tuple[str, ...] = ()) -> Schema:
    return Schema(
        name,
        required,
        tuple(column for each in optional for column in each),
        aliases=tuple(tuple(alias if x == "channel" else x for x in required) for alias in _CHANNEL_WORDS),
        unnamed=unnamed,
        square_value="both" if name == "overlaps" else None,
        is_spelt_freely=True,
        keeps_percent=True,
    )


AUDIENCES = _schema("audiences", ("channel",), AUDIENCE, ["probability"], unnamed=("audience", "probability"))
OVERLAPS = _schema("overlaps", ("channel", "other"), BOTH, unnamed=("both",))
CURVES = _schema(
    "curves", ("channel",), *AMOUNTS.values(), *REACH.values(), ["exposures"], unnamed=("impressions", "reach")
)
CAMPAIGNS = _schema("campaigns", ("campaign", "channel"), *AMOUNTS.values(), REACH[1])


def column_among(table: Table, names: Sequence[str]) -> str | None:
    present = set(table.cells.columns)
    return next((name for name in names if name in present), None)


def needed_column(table: Table, choices: Mapping[str, Sequence[str]]) -> tuple[str, str]:
    """The first of the choices that the table has, and its column."""
    for meaning, names in choices.items():
        if (column := column_among(table, names)) is not None:
            return meaning, column
    first = next(iter(choices))
    wanted = " or ".join(f'"{meaning}"' for meaning in choices)
    text = f'{table.origin} needs a column {wanted}. Name your own as in columns = {{ {first} = "..." }}.'
    raise InputError(text, code="missing_column", at=table.origin, column=first)


def _without_remarks(table: Table) -> Table:
    """Rows at the end that have a first cell alone, like "Source: ..."."""
    is_filled = table.cells.map(cell_text).to_numpy(dtype=object) != ""
    count = int(np.flatnonzero(is_filled.sum(axis=1) > 1).max(initial=-1)) + 1
    texts = ["".join(map(cell_text, row)) for row in table.cells.iloc[count:].to_numpy(dtype=object)]
    if not count or not texts or not all(_REMARK.search(text) for text in texts):
        return table
    table.note(f'{table.origin}: the footer "{texts[0]}" was skipped.', "captions_skipped", skipped_rows=len(texts))
    return table.take(np.arange(count))


def _with_names_carried_down(table: Table, column: str) -> Table:
    """A report names a curve or a campaign only in its first row."""
    names = table.cells[column].map(cell_text).astype(object)
    if (names != "").all() or not len(names) or not names.iloc[0]:
        return table
    table.note(
        f"{table.origin}: a row without a {column} was taken to have that of the row above.", "names_carried_down"
    )
    return replace(table, cells=table.cells.assign(**{column: names.mask(names == "").ffill()}), as_written=None)


def _without_universe(table: Table) -> Table:
    """A row of all people, which audience tables begin or end with."""
    column = column_among(table, AUDIENCE)
    labels = [cell_text(cell) for cell in table.cells["channel"]]
    if column is None or len(table) < 2:
        return table
    sizes = table.numbers(column, 0)
    rows = [row for row, label in enumerate(labels) if is_total(label) or _UNIVERSE.fullmatch(label)]
    rows = [row for row in rows if sizes[row] == sizes.max()]
    return skip_totals(table, rows, [labels[row] for row in rows])


def read_figures_table(source: TableSource, schema: Schema, notes: list[Note]) -> Table:
    table = _without_remarks(read_table(source, schema, notes))
    table = _without_universe(table) if schema is AUDIENCES else _with_names_carried_down(table, schema.required[0])
    table = without_own_totals(table, "channel")
    if not len(table):
        raise InputError(f"{table.origin} has no rows.", code="empty_table", at=table.origin)
    for header in table.unused:
        table.caution(f'{table.origin}: the numbers in "{header}" were not used.', "unused_columns", columns=[header])
    return table
