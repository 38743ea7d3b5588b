"""The rows of a workbook's sheets "settings" and "constraints", whose columns may have remarks beside them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from adalloc.instances import numerals
from adalloc.instances.errors import Caution, InputError, Note, listed_names, nearest, unknown
from adalloc.instances.facts import within
from adalloc.instances.tables.table import cell_text
from adalloc.instances.tables.workbooks import doubts
from adalloc.instances.tables.workbooks.book import Workbook
from adalloc.instances.tables.workbooks.cells import column_letters
from adalloc.instances.tables.workbooks.grid import SheetGrid

_OUR_REMARKS = "comment"  # as "adalloc init" writes it
_REMARKS = re.compile(
    r"\b(?:comm?ent\w*|komm?ent\w*|remar[kq]\w*|\w*merkung\w*|not[aei]z?[ns]?|memo|why|reasons?|rationale|"
    r"descri\w+|explanations?|sources?|owner|ref|reference|ticket)\b|^(?:#|no\.?|nr\.?|id)$"
)
_OTHER_WORDS = re.compile(  # for the fields of a constraint
    r"(?:min|max)(?:imum)?(?:[\W_].*)?|at (?:least|most)|(?:upper|lower)\b.*|limit|cap|floor|each|per|periods?|"
    r"channels?|groups?|segments?|applies to|for|on|active|enabled"
)


@dataclass(frozen=True)
class Row:
    place: str
    cells: dict[str, Any]  # the filled ones, by field


class KeySheet:
    def __init__(self, book: Workbook, name: str, fields: Sequence[str], required: Sequence[str]) -> None:
        """The header may be below a title."""
        self._grid = grid = SheetGrid(book, name, keeps_percent=True)
        self._fields = fields
        headers = [[text.casefold() for text in cells] for cells in grid.head]
        first = next((number for number, header in enumerate(headers) if set(required) <= set(header)), None)
        if first is None:
            raise InputError(
                f"{grid.origin} needs a header with the columns {' and '.join(required)}.",
                code="missing_column",
                at=grid.origin,
                columns=required,
            )
        self._first = first
        self._header = headers[first]
        self._columns = {column: name for column, name in enumerate(self._header) if name in fields}
        lines = enumerate(grid.lines()[first + 1 :], first + 1)
        self._lines = {row: cells for row, cells in lines if list(map(cell_text, cells)) != grid.head[first]}

    def rows(self, notes: list[Note]) -> list[Row]:
        """The filled ones."""
        self._refuse_repeated_headers()
        doubts.refuse_unsaved(self._grid)
        doubts.refuse_placeholders(self._grid, self._columns)
        notes += doubts.check_merged(self._grid, self._columns, self._lines.__contains__)
        notes += doubts.hidden_rows(self._grid)
        rows = []
        for row, cells in self._lines.items():
            filled = {
                self._columns[at]: cell for at, cell in enumerate(cells) if at in self._columns and cell_text(cell)
            }
            if filled:
                rows.append(Row(self._place(row), filled))
        return rows

    def _place(self, row: int) -> str:
        return within(self._grid.origin, self._grid.place(row))

    def _refuse_repeated_headers(self) -> None:
        for name in self._fields:
            if self._header.count(name) > 1:
                where = self._place(self._first)
                fault = f'{where}, column "{name}": the header appears {self._header.count(name)} times.'
                raise InputError(fault, code="repeated_header", at=where, column=name)

    def _other_columns(self) -> dict[int, dict[int, str]]:
        """By column and then by row, the texts that belong to no field."""
        others: dict[int, dict[int, str]] = {}
        for row, cells in self._lines.items():
            for column, cell in enumerate(cells):
                is_own = self._grid.sheet.value(row, column) is not None  # and not from a merged cell
                if column not in self._columns and is_own and cell_text(cell):
                    others.setdefault(column, {})[row] = cell_text(cell)
        return dict(sorted(others.items()))

    def _name(self, column: int) -> str:
        return self._header[column] if column < len(self._header) else ""

    def _title(self, column: int) -> str:
        return self._grid.head[self._first][column] if self._name(column) else f"column {column_letters(column)}"

    def unused_columns(self) -> list[Note]:
        titles = [self._title(column) for column in self._other_columns() if self._name(column) != _OUR_REMARKS]
        if not titles:
            return []
        text = f"{self._grid.origin}: columns were taken as remarks, and not read: {listed_names(titles)}."
        return [Note(text, "unused_columns", at=self._grid.origin, columns=titles, unused_columns=titles)]

    def check_remarks(self) -> list[Note]:
        """For constraints, where a field that is taken for a remark would change the rule."""
        notes: list[Note] = []
        for column, texts in self._other_columns().items():
            name = self._name(column)
            if _REMARKS.search(name):
                continue
            where = self._place(min(texts))
            has_numbers = any(numerals.is_number(numerals.split_scale(text)[0]) for text in texts.values())
            advice = f'If it holds remarks, call it "{_OUR_REMARKS}".'
            if name and (has_numbers or self._is_like_a_field(name)):
                fault = unknown("column", name, self._fields)
                raise InputError(f"{where}: {fault} {advice}", code="unknown_column", at=where, column=name)
            if has_numbers or any(self._may_list_names(row, text) for row, text in texts.items()):
                title = self._title(column)
                doubt = f'"{title}" was not read. A rule has the columns {", ".join(self._fields)}.'
                notes.append(Caution(f"{where}: {doubt} {advice}", "unknown_column", at=where, column=title))
        return notes

    def _is_like_a_field(self, name: str) -> bool:
        if _OTHER_WORDS.fullmatch(name) or nearest(name, self._fields, cutoff=0.65) is not None:
            return True
        return any(sorted(name) == sorted(field) for field in self._fields)  # swapped letters

    def _may_list_names(self, row: int, text: str) -> bool:
        """A few words beside a rule without "of" may be what it is of."""
        cells = self._lines[row]
        given = {name for at, name in self._columns.items() if at < len(cells) and cell_text(cells[at])}
        is_short = all(len(piece.split()) <= 2 for piece in re.split("[,;]", text))
        return is_short and "sum" in given and "of" not in given and not numerals.is_time(text)
