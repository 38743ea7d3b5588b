"""What a page says about a result, a comparison or a sweep."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from adalloc.instances.errors import InputError, cautions
from adalloc.reporting.record import Record
from adalloc.reporting.summary import GAP_MEANING, Summary
from adalloc.reporting.wording import change, number, percent


@dataclass(frozen=True)
class Content:
    title: str
    subject: str
    answer: list[str]  # the first sentence is the headline
    tables: dict[str, pd.DataFrame]
    facts: list[str]
    notes: list[str]
    gap_meaning: str = GAP_MEANING

    @property
    def warnings(self) -> tuple[str, ...]:
        return cautions(self.notes)

    @property
    def routine_notes(self) -> list[str]:
        return [note for note in self.notes if note not in self.warnings]


def result_content(result: Record, question: str, summarise: Callable[[Any, Record], Summary]) -> Content:
    problem = result._problem
    summary = summarise(problem, result)
    answer = list(summary.verdict)
    tables = dict(summary.tables)
    if result._before is not None:
        answer.append(_before_and_after(result._before, result))
        tables = {"Plan before": summarise(problem, result._before).tables["Plan"], **tables}
    return Content(
        title=question,
        subject=f"{result.kind}: {problem.describe()} ({result.method}, {result.seconds:.2f} s)",
        answer=answer,
        tables=tables,
        facts=list(summary.facts),
        notes=list(result.notes),
        gap_meaning="" if result.gap is None else summary.gap_meaning,
    )


def _before_and_after(old: Record, new: Record) -> str:
    decimals = 2 if new.details.get("standard_error") else 6
    before, after = (round(value, decimals) if abs(value) > 1 else value for value in (old.value, new.value))
    return f"Before: {number(before)}. After: {number(after)}, which is {change(after, before)}."


def table_content(table: pd.DataFrame) -> Content:
    if not isinstance(table, pd.DataFrame) or "adalloc" not in table.attrs:
        raise InputError("Expected a Result, or the table from compare, sweep or validate.")
    about = table.attrs["adalloc"]
    swept = about["keys"]
    names = table[swept].apply(_point_name, axis=1) if swept else table["name"]
    return Content(
        title=f"Sweep over {', '.join(swept)}" if swept else "Methods side by side",
        subject=f"{about['kind']}{', varied from' if swept else ''}: {about['problem']}",
        answer=_table_answer(table, bool(swept)),
        tables={"Results": _shown(table, swept)},
        facts=[f"{name}: {note}" for name, note in zip(names, table["note"], strict=True) if note],
        notes=about["notes"],
    )


def _point_name(point: pd.Series) -> str:
    return ", ".join(f"{key} = {number(value)}" for key, value in point.items())


def _table_answer(table: pd.DataFrame, is_sweep: bool) -> list[str]:
    solved = table[table["value"].notna()]
    if solved.empty:
        return ["No row has a plan."]
    if is_sweep:
        return [
            f"The value runs from {number(solved['value'].min())} to {number(solved['value'].max())}.",
            f"{len(solved):,} of {len(table):,} points have a plan. The widest gap is {percent(solved['gap'].max())}.",
        ]
    sign = -1 if (solved["bound"] < solved["value"]).any() else 1
    best = solved.loc[(sign * solved["value"]).idxmax()]
    return [
        f"The best value is {number(best['value'])}, by {best['name']}.",
        f"The narrowest gap that a method proves is {percent(solved['gap'].min())}.",
    ]


def _shown(table: pd.DataFrame, swept: list[str]) -> pd.DataFrame:
    styles = {"value": number, "bound": number, "gap": percent, "seconds": "{:.2f}".format}
    shown = table.assign(**{name: table[name].map(style, na_action="ignore") for name, style in styles.items()})
    shown = shown.assign(**{key: table[key].map(number) for key in swept}).drop(columns="note")
    shown.attrs["numbers"] = [*styles, *swept]
    return shown


def is_numeric(table: pd.DataFrame, column: str) -> bool:
    return table[column].dtype.kind in "iuf" or column in table.attrs.get("numbers", ())
