"""A table from a workbook, with a word on whatever the workbook holds that the table leaves out or takes in unseen."""

from contextlib import suppress
from dataclasses import replace
from functools import cache

from adalloc.instances.errors import Caution, InputError, Note, listed_names
from adalloc.instances.tables.layouts import grid_table
from adalloc.instances.tables.schema import NoColumnError, Schema
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.table import Table
from adalloc.instances.tables.workbooks import doubts
from adalloc.instances.tables.workbooks.book import KEY_SHEETS, Workbook, folded
from adalloc.instances.tables.workbooks.grid import SheetGrid


def sheet_table(book: Workbook, schema: Schema, settings: Settings, notes: list[Note]) -> Table:
    name = book.choose(settings.sheet, schema.name)
    grid = SheetGrid(book, name, schema.keeps_percent)
    doubts.refuse_unsaved(grid)
    try:
        table = grid_table(grid, schema, settings, notes)
    except InputError as error:
        if not isinstance(error, NoColumnError):
            doubts.refuse_placeholders(grid)  # the likelier cause
        raise
    if settings.layout == "long":
        places = cache(lambda: set(map(table.place_of, range(len(table)))))
        doubts.refuse_placeholders(grid, table.positions.values())
        notes += doubts.unread_placeholders(grid)
        notes += doubts.check_merged(grid, table.positions.values(), lambda row: grid.place(row) in places())
    else:
        doubts.refuse_placeholders(grid)
        if settings.only is None and grid.sheet.hidden_columns:  # each column is a channel
            notes += doubts.hidden_columns(grid, _filled_columns(grid))
    notes += doubts.hidden_rows(grid)
    if settings.sheet is None and folded(name) != schema.name:
        notes += _hidden_sheets(book, name)
    return replace(table, formatted_signs=grid.sheet.signs)


def _filled_columns(grid: SheetGrid) -> list[int]:
    return sorted({column for cells in grid.head for column, text in enumerate(cells) if text})


def _hidden_sheets(book: Workbook, chosen: str) -> list[Note]:
    """A very hidden sheet belongs to a macro or an add-in, and users cannot bring it into view."""
    hidden = [name for name in book.filled if book.states[name] == "hidden" and name != chosen]
    if not hidden:
        return []
    text = f'{book.origin}: the sheet "{chosen}" was read, and not the hidden {listed_names(hidden)}.'
    return [Note(text, "hidden_sheets", at=book.origin, sheets=hidden)]


def unused_key_sheets(book: Workbook, own: str | None) -> list[Note]:
    """For a workbook that is given as a table, though it has a problem's settings or constraints."""
    names = [name for name in book.filled if folded(name) in KEY_SHEETS and folded(name) != folded(own or "")]
    advice = (
        'To use it, give the workbook itself as the problem. Its sheet "settings" then needs the columns key and '
        'value, and a row for "kind". Start a sheet\'s name with # if it is only for you.'
    )
    return [
        Caution(
            f'{book.origin} was read as a table, so its sheet "{name}" was not used. {advice}',
            "unused_sheet",
            at=book.origin,
            sheet=name,
        )
        for name in names
        if len(book.filled) > 1 and _has_more_than_a_header(book, name)
    ]


def _has_more_than_a_header(book: Workbook, name: str) -> bool:
    with suppress(InputError):
        return sum(map(bool, book.sheet(name, keeps_percent=True).rows)) > 1
    return True
