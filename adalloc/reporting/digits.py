"""Numbers with as many digits as a reader can use. A limit that was proved is rounded outwards, so it stays true."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd


def number(value: float, decimals: int = 6) -> str:
    """For what the user typed, and must recognise."""
    if value != 0 and abs(value) < 0.01:
        return f"{value:.{max(decimals, 3)}g}"
    text = f"{value + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def _decimals(value: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0


def _has_cents(value: float) -> bool:
    return 0.01 <= abs(value) < 1000 and abs(round(value, 2) - value) < 1e-9


def amount(value: float) -> str:
    """Three digits, or all of the whole part. A small price keeps its cents."""
    if abs(value) < 0.01:
        return f"{value + 0.0:.3g}"
    return number(value, 2 if _has_cents(value) else _decimals(value, 3))


def _outwards(value: float, digits: int, is_upper: bool) -> float:
    scale = 10.0 ** min(_decimals(value, digits), 300)
    return (math.ceil(value * scale - 1e-6) if is_upper else math.floor(value * scale + 1e-6)) / scale


def limit(value: float, is_upper: bool = True) -> str:
    return number(_outwards(value, 4, is_upper))


def percent(share: float, digits: int = 3) -> str:
    """With as many more digits as keep a share below 1 from reading as 100%."""
    while share < 1 - 1e-13 and float(f"{100 * share:.{digits}g}") == 100:
        digits += 1
    if share <= 1e-9:
        return "0%"
    text = f"{100 * share:,.{_decimals(100 * share, digits)}f}"
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text}%"


def percent_limit(share: float, is_upper: bool = True) -> str:
    if is_upper and share > 1e-9:
        return percent(_outwards(max(share, 1e-4), 2, True))
    return percent(_outwards(share, 2, is_upper))


def signed(change: float, style: Callable[[float], str] = amount) -> str:
    return "0" if change == 0 else f"{'+' if change > 0 else '-'}{style(abs(change))}"


def column_decimals(values: Iterable[float]) -> int:
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if all(size == round(size) for size in sizes):
        return 0
    if all(map(_has_cents, sizes)):
        return 1 if all(abs(round(size, 1) - size) < 1e-9 for size in sizes) else 2
    return min(_decimals(max(sizes), 4 if max(sizes) >= 100 else 3), 4)


def column_style(values: Iterable[float]) -> Callable[[float], str]:
    """The same decimals for all of these, unless one would read as nothing."""
    decimals = column_decimals(values)

    def style(value: float) -> str:
        return f"{value:.2g}" if abs(value) < 10.0**-decimals else f"{value:,.{decimals}f}"

    return style


def column_texts(column: pd.Series, peers: list[float] | None = None) -> list[str]:
    """Numbers get the style that suits their `peers`, which by default are the column's own."""
    style = column_style(peers or column.tolist()) if column.dtype.kind in "iuf" else str

    def text(cell: Any) -> str:
        return "" if pd.isna(cell) else style(cell)

    return [text(cell) for cell in column.tolist()]
