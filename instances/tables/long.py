"""Long tables: a row for each edge, channel or customer, and a column for each thing that is said of it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import pandas as pd

from adalloc.instances.tables.adjustments.durations import note_unused_durations
from adalloc.instances.tables.adjustments.selection import selected, where_positions
from adalloc.instances.tables.columns.unused_columns import first_cells, numeric_samples
from adalloc.instances.tables.graphs.edge_lists import mutual_edges, with_mutual_edges
from adalloc.instances.tables.rows.anonymous import without_anonymous_rows
from adalloc.instances.tables.rows.totals import without_nameless_totals
from adalloc.instances.tables.schema import Schema, fold, locate
from adalloc.instances.tables.settings import PEOPLE, Settings
from adalloc.instances.tables.surveys.answers import check_unsplit, long_survey
from adalloc.instances.tables.surveys.qualtrics import without_test_responses
from adalloc.instances.tables.table import Table

_MOST_SAMPLED = 1000  # unused columns, which are looked at only to give advice


def long_table(whole: Table, header: Sequence[str], place: str, schema: Schema, settings: Settings) -> Table:
    """`whole` has all the file's columns. `place` names the header in messages."""
    is_network = schema.name == "edges" and not schema.has_customers
    written = header
    folded = [fold(cell) for cell in header]
    has_types = (
        is_network and folded.count("type") == 1 and "type" not in map(fold, map(str, settings.columns.values()))
    )
    has_types = has_types and mutual_edges(whole.cells.iloc[:, folded.index("type")]) is not None
    wanted = replace(schema, optional=(*schema.optional, "type")) if has_types else _survey_schema(schema, settings)
    tested = where_positions(header, settings, place, _our_positions(header, settings))
    header = _without_tested(header, set(tested.values()), wanted, settings)
    cells = whole.cells
    positions = locate(header, wanted, settings.columns, place, whole.notes, lambda at: first_cells(cells.iloc[:, at]))
    whole = replace(whole, cells=whole.cells.set_axis(range(whole.cells.shape[1]), axis=1))
    if whole.headed and schema.name != "plan":
        names = [positions[column] for column in schema.required[: 1 + (schema.name == "edges")] if column in positions]
        whole = without_nameless_totals(whole, names)
    if tested:
        whole = selected(whole, tested, settings)
    if schema.has_customers and _is_survey(settings):
        whole = without_test_responses(whole, [[cell] for cell in written], tested.values())
    columns = {column: whole.cells[at].reset_index(drop=True) for column, at in positions.items()}
    spare = [at for at in range(len(header)) if at not in positions.values()][:_MOST_SAMPLED]
    if schema.name == "edges":  # in a side table, a price that "where" tests is still a price that was not used
        spare = [at for at in spare if at not in tested.values()]
    titles = [cell.strip() if whole.headed and cell.strip() else f"column {at + 1}" for at, cell in enumerate(written)]
    table = replace(
        whole,
        cells=pd.DataFrame(columns, copy=False),
        headers={column: written[position].strip() for column, position in positions.items()},
        positions=positions,
        mapped=settings.columns,
        unused=numeric_samples([(titles[at], whole.cells[at]) for at in spare]),
    )
    if has_types and (is_mutual := mutual_edges(table.cells["type"])) is not None:
        return with_mutual_edges(table, is_mutual)
    for at in spare if schema.has_customers else ():
        note_unused_durations(table, titles[at], whole.cells[at])
    if schema.has_customers and settings.split is None:
        check_unsplit(table)
    if schema.has_customers and _is_survey(settings):
        if not isinstance(settings.split, str):
            table = without_anonymous_rows(table)
        return long_survey(table, settings, is_log=schema.edge_value == "visits")
    return table


def _our_positions(header: Sequence[str], settings: Settings) -> dict[str, int]:
    """So that `where` may say channel, whatever the file calls it."""
    by_header = {fold(cell): at for at, cell in enumerate(header)}
    found = {ours: at - 1 if isinstance(at, int) else by_header.get(fold(at)) for ours, at in settings.columns.items()}
    return {ours: at for ours, at in found.items() if at is not None and at < len(header)}


def _without_tested(header: Sequence[str], tested: set[int], schema: Schema, settings: Settings) -> Sequence[str]:
    """A column that only `where` reads is neither unused nor a misspelling of one of ours."""
    ours = {*schema.columns, *chain(*schema.aliases), *(fold(str(place)) for place in settings.columns.values())}
    return ["" if at in tested and fold(cell) not in ours else cell for at, cell in enumerate(header)]


def _is_survey(settings: Settings) -> bool:
    return settings.split is not None or settings.yes is not None or bool(set(PEOPLE.optional) & set(settings.columns))


def _survey_schema(schema: Schema, settings: Settings) -> Schema:
    """With several answers in a cell, a row is a respondent: it needs no id, and may have a weight and a segment."""
    if not schema.has_customers or not _is_survey(settings):
        return schema
    if not isinstance(settings.split, str):
        return replace(schema, optional=schema.optional + tuple(set(PEOPLE.optional) & set(settings.columns)))
    return replace(schema, required=("channel",), optional=("customer", *schema.optional, *PEOPLE.optional))
