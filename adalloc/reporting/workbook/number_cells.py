"""Numbers for a sheet, each with a format that shows as many digits as a page does."""

import numbers
import re
from typing import Any, NamedTuple

import pandas as pd

from adalloc.reporting.digits import column_decimals
from adalloc.reporting.money import Money
from adalloc.reporting.summary import Exhibit

_WORDED = re.compile(r"([+-]?)(\d[\d,]*(?:\.(\d+))?(e[+-]?\d+)?)(%?)")
_COUNTERS = ("option", "period", "position", "rank", "fold")


class Cell(NamedTuple):
    value: Any
    format: str | None = None


def _format(decimals: int, prefix: str = "") -> str:
    digits = "#,##0" + ("." + "0" * decimals if decimals else "")
    sign = prefix.replace('"', "")
    return (f'"{sign}"' if sign else "") + digits


def from_words(text: str, money: Money, is_money: bool = False) -> Cell:
    """A figure that was worded becomes a number again. It stays rounded as it was, so a bound stays true."""
    bare = text.replace(money.prefix, "", 1) if money.prefix else text
    if (found := _WORDED.fullmatch(bare)) is None:
        return Cell(text)
    sign, digits, decimals, exponent, percent = found.groups("")
    value = float(sign + digits.replace(",", ""))
    shown = "0.00E+00" if exponent else _format(len(decimals), money.prefix if is_money or bare != text else "")
    shown += percent
    return Cell(float(f"{value / 100:.14g}") if percent else value, f"+{shown};-{shown};0" if sign else shown)


def _is_number(cell: object) -> bool:
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool) and not pd.isna(cell)


def number_format(name: str, cells: list[Any], money: Money | None, is_share: bool) -> str:
    """For a column's own numbers, which keep all their digits."""
    values = [float(cell) for cell in cells if _is_number(cell)]
    if is_share:
        return "0.0000%" if name == "probability" else "0.0%"
    if name in _COUNTERS:
        return "0"
    decimals = column_decimals(values)
    smallest = min(filter(None, map(abs, values)), default=1)
    if max(map(abs, values), default=1) < 1e-3 and smallest < 1e-3:
        return "0.00E+00"
    if money is None:
        return _format(decimals)
    is_whole = all(abs(value - round(value)) < 1e-9 for value in values)
    return _format(0 if is_whole else max(decimals, 2), money.prefix)


def column_cells(exhibit: Exhibit, name: str, cells: list[Any], money: Money) -> list[Cell]:
    is_money = name in exhibit.money
    is_share = name in exhibit.shares
    is_worded = name in exhibit.figures
    shown = number_format(name, cells, money if is_money else None, is_share)

    def cell_of(cell: Any) -> Cell:
        if isinstance(cell, str):
            return from_words(cell, money, is_money) if is_worded else Cell(cell)
        return Cell(cell, shown) if _is_number(cell) else Cell(None if pd.isna(cell) else cell)

    return list(map(cell_of, cells))
