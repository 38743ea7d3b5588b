"""A plan against the user's constraints: their rows in a result, and the error for one that is broken."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from adalloc.instances.arrays import Floats, first_true
from adalloc.instances.arrays.constraints import Constraints, Totals
from adalloc.instances.arrays.lottery import SHARE_SLACK, Lottery, row_scales, shares_of
from adalloc.instances.arrays.selection import Items, indicator
from adalloc.instances.errors import breach, brief_figure, figure

Row = dict[str, Any]


def check_totals(constraints: Constraints, totals: Totals, subject: str | None = None) -> None:
    """`subject` is what has the totals, if it is not the whole plan."""
    row = first_true(constraints.broken(totals))
    if row is None:
        return
    name = constraints.names[row]
    total = totals.value[row]
    is_above = total > constraints.most[row]
    limit = constraints.most[row] if is_above else constraints.least[row]
    rest = f'in the constraint "{name}", {"above its max" if is_above else "below its min"} {figure(limit)}.'
    brief = f"has {brief_figure(total)} {rest}"
    raise breach(
        f"has {figure(total)} {rest}", "constraint_broken", subject, brief, constraint=name, value=total, limit=limit
    )


def constraint_rows(constraints: Constraints, totals: Floats, binds: Sequence[bool]) -> list[Row]:
    return [
        {
            "name": name,
            "value": float(totals[row]),
            "min": float(constraints.least[row]) if math.isfinite(constraints.least[row]) else None,
            "max": float(constraints.most[row]) if math.isfinite(constraints.most[row]) else None,
            "binds": bool(binds[row]),
        }
        for row, name in enumerate(constraints.names)
    ]


def _room(constraints: Constraints, totals: Floats) -> Floats:
    return np.minimum(constraints.most - totals, totals - constraints.least)


def whole_rows(constraints: Constraints, totals: Floats) -> list[Row]:
    """For whole items. A row binds if any one of its items would take it past a limit."""
    sizes = constraints.per_unit
    step = np.full(len(constraints), np.inf)
    np.minimum.at(step, np.repeat(np.arange(len(step)), np.diff(sizes.indptr)), np.abs(sizes.data))
    return constraint_rows(
        constraints, totals, (_room(constraints, totals) < np.nan_to_num(step, posinf=0) * (1 - 1e-9)).tolist()
    )


def share_totals(rules: Constraints, mix: Mapping[Items, float]) -> Totals:
    return Totals(rules.per_unit @ shares_of(mix, rules.per_unit.shape[1]), SHARE_SLACK * row_scales(rules))


def lottery_rows(lottery: Lottery, mix: Mapping[Items, float], noun: str, is_strict: bool) -> list[Row]:
    """A rule for each draw shows the draw that comes nearest to breaking it. `noun` is like "An option"."""
    rows = []
    if (rules := lottery.each_draw) is not None:
        by_draw = [rules.totals(indicator(draw, lottery.limits.item_count).astype(np.int64), {}) for draw in mix]
        for totals in by_draw if is_strict else ():
            check_totals(rules, totals, noun if len(mix) > 1 else None)
        values = np.array([totals.value for totals in by_draw])
        rows += whole_rows(rules, values[_room(rules, values).argmin(axis=0), np.arange(len(rules))])
    if (rules := lottery.shares) is not None:
        totals = share_totals(rules, mix)
        if is_strict:
            check_totals(rules, totals)
        rows += constraint_rows(rules, totals.value, (_room(rules, totals.value) <= totals.error).tolist())
    return rows
