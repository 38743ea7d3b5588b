"""Where a sheet may not mean what its cells hold: formulas without a result, merged cells, and hidden lines."""

from collections.abc import Callable, Collection

from adalloc.instances import numerals
from adalloc.instances.errors import Caution, InputError, Note, counted
from adalloc.instances.tables.rows.totals import is_total
from adalloc.instances.tables.table import cell_text
from adalloc.instances.tables.workbooks.cells import Position, cell_name, column_letters
from adalloc.instances.tables.workbooks.grid import SheetGrid

_CALCULATE = "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Shift+F9 in LibreOffice), and save it."


def refuse_unsaved(grid: SheetGrid) -> None:
    if grid.sheet.unsaved:
        raise _formula_error(grid, grid.sheet.unsaved[0], "has no saved value")


def refuse_placeholders(grid: SheetGrid, columns: Collection[int] | None = None) -> None:
    """In the columns that are read, or else in any."""
    for row, column in _placeholders(grid):
        if columns is None or column in columns:
            raise _formula_error(grid, (row, column), "was never calculated, and its 0 only holds the place")


def has_all_values(grid: SheetGrid) -> bool:
    return not grid.sheet.unsaved and not _placeholders(grid)


def _formula_error(grid: SheetGrid, position: Position, fault: str) -> InputError:
    cell = cell_name(*position)
    return InputError(
        f"{grid.origin}, cell {cell}: the formula {fault}. {_CALCULATE}",
        code="unsaved_formula",
        at=grid.origin,
        cell=cell,
    )


def _placeholders(grid: SheetGrid) -> list[Position]:
    """A row of totals is left out whatever its sums are."""
    return [(row, column) for row, column in grid.sheet.placeholders if not _is_totals(grid, row)]


def _is_totals(grid: SheetGrid, row: int) -> bool:
    cells = grid.sheet.rows[row] if row < len(grid.sheet.rows) else []
    return any(isinstance(cell, str) and is_total(cell) for cell in cells[:3])


def unread_placeholders(grid: SheetGrid) -> list[Note]:
    """For those that `refuse_placeholders` let pass."""
    cells = [cell_name(*position) for position in _placeholders(grid)[:1]]
    text = "the formula was never calculated, and counts as 0."
    return [
        Caution(f"{grid.origin}, cell {cell}: {text} {_CALCULATE}", "unsaved_formula", at=grid.origin, cell=cell)
        for cell in cells
    ]


def check_merged(grid: SheetGrid, columns: Collection[int], is_data: Callable[[int], bool]) -> list[Note]:
    """For columns that each mean something else. A price that reaches under "capacity" is no capacity."""
    notes: list[Note] = []
    for row, left, _, right in grid.spread:
        if not any(left < column <= right for column in columns) or not is_data(row) or _is_totals(grid, row):
            continue
        text = cell_text(grid.sheet.value(row, left))
        cells = f"{cell_name(row, left)}:{cell_name(row, right)}"
        where = f"{grid.origin}, cells {cells}"
        remedy = "Unmerge the cells, and write the value in each column that it is meant for."
        if not text or numerals.is_number(numerals.split_scale(text)[0]):
            fault = "one value is merged across columns that mean different things."
            raise InputError(f"{where}: {fault} {remedy}", code="merged_columns", at=grid.origin, cell=cells)
        doubt = f'"{text}" is merged across columns, and counts in each.'
        notes.append(Caution(f"{where}: {doubt} {remedy}", "merged_columns", at=grid.origin, cell=cells))
    return notes[:1]


def hidden_rows(grid: SheetGrid) -> list[Note]:
    filled = grid.sheet.rows
    rows = sorted(row for span in grid.sheet.hidden_rows for row in span[: len(filled)] if filled[row : row + 1])
    rows = [row for row in rows if filled[row]]
    if not rows:
        return []
    text = (
        f"{grid.origin} has {counted(len(rows), 'row')} hidden or filtered out, from row {rows[0] + 1} on. "
        "Hidden rows count like the others. To leave them out, copy the visible rows to a sheet of their own."
    )
    return [Caution(text, "hidden_rows", at=grid.origin, row=rows[0] + 1, count=len(rows))]


def hidden_columns(grid: SheetGrid, columns: Collection[int]) -> list[Note]:
    """Among these columns."""
    letters = [column_letters(at) for at in columns if any(at in span for span in grid.sheet.hidden_columns)]
    if not letters:
        return []
    text = (
        f"{grid.origin} has {counted(len(letters), 'hidden column')}, from column {letters[0]} on. "
        "Hidden columns count like the others. To leave one out, delete it."
    )
    return [Caution(text, "hidden_columns", at=grid.origin, columns=letters)]
