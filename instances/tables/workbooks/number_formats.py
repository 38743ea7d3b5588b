"""The number formats that change what a cell means to its reader."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import Any

_NOT_SHOWN = re.compile(r"\[[^\]]*\]|[_*].")  # colours, conditions and padding
_LITERAL = re.compile(r'"[^"]*"|\\.')


class _Look(Enum):
    PLAIN = auto()
    PADDED = auto()  # 000 shows 7 as 007
    PERCENT = auto()  # 0% shows 0.4 as 40%
    PERCENT_SIGN = auto()  # 0"%" shows 40 as 40%


@lru_cache(1000)
def _look(number_format: str) -> _Look:
    if re.fullmatch("00+", number_format):
        return _Look.PADDED
    code = _NOT_SHOWN.sub("", _LITERAL.sub("", number_format))
    if "%" in code:
        return _Look.PERCENT
    has_sign = any(literal.strip('"\\ ') == "%" for literal in _LITERAL.findall(number_format))
    return _Look.PERCENT_SIGN if has_sign else _Look.PLAIN


def changes_numbers(number_format: str, keeps_percent: bool) -> bool:
    look = _look(number_format)
    return keeps_percent if look is _Look.PERCENT else look is not _Look.PLAIN


def shown(value: Any, number_format: str, keeps_percent: bool) -> Any:
    """With `keeps_percent`, a cell that shows 60% is that text. Otherwise it is 0.6."""
    if type(value) not in (int, float):
        return value
    look = _look(number_format)
    if look is _Look.PADDED and type(value) is int and not keeps_percent:
        return str(value).zfill(len(number_format))
    if look is _Look.PERCENT and keeps_percent:
        return f"{100 * value:.12g}%"
    if look is _Look.PERCENT_SIGN:
        return f"{value:.12g}%" if keeps_percent else value / 100
    return value
