"""Respondents who were not asked the question, or skipped it. They count as people whom no channel reaches."""

import numpy as np

from adalloc.instances.arrays import Flags, Floats
from adalloc.instances.errors import counted
from adalloc.instances.tables.surveys.columns import WideColumns
from adalloc.instances.tables.surveys.missing import MISSING_CODES, is_missing


def note_unasked(columns: WideColumns, items: list[int], chances: Floats) -> None:
    """Where a blank or NA is the table's only way to say No, such a row is an ordinary one."""
    is_unasked: Flags = np.asarray(~chances.any(axis=0))
    has_own_no = False
    for position, own in zip(items, chances, strict=True):
        if not is_unasked.any():
            return
        is_absent = _are_missing(columns, position)
        is_unasked &= is_absent
        has_own_no = has_own_no or bool((~is_absent & (own == 0)).any())
    if not is_unasked.any():
        return
    first = int(is_unasked.argmax())
    word = _answer(columns, items[0], first)
    has_blank_no = bool(word) and any((columns.answers(at).codes < 0).any() for at in items)
    if has_own_no or has_blank_no:
        _report(columns, items, is_unasked, word)


def _report(columns: WideColumns, items: list[int], is_unasked: Flags, word: str) -> None:
    rows = columns.rows
    count = int(is_unasked.sum())
    shown = f'"{word}"' if word else "a blank"
    text = (
        f"{rows.origin}: {counted(count, 'respondent')} of {len(rows):,} had {shown} for every channel, "
        f"as on {rows.place_of(int(is_unasked.argmax()))}. They count as people whom no channel reaches."
    )
    for position in items:  # the advice must leave out these rows and no others
        codes, texts = columns.answers(position)
        if (not word or word in texts) and ((codes == (texts.index(word) if word else -1)) == is_unasked).all():
            test = f"!= {word}".strip()
            text += f' To leave them out, set where = {{ "{columns.names[position]}" = "{test}" }}.'
            break
    (rows.caution if word else rows.note)(text, "not_asked", count=count, answer=word)


def _answer(columns: WideColumns, position: int, row: int) -> str:
    codes, texts = columns.answers(position)
    return [*texts, ""][int(codes[row])]


def _are_missing(columns: WideColumns, position: int) -> Flags:
    if columns.holds_numbers(position):
        cells = columns.rows.cells[str(position)]
        return np.asarray(cells.isna() | cells.isin(MISSING_CODES), dtype=bool)
    codes, texts = columns.answers(position)
    return np.asarray(np.array([*map(is_missing, texts), True])[codes])
