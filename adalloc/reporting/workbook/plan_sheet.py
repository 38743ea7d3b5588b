"""The plan's own sheet, with subtotals and a total. Those rows lack a name or the units, and are not read back."""

from collections.abc import Collection, Sequence

import pandas as pd

from adalloc.instances.tables.plans import workbook_plan
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import total_label

_MONEY = ("cost", "price", "CPM")
_SHARES = ("probability", "share of budget", "share of spend")


def plan_sheet(
    rows: pd.DataFrame, summed: Sequence[str] = (), by: str | None = None, whole: Collection[str] = ()
) -> Exhibit:
    """`by` is the column of the groups. The columns `whole` add up within a group, but not over all."""
    rows = workbook_plan(rows)
    label = rows.columns[0]
    parts = [rows]
    subtotals = []
    if summed and by is not None and rows[by].nunique(dropna=False) > (by == label) and rows[by].notna().any():
        parts = []
        for name, own in rows.groupby(rows[by].fillna(""), sort=False):
            title = " ".join(f"Subtotal: {name or 'no group'}".split())
            parts += [own, _sum_row(own, label, title, [*summed, *whole])]
            subtotals.append(sum(map(len, parts)) - 1)
    if has_total := bool(summed and len(rows)):
        parts.append(_sum_row(rows, label, total_label(rows[label]), summed))
    table = pd.concat(parts, ignore_index=True)
    return Exhibit("plan", table, totals=int(has_total), money=_MONEY, shares=_SHARES, subtotals=subtotals)


def _sum_row(rows: pd.DataFrame, label: str, title: str, summed: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame([{label: title, **{name: rows[name].sum() for name in summed}}], dtype=object)
