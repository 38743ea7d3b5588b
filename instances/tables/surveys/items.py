"""Which columns of a wide table are channels."""

from collections import Counter
from contextlib import suppress

import numpy as np

from adalloc.instances import numerals
from adalloc.instances.errors import Caution, InputError, Note, counted, listed_names
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.surveys.columns import ONLY_ADVICE, WideColumns
from adalloc.instances.tables.surveys.item_headers import is_about_people, is_no_item
from adalloc.instances.tables.totals import is_total


def without_non_items(columns: WideColumns, items: list[int], named: set[int]) -> list[int]:
    """Unless the user named them. A brand may be called Total, but then it is not the others' sum."""
    unnamed = [at for at in items if at not in named]
    dropped = [at for at in unnamed if is_no_item(columns.names[at], columns.labels[at])]
    totals = [at for at in unnamed if is_total(columns.names[at])]
    if totals and len(items) > 2:
        dropped += _sums(columns, _without(items, dropped), totals)
    if dropped:
        names = listed_names([columns.names[at] for at in dropped])
        columns.rows.note(
            f"{columns.rows.origin}: columns that are no channels were ignored: {names}.",
            "not_channels",
            columns=[columns.names[at] for at in dropped],
            unused_columns=[columns.names[at] for at in dropped],
        )
    return _without(items, dropped)


def _without(items: list[int], dropped: list[int]) -> list[int]:
    known = set(dropped)
    return [at for at in items if at not in known]


def _sums(columns: WideColumns, items: list[int], totals: list[int]) -> list[int]:
    """Those of `totals` that are the sum of the other items."""
    sums = []
    with suppress(InputError):
        whole = sum(columns.rows.numbers(str(at), 0.0) for at in items)
        for position in totals:
            values = columns.rows.numbers(str(position), 0.0)
            if np.allclose(2 * values, whole):
                sums.append(position)
                whole = whole - values
    return sums


def _other_questions(columns: WideColumns, settings: Settings, items: list[int]) -> list[int]:
    """With `split`, those that never have several answers, and share none with those that do."""
    mark = settings.split
    if not isinstance(mark, str):
        return [at for at in items if is_about_people(columns.names[at], settings.yes is not None)]
    lists = [at for at in items if any(mark in text for text in columns.texts(at))]
    answers = {piece.strip() for at in lists for text in columns.texts(at) for piece in text.split(mark)}
    return [at for at in _without(items, lists) if lists and answers.isdisjoint(columns.texts(at))]


def plain_items(columns: WideColumns, settings: Settings, items: list[int]) -> list[int]:
    """Without `only`, dates are left out, and nothing else may stand beside the items."""
    origin = columns.rows.origin
    dates = [at for at in items if _is_date(columns, at)]
    if dates:
        columns.rows.notes.append(
            Note(
                f"{origin}: dates were ignored: {listed_names([columns.names[at] for at in dates])}.",
                "dates_ignored",
                at=origin,
                columns=[columns.names[at] for at in dates],
                unused_columns=[columns.names[at] for at in dates],
            )
        )
    items = _without(items, dates)
    if others := [columns.names[at] for at in _other_questions(columns, settings, items)]:
        raise InputError(
            f"{origin}: {listed_names(others)} would be bought as channels. {ONLY_ADVICE}",
            code="other_questions",
            at=origin,
            columns=others,
        )
    for position in items:
        name = columns.names[position]
        if settings.yes is not None and len(columns.texts(position)) > 15:
            raise InputError(
                f'{origin}, column "{name}": it has too many answers for a scale. {ONLY_ADVICE}',
                code="too_many_answers",
                at=origin,
                column=name,
            )
        if fold(name) == "weight":
            advice = 'If it holds weights, set columns = { weight = "' + name + '" }.'
            columns.rows.notes.append(
                Caution(
                    f'{origin}: "{name}" counts as a channel. {advice}', "weight_as_channel", at=origin, column=name
                )
            )
    return items


def _is_date(columns: WideColumns, position: int) -> bool:
    if columns.holds_numbers(position):
        return False
    texts = columns.texts(position)
    return bool(texts) and all(map(numerals.is_time, texts))


def check_headers(columns: WideColumns, items: list[int]) -> None:
    origin = columns.rows.origin
    if not items:
        raise InputError(f"{origin}: a wide table needs a column for each channel.", code="no_channels", at=origin)
    counts = Counter(columns.names[position] for position in items)
    for position in items:
        if not columns.names[position] or counts[columns.names[position]] > 1:
            raise InputError(
                f"{origin}, column {position + 1}: each channel needs a header of its own. If the header takes "
                'several rows, set "header_rows". If the column is no channel, name those that are with "only".',
                code="missing_header",
                at=origin,
                column=position + 1,
            )


def note_unlisted(columns: WideColumns, used: set[int]) -> None:
    """The columns that `only` leaves out."""
    names = [name for at, name in enumerate(columns.names) if name and at not in used]
    if names:
        text = f'{columns.rows.origin}: "only" leaves out {counted(len(names), "column")}: {listed_names(names)}.'
        columns.rows.note(text, "columns_not_listed", unused_columns=names)
