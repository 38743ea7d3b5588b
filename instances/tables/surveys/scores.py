"""The setting `above`: a score counts if it is above a number, or above the respondent's own anchor."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from adalloc.instances import numerals
from adalloc.instances.arrays import Floats, first_true
from adalloc.instances.errors import InputError
from adalloc.instances.tables.adjustments.durations import amounts
from adalloc.instances.tables.surveys.columns import WideColumns
from adalloc.instances.tables.table import cell_text


@dataclass(frozen=True)
class Threshold:
    written: str
    number: float | None
    anchor: int | None  # the position of its column

    @classmethod
    def of(cls, above: Any, columns: WideColumns) -> "Threshold":
        text = cell_text(above)
        number = numerals.seconds(text)
        if number is None:
            number = numerals.parse(text, numerals.evident_decimal([text]) or ".")
        return cls(text, number, columns.one(text) if number is None else None)

    def ticks(self, columns: WideColumns, items: list[int]) -> Floats:
        """A row for each item. An empty cell does not count."""
        limit = self.number if self.anchor is None else _anchors(columns, self.anchor)
        ticks = np.array([_scores(columns, at) > limit for at in items], dtype=float)
        if not ticks.any():
            origin = columns.rows.origin
            raise InputError(
                f"{origin}: no score is above {self.written}.", code="answer_not_found", at=origin, setting="above"
            )
        return ticks


def _scores(columns: WideColumns, position: int) -> Any:
    rows = columns.rows
    if not columns.holds_numbers(position) and rows.decimal is None and rows.delimiter == ",":
        codes, texts = columns.answers(position)
        if rows.likely_decimal != "," and all(map(numerals.is_plain, texts)):
            return np.array([*map(float, texts), np.nan])[codes]
    return amounts(rows, str(position))


def _anchors(columns: WideColumns, position: int) -> Any:
    anchors = _scores(columns, position)
    if (row := first_true(np.isnan(anchors))) is not None:
        raise columns.rows.error(row, str(position), 'the cell is empty, and "above" needs a number.', "empty_cell")
    return anchors
