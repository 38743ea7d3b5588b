"""A ranking of reach plans in the user's words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from adalloc.reporting.content import Content
from adalloc.reporting.digits import percent, percent_limit
from adalloc.reporting.labels import short_names
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import joined

_MOST_SHORTENED = 200


def with_ranking(content: Content, shown: Record, results: Sequence[Record]) -> Content:
    """Adds a table of the best plans, each told by how it differs from the plan that is shown."""
    by_set = results[0].details.get("different_channels", False)
    steps = _channel_steps if by_set else _steps
    moved = sorted({name for result in results for name in steps(shown.plan, result.plan)})
    names = dict(zip(moved, short_names(moved) if len(moved) <= _MOST_SHORTENED else moved, strict=True))
    same = "the same channels" if by_set else "this plan"
    rows = pd.DataFrame(
        {
            "rank": rank,
            "reach": result.details["reach"],
            "share": percent(result.details.get("share") or 0),
            "spend": result.details["spend"],
            "proved": "yes" if result.status == "optimal" else f"within {percent_limit(result.gap or 0)}",
            "difference": _difference(steps(shown.plan, result.plan), names) or same,
        }
        for rank, result in enumerate(results, 1)
    )
    caption = "Each is the best plan for its own channels." if by_set else "Each adds or cuts units of this plan."
    caption += " A rank is proved if only the plans above it do better."
    if abs(results[0].value - shown.value) > 1e-9 * shown.value and results[0] is not shown:
        caption += " The first does better than the plan that this page is about, whose search ended sooner."
    exhibit = Exhibit("The best alternatives", rows, caption, ["share", "proved"], money=["spend"])
    return replace(content, exhibits=[*content.exhibits, exhibit])


def _names(plan: pd.DataFrame) -> list[str]:
    if "period" not in plan:
        return list(plan["channel"])
    return [f"{channel} in period {period}" for channel, period in zip(plan["channel"], plan["period"], strict=True)]


def _steps(plan: pd.DataFrame, other: pd.DataFrame) -> dict[str, int]:
    old, new = (dict(zip(_names(each), each["units"].tolist(), strict=True)) for each in (plan, other))
    return {name: step for name in {**new, **old} if (step := new.get(name, 0) - old.get(name, 0))}


def _channel_steps(plan: pd.DataFrame, other: pd.DataFrame) -> dict[str, int]:
    return _steps(plan[["channel"]].assign(units=1), other[["channel"]].assign(units=1))


def _difference(steps: Mapping[str, int], names: Mapping[str, str]) -> str:
    texts = {name: names[name] + (f" x{abs(step):,}" if abs(step) > 1 else "") for name, step in steps.items()}
    parts = {
        "add": [text for name, text in texts.items() if steps[name] > 0],
        "cut": [text for name, text in texts.items() if steps[name] < 0],
    }
    return "; ".join(f"{verb} {joined(own, 20)}" for verb, own in parts.items() if own)
