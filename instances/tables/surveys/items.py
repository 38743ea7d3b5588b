"""Which columns of a wide table are channels."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from itertools import compress

import numpy as np

from adalloc.instances import numerals
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import Caution, InputError, Note, counted, listed_names
from adalloc.instances.tables.adjustments.conditions import comparison_of
from adalloc.instances.tables.paths import caution_of_counts, names_a_count
from adalloc.instances.tables.rows.totals import is_total
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.surveys.columns import ONLY_ADVICE, WideColumns
from adalloc.instances.tables.surveys.item_headers import is_about_people, is_no_item
from adalloc.instances.tables.surveys.missing import is_missing
from adalloc.instances.tables.table import cell_text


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
        is_coded = settings.yes is not None or settings.above is not None
        return [at for at in items if is_about_people(columns.names[at], is_coded)]
    lists = [at for at in items if any(mark in text for text in columns.texts(at))]
    answers = {piece.strip() for at in lists for text in columns.texts(at) for piece in text.split(mark)}
    return [at for at in _without(items, lists) if lists and answers.isdisjoint(columns.texts(at))]


def plain_items(columns: WideColumns, settings: Settings, items: list[int]) -> list[int]:
    """Without `only`, dates are left out, and nothing else may stand beside the items."""
    origin = columns.rows.origin
    dates = [at for at in items if _is_date(columns, at, settings.above is not None)]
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


def _is_date(columns: WideColumns, position: int, may_be_duration: bool) -> bool:
    if columns.holds_numbers(position):
        return False
    texts = columns.texts(position)
    if may_be_duration and any(numerals.seconds(text) is not None for text in texts):
        return False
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


def without_tested(columns: WideColumns, settings: Settings, items: list[int], tested: dict[str, int]) -> list[int]:
    """A column that `where` tests describes people, unless the test only leaves out those who gave no answer."""
    dropped = [at for name, at in tested.items() if not all(map(_only_asks_for_an_answer, settings.where[name]))]
    if names := [columns.names[at] for at in dropped if at in items]:
        columns.rows.note(
            f'{columns.rows.origin}: the columns that "where" tests are no channels: {listed_names(names)}. '
            'To keep one, name it in "only".',
            "tested_not_channels",
            columns=names,
        )
    return _without(items, dropped)


def _only_asks_for_an_answer(entry: object) -> bool:
    sign, value = comparison_of(cell_text(entry))
    return sign == "!=" and is_missing(value)


def check_unmerged(columns: WideColumns, items: list[int], new_names: Mapping[str, str]) -> None:
    """Two columns may give one respondent different answers, and nothing says which of them holds."""
    old_of: dict[str, str] = {}
    for name in (columns.names[at] for at in items):
        new = new_names.get(name, name)
        if old_of.setdefault(new, name) != name:
            raise InputError(
                f'{columns.rows.origin}: "rename" would merge the columns "{old_of[new]}" and "{name}" into "{new}". '
                'Combine them in the file, or leave one out with "only".',
                code="merged_columns",
                at=columns.rows.origin,
                columns=[old_of[new], name],
                setting="rename",
            )


def caution_of_unlisted_counts(columns: WideColumns, used: set[int]) -> None:
    """A report of paths has a row for each path, however many people took it."""
    if counts := [name for at, name in enumerate(columns.names) if at not in used and names_a_count(name)]:
        caution_of_counts(columns.rows, counts)


def caution_of_constant(columns: WideColumns, items: list[int], chances: Floats) -> None:
    """A column that says "checked" in every row, where the others say Yes or 1, would reach everyone."""
    worded = [at for at in items if not columns.holds_numbers(at)]
    uses = Counter(text for at in worded for text in columns.texts(at))
    for position in compress(items, (chances == 1).all(axis=1)) if len(columns.rows) > 2 and len(items) > 2 else ():
        name = columns.names[position]
        word, *others = columns.texts(position)
        if not others and uses[word] == 1 and word.isalpha() and fold(word) not in fold(name):
            columns.rows.caution(
                f'{columns.rows.origin}, column "{name}": every row says "{word}", so it counts as a channel that '
                'reaches everyone. If it is none, name the channels with "only".',
                "doubtful_channel",
                column=name,
            )
            return
