"""A survey's answers as chances: 1/0, Yes/No, x, the item's own label, a probability, or the answers in `yes`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adalloc.instances import numerals
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import InputError, listed_names, look_of, suggest
from adalloc.instances.tables.table import Table, cell_text

_YES = {"yes", "y", "true", "t", "x", "checked", "selected", "ja", "oui", "si", "sí", "sim", "✓", "✔", "☑", "✅", "●"}
_NO = {"no", "n", "false", "f", "unchecked", "unselected", "nein", "non", "-", "na", "n/a", "nan", "null", "☐"}
_NO |= {"não", "nao", "nee", "nej", "never", "none", ".", "dk", "unsure", "refused", "skipped"}
_NEGATION = re.compile(r"not (selected|checked|chosen|mentioned|quoted|answered|sure|applicable)|no to:.*|don.?t know")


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
    return key == 0 or (isinstance(key, str) and (key in _NO or _NEGATION.fullmatch(key) is not None))


def chosen(table: Table, column: str, yes: Sequence[Any]) -> Floats:
    codes, answers = table.names(column, blank_ok=True, compares=False)
    wanted = set(map(_key, yes))
    return np.array([not wanted.isdisjoint(_keys(answer)) for answer in answers] + [False], dtype=float)[codes]


def _keys(answer: str) -> set[str | float]:
    """ "5 - Very likely" is also the answer 5, and the answer "Very likely"."""
    labelled = re.fullmatch(r"(\d+)\s*[-=:.)\u2013]\s*(\D.*)", answer)
    return set(map(_key, [answer, *(labelled.groups() if labelled else ())]))


def caution_of_unseen(table: Table, columns: Sequence[str], yes: Sequence[Any]) -> None:
    """A word in `yes` that nobody gave may be misspelt."""
    answers = {answer for column in columns for answer in table.names(column, blank_ok=True, compares=False)[1]}
    seen = set().union(*map(_keys, answers))
    for word in yes:
        if isinstance(_key(word), str) and _key(word) not in seen:
            table.caution(
                f'{table.origin}: no answer is "{word}".{suggest(word, sorted(answers))}',
                "answer_not_found",
                answer=word,
            )


def doubtful_label(table: Table, column: str, labels: Sequence[str]) -> str | None:
    """A word that counts as a tick, though it is not the item's label, and the header is no mere code."""
    if table.cells[column].dtype.kind in "iufb" or any(re.search(r"\d", label) for label in labels):
        return None
    for answer in table.names(column, blank_ok=True, compares=False)[1]:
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


def tick_chances(table: Table, column: str, labels: Sequence[str]) -> Floats | None:
    """None if the column holds some other kind of answer. `labels` are its cells in the header."""
    cells = table.cells[column]
    if cells.dtype.kind in "iufb":
        values = table.numbers(column, 0.0, low=-np.inf, high=np.inf)
        return values if ((values >= 0) & (values <= 1)).all() else None
    codes, answers = table.names(column, blank_ok=True, compares=False)
    keys = list(map(_key, answers))
    words = {key for key in keys if isinstance(key, str) and not _is_no(key)}
    if not words:
        no_words = [answer for answer, key in zip(answers, keys, strict=True) if isinstance(key, str)]
        return _probabilities(table, column, no_words)
    has_no = (codes < 0).any() or any(map(_is_no, keys))
    is_own_label = len(words) == 1 and (has_no or any(min(words) in look_of(label) for label in labels))
    if not (words <= _YES or is_own_label) or any(key not in (0, 1) for key in keys if isinstance(key, float)):
        return None
    if not words <= _YES and 1 in keys:  # a slip among ones and zeros is no label
        return None
    return np.array([not _is_no(key) for key in keys] + [False], dtype=float)[codes]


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
    return 0 <= key <= 1 if isinstance(key, float) else key in _YES or _is_no(key)
