"""Checks of a problem's plain keys and of a method's options."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence

from adalloc.instances import numerals
from adalloc.instances.errors import InputError, figure, unknown

LARGEST = 1e15  # whole numbers up to here are exact as floats
_DEEPEST = 20


def check_depth(key: str, value: object) -> None:
    """Python cannot even print a value that is nested deeply enough."""
    level = [value]
    for _ in range(_DEEPEST):
        below = {}
        for each in level:
            if isinstance(each, Mapping | list | tuple):
                below.update({id(entry): entry for entry in (each.values() if isinstance(each, Mapping) else each)})
        level = list(below.values())
    if level:
        raise InputError(f'"{key}" is nested too deeply.', code="nested_too_deeply", key=key)


def range_fault(value: float, low: float, high: float, whole: bool) -> str | None:
    """What is wrong with a number, as the rest of a sentence that begins with it."""
    if math.isnan(value):
        return "is not a number."
    if (low, high) == (0, 1) and not whole and not 0 <= value <= 1:
        hint = f" For a percentage, write {value:g}% or {value / 100:g}." if 1 < value <= 100 else ""
        return f"is not between 0 and 1.{hint}"
    if value < low:
        return "is negative." if low == 0 else f"is below {figure(low)}."
    if value > high:
        return f"is above the largest allowed, {figure(high)}."
    if whole and value != math.floor(value):
        return "is not a whole number."
    return None


def number(key: str, value: object, low: float = 0, high: float = LARGEST, whole: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f'"{key}" must be a number, not {value!r}.', code="not_a_number", key=key)
    try:
        as_float = float(value)
    except OverflowError:
        as_float = math.inf
    fault = range_fault(as_float, low, high, whole)
    if fault:
        raise InputError(f'"{key}": {figure(as_float)} {fault}', code="out_of_range", key=key, value=as_float)
    return as_float


def amount(key: str, value: object, low: float = 0) -> float:
    """A number, or one as people type it: 30k, 1.5M, $30,000."""
    if isinstance(value, str) and "%" not in value:
        text, scale = numerals.split_scale(value.strip())
        decimal = numerals.evident_decimal([text])
        if decimal is None and "." in text and numerals.is_ambiguous(text, ";") and not re.search("[$£]", text):
            raise InputError(
                f'"{key}": "{value}" can be read in two ways. Write it without the point.',
                code="ambiguous_number",
                key=key,
                value=value,
            )
        if (parsed := numerals.parse(text, decimal or ".")) is not None:
            value = numerals.scaled(parsed, scale)
    return number(key, value, low)


def positive_amount(key: str, value: object) -> float:
    if (parsed := amount(key, value)) == 0:
        raise InputError(f'"{key}" must be above 0.', code="out_of_range", key=key, value=parsed)
    return parsed


def whole_number(key: str, value: object, low: float = 0, high: float = LARGEST) -> int:
    return int(number(key, value, low, high, whole=True))


def chance(key: str, value: object) -> float:
    """A probability, which may be written as a percentage in quotes."""
    if isinstance(value, str) and re.fullmatch(r"(\d+[.,]?\d*|\.\d+)\s?%", value.strip()):
        share = float(value.strip()[:-1].replace(",", ".")) / 100
        if share > 1:
            raise InputError(f'"{key}": {value} is above 100%.', code="out_of_range", key=key, value=share)
        return share
    return number(key, value, 0, 1)


def flag(key: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f'"{key}" must be true or false, not {value!r}.', code="wrong_type", key=key)
    return value


def choice(key: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(unknown(key, value, choices), code="unknown_choice", key=key, value=value, choices=choices)
    return value
