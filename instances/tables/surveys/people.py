"""Which columns of a wide table hold the ids, the weights and the segments."""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from adalloc.instances import numerals
from adalloc.instances.errors import listed_names
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.surveys.columns import WideColumns
from adalloc.instances.tables.surveys.item_headers import PLAIN_WEIGHTS, may_name_a_weight, names_a_weight
from adalloc.instances.tables.surveys.respondents import is_id_header
from adalloc.instances.tables.surveys.ticks import chosen, tick_chances


def people_columns(columns: WideColumns, settings: Settings, given: dict[str, int], taken: set[int]) -> dict[str, int]:
    """The columns of ids, weights and segments that the user did not name."""
    found = {}
    tests: dict[str, Callable[[int], bool]] = {
        "weight": partial(_is_weight, columns, settings),
        "segment": lambda at: fold(columns.names[at]) == "segment",
    }
    for ours, test in (tests | {"customer": partial(_is_id, columns, settings)}).items():
        fitting = [at for at in range(len(columns.names)) if ours not in given and at not in taken and test(at)]
        fitting.sort(key=lambda at: fold(columns.names[at]) not in PLAIN_WEIGHTS)
        if ours == "weight" and len(fitting) > 1:
            doubt = f"{listed_names([columns.names[at] for at in fitting])} look like weights, and the first is used."
            columns.rows.caution(
                f'{columns.rows.origin}: {doubt} Set columns = {{ weight = "..." }}.',
                "several_weights",
                column=columns.names[fitting[0]],
            )
        if fitting:
            found[ours] = fitting[0]
            taken = taken | {fitting[0]}
    return found


def _is_weight(columns: WideColumns, settings: Settings, position: int) -> bool:
    """An item may be called Weight, or Weight loss, and then it holds ticks or ratings."""
    name = columns.names[position]
    if not may_name_a_weight(name):
        return False
    texts = columns.texts(position)
    decimal = columns.rows.decimal or numerals.evident_decimal(texts) or "."
    values = {value for text in texts if (value := numerals.parse(text, decimal)) is not None}
    if not values or values in ({0.0, 1.0}, {0.0}):
        return False
    if settings.above is not None:  # any item may have scores above 1, but no weight is negative
        return names_a_weight(name) and min(values) >= 0
    is_scale = settings.yes is not None and all(value % 1 == 0 and value <= 11 for value in values)
    if fold(name) in PLAIN_WEIGHTS or is_scale:
        return fold(name) in PLAIN_WEIGHTS
    return max(values) > 1 or (names_a_weight(name) and values != {1.0} and _has_only_fractions_at(columns, position))


def _has_only_fractions_at(columns: WideColumns, position: int) -> bool:
    others = (text for at in range(len(columns.names)) if at != position for text in columns.texts(at))
    return not any(re.fullmatch(r"0?[.,]\d*[1-9]\d*|.*%", text) for text in others)


def _is_id(columns: WideColumns, settings: Settings, position: int) -> bool:
    if any(map(is_id_header, columns.labels[position])) or (position == 0 and not columns.names[0]):
        return position == 0 or len(columns.texts(position)) == len(columns.rows)
    mark = settings.split
    if position > 0 or len(columns.texts(0)) < len(columns.rows) or (mark and str(mark) in "".join(columns.texts(0))):
        return False
    if settings.above is not None:
        return not _are_scores(columns)
    if settings.yes is not None and all(text.isdecimal() and int(text) <= 10 for text in columns.texts(0)):
        return columns.texts(0) == [str(number + 1) for number in range(len(columns.rows))]  # or else a rating
    if settings.yes is not None and chosen(columns.answers(0), settings.yes).any():
        return all(map(str.isdecimal, columns.texts(0)))
    is_named_row = len(columns.rows) == 1 and columns.texts(0) == ["1"]
    return is_named_row or tick_chances(columns, 0) is None


def _are_scores(columns: WideColumns) -> bool:
    """For a first column whose cells all differ. Whole numbers are ids if they rise, or are too many for a scale."""
    texts = columns.texts(0)
    if all(map(str.isdecimal, texts)):
        is_rising = len(texts) > 2 and all(one < other for one, other in pairwise(map(int, texts)))
        return not (is_rising or len(texts) > 20 or max(map(int, texts), default=0) > 100)
    return any(numerals.is_number(text) or numerals.seconds(text) is not None for text in texts)
