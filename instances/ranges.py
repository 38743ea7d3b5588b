"""Ranges of values for a sweep, as people type them: 1..5, 10k:50k:10k or 10%..50%:10%."""

import re
from decimal import Decimal

from adalloc.instances import keys
from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size

_MARK = re.compile(r"\.\.|:")
_MOST_UNIT_STEPS = 100  # more are likelier a forgotten step than a wish


def is_range(text: object) -> bool:
    return isinstance(text, str) and _MARK.search(text) is not None


def values_of(key: str, text: str) -> list[float | str]:
    """From the first to the last, which is included if a step lands on it. Percentages stay text."""
    parts = [part.strip() for part in _MARK.split(text)]
    is_percent = parts[0].endswith("%") or parts[1].endswith("%")
    if len(parts) > 3 or not all(parts):
        raise InputError(
            f'"{key}": "{text}" is no range. Write FIRST:LAST:STEP, as in 10k:50k:10k.',
            code="bad_range",
            key=key,
            text=text,
        )
    first, last, *given = (Decimal(repr(keys.amount(key, part.removesuffix("%")))) for part in parts)
    length = abs(last - first)
    if not given and (length % 1 or length > _MOST_UNIT_STEPS):
        raise InputError(
            f'"{key}": the range "{text}" needs a step, as in {parts[0]}:{parts[1]}:STEP.',
            code="bad_range",
            key=key,
            text=text,
        )
    step = given[0] if given else Decimal(1)
    if step == 0:
        raise InputError(f'"{key}": the step of "{text}" must be above 0.', code="bad_range", key=key, text=text)
    check_size("enumeration", float(length / step), "The sweep has {} points")
    values = [first + (turn * step).copy_sign(last - first) for turn in range(int(length / step) + 1)]
    return [f"{value:f}%" if is_percent else int(value) if value == int(value) else float(value) for value in values]
