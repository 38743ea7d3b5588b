"""A cross-validation in the user's words."""

import pandas as pd

from adalloc.reporting.content import Content
from adalloc.reporting.wording import percent

TITLES = {"in_sample": "in sample", "held_out": "held out", "baseline": "largest channels, held out"}


def is_validation(table: object) -> bool:
    return isinstance(table, pd.DataFrame) and "adalloc" in table.attrs and "held_out" in table


def validation_content(table: pd.DataFrame) -> Content:
    about = table.attrs["adalloc"]
    inside, outside, baseline = table[list(TITLES)].mean().tolist()
    kept = f" about {outside / inside:.0%} of the reach that a plan shows:" if inside > 0 else ""
    shown = table.assign(**{name: table[name].map(percent, na_action="ignore") for name in TITLES}).rename(
        columns=TITLES
    )
    shown.attrs["numbers"] = list(TITLES.values())
    error = 100 * table["held_out"].sem()
    doubt = f"The held-out mean has a standard error of about {error:.2g} points. " if error >= 0 else ""
    return Content(
        title="What will the plan reach on other people?",
        subject=f"{about['kind']}: {about['problem']} ({about['method']}, {len(table):,} folds)",
        answer=[
            f"Outside the panel, expect{kept} {percent(outside)} of people, where the panel says {percent(inside)}.",
            f"The same money on the largest channels reaches {percent(baseline)} of them.",
        ],
        tables={"Folds": shown},
        facts=[
            "Each plan was made without its fold's customers, and then scored on them.",
            f"{doubt}It is an estimate, and no bound.",
        ],
        notes=about["notes"],
        gap_meaning="",
    )
