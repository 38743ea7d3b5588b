"""A result on made-up people: how well they fit the figures, and what holds for real ones."""

from typing import Any

import pandas as pd

from adalloc.instances.errors import counted
from adalloc.reporting.digits import limit
from adalloc.reporting.summary import Exhibit

_MOST_ROWS = 8


def fit_exhibit(rows: list[dict[str, Any]]) -> Exhibit:
    table = pd.DataFrame(rows, columns=["figure", "given", "fitted"])
    worst = table.loc[(table["fitted"] - table["given"]).abs().sort_values(ascending=False, kind="stable").index]
    caption = f"Of {counted(len(table), 'figure')}, those that the made-up people fit least well."
    return Exhibit("Fit", worst.head(_MOST_ROWS), caption)


def estimate_sentences(details: dict[str, Any]) -> list[str]:
    """The ends are rounded outwards."""
    sentence = "That is an estimate, on made-up people."
    if "range" not in details:
        return [sentence]
    low, high = (100 * details["range"][end] / details["total_weight"] for end in ("low", "high"))
    ends = f"between {limit(float(f'{low:.7g}'), False)}% and {limit(float(f'{high:.7g}'), True)}%"
    return [f"{sentence} In any population with these figures, the plan reaches {ends} at least once."]
