"""Find a grid's header, or that it has none, and cut out the table below."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile, zip_longest

import numpy as np
import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.arrays import first_true
from adalloc.instances.errors import InputError, Note, counted
from adalloc.instances.facts import within
from adalloc.instances.tables.formats.grids import SEVERAL_TABLES, Grid, is_remark
from adalloc.instances.tables.formats.roles import NO_ROLES, Roles
from adalloc.instances.tables.rows.totals import is_total, total_rows
from adalloc.instances.tables.schema import Mapped, NoColumnError, Schema, fold, header_score, layout_advice
from adalloc.instances.tables.settings import PEOPLE, Settings
from adalloc.instances.tables.surveys.qualtrics import header_rows_in
from adalloc.instances.tables.table import cell_text, distinct_texts

_TITLE_ROWS = 30
_COMMON_HEADERS = {
    "channel",
    "customer",
    "cost",
    "group",
    "weight",
    "segment",
    "advertiser",
    "budget",
    "source",
    "target",
}


@dataclass(frozen=True)
class Heading:
    row: int  # the header, or the first row of data when there is none
    is_header: bool
    above: int = 0  # further rows of the header
    below: int = 0

    @property
    def first(self) -> int:
        return self.row - self.above

    @property
    def end(self) -> int:
        """The first row of data."""
        return self.row + self.is_header + self.below


def _width(cells: Sequence[str]) -> int:
    return next((width for width in range(len(cells), 0, -1) if cells[width - 1].strip()), 0)


def wide_heading(grid: Grid, settings: Settings) -> Heading:
    """A title is narrower than the header, which names every column."""
    widths = [0 if re.match(r"[#%] \S", "".join(cells[:1])) else _width(cells) for cells in grid.head[:_TITLE_ROWS]]
    if not any(widths):
        raise InputError(f"{grid.origin} is empty.", code="empty_table", at=grid.origin)
    row = widths.index(max(widths))
    if settings.header is False:
        return Heading(next(row for row, cells in enumerate(grid.head) if not is_remark(cells)), False)
    if row == 1 and _lacks_corner(grid.head):
        grid.head[0].insert(0, "")
        row = 0
    # Rows that end in blanks are narrower than the widest, but no title has so many cells.
    while row > 0 and sum(map(bool, grid.head[row - 1])) > max(2, widths[row] // 2) and settings.header_rows:
        row -= 1
    return _with_all_rows(grid, row, settings)


def _lacks_corner(head: list[list[str]]) -> bool:
    """R writes no header above the names of the rows."""
    header, first = head[:2]
    is_data = all(numerals.is_number(cell) or cell in ("TRUE", "FALSE", "NA") for cell in first[1:])
    return len(first) == len(header) + 1 > 2 and is_data


def _with_all_rows(grid: Grid, row: int, settings: Settings) -> Heading:
    """The header that has this row."""
    found = header_rows_in(grid.head[row : row + 3])
    if found > 1 and settings.header_rows != 1 and found >= (settings.header_rows or 0):
        return Heading(row, True, 0, found - 1)
    count = int(settings.header_rows or 1)
    above = 0
    while above < min(count - 1, row) and _width(grid.head[row - above - 1]) > 1:
        above += 1
    return Heading(row, True, above, count - 1 - above)


def labels_of(header: Sequence[Sequence[str]]) -> list[list[str]]:
    """Each column's filled cells. A question stands above the first of its items only, and holds for the rest."""
    labels: list[list[str]] = []
    question = ""
    for top, *lower in zip_longest(*header, fillvalue=""):
        below = [cell.strip() for cell in lower if cell.strip()]
        question = top.strip() or (question if below else "")
        labels.append([question, *below] if question else below)
    return labels


def find_heading(grid: Grid, schema: Schema, settings: Settings) -> Heading:
    heading = _header_or_data(grid, schema, settings.columns, True if settings.header_rows else settings.header)
    return _with_all_rows(grid, heading.row, settings) if heading.is_header else heading


def _header_or_data(grid: Grid, schema: Schema, mapped: Mapped, has_header: bool | None) -> Heading:
    scores = [header_score(cells, schema, mapped) for cells in grid.head[:_TITLE_ROWS]]
    enough = 2 if len(schema.required) > 1 else 1
    if has_header is not False and max(scores, default=0) >= enough:
        return Heading(scores.index(max(scores)), True)
    filled = [row for row, cells in enumerate(grid.head) if not is_remark(cells)]
    first = next((row for row in filled if _width(grid.head[row]) >= enough), filled[0] if filled else len(grid.head))
    # "#news,ann" has the shape of the data, so it may be a name and no comment.
    width = len(grid.head[first]) if filled else enough
    tagged = [r for r, cells in enumerate(grid.head[:first]) if len(cells) == width and re.match(r"[#%]\w", cells[0])]
    if not filled and not tagged:
        raise InputError(f"{grid.origin} is empty.", code="empty_table", at=grid.origin)
    first = min([first, *tagged])
    if has_header is not None:
        return Heading(first, has_header)
    cells = grid.head[first]
    below = [grid.head[row] for row in filled if row > first]
    if header_score(cells, schema, mapped) or any(isinstance(place, str) for place in mapped.values()):
        return Heading(first, True)
    for position, cell in enumerate(cells):
        column = [row[position] for row in below if position < len(row)]
        if column and not tagged and not numerals.is_number(cell) and all(map(numerals.is_number, column)):
            return Heading(first, True)
    recurring = {cell for row in below for cell in row if cell}
    if any(numerals.is_number(cell) or cell in recurring for cell in cells):
        return Heading(first, False)
    where = within(grid.origin, grid.place(first))
    raise NoColumnError(
        f'{where}, column "{cells[0]}": unknown column. Expected the header '
        f'{", ".join(schema.required)}. Map other headers with "columns", or set header = false if this '
        f'line is data (header = true if "columns" gives positions).{layout_advice(schema)}',
        code="unknown_column",
        at=where,
        column=cells[0],
    )


def skip_counts(grid: Grid, heading: Heading, notes: list[Note]) -> tuple[Heading, tuple[str, ...]]:
    """Pass over a first line "nodes edges", if it is one. Also returns the nodes that it announces."""
    cells = grid.head[heading.row]
    second = heading.row + 1
    if (
        len(cells) != 2
        or not all(re.fullmatch(r"\s*[0-9]{1,12}\s*", cell) for cell in cells)
        or second >= len(grid.head)
    ):
        return heading, ()
    nodes, edges = map(int, cells)
    rest = [row for row in grid.head[second:] if _width(row)]
    is_wider = all(len(row) > 2 for row in rest)
    ids = [cell for row in rest for cell in row[:2]]
    if (
        not rest
        or (not is_wider and edges < len(rest))
        or not all(c.strip().isdecimal() and int(c) <= nodes for c in ids)
    ):
        return heading, ()
    ends = rows_below(grid, Heading(second, False), []).iloc[:, :2].astype(object).apply(pd.to_numeric, errors="coerce")
    if not (ends.max(axis=None) <= nodes and (is_wider or len(ends) == edges)):
        return heading, ()
    where = within(grid.origin, grid.place(heading.row))
    notes.append(
        Note(
            f"{where} was taken as counts: {nodes:,} nodes and {edges:,} edges. If it is an edge, set header = false.",
            "counts_skipped",
            at=where,
            nodes=nodes,
            edges=edges,
            skipped_rows=1,
        )
    )
    base = int(ends.min(axis=None) > 0)
    return Heading(second, False), tuple(map(str, range(base, base + nodes))) if nodes <= 100 * len(ends) else ()


def roles_of(grid: Grid, heading: Heading, schema: Schema, settings: Settings) -> Roles:
    unused = _unused_columns(grid, heading, schema, settings)
    if "time" not in schema.required:
        return Roles(unused)
    headers = list(map(fold, grid.head[heading.row])) if heading.is_header else []
    given = settings.columns.get("time", None if headers else 1 + schema.required.index("time"))
    names = {"time", *(alias[-1] for alias in schema.aliases)} if given is None else {fold(str(given))}
    dates = [given - 1] if isinstance(given, int) else [at for at, header in enumerate(headers) if header in names]
    is_tested = not {"time", *names}.isdisjoint(map(fold, settings.where))
    return Roles([at for at in unused if at not in dates], () if is_tested else dates)


def _unused_columns(grid: Grid, heading: Heading, schema: Schema, settings: Settings) -> list[int]:
    """Those of a long table that nothing will read: by their header or, without one, since they hold times."""
    mapped = settings.columns
    if heading.is_header:
        wanted = {*schema.columns, *PEOPLE.columns, "type", *(name for alias in schema.aliases for name in alias)}
        wanted = set(map(fold, [*wanted, *map(str, mapped.values()), *settings.where]))
        unused = [at for at, cell in enumerate(grid.head[heading.row]) if fold(cell) not in wanted]
    else:
        columns = enumerate(zip(*grid.head[heading.row :], strict=False))
        unused = [at for at, cells in columns if at > 1 and all(map(numerals.is_moment, cells))]
    return [at for at in unused if at + 1 not in mapped.values() and str(at + 1) not in settings.where]


def rows_below(
    grid: Grid, heading: Heading, notes: list[Note], keeps_empty_cells: bool = False, roles: Roles = NO_ROLES
) -> pd.DataFrame:
    """The rows of data, at least as wide as the heading, without empty ones and repeats of the header.

    `keeps_empty_cells` keeps a row like ",,", though not a blank line.
    """
    header = max([grid.head[heading.row], *grid.head[heading.first : heading.end]], key=len)
    body = grid.body(heading.end, roles=roles)
    if body.shape[1] < len(header):
        body = body.reindex(columns=range(len(header)), fill_value="")
    repeats = _rows_equal_to(body, header) if heading.is_header else []
    if repeats:
        notes.append(
            Note(
                f"{grid.origin}: {counted(len(repeats), 'repeat')} of the header skipped.",
                "headers_skipped",
                at=grid.origin,
                count=len(repeats),
                skipped_rows=len(repeats),
            )
        )
    empty = _rows_equal_to(body, [""] * body.shape[1])
    if heading.is_header:
        _refuse_further_tables(grid, body, empty, repeats)
    if keeps_empty_cells and empty:
        lines = grid.lines()
        empty = [row for row in empty if not lines[body.index[row]]]
    if dropped := [*empty, *repeats]:
        body = body.drop(index=body.index[dropped]).astype(object)
    for column in range(len(header), body.shape[1]):
        if len(totals := total_rows(body[column])):  # analytics exports put the label last
            notes.append(
                Note(
                    f"{grid.origin}: {counted(len(totals), 'row')} of totals skipped.",
                    "totals_skipped",
                    at=grid.origin,
                    count=len(totals),
                    skipped_rows=len(totals),
                )
            )
            body = body.drop(index=body.index[totals]).astype(object)
        if (position := first_true(distinct_texts(body[column])[0] >= 0)) is not None:
            row = body.index[position]
            where = within(grid.origin, grid.place(row))
            raise InputError(
                f"{where}, column {column + 1}: more cells than {grid.place(heading.row)} "
                f'has. Put quotes around a name or number that holds "{grid.delimiter}".',
                code="too_many_cells",
                at=where,
                column=column + 1,
            )
    return body


def _refuse_further_tables(grid: Grid, body: pd.DataFrame, empty: list[int], repeats: list[int]) -> None:
    """Below an empty row, another header shows by standing as words over numbers, or by naming our columns."""
    for gap in [row for row in empty if row > 0 and row + 1 not in empty[:200]][:50]:
        before = body.iloc[max(gap - 20, 0) : gap].map(cell_text).to_numpy().tolist()
        after = body.iloc[gap + 1 : gap + 12].map(cell_text).to_numpy().tolist()
        skipped = len(list(takewhile(lambda cells: _width(cells) < 2 or cells[0].startswith("# "), after)))
        row = gap + 1 + skipped
        if len(after) < skipped + 2 or row in repeats or not any(map(any, before)):
            continue
        cells, *below = after[skipped:]
        below = list(takewhile(any, below))
        is_words = not any(map(numerals.is_number, cells)) and cells[0] not in [each[0] for each in before + below]
        is_over_numbers = any(
            cell and below and all(numerals.is_number(each[at]) for each in below) for at, cell in enumerate(cells)
        )
        if (
            is_words
            and (is_over_numbers or len(_COMMON_HEADERS & set(map(fold, cells))) > 1)
            and not is_total(cells[0])
        ):
            where = within(grid.origin, grid.place(body.index[row]))
            raise InputError(f"{where}: another header. {SEVERAL_TABLES}", code="several_tables", at=where)


def _rows_equal_to(body: pd.DataFrame, texts: Sequence[str]) -> list[int]:
    if any(dtype.kind == "f" for dtype in body.dtypes):  # a column of numbers has neither blanks nor headers
        return []
    rows = np.flatnonzero(body[0].isin([texts[0], texts[0].strip(), "", None]))
    for column, text in enumerate(texts):
        if not len(rows):
            break
        rows = rows[[cell_text(cell) == text.strip() for cell in body[column].iloc[rows].tolist()]]
    return [int(row) for row in rows]
