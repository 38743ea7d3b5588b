"""A cross-validation in the user's words."""

from dataclasses import replace
from typing import Any

import pandas as pd

from adalloc.instances.reach import ReachProblem
from adalloc.reporting.content import Content
from adalloc.reporting.digits import amount, percent
from adalloc.reporting.reach.headline import expected_decision, key_figures
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import proof

TITLES = {"in_sample": "in sample", "held_out": "held out", "baseline": "largest channels, held out"}


def is_validation(table: object) -> bool:
    return isinstance(table, pd.DataFrame) and "adalloc" in table.attrs and "held_out" in table


def validation_content(table: pd.DataFrame) -> Content:
    about = table.attrs["adalloc"]
    inside, outside, baseline = table[list(TITLES)].mean().tolist()
    kept = f" about {outside / inside:.0%} of the reach that a plan shows:" if inside > 0 else ""
    shown = table.assign(**{name: table[name].map(percent, na_action="ignore") for name in TITLES})
    if "first_day" in table:
        return _later_content(shown.rename(columns=TITLES | {"first_day": "from"}), about, inside, outside, baseline)
    caption = "Each plan was made without its fold's customers, and then scored on them."
    return Content(
        title="What will the plan reach on other people?",
        answer=[
            f"Outside the panel, expect{kept} {percent(outside, 2)} of people, "
            f"where the panel says {percent(inside, 2)}.",
            f"The same money on the largest channels reaches {percent(baseline, 2)} of them.",
        ],
        exhibits=[Exhibit("Folds", shown.rename(columns=TITLES), caption, list(TITLES.values()))],
        notes=about["notes"],
        heading=about.get("title"),
        assumptions=about["assumptions"],
        method=[f"The problem has {about['problem']}.", _method_sentence(table)],
    )


def _later_content(
    shown: pd.DataFrame, about: dict[str, Any], inside: float, outside: float, baseline: float
) -> Content:
    kept = f", which is {outside / inside:.1%} of that reach" if inside > 0 else ""
    caption = "One plan was scored on each later stretch of the log. Units that were not for sale there were lost."
    return Content(
        title="What will the plan reach in later periods?",
        answer=[
            f"In its own periods, it reaches {percent(inside)}. In later ones, {percent(outside)}{kept}.",
            f"The same money on the largest channels reaches {percent(baseline)} there.",
        ],
        exhibits=[Exhibit("Folds", shown, caption, list(TITLES.values()))],
        notes=about["notes"],
        heading=about.get("title"),
        assumptions=about["assumptions"],
        method=[
            f"The problem has {about['problem']}.",
            f'It is an estimate, and no bound, for a plan by "{about["method"]}".',
        ],
    )


def with_held_out(content: Content, problem: ReachProblem, result: Record, table: pd.DataFrame) -> Content:
    """Where the plan should reach less outside the data, the page leads with that."""
    inside, outside = table[["in_sample", "held_out"]].mean().tolist()
    share = result.details["share"]
    if not inside > 0 or not share:
        return content
    expected = share * min(outside / inside, 1)
    how = (
        f"If the data is a sample, expect about {percent(expected, 2)} in the whole audience. That is the reach, "
        f"times the part of it that plans keep on customers held out. {_method_sentence(table)}"
    )
    content = replace(content, method=[*content.method, how])
    if percent(expected, 2) == percent(share, 2):
        return content
    headline, in_data = expected_decision(problem, result, expected)
    rest = "The other figures here are those of the data."
    answer = [headline, " ".join([in_data, *proof(result, is_cost=problem.target is not None), rest])]
    return replace(content, answer=[*answer, *content.answer[1:]], key_figures=key_figures(problem, result, expected))


def _method_sentence(table: pd.DataFrame) -> str:
    error = 100 * table["held_out"].sem()
    doubt = f", with a standard error of about {amount(float(f'{error:.2g}'))} points" if error >= 0 else ""
    method = table.attrs["adalloc"]["method"]
    return f'It is an estimate, and no bound, from {len(table):,} folds planned by "{method}"{doubt}.'
