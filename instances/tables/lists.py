"""A line per customer with their channels; or, for a graph, a source and then its targets."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances.errors import InputError, Note
from adalloc.instances.facts import within
from adalloc.instances.tables.adjustments.selection import kept_rows, where_positions
from adalloc.instances.tables.paths import (
    caution_of_unsplit,
    figure_columns,
    is_above_figures,
    names_a_count,
    note_counts,
)
from adalloc.instances.tables.schema import Schema, fold
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.surveys.respondents import is_id_header, survey_edges
from adalloc.instances.tables.table import Table, cell_text

_HEADER_CELL = re.compile(r"(?:item|channel|product|choice|target|neighbou?r|source|node|adjacency)(?:s|\(s\))?_?\d*")
_PATH_HEADERS = ("path", "paths", "journey", "route", "conversion_path", "channel_path")
_SURELY_IDS = 8  # lines, each with a first cell that stands nowhere else


def lists_table(blank: Table, lines: Sequence[Sequence[Any]], schema: Schema, settings: Settings) -> Table:
    """`blank` knows the origin, and the place of each line."""
    filled = [row for row, cells in enumerate(lines) if len(cells) > 1 or any(map(cell_text, cells))]
    while filled and re.match(r"[#%](\W|$)" if schema.has_customers else "[#%]", cell_text(lines[filled[0]][0])):
        filled.pop(0)
    while filled and not any(map(cell_text, lines[filled[-1]])):
        filled.pop()
    if not filled:
        raise InputError(f"{blank.origin} is empty.", code="empty_table", at=blank.origin)
    header = [cell_text(cell) for cell in lines[filled[0]]]
    if _has_header(header, settings) or (settings.header is None and _stands_out(header, lines, filled[1:], settings)):
        where = within(blank.origin, blank.place_of(filled[0]))
        blank.notes.append(Note(f"{where} was taken as a header.", "header_guessed", at=where))
        filled = filled[int(settings.header_rows or 1) :]
    else:
        header = []
    rows = replace(blank, place_of=lambda row: blank.place_of(filled[row]))
    return listed_rows(rows, [lines[row] for row in filled], header, schema, settings)


def listed_rows(
    rows: Table, lines: Sequence[Sequence[Any]], header: list[str], schema: Schema, settings: Settings
) -> Table:
    """Each of `lines` is data."""
    texts = [[cell_text(cell) for cell in cells] for cells in lines]
    if settings.where and schema.has_customers:
        rows, texts = _selected_lines(rows, texts, header, settings)
    if isinstance(mark := settings.split, str):
        if schema.has_customers and _has_cells_beside(rows, texts, header, settings):
            return _paths(rows, texts, header, settings, schema)
        texts = [[piece.strip() for cell in cells for piece in cell.split(mark)] for cells in texts]
    elif settings.split is None and all(len(cells) <= 1 for cells in texts):
        _refuse_whole_baskets(rows, texts)
    return _baskets(rows, texts, header, settings, schema) if schema.has_customers else _adjacency(rows, texts)


def _has_cells_beside(rows: Table, lines: list[list[str]], header: list[str], settings: Settings) -> bool:
    """Whether `columns` counts whole cells. In "ann>tv>web", it counts the pieces."""
    positions = [_position(place, header, rows) for place in settings.columns.values()]
    is_split = any(str(settings.split) in cell for cells in lines for at in positions for cell in cells[at : at + 1])
    has_marks = any(str(settings.split) in cell for cells in lines for cell in cells)
    is_beside = bool(positions or _count_columns(lines, header, settings))
    return (has_marks or bool(header)) and is_beside and not is_split and any(len(cells) > 1 for cells in lines)


def _count_columns(lines: list[list[str]], header: list[str], settings: Settings) -> list[int]:
    """A first column of numbers that all differ holds ids, unless its header says otherwise."""
    figures = figure_columns(lines)
    if figures[:1] == [0]:
        are_ids = len({cells[0] for cells in lines}) == len(lines) and not any(map(names_a_count, header[:1]))
        return figures[1:] if are_ids or any(map(is_id_header, header[:1])) else figures
    return figures


def _paths(rows: Table, lines: list[list[str]], header: list[str], settings: Settings, schema: Schema) -> Table:
    """The cells beside a path keep their positions, and the path's further steps go to the end of the line."""
    about = {ours: _position(place, header, rows) for ours, place in settings.columns.items()}
    counts = [at for at in _count_columns(lines, header, settings) if at not in about.values()]
    if counts:
        note_counts(rows, header, counts, "weight" in about)
    width = max(about.values(), default=0) + 1
    parted = []
    for cells in lines:
        pieces = [[""] if at in counts else cell.split(str(settings.split)) for at, cell in enumerate(cells)]
        firsts = [own[0] for own in pieces] + [""] * (width - len(cells))
        parted.append([piece.strip() for piece in chain(firsts, *(own[1:] for own in pieces))])
    return _baskets(rows, parted, header, settings, schema)


def _selected_lines(
    rows: Table, lines: list[list[str]], header: list[str], settings: Settings
) -> tuple[Table, list[list[str]]]:
    """The cells that `where` tests describe the customer, so they are no channels."""
    width = max(map(len, lines), default=0)
    names = header + [str(at + 1) for at in range(len(header), width)]
    ours = {name: _position(place, header, rows) for name, place in settings.columns.items()}
    tested = where_positions(names, settings, rows.origin, ours)
    cells = {name: ["".join(line[at : at + 1]) for line in lines] for name, at in tested.items()}
    order = {name: at for at, name in enumerate(tested)}
    rows = replace(rows, cells=pd.DataFrame(cells, dtype=object))
    kept = kept_rows(rows, order, settings)
    dropped = {at for at in tested.values() if at not in ours.values() and not (at == 0 and is_id_header(names[0]))}
    rows.note(
        f'{rows.origin}: the cells that "where" tests are no channels.', "tested_not_channels", columns=list(tested)
    )
    lines = [["" if at in dropped else cell for at, cell in enumerate(lines[row])] for row in kept]
    return replace(rows.take(kept), applied=rows.applied | {"where"}), lines


def _has_header(cells: list[str], settings: Settings) -> bool:
    if settings.header is not None or settings.header_rows is not None:
        return settings.header is not False
    if any(isinstance(place, str) for place in settings.columns.values()):
        return True
    if any(not name.isdecimal() and fold(name) in map(fold, cells) for name in settings.where):
        return True
    words = [cell for cell in cells if cell]
    is_named = bool(cells[0]) and is_id_header(cells[0])
    return is_named or (
        len(words) > 1 and all(_HEADER_CELL.fullmatch(fold(word)) for word in words) and _is_heading(words)
    )


def _stands_out(header: list[str], lines: Sequence[Sequence[Any]], below: list[int], settings: Settings) -> bool:
    if isinstance(mark := settings.split, str) and mark not in "".join(header):
        texts = [list(map(cell_text, lines[row])) for row in below[:200]]
        if any(mark in cell for cells in texts for cell in cells):
            return (
                is_above_figures(header, texts)
                or fold(header[0]) in _PATH_HEADERS
                or _is_numbering(header, lines, below)
            )
    return _is_numbering(header, lines, below)


def _is_numbering(header: list[str], lines: Sequence[Sequence[Any]], below: list[int]) -> bool:
    """Like 0, 1, 2 or V1, V2, above items that are named otherwise."""
    stem = header[0].rstrip("01")
    is_in_order = any(header == [f"{stem}{first + at}" for at in range(len(header))] for first in (0, 1))
    items = (cell_text(cell) for row in below[:200] for cell in lines[row])
    return len(header) > 1 and bool(below) and is_in_order and not any(x.removeprefix(stem).isdecimal() for x in items)


def _refuse_whole_baskets(rows: Table, lines: list[list[str]]) -> None:
    for row, cells in enumerate(lines):
        if mark := re.search("[,;|]", "".join(cells)):
            remedy = f'Set split = "{mark[0]}" to part them, or split = false to keep such cells whole.'
            where = within(rows.origin, rows.place_of(row))
            raise InputError(
                f'{where}: "{cells[0]}" looks like several names. {remedy}', code="unsplit_names", at=where
            )


def _neighbours(cells: list[str]) -> list[str]:
    """ "1: 2" is a source and a target, and "2,3" two targets."""
    first = re.split(r":\s+|\s+->\s+", cells[0], maxsplit=1) if cells else [""]
    pieces = (re.split(r",\s*", cell) if re.fullmatch(r"[\d,\s]+", cell) else [cell] for cell in first[1:] + cells[1:])
    return [first[0], *(piece for own in pieces for piece in own)]


def _is_heading(words: list[str]) -> bool:
    """Items may be called item1 and item2, but then the first line would hardly list them all from 1 in order."""
    numbers = [re.sub(r"\D", "", word) for word in words]
    return not numbers[0] or (len(words) > 3 and numbers == [str(number + 1) for number in range(len(words))])


def _adjacency(rows: Table, lines: list[list[str]]) -> Table:
    lines = list(map(_neighbours, lines))
    sources = [cells[0].removesuffix(":").strip() for cells in lines]
    pairs = [(row, target) for row, cells in enumerate(lines) for target in cells[1:] if target not in ("", ":", "->")]
    cells = pd.DataFrame([(sources[row], target) for row, target in pairs], columns=["source", "target"], dtype=object)
    nodes = tuple(dict.fromkeys(filter(None, sources)))
    return replace(rows, cells=cells, place_of=lambda at: rows.place_of(pairs[at][0]), nodes=nodes)


def _baskets(rows: Table, lines: list[list[str]], header: list[str], settings: Settings, schema: Schema) -> Table:
    positions = {ours: _position(place, header, rows) for ours, place in settings.columns.items()}
    if not positions and _starts_with_counts(lines):
        rows.note(
            f"{rows.origin}: each line's first cell is the number of its items, and was ignored.",
            "counts_skipped",
            unused_columns=["column 1"],
        )
        lines = [cells[1:] for cells in lines]
    elif (
        "customer" not in positions and 0 not in positions.values() and _starts_with_ids(rows, lines, header, settings)
    ):
        positions["customer"] = 0
    if settings.split is None:
        caution_of_unsplit(rows, lines, set(positions.values()))
    about = {ours: [cells[at] if at < len(cells) else "" for cells in lines] for ours, at in positions.items()}
    number_of: dict[str, int] = {}
    kept = list if schema.edge_value == "visits" else dict.fromkeys  # in a log, each mention is a visit
    ticks = [
        (number_of.setdefault(item, len(number_of)), row)
        for row, cells in enumerate(lines)
        for item in kept(cell for at, cell in enumerate(cells) if cell and at not in positions.values())
    ]
    channel, row = np.array(ticks, dtype=np.int64).reshape(-1, 2).T
    headers = {ours: header[at] if at < len(header) else str(at + 1) for ours, at in positions.items()}
    cells = pd.DataFrame(about, index=range(len(lines)), dtype=object)
    rows = replace(rows, cells=cells, headers=headers, positions=positions)
    return survey_edges(rows, {ours: ours for ours in positions}, list(number_of), (channel, row), {})


def _position(place: str | int, header: list[str], rows: Table) -> int:
    if isinstance(place, int):
        return place - 1
    if fold(place) not in map(fold, header):
        raise InputError(
            f'{rows.origin}, column "{place}": no such column. Give its position, as in customer = 1.',
            code="missing_column",
            at=rows.origin,
            column=place,
        )
    return list(map(fold, header)).index(fold(place))


def _starts_with_counts(lines: list[list[str]]) -> bool:
    return len(lines) > 2 and all(cells[:1] == [str(sum(map(bool, cells[1:])))] for cells in lines)


def _starts_with_ids(rows: Table, lines: list[list[str]], header: list[str], settings: Settings) -> bool:
    if header and is_id_header(header[0]):
        return True
    firsts = {"".join(cells[:1]) for cells in lines}
    if len(firsts) < len(lines) or len(lines) < 3 or not firsts.isdisjoint(c for cells in lines for c in cells[1:]):
        return False
    is_numbered = len({re.sub(r"\d+", "0", first) for first in firsts}) == 1
    if is_numbered or len(lines) >= _SURELY_IDS:
        rows.note(
            f"{rows.origin}: each line's first cell stands nowhere else, so it is the customer's id.", "ids_guessed"
        )
        return True
    doubt = "each line's first cell counts as a channel. If it is an id, set columns = { customer = 1 }."
    rows.caution(f"{rows.origin}: {doubt}", "ids_as_channels")
    return False
