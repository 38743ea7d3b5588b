"""A comparison of methods in the user's words, and what it shares with a sweep."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from adalloc.reporting.content import Content, gap_meanings
from adalloc.reporting.digits import amount, limit, number, percent_limit
from adalloc.reporting.money import Money
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import joined


def runs_content(
    table: pd.DataFrame, names: Sequence[str], question: str, answer: list[str], exhibits: list[Exhibit]
) -> Content:
    """`names` has one for each row."""
    about = table.attrs["adalloc"]
    answer = answer or ["No row has a plan."]
    if any(getattr(note, "code", None) == "made_up_people" for note in about["notes"]):
        answer = [answer[0], "All of this holds for people made up to fit the figures.", *answer[1:]]
    by_note = defaultdict(list)
    for name, note in zip(names, table["note"], strict=True):
        by_note[note].append(name)
    return Content(
        title=question,
        answer=answer,
        exhibits=exhibits,
        notes=about["notes"],
        assumptions=about["assumptions"],
        method=[
            f"{'Before it was varied, the problem had' if about['keys'] else 'The problem has'} {about['problem']}.",
            *(f"{joined(rows)}: {note}" for note, rows in by_note.items() if note),
            *gap_meanings(table["gap"].max()),
        ],
        heading=about.get("title"),
        money=Money(about.get("currency")),
    )


def worded_values(table: pd.DataFrame) -> pd.DataFrame:
    """The value, the bound and the gap, and the status if some row has no plan."""
    styles = {
        "value": lambda value: number(float(f"{value:.4g}")) if abs(value) < 1000 else amount(value),
        "bound": lambda bound: limit(bound, table.attrs["adalloc"]["measure"] != "cost"),
        "gap": percent_limit,
    }
    shown = pd.DataFrame({name: table[name].map(style, na_action="ignore") for name, style in styles.items()})
    shown["bound"] = shown["bound"].astype(object).mask((table["gap"] <= 1e-9) & table["value"].notna(), shown["value"])
    if not table["status"].isin(["optimal", "feasible", "equilibrium"]).all():
        shown["status"] = table["status"]
    return shown


def comparison_content(table: pd.DataFrame) -> Content:
    measure = table.attrs["adalloc"]["measure"]
    solved = table[table["value"].notna()]
    shown = worded_values(table)
    shown.insert(0, "name", table["name"])
    shown.insert(4, "seconds", table["seconds"].map("{:.2f}".format, na_action="ignore"))
    caption = f"The value is the {measure}." if len(solved) else ""
    results = Exhibit("Results", shown, caption, ["value", "bound", "gap", "seconds"])
    answer = _answer(solved, measure) if len(solved) else []
    return runs_content(table, list(table["name"]), "Which method does best?", answer, [results])


def _answer(solved: pd.DataFrame, measure: str) -> list[str]:
    best = solved.loc[solved["value"].idxmin() if measure == "cost" else solved["value"].idxmax()]
    sentences = [f'{measure.capitalize()}: {amount(best["value"])} at best, by "{best["name"]}".']
    if (narrowest := solved["gap"].min()) > 1e-9:
        sentences.append(f"The narrowest gap that a method proves is {percent_limit(narrowest)}.")
    return sentences
