"""The settings that apply to a table from any source, once it is read."""

from adalloc.instances.errors import InputError
from adalloc.instances.tables.adjustments.renaming import renamed
from adalloc.instances.tables.adjustments.selection import selected, where_positions
from adalloc.instances.tables.schema import Schema
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.table import Table


def adjusted(table: Table, schema: Schema, settings: Settings) -> Table:
    """A layout applies `where` itself, to all the file's columns. A graph or a matrix has only ours."""
    if settings.above is not None and "above" not in table.applied:
        raise InputError(
            f'{table.origin} is no wide table, so it has no "above". To keep some of its edges, set "where".',
            code="bad_setting",
            at=table.origin,
            setting="above",
        )
    if settings.where and "where" not in table.applied:
        positions = where_positions(list(table.cells.columns), settings, table.origin, {})
        table = selected(table, positions, settings)
    return renamed(table, schema, settings.rename) if settings.rename else table
