"""A result in the user's words, for any kind of display."""

from dataclasses import dataclass

import pandas as pd

GAP_MEANING = (
    "The bound is a limit that no plan can beat, and the gap is how far this plan is from it. "
    "So the gap is the most that further search could gain. The true room is often smaller."
)


@dataclass(frozen=True)
class Summary:
    verdict: list[str]  # the answer, with the headline first
    tables: dict[str, pd.DataFrame]
    facts: tuple[str, ...] = ()
    gap_meaning: str = GAP_MEANING
