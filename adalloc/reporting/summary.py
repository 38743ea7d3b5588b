"""A result in the user's words, for any kind of display."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

GAP_MEANING = (
    "The bound is a limit that no plan can beat, and the gap is how far this plan is from it. "
    "So the gap is the most that further search could gain. The true room is often smaller."
)


class SheetChart(NamedTuple):
    """What a workbook draws from a table, against its first column."""

    title: str
    columns: Sequence[str]
    shape: Literal["bars", "columns", "line"] = "bars"


@dataclass(frozen=True)
class Exhibit:
    """A table to show."""

    title: str
    rows: pd.DataFrame
    caption: str = ""
    figures: Collection[str] = ()  # the columns of text that read as numbers
    totals: int = 0  # how many rows at its end sum up the others
    # Set if all columns but the first hold one measure: how many of them a page or the terminal shows in one table.
    most_columns: int | None = None
    money: Collection[str] = ()  # the columns of amounts
    shares: Collection[str] = ()  # the columns of numbers in which 1 is 100%
    subtotals: Collection[int] = ()  # further rows that sum up others
    chart: SheetChart | None = None
    sheet_rows: pd.DataFrame | None = None  # for a workbook, if a cell of `rows` holds several numbers

    def is_figure(self, column: str) -> bool:
        return self.rows[column].dtype.kind in "iuf" or column in self.figures

    def in_parts(self) -> list["Exhibit"]:
        """Of about equal width. Each repeats the first column, and the last has the caption."""
        count = math.ceil((self.rows.shape[1] - 1) / (self.most_columns or math.inf))
        if count <= 1:
            return [self]
        parts = [self.rows.iloc[:, [0, *own]] for own in np.array_split(np.arange(1, self.rows.shape[1]), count)]
        return [replace(self, rows=rows, caption=self.caption if rows is parts[-1] else "") for rows in parts]


class Limit(NamedTuple):
    name: str
    used: float
    least: float | None
    most: float | None
    binds: bool
    is_money: bool = False


class KeyFigure(NamedTuple):
    name: str
    text: str
    is_alert: bool = False


class Mix(NamedTuple):
    """What a plan is made of, for a sweep."""

    noun: str  # like "channel"
    measure: str  # like "spend"
    amounts: dict[str, float]


@dataclass(frozen=True)
class Summary:
    title: str  # the question that was solved
    answer: list[str]  # with the headline first
    exhibits: list[Exhibit]
    limits: Sequence[Limit] = ()
    assumptions: Sequence[str] = ()
    method: Sequence[str] = ()  # the bound, and what else only a specialist asks
    costs: Sequence[float] | None = None  # of each row of the plan
    gap_meaning: str = GAP_MEANING
    key_figures: Sequence[KeyFigure] = ()
    plan_sheet: Exhibit | None = None  # if it has more than the plan's own columns
    further_sheets: Sequence[Exhibit] = ()  # that only a workbook has
    mix: Mix | None = None
