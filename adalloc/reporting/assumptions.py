"""What a result rests on: the problem's keys and tables, and its limits."""

import datetime
import inspect
import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from adalloc.instances.problem import SHOWN_KEYS, Problem
from adalloc.instances.tables.snapshots import Snapshot
from adalloc.reporting.digits import number
from adalloc.reporting.money import Money
from adalloc.reporting.privacy import without_ids
from adalloc.reporting.summary import Exhibit, Limit


def key_sentences(problem: Problem, swept: Sequence[str] = ()) -> list[str]:
    """Those that were set, those left at a default, and the files. Constraints are among the limits."""
    varied = {*swept, *SHOWN_KEYS, *(problem.either_key if problem.either_key & set(swept) else ())}
    given = {key: value for key, value in problem._given.items() if value is not None and key not in varied}
    parameters = inspect.signature(type(problem).__init__).parameters
    defaults = {key: parameters[key].default for key in problem.keys() if key not in {*given, *varied}}  # noqa: SIM118
    parts = {
        "Keys": settings_text(
            {key: value for key, value in given.items() if key not in (*problem.tables, "constraints")}
        ),
        "By default": settings_text({key: value for key, value in defaults.items() if value is not None}),
        "Data": "; ".join(
            filter(None, (_source_text(key, without_ids(problem, key, given.get(key))) for key in problem.tables))
        ),
    }
    return [f"{title}: {text}." for title, text in parts.items() if text]


def settings_text(settings: Mapping[str, Any]) -> str:
    """Entries of a key are written as for --set."""
    return ", ".join(
        settings_text({f"{key}.{name}": entry for name, entry in value.items()})
        if isinstance(value, Mapping) and value
        else f"{key} = {_text(value)}"
        for key, value in settings.items()
    )


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        return number(float(value))
    if isinstance(value, Mapping):
        return f"({settings_text(value)})"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, datetime.date):
        return str(value).removesuffix(" 00:00:00")
    return value if isinstance(value, str) else "a Python function" if callable(value) else "given from Python"


def _source_text(key: str, table: Any) -> str:
    """Without its folder, which a reader has no use for."""
    settings = dict(table) if isinstance(table, Mapping) else {"path": table}
    if key == "current_plan" and "path" not in settings:  # a plan like {"tv": 2}
        return ""
    source = settings.pop("path", None)
    source = source.origin if isinstance(source, Snapshot) else source
    settings = {name: value for name, value in settings.items() if (name, value) != ("sheet", key)}
    file = f" from {Path(source).name}" if isinstance(source, str | os.PathLike) else ""
    return f"{key}{file} {_text(settings) if settings else ''}".strip() if file or settings else ""


def limits_exhibit(limits: Sequence[Limit], money: Money) -> Exhibit:
    """Those that bind come first."""
    limits = sorted(limits, key=lambda each: not each.binds)
    styles = [money if each.is_money else Money() for each in limits]
    rows = [
        (each.name, style(each.used), _allowed(each, style), _standing(each))
        for each, style in zip(limits, styles, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["limit", "plan", "allowed", "binds"])
    apart = table.drop(columns="allowed")
    for place, name, side in ((2, "at least", "least"), (3, "at most", "most")):
        sides = zip((getattr(each, side) for each in limits), styles, strict=True)
        apart.insert(place, name, [None if value is None else style(value) for value, style in sides])
    caption = "A limit binds when the plan is at it, or too near it for one more step."
    return Exhibit("Limits", table, caption, ["plan", "allowed", "at least", "at most", "binds"], sheet_rows=apart)


def _standing(limit: Limit) -> str:
    """Only a plan of the user's own can break a limit."""
    slack = 1e-9 * max(abs(limit.used), 1)
    is_above = limit.most is not None and limit.used > limit.most + slack
    is_below = limit.least is not None and limit.used < limit.least - slack
    return "broken" if is_above or is_below else "yes" if limit.binds else "no"


def _allowed(limit: Limit, style: Money) -> str:
    if limit.least is None:
        return f"up to {style(limit.most or 0)}"
    return f"from {style(limit.least)}" if limit.most is None else f"{style(limit.least)} to {style(limit.most)}"
