"""The columns that `only` lists. A pattern like Q5* means question 5, and hardly question 51."""

import re
from collections.abc import Sequence

from adalloc.instances.errors import listed_names
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.surveys.columns import WideColumns


def listed_columns(columns: WideColumns, only: Sequence[str | int]) -> list[int]:
    found = [columns.find(place) for place in only]
    strays = [_longer_numbers(columns, place, own) for place, own in zip(only, found, strict=True)]
    surely = {at for own, doubtful in zip(found, strays, strict=True) for at in own if at not in doubtful}
    listed = []
    for place, own, doubtful in zip(only, found, strays, strict=True):
        listed += _settled(columns, str(place), own, doubtful - surely) if doubtful - surely else own
    return listed


def _longer_numbers(columns: WideColumns, place: str | int, found: list[int]) -> set[int]:
    """Those in which the pattern's number goes on. If it does so in all, as in Q51 to Q59, they are what was meant."""
    if not isinstance(place, str) or not re.fullmatch(r"[^*?]*\d\*", place):
        return set()
    longer = re.compile(rf"{re.escape(fold(place[:-1]))}\d")
    strays = {at for at in found if any(longer.match(fold(label)) for label in columns.labels[at])}
    return strays if len(strays) < len(found) else set()


def _settled(columns: WideColumns, place: str, found: list[int], strays: set[int]) -> list[int]:
    """A question with several items is whole without the others. A lone Q5 may be the first of Q5, Q50 and Q51."""
    rows = columns.rows
    own = [at for at in found if at not in strays]
    codes = [columns.labels[at][0] for at in sorted(strays)]
    stem = place[:-1]
    headers = [fold(columns.labels[at][0]) for at in own]
    if headers == [fold(stem)]:
        doubt = f'"{place}" also takes {listed_names(codes)}. For that question alone, write "{stem}" in "only".'
        rows.caution(f"{rows.origin}: {doubt}", "pattern_takes_more", pattern=place, columns=codes)
        return found
    text = f'{rows.origin}: "{place}" was taken as one question, without {listed_names(codes)}.'
    text += ' To take those too, add them to "only".'
    if all(header.startswith(fold(f"{stem}_")) for header in headers):
        text += f' To confirm the one question, write "{stem}_*".'
    rows.caution(text, "pattern_narrowed", pattern=place, columns=codes)
    return own
