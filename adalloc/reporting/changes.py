"""Before and after, as one table."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from adalloc.reporting.digits import column_style, signed
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Exhibit, SheetChart

_Style = Callable[[float], str]


class Total(NamedTuple):
    name: str
    before: float
    after: float
    style: _Style | None = None


def side_by_side(before: Mapping[str, float], after: Mapping[str, float]) -> pd.DataFrame:
    """The columns before and after, for each name in either. The largest rise comes first."""
    names = list(dict.fromkeys([*after, *before]))
    names.sort(key=lambda name: before.get(name, 0) - after.get(name, 0))
    rows = [(before.get(name, 0), after.get(name, 0)) for name in names]
    return pd.DataFrame(rows, pd.Index(names, dtype=object), ["before", "after"], float)


def change_exhibit(
    label: str,
    amounts: pd.DataFrame,
    totals: Sequence[Total],
    caption: str,
    counts: Mapping[str, pd.DataFrame] | None = None,
    style: _Style | None = None,
) -> Exhibit:
    """`amounts` and each of `counts` come from `side_by_side`."""
    style = style or column_style(amounts.to_numpy().ravel().tolist())
    lines = [Total(name, old, new, style) for name, old, new in amounts.itertuples()] + list(totals)
    rows = pd.DataFrame([(line.name, *_cells(line)) for line in lines], columns=[label, "before", "after", "change"])
    apart = rows.copy()
    for name, count in (counts or {}).items():
        pairs = count.reindex(amounts.index, fill_value=0).to_numpy()
        for side, own in zip(("before", "after"), pairs.T.tolist(), strict=True):
            apart[f"{name} {side}"] = own + [None] * len(totals)
        rows.insert(1, name, [_count_text(old, new) for old, new in pairs] + [""] * len(totals))
    chart = SheetChart("Before and after", ["before", "after"])
    return Exhibit(
        "Before and after", rows, caption, list(rows.columns[1:]), len(totals), chart=chart, sheet_rows=apart
    )


def _count_text(before: float, after: float) -> str:
    return f"{after:,.0f}" if before == after else f"{before:,.0f} to {after:,.0f}"


def _cells(line: Total) -> tuple[str, str, str]:
    style = line.style or column_style([line.before, line.after])
    is_same = abs(line.after - line.before) <= 1e-9 * abs(line.before)
    return style(line.before), style(line.after), signed(0 if is_same else line.after - line.before, style)


def fault_sentences(result: Record) -> list[str]:
    if result._fault is None and "model" in result._options:
        return ["Your plan was not held to the rows of your own model, and this one was."]
    return [] if result._fault is None else [f"Your plan breaks a rule that this one keeps. {result._fault}"]


def by_advertiser(result: Record, name: str) -> dict[str, float]:
    return {row["advertiser"]: row[name] for row in result.details["advertisers"]}


def chance_by(plan: pd.DataFrame, column: str) -> dict[str, float]:
    """How often a mixed plan holds each channel or ad."""
    chances: dict[str, float] = plan.groupby(column, sort=False)["probability"].sum().to_dict()
    return chances
