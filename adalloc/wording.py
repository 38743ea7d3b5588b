"""Numbers and verdicts in plain words."""

import re
from typing import Any

import pandas as pd

from adalloc.result import Result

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
    return f"{100 * share:.3g}%" if share > 1e-9 else "0%"


def column_texts(column: pd.Series) -> list[str]:
    """A column's cells, with enough decimals for its smaller numbers."""
    decimals = 2 if column.dtype.kind != "f" or column.abs().max() >= 10 else 4

    def text(cell: Any) -> str:
        if pd.isna(cell):
            return ""
        return number(cell, decimals) if isinstance(cell, int | float) and not isinstance(cell, bool) else str(cell)

    return [text(cell) for cell in column.tolist()]


def verdict(result: Result, value_name: str) -> list[str]:
    """The value, the bound and the gap, a sentence each."""
    stop = _STOPS.get(result.stop_reason, "")
    value = f"{value_name}: {number(result.value)}"
    if result.kind == "market" and result.method != "social-optimum":
        return _market_verdict(result, value, stop)
    if result.details.get("standard_error"):
        return _estimated_verdict(result, value_name, stop)
    if result.bound is None or result.gap is None:
        return [value + ("" if result.method == "evaluate" else f". This method proves no bound.{stop}")]
    side = "costs less" if result.bound < result.value else "gets more"
    if result.gap <= 1e-9 and result.status == "optimal":
        return [
            f"{value}, proved optimal.",
            f"Bound: {number(result.bound)} ({result.bound_source}). Gap: 0%. No plan does better.",
        ]
    return [
        value + (f", proved optimal to within {percent(result.gap)}." if result.status == "optimal" else "."),
        f"Bound: no plan {side} than {number(result.bound)} ({result.bound_source}).",
        f"Gap: {percent(result.gap)}. {_gap_meaning(result)}{stop}",
    ]


def _estimated_verdict(result: Result, value_name: str, stop: str) -> list[str]:
    error = result.details["standard_error"]
    sentences = [f"{value_name}: {number(result.value, 2)}, with a standard error of {number(error, 2)}."]
    if result.bound is not None and result.gap is not None:
        sure = percent(result.details["confidence"])
        sentences += [
            f"Bound: with {sure} confidence, no plan gets more than {number(result.bound, 2)} ({result.bound_source}).",
            f"Gap: {percent(result.gap)}. {_gap_meaning(result)}{stop}",
        ]
    return sentences


def change(new: float, old: float) -> str:
    """As in "this plan earns ..."."""
    if abs(new - old) <= 1e-9 * abs(old):
        return "the same"
    share = f" ({percent(abs(new / old - 1))})" if old else ""
    return f"{number(abs(new - old), 4)}{share} {'more' if new > old else 'less'}"


def _market_verdict(result: Result, value: str, stop: str) -> list[str]:
    regret = max(row["regret_bound"] for row in result.details["advertisers"])
    proof = "a proved equilibrium" if result.status == "equilibrium" else "not proved to be an equilibrium"
    gain = f"more than {number(regret, 4)}" if regret > 1e-9 * result.value else "anything"
    sentences = [f"{value}, {proof}.{stop}", f"No advertiser can gain {gain} by changing its plan alone."]
    if result.bound is not None and result.gap is not None:
        sentences.append(
            f"Bound: one planner for all could get at most {number(result.bound)} ({result.bound_source}). "
            f"Gap: {percent(result.gap)}. Competition loses at most that much."
        )
    return sentences


def _gap_meaning(result: Result) -> str:
    if result.bound is not None and result.bound < result.value:
        return "No other plan saves more than that share of the cost."
    return "This plan falls short of the best by at most that share."
