"""What a page says about a result, a comparison or a sweep."""

from dataclasses import dataclass

import pandas as pd

from adalloc.api.result import Result
from adalloc.instances.errors import InputError
from adalloc.kinds import KINDS
from adalloc.methods.contract import GAP_MEANING, Summary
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


def content_of(outcome: Result | pd.DataFrame) -> Content:
    if isinstance(outcome, Result):
        return _result_content(outcome)
    if not isinstance(outcome, pd.DataFrame) or "adalloc" not in outcome.attrs:
        raise InputError("Expected a Result, or the table from compare or sweep.")
    return _table_content(outcome)


def _result_content(result: Result) -> Content:
    kind, problem = KINDS[result.kind], result._problem
    summarise = kind.load("summary:summarise")
    summary: Summary = summarise(problem, result)
    answer, tables = list(summary.verdict), dict(summary.tables)
    if result._before is not None:
        decimals = 2 if result.details.get("standard_error") else 6
        before, after = (round(x, decimals) if abs(x) > 1 else x for x in (result._before.value, result.value))
        answer.append(f"Before: {number(before)}. After: {number(after)}, which is {change(after, before)}.")
        tables = {"Plan before": summarise(problem, result._before).tables["Plan"], **tables}
    subject = f"{result.kind}: {problem.describe()} ({result.method}, {result.seconds:.2f} s)"
    return Content(
        kind.question,
        subject,
        answer,
        tables,
        list(summary.facts),
        list(result.notes),
        "" if result.gap is None else summary.gap_meaning,
    )


def _table_content(table: pd.DataFrame) -> Content:
    about = table.attrs["adalloc"]
    keys, solved = about["keys"], table[table["value"].notna()]
    names = (
        table["name"]
        if not keys
        else table[keys].apply(lambda row: ", ".join(f"{k} = {number(x)}" for k, x in row.items()), axis=1)
    )
    if solved.empty:
        answer = ["No row has a plan."]
    elif keys:
        answer = [
            f"The value runs from {number(solved['value'].min())} to {number(solved['value'].max())}.",
            f"{len(solved):,} of {len(table):,} points have a plan. The widest gap is {percent(solved['gap'].max())}.",
        ]
    else:
        sign = -1 if (solved["bound"] < solved["value"]).any() else 1
        best = solved.loc[(sign * solved["value"]).idxmax()]
        answer = [f"The best value is {number(best['value'])}, by {best['name']}."]
        answer.append(f"The narrowest gap that a method proves is {percent(solved['gap'].min())}.")
    styles = {"value": number, "bound": number, "gap": percent, "seconds": "{:.2f}".format}
    shown = table.assign(**{name: table[name].map(style, na_action="ignore") for name, style in styles.items()})
    shown = shown.assign(**{key: table[key].map(number) for key in keys}).drop(columns="note")
    shown.attrs["numbers"] = [*styles, *keys]
    facts = [f"{name}: {note}" for name, note in zip(names, table["note"], strict=True) if note]
    title = f"Sweep over {', '.join(keys)}" if keys else "Methods side by side"
    return Content(
        title,
        f"{about['kind']}{', varied from' * bool(keys)}: {about['problem']}",
        answer,
        {"Results": shown},
        facts,
        about["notes"],
    )


def is_numeric(table: pd.DataFrame, column: str) -> bool:
    return table[column].dtype.kind in "iuf" or column in table.attrs.get("numbers", ())
