"""A result on made-up people: how well they fit the figures, and what holds for real ones."""

from typing import Any

import pandas as pd

from adalloc.instances.errors import counted
from adalloc.reporting.digits import limit, percent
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
    least = limit(float(f"{low:.7g}"), False)
    most = limit(float(f"{high:.7g}"), True)
    ends = f"{least}%" if least == most else f"between {least}% and {most}%"
    sentence += f" In any population with these figures, the plan reaches {ends} at least once."
    once = details["frequency"][0]["reach"] if "frequency" in details else details["reach"]
    share = 100 * once / details["total_weight"]
    if once > details["reach"] * (1 + 1e-9):
        sentence += f" The estimate of that is {percent(share / 100)}."
    if not low - 0.05 <= share <= high + 0.05:
        sentence += " The estimate lies outside this range, since the made-up people fit the figures only nearly."
    return [sentence]
