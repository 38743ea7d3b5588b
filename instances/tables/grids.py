"""Files as grids of cells, before anything is known about their columns."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Protocol

import numpy as np
import pandas as pd

from adalloc.instances.errors import InputError, unknown
from adalloc.instances.tables.table import cell_text

HEAD_ROWS = 200  # the header, and anything above it, must be within these
SPACES = " "
_DELIMITERS = (",", "\t", ";", "|", SPACES)


class Grid(Protocol):
    origin: str
    delimiter: str
    head: list[list[str]]  # the first rows, the empty ones included

    def body(self, first: int) -> pd.DataFrame:
        """The rows from `first` on, under columns 0, 1, ..., and indexed by their row in the grid."""

    def place(self, row: int) -> str:
        """A row of the grid as the user's editor numbers it."""


def is_remark(cells: Sequence[str]) -> bool:
    """An empty row or a comment. Below the first row of data there are no comments: "#news" is a name."""
    return not any(cell.strip() for cell in cells) or cells[0].lstrip().startswith(("#", "%"))


class TextGrid:
    def __init__(self, data: bytes, origin: str, delimiter: str | None, score: Callable[[list[str]], int]) -> None:
        """`score` says how much a row looks like the header, which picks the delimiter."""
        self.origin = origin
        self._data = data
        declared = re.match(rb'"?sep=(.)"?\n', data)  # a line that Excel reads and writes
        if declared:
            self._data, delimiter = b"\n" + data[declared.end() :], delimiter or declared[1].decode()
        heads = {mark: self._head(mark) for mark in ([delimiter] if delimiter else _DELIMITERS)}
        self.delimiter = max(heads, key=lambda mark: _fit(heads[mark], score))
        self.head = heads[self.delimiter]

    def _records(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        """Each row with the line that it starts on, which differs from its number after a quoted line break."""
        lines: Iterator[str] = (line.decode() for line in io.BytesIO(self._data))
        if delimiter == SPACES:
            lines = (line.replace("\t", " ").strip() for line in lines)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(f"{self.origin}, line {line}: a cell is too long. Is a quote left open?") from None

    def _head(self, delimiter: str) -> list[list[str]]:
        return [cells for _, cells in islice(self._records(delimiter), HEAD_ROWS)]

    def _line(self, row: int) -> int:
        return next(islice(self._records(self.delimiter), row, None), (row + 1, None))[0]

    def place(self, row: int) -> str:
        return f"line {self._line(row)}"

    def body(self, first: int) -> pd.DataFrame:
        if first >= len(self.head):
            return pd.DataFrame()
        width = max(len(cells) for cells in self.head[first:]) or 1
        stream = io.BytesIO(self._data)
        for _ in range(self._line(first) - 1):
            stream.readline()
        offset = stream.tell()
        frame = self._parse(offset, first, width, None) if self._is_plain_numbers(offset) else None
        if frame is None or any(dtype.kind != "i" for dtype in frame.dtypes):
            whole = [] if frame is None else [column for column in frame if frame[column].dtype.kind == "i"]
            frame = self._parse(offset, first, width, {c: object for c in range(width) if c not in whole})
        frame.index += first
        return frame

    def _is_plain_numbers(self, offset: int) -> bool:
        """Whether whole numbers can be parsed as such, which is much faster, without turning 007 into 7."""
        data = self._data[offset - 1 :] if offset else b"\n" + self._data
        if data.translate(None, b"0123456789.,\t \n"):
            return False
        codes = np.frombuffer(data, dtype=np.uint8)
        after_gap = (codes[:-2] < ord(".")) & (codes[1:-1] == ord("0"))
        return not (after_gap & (codes[2:] >= ord("0"))).any()

    def _parse(self, offset: int, first: int, width: int, dtype: dict[int, type] | None) -> pd.DataFrame:
        stream = io.BytesIO(self._data)
        stream.seek(offset)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                return pd.read_csv(
                    stream,
                    sep=r"\s+" if self.delimiter == SPACES else self.delimiter,
                    header=None,
                    names=range(width),
                    index_col=False,
                    dtype=dtype,
                    na_filter=False,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                )
        except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
            too_long = re.search(r"in line (\d+), saw (\d+)", str(error))
            if too_long:
                place = self.place(first + int(too_long[1]) - 1)
                raise InputError(f"{self.origin}, {place}: {too_long[2]} cells, where {width} were expected.") from None
            open_quote = re.search(r"starting at row (\d+)", str(error))
            if open_quote:
                place = self.place(first + int(open_quote[1]))
                raise InputError(f"{self.origin}, {place}: a quote is opened and never closed.") from None
            raise InputError(f"{self.origin} cannot be read as a table: {error}") from None


def _fit(head: list[list[str]], score: Callable[[list[str]], int]) -> tuple[int, float]:
    """How well a delimiter suits: by the header that it reveals, then by how evenly it splits the rows."""
    widths = [len(cells) for cells in head if not is_remark(cells)]
    split = [width for width in widths if width > 1]
    evenness = split.count(max(set(split), key=split.count)) / len(widths) if split else 0
    # A title such as "channel and customer list" must not make a header by being split into words.
    plausible = len(split) * 2 > len(widths) or not split
    return max(map(score, head[:30]), default=0) * plausible, evenness


class SheetGrid:
    delimiter = ","

    def __init__(self, data: bytes, origin: str, sheet: str | None, table: str) -> None:
        import openpyxl

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                sheet = _choose_sheet(workbook.sheetnames, sheet, table, origin)
                workbook[sheet].reset_dimensions()
                self._rows = list(workbook[sheet].iter_rows(values_only=True))
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error type of its own for a damaged file
            raise InputError(f"{origin} cannot be read as a workbook: {error}") from None
        self.origin = f'{origin}, sheet "{sheet}"'
        self.head = [[cell_text(cell) for cell in row] for row in self._rows[:HEAD_ROWS]]

    def place(self, row: int) -> str:
        return f"row {row + 1}"

    def body(self, first: int) -> pd.DataFrame:
        rows = self._rows[first:]
        return pd.DataFrame(rows, index=range(first, first + len(rows)), dtype=object)


def _choose_sheet(sheets: list[str], sheet: str | None, table: str, origin: str) -> str:
    if sheet is None and len(sheets) == 1:
        return sheets[0]
    for name in sheets:
        if name.strip().casefold() == (sheet or table).strip().casefold():
            return name
    if sheet is None:
        raise InputError(f'{origin} has several sheets: {", ".join(sheets)}. Set the table\'s "sheet".')
    raise InputError(f"{origin}: {unknown('sheet', sheet, sheets)}")
