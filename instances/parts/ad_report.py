"""An ad report: each ad's impressions and clicks, from which its click rate gets an interval."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.errors import Caution, InputError, Note, counted, figure, listed_names
from adalloc.instances.tables import Table

COUNTS = ("impressions", "clicks")


class Counts(NamedTuple):
    """By ad."""

    impressions: Floats
    clicks: Floats
    click_low: Floats
    click_high: Floats

    def rows(self, ads: pd.Index) -> list[dict[str, Any]]:
        columns = [each.tolist() for each in self]
        return [{"ad": ad, **dict(zip(self._fields, row, strict=True))} for ad, *row in zip(ads, *columns, strict=True)]


def clopper_pearson(clicks: Floats, impressions: Floats, risk: float) -> tuple[Floats, Floats]:
    """Each interval misses its true rate with at most this chance."""
    from scipy.special import betainccinv, betaincinv

    misses = impressions - clicks
    low = np.where(clicks > 0, betaincinv(np.maximum(clicks, 1), misses + 1, risk / 2), 0)
    return low, np.where(misses > 0, betainccinv(clicks + 1, np.maximum(misses, 1), risk / 2), 1)


def _refuse_grouping_points(table: Table, column: str) -> None:
    """Nobody writes a count of 41 as 41.000."""
    if table.decimal is not None or table.cells[column].dtype.kind in "iu":
        return
    codes, texts = table.distinct(column)
    for code, text in enumerate(texts):
        if re.fullmatch(r"[1-9]\d{0,2}\.000", text) and table.numbers(column)[codes == code][0] < 1000:
            fault = f'"{text}" can be read in two ways. Set the table\'s "decimal" to "." or ",".'
            raise table.error(int(np.argmax(codes == code)), column, fault, "not_a_number", value=text)


def read_counts(table: Table, ad: Ints, ads: pd.Index, confidence: float) -> Counts:
    """All intervals hold together with this confidence, by the union bound."""
    for column in COUNTS:
        _refuse_grouping_points(table, column)
    by_row = [table.numbers(column, whole=True) for column in COUNTS]
    if (row := first_true(by_row[1] > by_row[0])) is not None:
        fault = f"{figure(by_row[1][row])} clicks are more than the {figure(by_row[0][row])} impressions."
        raise table.error(row, "clicks", fault, "clicks_above_impressions", ad=ads[ad[row]])
    impressions, clicks = (np.bincount(ad, each, len(ads)).astype(float) for each in by_row)
    if len(table) > len(ads):
        table.note(f"{table.origin}: the rows of each ad were added up.", "rows_added_up")
    if unseen := list(ads[impressions == 0]):
        text = f"{table.origin}: {counted(len(unseen), 'ad')} had no impressions: {listed_names(unseen)}."
        remedy = "The click rate could then be 100%, which lowers every plan's worst share. Delete such ads."
        table.notes.append(Caution(f"{text} {remedy}", "no_impressions", ads=unseen))
    text = "An ad's counts are taken as if every impression was seen. Counts from low slots understate an ad."
    table.notes.append(Note(text, "counts_ignore_position"))
    return Counts(impressions, clicks, *clopper_pearson(clicks, impressions, (1 - confidence) / len(ads)))


def one_row_an_ad(table: Table, ad: Ints, ads: pd.Index, rates: tuple[str, ...]) -> Table:
    """An ad's value is the mean over its clicks. Its other `rates` must be the same in all its rows."""
    if "scenario" in table and len(table.names("scenario", blank_ok=True)[1]):
        text = f'{table.origin}: with "confidence", the counts give the rates, so it cannot have scenarios.'
        raise InputError(text, code="scenarios_and_intervals", at=table.origin)
    first = np.unique(ad, return_index=True)[1]
    for column in filter(table.__contains__, rates):
        values = table.numbers(column, high=1)
        if (row := first_true(values != values[first][ad])) is not None:
            raise table.error(row, column, f'an earlier row gives "{ads[ad[row]]}" another one.', "conflicting_values")
    if len(first) == len(table) or "value" not in table:
        return table.take(first)
    clicks = table.numbers("clicks")
    given = table.numbers("value", np.nan)  # a report leaves it blank where there was no click
    weight = np.where(np.bincount(ad, clicks)[ad] > 0, clicks, 1) * ~np.isnan(given)
    if (row := first_true(np.isnan(given) & ((clicks > 0) | (np.bincount(ad, weight)[ad] == 0)))) is not None:
        raise table.error(row, "value", "the cell is empty or NaN, and needs a number.", "empty_cell")
    value = np.bincount(ad, weight * np.nan_to_num(given)) / np.bincount(ad, weight)
    single = table.take(first)
    return replace(single, cells=single.cells.assign(value=value), as_written=None)
