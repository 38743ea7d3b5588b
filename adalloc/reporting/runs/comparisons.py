"""A comparison of methods, and a sweep, in the user's words."""

from collections import defaultdict

import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.reporting.content import Content, gap_meanings
from adalloc.reporting.digits import amount, limit, number, percent_limit
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import joined


def table_content(table: pd.DataFrame) -> Content:
    if not isinstance(table, pd.DataFrame) or "adalloc" not in table.attrs:
        raise InputError("Expected a Result, or the table from compare, sweep or validate.", code="not_a_result")
    about = table.attrs["adalloc"]
    swept = about["keys"]
    measure = about["measure"]
    names = table[swept].apply(_point_name, axis=1) if swept else table["name"]
    solved = table.assign(name=names)[table["value"].notna()]
    sentences = ["No row has a plan."]
    if len(solved):
        sentences = _sweep_answer(solved, len(table), measure) if swept else _comparison_answer(solved, measure)
    if any(getattr(note, "code", None) == "made_up_people" for note in about["notes"]):
        sentences = [sentences[0], "All of this holds for people made up to fit the figures.", *sentences[1:]]
    by_note = defaultdict(list)
    for name, note in zip(names, table["note"], strict=True):
        by_note[note].append(name)
    return Content(
        title=f"How does a change of {joined(swept)} move the {measure}?" if swept else "Which method does best?",
        answer=sentences,
        exhibits=[_results(table, swept, measure)],
        notes=about["notes"],
        assumptions=about["assumptions"],
        method=[
            f"{'Before it was varied, the problem had' if swept else 'The problem has'} {about['problem']}.",
            *(f"{joined(rows)}: {note}" for note, rows in by_note.items() if note),
            *gap_meanings(table["gap"].max()),
        ],
    )


def _point_name(point: pd.Series) -> str:
    return " with ".join(f"{key} = {number(value)}" for key, value in point.items())


def _sweep_answer(solved: pd.DataFrame, count: int, measure: str) -> list[str]:
    low, high = (solved.loc[row] for row in (solved["value"].idxmin(), solved["value"].idxmax()))
    ends = f"{amount(low['value'])} at {low['name']}, to {amount(high['value'])} at {high['name']}"
    is_flat = high["value"] - low["value"] <= 1e-9 * abs(high["value"])
    everywhere = f"{amount(low['value'])} at {'every point with a plan' if len(solved) > 1 else low['name']}"
    sentences = [f"{measure.capitalize()}: {everywhere if is_flat else f'from {ends}'}."]
    if (solved["status"] == "equilibrium").all():
        sentences.append("Each point is a proved equilibrium.")
    elif (widest := solved["gap"].max()) > 1e-9:
        sentences.append(f"The widest gap between a plan and its bound is {percent_limit(widest)}.")
    elif (solved["status"] == "optimal").all():
        sentences.append("At each point, no plan does better.")
    if len(solved) < count:
        sentences.append(f"{count - len(solved):,} of the {count:,} points have no plan.")
    return sentences


def _comparison_answer(solved: pd.DataFrame, measure: str) -> list[str]:
    best = solved.loc[solved["value"].idxmin() if measure == "cost" else solved["value"].idxmax()]
    sentences = [f'{measure.capitalize()}: {amount(best["value"])} at best, by "{best["name"]}".']
    if (narrowest := solved["gap"].min()) > 1e-9:
        sentences.append(f"The narrowest gap that a method proves is {percent_limit(narrowest)}.")
    return sentences


def _results(table: pd.DataFrame, swept: list[str], measure: str) -> Exhibit:
    styles = {
        "value": lambda value: number(float(f"{value:.4g}")) if abs(value) < 1000 else amount(value),
        "bound": lambda bound: limit(bound, measure != "cost"),
        "gap": percent_limit,
        "seconds": "{:.2f}".format,
        **dict.fromkeys(swept, number),
    }
    shown = table.assign(**{name: table[name].map(style, na_action="ignore") for name, style in styles.items()})
    shown["bound"] = shown["bound"].astype(object).mask((table["gap"] <= 1e-9) & table["value"].notna(), shown["value"])
    columns = [*swept, "value", "bound", "gap"] if swept else ["name", "value", "bound", "gap", "seconds"]
    if not table["status"].isin(["optimal", "feasible", "equilibrium"]).all():
        columns.append("status")
    shown = shown[columns]
    caption = f"The value is the {measure}." if table["value"].notna().any() else ""
    return Exhibit("Results", shown, caption, [name for name in styles if name in shown])
