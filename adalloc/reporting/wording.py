"""Numbers and verdicts in plain words."""

import re
from typing import Any

import pandas as pd

from adalloc.reporting.record import Record

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_STOPS = {"time_limit": " The search stopped at its time limit.", "interrupted": " The search was interrupted."}


def printable(text: str) -> str:
    """A name must not be able to steer the terminal."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def number(value: float, decimals: int = 6) -> str:
    if value != 0 and abs(value) < 0.01:
        return f"{value:.{max(decimals, 3)}g}"
    return f"{value + 0.0:,.{decimals}f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    """Three digits, or as many as keep a share below 1 from reading as 100%."""
    digits = 3
    while share < 1 - 1e-13 and f"{100 * share:.{digits}g}" == "100":
        digits += 1
    return f"{100 * share:.{digits}g}%" if share > 1e-9 else "0%"


def column_texts(column: pd.Series) -> list[str]:
    """A column's cells, with enough decimals for its smaller numbers."""
    decimals = 2 if column.dtype.kind != "f" or column.abs().max() >= 10 else 4

    def text(cell: Any) -> str:
        if pd.isna(cell):
            return ""
        return number(cell, decimals) if isinstance(cell, int | float) and not isinstance(cell, bool) else str(cell)

    return [text(cell) for cell in column.tolist()]


def stop_sentence(result: Record) -> str:
    return _STOPS.get(result.stop_reason, "")


def gap_sentence(result: Record) -> str:
    is_cost = result.bound is not None and result.bound < result.value
    meaning = "No other plan saves more than that share" if is_cost else "The plan is at most that share below the best"
    if not result.details.get("value_proved", True):
        meaning = "The value itself is not proved, so the true gap may be wider"
    return f"Gap: {percent(result.gap or 0)}. {meaning}.{stop_sentence(result)}"


def verdict(result: Record, value_name: str) -> list[str]:
    """The value, the bound and the gap, a sentence each."""
    value = f"{value_name}: {number(result.value)}"
    if result.bound is None or result.gap is None:
        return [value]
    if result.gap <= 1e-9 and result.status == "optimal":
        bound = f"Bound: {number(result.bound)} ({result.bound_source})."
        return [f"{value}, proved optimal.", f"{bound} Gap: 0%. No plan does better."]
    side = "costs less" if result.bound < result.value else "gets more"
    return [
        value + (f", proved optimal to within {percent(result.gap)}." if result.status == "optimal" else "."),
        f"Bound: no plan {side} than {number(result.bound)} ({result.bound_source}).",
        gap_sentence(result),
    ]


def change(new: float, old: float) -> str:
    """As in "this plan earns ..."."""
    if abs(new - old) <= 1e-9 * abs(old):
        return "the same"
    share = f" ({percent(abs(new / old - 1))})" if old else ""
    return f"{number(abs(new - old), 4)}{share} {'more' if new > old else 'less'}"
