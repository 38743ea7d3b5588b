"""Files as grids of cells, before anything is known about their columns."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import Protocol

import numpy as np
import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.errors import InputError
from adalloc.instances.facts import line_place, within
from adalloc.instances.limits import check_size, limit
from adalloc.instances.tables.formats.roles import NO_ROLES, Roles
from adalloc.instances.tables.settings import Settings

HEAD_ROWS = 200  # the header, and anything above it, must be within these
SPACES = " "
SEVERAL_TABLES = "The file seems to hold several tables. Save each in a file or sheet of its own."
_LARGE = 1 << 23  # bytes
_MOST_SCANNED = 100  # columns; the scanner passes over the whole text once for each
_MANY_COLUMNS = 2000  # from here on, pandas spends longer on setting up the columns than on their cells
_DELIMITERS = (",", "\t", ";", "|", SPACES)


class Grid(Protocol):
    origin: str
    delimiter: str
    head: list[list[str]]  # the first rows, the empty ones included

    def body(self, first: int, as_text: bool = False, roles: Roles = NO_ROLES) -> pd.DataFrame:
        """The rows from `first` on, under columns 0, 1, ..., and indexed by their row in the grid.

        A column may come as floats, which lose how they were written, unless `as_text` is set.
        """

    def lines(self) -> Sequence[Sequence[object]]:
        """All the rows, each as long as it is."""

    def place(self, row: int) -> str:
        """A row of the grid as the user's editor numbers it."""


def is_remark(cells: Sequence[str]) -> bool:
    """An empty row or a comment. Below the first row of data there are no comments: "#news" is a name."""
    return not any(cell.strip() for cell in cells) or cells[0].lstrip().startswith(("#", "%"))


class TextGrid:
    def __init__(self, data: bytes, origin: str, settings: Settings, score: Callable[[list[str]], int]) -> None:
        """`score` says how much a row looks like the header, which picks the delimiter."""
        self.origin = origin
        self._data = data
        self._has_decimal_point = settings.decimal != ","
        delimiter = settings.delimiter
        declared = re.match(rb'"?sep=(.)"?\n', data)  # a line that Excel reads and writes
        if declared:
            self._data = b"\n" + data[declared.end() :]
            delimiter = delimiter or declared[1].decode()
        if settings.layout != "lists":
            _check_width(self._data, origin, delimiter)
        if delimiter is None and settings.layout == "lists":
            delimiter = _list_delimiter(self._data, settings.split)
        elif delimiter is None:
            self._data = _with_header_like_its_rows(self._data, score)
        heads = self._heads([delimiter] if delimiter else _DELIMITERS)
        fits = {mark: _fit(head, score) for mark, head in heads.items()}
        if delimiter is None and SPACES in fits and _are_spaces_within_cells(fits, settings.layout):
            fits[SPACES] = (0, *fits[SPACES][1:])
        is_wide = settings.layout == "wide"  # where a comma in one header and in each weight may split as evenly
        widths = {mark: max(map(len, head), default=0) for mark, head in heads.items() if is_wide and mark != SPACES}
        self.delimiter = max(fits, key=lambda mark: (fits[mark], widths.get(mark, 0)))
        if (
            self.delimiter == ","
            and settings.layout == "long"
            and fits[","] == fits.get(SPACES)
            and fits[","][0] == 0
            and fits[","][1] > 0
        ):
            raise InputError(
                f'{origin} could be split at its commas or at its spaces. Set the table\'s "delimiter".',
                code="ambiguous_delimiter",
                at=origin,
            )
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
            raise InputError(
                f"{self.origin}, line {line}: a cell is too long. Is a quote left open?",
                code="open_quote",
                at=self.origin,
                line=line,
            ) from None

    def _heads(self, delimiters: Sequence[str]) -> dict[str, list[list[str]]]:
        """Under a wrong delimiter, a quote may seem to stay open. That only rules the delimiter out."""
        heads = {}
        for mark in delimiters:
            try:
                heads[mark] = [cells for _, cells in islice(self._records(mark), HEAD_ROWS)]
            except InputError:
                if (
                    not any(len(cells) > 1 for head in heads.values() for cells in head)
                    and mark.encode() in self._data[:999]
                ):
                    raise
        return heads

    def lines(self) -> Sequence[Sequence[object]]:
        check_size("rows", self._data.count(b"\n"), f"{self.origin} has {{}} lines")
        return [cells for _, cells in self._records(self.delimiter)]

    def _line(self, row: int) -> int:
        return next(islice(self._records(self.delimiter), row, None), (row + 1, None))[0]

    def place(self, row: int) -> str:
        return line_place(self._line(row))

    def body(self, first: int, as_text: bool = False, roles: Roles = NO_ROLES) -> pd.DataFrame:
        if first >= len(self.head):
            return pd.DataFrame()
        stream = io.BytesIO(self._data)
        for _ in range(self._line(first) - 1):
            stream.readline()
        width = max(len(cells) for cells in self.head[first:]) or 1
        frame = None
        if len(self._data) > limit("rows"):
            check_size("rows", self._data.count(b"\n"), f"{self.origin} has {{}} lines")
        if len(self._data) > _LARGE and self.delimiter.isascii() and width <= _MOST_SCANNED:
            from adalloc.instances.tables.formats.scanning import scan

            columns = zip_longest(*(cells for cells in self.head[first:] if cells), fillvalue="")
            takes_numbers = not as_text and self.delimiter != ";" and self._has_decimal_point
            are_numbers = [
                (takes_numbers and _are_fractions(cells)) or (at in roles.dates and all(map(str.isdecimal, cells)))
                for at, cells in enumerate(columns)
            ]
            frame = scan(self._data, stream.tell(), self.delimiter, are_numbers or [False], roles)
        if (
            frame is None
            and width > _MANY_COLUMNS
            and len(self.head) < HEAD_ROWS
            and b'"' not in self._data[stream.tell() :]
        ):
            cells = np.array([row + [""] * (width - len(row)) for row in self.head[first:]], dtype=object)
            frame = pd.DataFrame(cells, dtype=object)
        if frame is None:
            frame = self._parse(stream, first, width)
        frame.index = range(first, first + len(frame))
        return frame

    def _parse(self, stream: io.BytesIO, first: int, width: int) -> pd.DataFrame:
        try:
            return pd.read_csv(
                stream,
                sep=r"\s+" if self.delimiter == SPACES else self.delimiter,
                header=None,
                names=range(width),
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,  # in chunks, pandas does not check the width of each chunk's first row
            )
        except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
            too_long = re.search(r"in line (\d+), saw (\d+)", str(error))
            if too_long:
                row = first + int(too_long[1]) - 1
                before = [cells for _, cells in islice(self._records(self.delimiter), max(row - 3, 0), row)]
                cause = f" {SEVERAL_TABLES}" if any(map(is_remark, before)) else ""
                fault = f"{too_long[2]} cells, where {width} were expected.{cause}"
                where = within(self.origin, self.place(row))
                raise InputError(f"{where}: {fault}", code="too_many_cells", at=where, limit=width) from None
            open_quote = re.search(r"starting at row (\d+)", str(error))
            if open_quote:
                where = within(self.origin, self.place(first + int(open_quote[1])))
                raise InputError(f"{where}: a quote is opened and never closed.", code="open_quote", at=where) from None
            raise InputError(
                f"{self.origin} cannot be read as a table: {error}", code="unreadable_file", at=self.origin
            ) from None


def _check_width(data: bytes, origin: str, delimiter: str | None) -> None:
    """Before the lines are split in every way that might fit. Spaces count only where nothing else could part cells."""
    most = limit("columns")
    for line in islice(io.BytesIO(data), HEAD_ROWS):
        if len(line) >= most:
            marks = max(line.count(mark.encode()) for mark in delimiter or ",\t;|")
            check_width(1 + marks if marks else len(line.split()), origin)


def check_width(columns: int, origin: str) -> None:
    check_size("columns", columns, f"{origin} has {{}} columns", "Save only the columns that are needed.")


def _are_fractions(cells: Sequence[str]) -> bool:
    """Whole numbers alone are more likely to be names, and few distinct ones are quick to parse anyway.

    Some cell must show that the point is the decimal mark, which 1.200 does not.
    """
    are_plain = all(re.fullmatch(r"\d*\.?\d+([eE][-+]?\d+)?", cell) for cell in cells)
    return are_plain and numerals.evident_decimal(cells) == "."


def _list_delimiter(data: bytes, split: str | bool | None) -> str:
    """Lists differ in length, so the mark that most lines have is taken. Items may hold spaces."""
    lines = [line for line in data[:100_000].split(b"\n") if not line.startswith((b"# ", b"% ", b"#\t"))][:HEAD_ROWS]
    counts = {mark: sum(mark.encode() in line for line in lines) for mark in ("\t", ";", "|", ",")}
    best = max(counts, key=counts.__getitem__)
    is_numbers = re.fullmatch(rb"[\d\s]*", b"".join(lines)) is not None
    if counts[best] and not is_numbers:
        return best
    steps = [step for line in lines for step in line.split(split.encode())[1:]] if isinstance(split, str) else []
    return "\t" if any(b" " in step.strip() for step in steps) else SPACES  # "Email > Paid Search" is one cell


def _with_header_like_its_rows(data: bytes, score: Callable[[list[str]], int]) -> bytes:
    """Some graphs have the header "from, to" above rows that are split by spaces."""
    header, _, below = data[:10_000].partition(b"\n")
    cells = header.decode(errors="ignore").split(",")
    rows = below.split(b"\n")[:-1] or [below]
    if len(cells) < 2 or score(cells) < 2 or not all(len(row.split()) >= len(cells) for row in rows if row.strip()):
        return data
    if re.search(rb"[,;|]", below) or not below.strip():
        return data
    return (b"\t" if b"\t" in below else b" ").join(map(bytes.strip, header.split(b","))) + data[len(header) :]


def _fit(head: list[list[str]], score: Callable[[list[str]], int]) -> tuple[int, float, bool]:
    """How well a delimiter suits: by the header that it reveals, how evenly it splits, and whether it leaves others."""
    widths = [len(cells) for cells in head if not is_remark(cells)]
    split = [width for width in widths if width > 1]
    usual = max(set(split), key=split.count, default=0)
    evenness = split.count(usual) / len(widths) if split else 0
    is_clean = not any(_has_delimiters(row) for row in head if not is_remark(row))
    # A title such as "channel and customer list" must not make a header by being split into words.
    plausible = len(split) * 2 > len(widths) or not split
    # Nor must a question such as "Which channel?" in a header that another mark splits.
    headers = [row for row in head[:30] if not _has_delimiters(row) or (len(row) == usual and evenness > 0.9)]
    header_score = max((score(row[:_MANY_COLUMNS]) for row in headers), default=0) if plausible else 0
    return header_score, evenness, is_clean


def _are_spaces_within_cells(fits: dict[str, tuple[int, float, bool]], layout: str) -> bool:
    """Then a word like "Channel", in the header "Channel 4", is no sign that spaces part the cells."""
    by_tabs = fits["\t"][1] if "\t" in fits else 0
    return by_tabs > 0.5 and (layout == "wide" or by_tabs > fits[SPACES][1])


def _has_delimiters(cells: list[str]) -> bool:
    text = " ".join(cells)
    return (
        any(mark in text for mark in ";\t|") or re.search(r",(?:(?<!\d,)|(?!\d))", text) is not None
    )  # 0,5 holds none
