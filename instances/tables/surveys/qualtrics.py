"""What Qualtrics adds to a survey: further header rows, and responses that no respondent gave."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from adalloc.instances.arrays import Flags
from adalloc.instances.errors import counted
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.surveys.item_headers import IMPORT_ID, Labels
from adalloc.instances.tables.table import Table, distinct_texts

_OWN_COLUMNS = {
    ("startdate", "start_date"),
    ("enddate", "end_date"),
    ("recordeddate", "recorded_date"),
    ("status", "response_type"),
    ("responseid", "response_id"),
    ("responseid", "responseid"),
    ("v1", "responseid"),
}
_TEST_WORDS = re.compile(r"(?i)(?:offline )?survey (?:preview|test)|(?:preview |imported |ex )?spam")
_TEST_CODES = re.compile(r"1|2|8|9|12|17|40")  # the same statuses, in an export of numbers
_TEST_LINKS = re.compile(r"preview|test")
_MOST_COMPARED = 2000  # columns


def header_rows_in(rows: Sequence[Sequence[str]]) -> int:
    """How many of the first three rows are the header. Only the codes are always there."""
    for count in (3, 2):
        if len(rows) >= count and sum(IMPORT_ID.match(cell) is not None for cell in rows[count - 1]) > 1:
            return count
    return 2 if len(rows) > 1 and _are_codes_and_questions(rows[0], rows[1]) else 1


def _are_codes_and_questions(top: Sequence[str], below: Sequence[str]) -> bool:
    pairs = list(zip(top[:_MOST_COMPARED], below, strict=False))
    if any((fold(code), fold(text)) in _OWN_COLUMNS for code, text in pairs):
        return list(top) != list(below)
    # Without its own columns, the sign is one question before each of several items.
    texts = [text for code, text in pairs if re.fullmatch(r"Q[\d.]+_\d+", code)]
    questions = [text.partition(" - ")[0] for text in texts]
    is_worded = all(" - " in text for text in texts) and not any(map(str.isdecimal, questions))
    return is_worded and len(set(questions)) < len(set(texts)) == len(texts)


def without_test_responses(rows: Table, labels: Labels, tested: Collection[int]) -> Table:
    """Previews, generated tests and spam. They stay if `where` decides on that column, or if nothing else is there."""
    markers = _markers(labels)
    is_test = np.zeros(len(rows), dtype=bool)
    for position, pattern in markers.items():
        is_test |= _are_like(rows, position, pattern)
    count = int(is_test.sum())
    if not count:
        return rows
    what = f"{counted(count, 'response')} marked as a preview, a test or spam"
    if is_test.all() or not markers.keys().isdisjoint(tested):
        rows.caution(f"{rows.origin}: the respondents include {what}.", "test_responses_counted", count=count)
        return rows
    rows.note(f"{rows.origin}: left out {what}.", "test_responses_skipped", skipped_rows=count)
    return rows.take(np.flatnonzero(~is_test))


def _markers(labels: Labels) -> dict[int, re.Pattern[str]]:
    """By position. A Status of 1 is a preview only where the export is surely from Qualtrics."""
    codes = [fold(own[0]) if own else "" for own in labels[:_MOST_COMPARED]]
    markers = {}
    for position, code in enumerate(codes):
        if code == "distributionchannel":
            markers[position] = _TEST_LINKS
        elif code in ("status", "response_type"):
            is_sure = "response_type" in map(fold, labels[position][1:]) or {"startdate", "responseid"} <= set(codes)
            markers[position] = re.compile(f"{_TEST_WORDS.pattern}|{_TEST_CODES.pattern}") if is_sure else _TEST_WORDS
    return markers


def _are_like(rows: Table, position: int, pattern: re.Pattern[str]) -> Flags:
    codes, texts = distinct_texts(rows.cells.iloc[:, position])
    return np.asarray(np.array([pattern.fullmatch(text) is not None for text in texts] + [False])[codes])
