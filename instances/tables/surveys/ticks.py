"""A survey's answers as chances: 1/0, Yes/No, x, the item's own label, a probability, or the answers in `yes`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from adalloc.instances import numerals
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import InputError, listed_names, look_of, suggest
from adalloc.instances.tables.surveys.columns import Answers, WideColumns
from adalloc.instances.tables.surveys.missing import MISSING_CODES, is_missing
from adalloc.instances.tables.table import Table, cell_text

_YES = {"yes", "y", "true", "t", "x", "checked", "selected", "ja", "oui", "si", "sí", "sim", "✓", "✔", "☑", "✅", "●"}
_NO = {"no", "n", "false", "f", "unchecked", "unselected", "nein", "non", "-", "na", "n/a", "nan", "null", "☐"}
_NO |= {"não", "nao", "nee", "nej", "never", "none", ".", "dk", "unsure", "refused", "skipped"}
_NEGATION = re.compile(r"not (selected|checked|chosen|mentioned|quoted|answered|sure|applicable)|no to:.*|don.?t know")
_PLAIN_CHANCE = re.compile(r"[01]|0?\.[0-9]+|1\.0+")
_MOST_COMPARED = 500  # answers, for a suggestion


@lru_cache(maxsize=1024, typed=True)
def _key(answer: Any) -> str | float:
    """The same for 4, 4.0 and "4", for Yes and yes, and for TRUE and 1."""
    text = look_of(cell_text(answer))
    if text in ("true", "false"):
        return float(text == "true")
    number = numerals.parse(text, numerals.evident_decimal([text]) or ".")
    return text if number is None else number


def is_yes_or_no(answer: str) -> bool:
    return _is_tick(_key(answer))


def _is_no(key: str | float) -> bool:
    if isinstance(key, float):
        return key == 0 or key in MISSING_CODES
    return key in _NO or _NEGATION.fullmatch(key) is not None or is_missing(key)


def chosen(answers: Answers, yes: Sequence[Any]) -> Floats:
    wanted = set(map(_key, yes))
    return np.array([not wanted.isdisjoint(_keys(answer)) for answer in answers.texts] + [False], dtype=float)[
        answers.codes
    ]


def _keys(answer: str) -> set[str | float]:
    """ "5 - Very likely" is also the answer 5, and the answer "Very likely"."""
    labelled = re.fullmatch(r"(\d+)\s*[-=:.)\u2013]\s*(\D.*)", answer)
    return set(map(_key, [answer, *(labelled.groups() if labelled else ())]))


def caution_of_unseen(table: Table, given: Iterable[str], yes: Sequence[Any]) -> None:
    """A word in `yes` that nobody gave may be misspelt."""
    answers = dict.fromkeys(given)
    seen = set().union(*map(_keys, answers))
    for word in yes:
        if isinstance(_key(word), str) and _key(word) not in seen:
            table.caution(
                f'{table.origin}: no answer is "{word}".{suggest(word, sorted(list(answers)[:_MOST_COMPARED]))}',
                "answer_not_found",
                answer=word,
            )


def doubtful_label(columns: WideColumns, position: int) -> str | None:
    """A word that counts as a tick, though it is not the item's label, and the header is no mere code."""
    labels = columns.labels[position]
    if columns.holds_numbers(position) or any(re.search(r"\d", label) for label in labels):
        return None
    for answer in columns.texts(position):
        key = _key(answer)
        if (
            isinstance(key, str)
            and not _is_tick(key)
            and not any(key in look_of(x) or look_of(x) in key for x in labels)
        ):
            return str(answer)
    return None


def check_some_chosen(table: Table, column: str, count: float, yes: Sequence[Any]) -> None:
    if not count:
        answers = listed_names(list(table.names(column, blank_ok=True, compares=False)[1]))
        header = table.headers.get(column, column)
        raise InputError(
            f'{table.origin}: no answer is one of yes = {list(yes)!r}. "{header}" has: {answers}.',
            code="answer_not_found",
            at=table.origin,
            column=header,
            answers=yes,
        )


def tick_chances(columns: WideColumns, position: int) -> Floats | None:
    """None if the column holds some other kind of answer."""
    table = columns.rows
    column = str(position)
    labels = columns.labels[position]
    if columns.holds_numbers(position):
        values = table.numbers(column, 0.0, low=-np.inf, high=np.inf)
        values = np.where(np.isin(values, MISSING_CODES), 0, values) if values.min(initial=0) < 0 else values
        return values if ((values >= 0) & (values <= 1)).all() else None
    codes, answers = columns.answers(position)
    if table.decimal != "," and all(map(_PLAIN_CHANCE.fullmatch, answers)):
        return np.array([*map(float, answers), 0.0])[codes]
    keys = list(map(_key, answers))
    words = {key for key in keys if isinstance(key, str) and not _is_no(key)}
    if not words and all(map(_is_no, keys)):
        name = columns.names[position]
        if name in answers and _is_a_label(columns, position, name):  # the label of Norway, and no No
            return np.asarray(codes == answers.index(name), dtype=float)
        return np.zeros(len(codes))
    if not words:
        no_words = [answer for answer, key in zip(answers, keys, strict=True) if _is_no(key) and key != 0]
        return _probabilities(table, column, no_words)
    has_no = (codes < 0).any() or any(map(_is_no, keys))
    is_own_label = len(words) == 1 and (has_no or any(min(words) in look_of(label) for label in labels))
    if not (words <= _YES or is_own_label) or any(
        key != 1 and not _is_no(key) for key in keys if isinstance(key, float)
    ):
        return None
    if not words <= _YES and 1 in keys:  # a slip among ones and zeros is no label
        return None
    return np.array([not _is_no(key) for key in keys] + [False], dtype=float)[codes]


def _is_a_label(columns: WideColumns, position: int, answer: str) -> bool:
    """Unless the other columns have that answer too, or say Yes."""
    others = (at for at in range(len(columns.names)) if at != position and not columns.holds_numbers(at))
    return not any(text == answer or text.casefold() in _YES for at in others for text in columns.texts(at))


def _probabilities(table: Table, column: str, no_words: Sequence[str]) -> Floats | None:
    texts = table.cells[column].astype(object).map(cell_text)
    cells = table.cells[column].astype(object).mask(texts.isin(no_words), "")
    cells = cells.mask(texts.str.lower() == "true", "1").mask(texts.str.lower() == "false", "0")
    values = replace(table, cells=cells.to_frame(column)).chances_or_more(column)
    return values if ((values >= 0) & (values <= 1)).all() else None


def odd_answer(table: Table, column: str) -> tuple[int, str]:
    """In a column that holds no ticks, the first row that shows it, and its answer."""
    codes, answers = table.names(column, blank_ok=True, compares=False)
    keys = list(map(_key, answers))
    odd = [code for code, key in enumerate(keys) if not _is_tick(key)] or [0]
    row = int(np.argmax(np.isin(codes, odd)))
    return row, answers[codes[row]]


def _is_tick(key: str | float) -> bool:
    return _is_no(key) or (0 <= key <= 1 if isinstance(key, float) else key in _YES)
