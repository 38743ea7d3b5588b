"""A table's cells as its file has them, to be looked at before they are understood, and to be edited."""

import csv
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from itertools import compress
from typing import Any

import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.instances.files.held_file import HeldFile
from adalloc.instances.tables import Schema
from adalloc.instances.tables.columns.headers import Heading, find_heading, labels_of, wide_heading
from adalloc.instances.tables.formats.decoding import decode
from adalloc.instances.tables.formats.foreign_formats import refuse_text
from adalloc.instances.tables.formats.frames import parquet_frame
from adalloc.instances.tables.formats.grids import HEAD_ROWS, SPACES, Grid, TextGrid
from adalloc.instances.tables.formats.signatures import is_parquet, statistics_format
from adalloc.instances.tables.formats.statistics_files import read_variables
from adalloc.instances.tables.schema import NoColumnError, fold, header_score
from adalloc.instances.tables.settings import Settings, settings_of
from adalloc.instances.tables.surveys.item_headers import channel_names
from adalloc.instances.tables.table import cell_text
from adalloc.instances.tables.workbooks import doubts
from adalloc.instances.tables.workbooks.grid import SheetGrid
from adalloc.instances.tables.workbooks.writing import workbook_bytes

MOST_EDITED = 2000  # rows
_MOST_EDITED_BYTES = 1_000_000
_MOST_ANSWERS = 30
SHAPE = ("sheet", "layout", "header", "header_rows", "delimiter", "decimal", "encoding")  # the settings that count here

Rows = Sequence[Sequence[Any]]


def shown_text(cell: object) -> str:
    """Without the last digits of a float, as in a spreadsheet."""
    return cell_text(float(f"{cell:.14g}") if isinstance(cell, float) else cell)


@dataclass(frozen=True)
class Cells:
    header: Rows  # none, if the file has none
    rows: Rows
    is_whole: bool  # or else these are only the first rows
    delimiter: str | None = None  # of a text file
    signs: Sequence[str] = field(default=(), compare=False)  # the currencies that a sheet shows only by its formats

    @property
    def width(self) -> int:
        return max(map(len, [*self.header, *self.rows]), default=0)

    def texts(self) -> list[list[str]]:
        width = self.width
        return [[*map(shown_text, cells), *[""] * (width - len(cells))] for cells in self.rows]

    def columns(self) -> dict[str | int, str]:
        """Each one's title, by what a setting calls it: a header that only it has, or else its position."""
        labels = labels_of([list(map(cell_text, cells)) for cells in self.header])
        labels += [[]] * (self.width - len(labels))
        counts = Counter(header for own in labels for header in set(map(fold, own)))
        columns: dict[str | int, str] = {}
        for position, (own, name) in enumerate(zip(labels, channel_names(labels), strict=True), 1):
            place = next((header for header in own if counts[fold(header)] == 1), position)
            columns[place] = name if name == place else f"{place}: {name}" if name else f"column {place}"
        return columns

    def questions(self) -> list[str]:
        """Patterns like Q5_*, for the columns that belong together."""
        found = (re.match(r"[^\s*?]+?[_.:\[]|[A-Za-z]+\d+r(?=\d)", str(place)) for place in self.columns())
        return [f"{stem}*" for stem, count in Counter(each[0] for each in found if each).items() if count > 1]

    def answers(self, only: object = None) -> list[str]:
        """The commonest texts that recur, in the columns that the setting `only` lists, if it lists any."""
        wanted = [fold(str(each)) for each in (only if isinstance(only, list) else [only or "*"])]
        is_listed = [
            any(each in (fold(str(place)), str(at)) or fnmatchcase(fold(str(place)), each) for each in wanted)
            for at, place in enumerate(self.columns(), 1)
        ]
        listed = is_listed if any(is_listed) else [True] * len(is_listed)
        counts = Counter(text for cells in self.texts() for text in compress(cells, listed) if text)
        return sorted(text for text, count in counts.most_common(_MOST_ANSWERS) if count > 1)

    def is_square(self) -> bool:
        """Whether its rows have the names of its columns, as in a duplication table."""
        names = list(self.columns().values())[1:]
        return len(names) > 1 and set(names) <= {cells[0] for cells in self.texts()}

    def with_cell(self, row: int, column: int, text: str) -> "Cells":
        """The row may be beyond the last."""
        rows = [*self.rows, *[()] * (row + 1 - len(self.rows))]
        cells = [*rows[row], *[None] * (self.width - len(rows[row]))]
        is_number = self.delimiter is None and re.fullmatch(r"(0|[1-9]\d{0,14})(\.\d*[1-9])?", text.strip())
        cells[column] = float(text) if is_number else text.strip() or None
        rows[row] = cells
        return replace(self, rows=rows)

    def with_column(self, name: str, value: object = None) -> "Cells":
        """`value` goes into each row that holds anything."""
        width = self.width

        def widened(cells: Sequence[Any], last: object) -> list[Any]:
            return [*cells, *[None] * (width - len(cells)), last]

        header = [widened(cells, None if place else name) for place, cells in enumerate(self.header)]
        rows = [widened(cells, value if any(map(cell_text, cells)) else None) for cells in self.rows]
        return replace(self, header=header, rows=rows)

    def stored(self, sheet: str) -> bytes:
        """As text if it came as text, and else as a workbook, so that each cell is read as it was before."""
        width = self.width
        lines = [[*cells, *[None] * (width - len(cells))] for cells in [*self.header, *self.rows]]
        if self.delimiter is None:
            first = pd.Index(["" if cell is None else cell for cell in lines[0]], dtype=object)
            return workbook_bytes({sheet: pd.DataFrame(lines[1:], columns=first, dtype=object)})
        stream = io.StringIO()
        writer = csv.writer(stream, delimiter=self.delimiter.replace(SPACES, "\t"), lineterminator="\n")
        writer.writerows(lines)
        return stream.getvalue().encode("utf-8" if stream.getvalue().isascii() else "utf-8-sig")


def cells_of(file: HeldFile, schema: Schema, given: Mapping[str, Any]) -> Cells:
    """`given` are the table's settings. A fault in those that do not shape it is left to the problem."""
    settings = settings_of({name: given[name] for name in SHAPE if name in given}, schema)
    if isinstance(mapped := given.get("columns"), Mapping):
        settings = replace(settings, columns=mapped)
    data = file.content
    if (book := file.book) is not None:
        sheet = SheetGrid(book, book.choose(settings.sheet, schema.name), keeps_percent=True)
        cells = _of_grid(sheet, schema, settings, len(sheet.sheet.rows) <= MOST_EDITED and doubts.has_all_values(sheet))
        return replace(cells, signs=[sign for signs in sheet.sheet.signs.values() for sign in signs])
    if is_parquet(data):
        frame = parquet_frame(data, file.name)
        return _of_frame([list(frame.columns)], frame)
    if (program := statistics_format(data)) is not None:
        variables = read_variables(data, program, file.name, settings.encoding)
        frame = pd.DataFrame({each.name: each.codes.head(HEAD_ROWS).replace(each.value_labels) for each in variables})
        header = [[each.name for each in variables], [each.label or each.name for each in variables]]
        return replace(_of_frame(header, frame), is_whole=False)  # an edit would lose the codes
    data = decode(data, file.name, settings.encoding, [])
    refuse_text(data, file.name)
    text = TextGrid(data, file.name, settings, lambda cells: header_score(cells, schema, settings.columns))
    is_small = len(data) <= _MOST_EDITED_BYTES and data.count(b"\n") <= MOST_EDITED
    return replace(_of_grid(text, schema, settings, is_small), delimiter=text.delimiter)


def _of_frame(header: Rows, frame: pd.DataFrame) -> Cells:
    is_whole = len(frame) <= MOST_EDITED
    shown = frame if is_whole else frame.head(HEAD_ROWS)
    return Cells(header, shown.astype(object).where(shown.notna(), None).to_numpy().tolist(), is_whole)


def _of_grid(grid: Grid, schema: Schema, settings: Settings, is_whole: bool) -> Cells:
    heading = _heading(grid, schema, settings)
    lines = grid.lines() if is_whole else grid.head
    return Cells(lines[heading.first : heading.end], lines[heading.end :], is_whole)


def _heading(grid: Grid, schema: Schema, settings: Settings) -> Heading:
    """Until its columns are picked, a header is known only by being the first row of full width."""
    if settings.layout == "long":
        try:
            heading = find_heading(grid, schema, settings)
        except NoColumnError:
            return wide_heading(grid, settings)
        is_title = heading.is_header and sum(map(bool, grid.head[heading.row])) == 1
        return wide_heading(grid, settings) if is_title else heading
    if settings.layout == "lists" and not settings.header:
        return Heading(0, False)
    return wide_heading(grid, settings)


def cells_if_any(file: HeldFile, schema: Schema, given: Mapping[str, Any]) -> Cells | None:
    """The problem says why a file cannot be read."""
    try:
        return cells_of(file, schema, given)
    except InputError:
        return None
