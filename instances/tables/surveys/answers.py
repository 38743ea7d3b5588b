"""A survey in the long layout: several answers in one cell, or a rating in each row."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Ints, gather_rows, row_starts
from adalloc.instances.errors import Caution, InputError, listed_names
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.surveys.columns import Answers, answers_in
from adalloc.instances.tables.surveys.item_headers import is_none
from adalloc.instances.tables.surveys.missing import is_missing
from adalloc.instances.tables.surveys.respondents import numbered_rows, people_of
from adalloc.instances.tables.surveys.ticks import caution_of_unseen, check_some_chosen, chosen
from adalloc.instances.tables.table import Table, cell_text

_SAMPLE = 2000


def split_answers(columns: Iterable[Answers], mark: str | None, is_log: bool) -> tuple[list[str], tuple[Ints, Ints]]:
    """The channels, and each answer's channel and row. In a log, each mention is a visit."""
    number_of: dict[str, int] = {}
    channels = []
    rows = []
    for codes, cells in columns:
        pieces = [(_mentions if is_log else _pieces)(cell, mark) for cell in [*cells, ""]]
        numbers = np.array([number_of.setdefault(piece, len(number_of)) for own in pieces for piece in own], dtype=int)
        start, entries = gather_rows(row_starts(np.array(list(map(len, pieces)))), codes % len(pieces))
        channels.append(numbers[entries])
        rows.append(np.repeat(np.arange(len(codes)), np.diff(start)))
    return list(number_of), (np.concatenate(channels), np.concatenate(rows))


def _pieces(cell: str, mark: str | None) -> list[str]:
    return list(dict.fromkeys(_mentions(cell, mark)))


def _mentions(cell: str, mark: str | None) -> list[str]:
    """A mark within brackets, as in "Social (Facebook, Instagram)", parts nothing."""
    parts = [cell]
    if mark is not None:
        parts = re.split(rf"{re.escape(mark)}(?![^()]*\))", cell) if ")" in cell else cell.split(mark)
    return list(filter(None, map(cell_text, parts)))


def without_non_answers(
    table: Table, channels: list[str], ticks: tuple[Ints, Ints], kept: Collection[str]
) -> tuple[list[str], tuple[Ints, Ints]]:
    """Those who answered "None of the above" or -99 ticked nothing. "NA" is a name, and so is any in `kept`."""
    dropped = [name for name in channels if name not in kept and name != "NA" and (is_none(name) or is_missing(name))]
    if not dropped:
        return channels, ticks
    table.note(
        f"{table.origin}: answers that are no channels were ignored: {listed_names(dropped)}. "
        'To keep one, give it a name in "rename".',
        "not_channels",
        answers=dropped,
    )
    is_channel = ~pd.Index(channels, dtype=object).isin(dropped)
    channel, row = (each[is_channel[ticks[0]]] for each in ticks)
    return list(compress(channels, is_channel)), ((np.cumsum(is_channel) - 1)[channel], row)


def long_survey(table: Table, settings: Settings, is_log: bool) -> Table:
    """One row per answer that counts. Without a column of customers, each row is one."""
    codes, customers = table.names("customer") if "customer" in table else numbered_rows(table)
    mark = settings.split if isinstance(settings.split, str) else None
    channels, (channel, row) = split_answers([answers_in(table, "channel")], mark, is_log)
    if settings.split:
        channels, (channel, row) = without_non_answers(table, channels, (channel, row), settings.rename)
    if settings.yes is not None:
        if "probability" not in table:
            raise InputError(
                f'{table.origin}: "yes" needs the answers, as in columns = {{ probability = "rating" }}.',
                code="yes_needs_answers",
                at=table.origin,
            )
        answers = answers_in(table, "probability")
        counts = chosen(answers, settings.yes)[row] > 0
        check_some_chosen(table, "probability", counts.sum(), settings.yes)
        caution_of_unseen(table, answers.texts, settings.yes)
        channel = channel[counts]
        row = row[counts]
    about = {column: column for column in ("weight", "segment") if column in table}
    firsts = np.unique(codes, return_index=True)[1]
    for column in about:
        _check_one_value(table, column, codes, firsts)
    people = people_of(table.take(firsts), about, pd.Categorical.from_codes(codes[firsts], customers))
    edges = table.take(row)
    cells = edges.cells.drop(columns=list(about)).assign(
        channel=pd.Categorical.from_codes(channel, pd.Index(channels, dtype=object)),
        customer=pd.Categorical.from_codes(codes[row], customers),
    )
    if settings.yes is not None:
        cells["probability"] = 1.0
    return replace(edges, cells=cells, people=people, rows_used=len(table))


def _check_one_value(table: Table, column: str, customer: Ints, firsts: Ints) -> None:
    values = table.names(column, blank_ok=True, compares=False)[0]
    differing = np.flatnonzero(values != values[firsts[customer]])
    if len(differing):
        first = table.place_of(firsts[customer[differing[0]]])
        raise table.error(differing[0], column, f"the customer has another {column} on {first}.", "conflicting_values")


def check_unsplit(table: Table) -> None:
    """Cells like "tv;radio" must not become channels, though "Paris, France" may."""
    head = table.cells.iloc[:_SAMPLE]
    cells = list(dict.fromkeys(map(cell_text, head["channel"].tolist())))
    for mark in filter("".join(cells).__contains__, ";|,\n>"):
        lists = [pieces for cell in cells if len(pieces := _pieces(cell, mark)) > 1]
        uses = Counter(piece for pieces in lists for piece in pieces) + Counter(cells)
        mixes = [pieces for pieces in lists if all(uses[piece] > 1 for piece in pieces)]
        has_moved = {piece for own in lists for piece in own[1:]} & {own[0] for own in lists}
        has_whole = any(piece in cells for pieces in lists for piece in pieces)
        is_one_row_each = len(set(map(cell_text, head["customer"].tolist()))) == len(head)
        is_plain = bool(has_moved or any(piece in cells for pieces in mixes for piece in pieces))
        is_likely = is_plain or (
            mark not in ",>" and (has_whole or any(uses[piece] > 1 for own in lists for piece in own))
        )
        if is_likely:
            row = next(row for row, cell in enumerate(head["channel"]) if len(_pieces(cell_text(cell), mark)) > 1)
            remedy = f"Set split = {mark!r} to part them, or split = false to keep such cells whole.".replace("'", '"')
            fault = f'"{cell_text(head["channel"].iloc[row])}" looks like several channels. {remedy}'
            if is_one_row_each and mark != ">" and (is_plain or has_whole or mark == ";"):
                raise table.error(row, "channel", fault, "unsplit_names")
            where = table.where(row, "channel")
            table.notes.append(Caution(f"{where}: {fault}", "unsplit_names", at=where))
            return
