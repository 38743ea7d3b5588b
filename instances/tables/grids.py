"""Files as grids of cells, before anything is known about their columns."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice, pairwise
from typing import Protocol

import numpy as np
import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size, limit

HEAD_ROWS = 200  # the header, and anything above it, must be within these
SPACES = " "
_PIECE = 1 << 23  # bytes; a larger file is parsed in pieces, with plain numbers as numbers
_DELIMITERS = (",", "\t", ";", "|", SPACES)
_IS_GAP = np.isin(np.arange(256), list(b",;| \t\n"))


class Grid(Protocol):
    origin: str
    delimiter: str
    head: list[list[str]]  # the first rows, the empty ones included

    def body(self, first: int, as_text: bool = False) -> pd.DataFrame:
        """The rows from `first` on, under columns 0, 1, ..., and indexed by their row in the grid.

        A column may come as floats, which lose how they were written, unless `as_text` is set.
        """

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

    def body(self, first: int, as_text: bool = False) -> pd.DataFrame:
        if first >= len(self.head):
            return pd.DataFrame()
        stream = io.BytesIO(self._data)
        for _ in range(self._line(first) - 1):
            stream.readline()
        width, frame = max(len(cells) for cells in self.head[first:]) or 1, None
        if len(self._data) > limit("rows"):
            check_size("rows", self._data.count(b"\n"), f"{self.origin} has {{}} lines")
        if len(self._data) > _PIECE and not as_text and b'"' not in self._data:
            frame = self._parse_quickly(stream.tell(), first, width)
        if frame is None:
            frame = self._parse(stream, first, dict.fromkeys(range(width), object))
        frame.index = range(first, first + len(frame))
        return frame

    def _parse_quickly(self, offset: int, first: int, width: int) -> pd.DataFrame | None:
        """None if anything is irregular, which the careful parse then reads or explains."""
        data, types = self._data, dict[int, type]()
        for column in range(width):
            cells = [row[column] if column < len(row) else "" for row in self.head[first:]]
            is_float = self.delimiter != ";" and all(re.fullmatch(r"\d*\.?\d+([eE]-?\d+)?", cell) for cell in cells)
            types[column] = np.int64 if all(map(str.isdecimal, cells)) else np.float64 if is_float else object
        end = len(data) - len(data[-1000:]) + len(data[-1000:].rstrip(b"\n"))
        cuts = [offset, *(data.find(b"\n", at, end) + 1 or end for at in range(offset + _PIECE, end, _PIECE)), end]

        def parse(span: tuple[int, int]) -> pd.DataFrame | None:
            piece = data[span[0] : span[1]]
            opening = piece.partition(b"\n")[0]  # pandas would cut a first line that is too long
            if len(opening.split(None if self.delimiter == SPACES else self.delimiter.encode())) > width:
                return None
            inferred = {column: kind if kind is object else None for column, kind in types.items()}
            frame = self._parse(io.BytesIO(piece), first, inferred)
            if np.int64 in types.values() and (self.delimiter not in _DELIMITERS or _has_padded_number(piece)):
                return None
            for column, kind in types.items():
                found = frame[column].dtype.kind
                if kind is not object and not (found == "i" or (found == "f" and np.isfinite(frame[column]).all())):
                    return None
            return frame

        try:
            with ThreadPoolExecutor(2) as pool:
                frames = list(pool.map(parse, [span for span in pairwise(cuts) if span[0] < span[1]]))
        except InputError:
            return None
        return None if not frames or any(frame is None for frame in frames) else pd.concat(frames, ignore_index=True)

    def _parse(self, stream: io.BytesIO, first: int, types: Mapping[int, type | None]) -> pd.DataFrame:
        width, dtype = len(types), {column: kind for column, kind in types.items() if kind is not None}
        try:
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
                low_memory=len(dtype) == width,  # a guessed type must hold for the whole column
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


def _has_padded_number(text: bytes) -> bool:
    """Whether some cell may be a name like 007 or +7, which parsing as a number would change."""
    codes = np.frombuffer(b"\n" + text + b"\n", dtype=np.uint8)
    zeros = np.flatnonzero(codes == ord("0"))
    padded = zeros[_IS_GAP[codes[zeros - 1]]]
    return b"+" in text or bool((codes[padded + 1] - np.uint8(ord("0")) < 10).any())


def _fit(head: list[list[str]], score: Callable[[list[str]], int]) -> tuple[int, float]:
    """How well a delimiter suits: by the header that it reveals, then by how evenly it splits the rows."""
    widths = [len(cells) for cells in head if not is_remark(cells)]
    split = [width for width in widths if width > 1]
    evenness = split.count(max(set(split), key=split.count)) / len(widths) if split else 0
    # A title such as "channel and customer list" must not make a header by being split into words.
    plausible = len(split) * 2 > len(widths) or not split
    return max(map(score, head[:30]), default=0) * plausible, evenness
