"""The table of overlaps: a list of pairs, a square or a triangle; of everyone, of the row or of the column."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.errors import InputError, Note, suggest
from adalloc.instances.figures.columns import BOTH, OVERLAPS, needed_column
from adalloc.instances.figures.units import Written, size_of, unit_of
from adalloc.instances.tables import Table, TableSource, read_table
from adalloc.instances.tables.table import cell_text

_HALVES_DIFFER = 0.005  # relative; publishers weight each row on its own


def read_overlap_table(source: TableSource, notes: list[Note]) -> Table:
    """A square is known by its names, so it needs no setting."""
    settings = dict(source) if isinstance(source, Mapping) else {"path": source}
    layouts = [settings["layout"]] if "layout" in settings else ["long", "wide"]
    errors = []
    tables = []
    for layout in layouts:
        try:
            tables.append(read_table(settings | {"layout": layout}, OVERLAPS, []))
        except InputError as error:
            errors.append(error)
        if tables and tables[-1].headed:
            break
    if not tables:
        raise errors[0]
    notes += tables[-1].notes
    return replace(tables[-1], notes=notes)


def _without_padding(row: Ints, column: Ints, values: Floats) -> Floats:
    """A triangle may fill its other half, and its diagonal, with zeros."""
    by_pair = dict(zip(zip(row.tolist(), column.tolist(), strict=True), values.tolist(), strict=True))
    mirrored = np.array([by_pair.get((other, one), np.nan) for one, other in by_pair])[row != column]
    own = values[row != column]
    if len(own) and ((own == 0) | (mirrored == 0)).all():
        values = values.copy()
        values[row != column] = np.where((own == 0) & (mirrored > 0), np.nan, own)
    return values if values[row == column].any() else np.where(row == column, np.nan, values)


class Pairs(NamedTuple):
    """The table's cells, with those of a channel and itself."""

    row: Ints
    column: Ints
    written: Written

    @classmethod
    def of(cls, table: Table, channels: pd.Index) -> "Pairs":
        if table.ignores_unmatched:
            codes_and_names = (table.names(end) for end in ("channel", "other"))
            table = table.take(
                np.flatnonzero(np.all([names.isin(channels)[x] for x, names in codes_and_names], axis=0))
            )
        try:
            row = table.lookup("channel", channels)
            column = table.lookup("other", channels)
        except InputError as error:
            is_stranger = error.code == "unknown_name" and not suggest(error.fields["name"], channels)
            advice = ' If the table lists more than is used, set unmatched = "ignore".'
            raise error.with_context(after=advice if is_stranger else "") from None
        table.refuse_repeats("other", row * len(channels) + column)
        written = Written.of(table, needed_column(table, {"both": BOTH})[1])
        return cls(row, column, written._replace(values=_without_padding(row, column, written.values)))

    @property
    def has_whole_diagonal(self) -> bool:
        """Whether each channel is all of itself, as in percentages of the row or the column."""
        own = self.written.values[self.row == self.column]
        return len(own) > 1 and own.min() == own.max() == self.written.largest and own[0] in (1, 100)

    def diagonal(self, count: int) -> Written | None:
        """The audiences, if the table has them."""
        is_own = self.row == self.column
        if not is_own.any() or self.has_whole_diagonal:
            return None
        values = np.full(count, np.nan)
        values[self.row[is_own]] = self.written.values[is_own]
        return self.written._replace(values=values)

    def _square(self, values: Floats, count: int) -> Floats:
        square = np.full((count, count), np.nan)
        square[self.row, self.column] = values
        np.fill_diagonal(square, np.nan)
        return square

    def _readings(self, size: float, audience: Floats) -> dict[str, Floats]:
        """The square of shares of the population, by what the figures are of."""
        bases = {"everyone": np.ones(len(self.row)), "row": audience[self.row], "column": audience[self.column]}
        return {name: self._square(self.written.values * size * base, len(audience)) for name, base in bases.items()}

    def _fits(self, unit: str, audience: Floats, population: float | None) -> bool:
        """Roughly: a diagonal holds the audiences, both halves agree, and no overlap is far too large or too small."""
        size = size_of(unit, population)
        own = self.diagonal(len(audience))
        if own is not None and not np.isnan(own.values + audience).all():
            return bool(0.5 < np.nanmedian(own.values * size / np.maximum(audience, 1e-300)) < 2)
        smaller = np.fmin(np.fmin.outer(audience, audience), 1)
        readings = self._readings(size, audience)
        return any(
            not (square > 1.1 * smaller + 0.005).any()
            and not (square > 1.05 * square.T + 2 * self.written.rounding(size)).any()
            and (square >= 1e-3 * smaller).any()
            and (base == "everyone" or unit in ("percent", "share"))
            for base, square in readings.items()
        )

    def both(
        self, audience: Floats, slack: float, population: float | None, usual: str | None
    ) -> tuple[Floats, float, float]:
        """As a symmetric square of shares of the population. Also its rounding and the audiences', given as `slack`."""
        written = self.written
        table = written.table
        if self.has_whole_diagonal or table.percent_of is not None:
            written = written._replace(unit=written.unit or ("share" if written.largest <= 1 else "percent"))
        unit = unit_of(written, population, usual, lambda each: self._fits(each, audience, population))
        size = size_of(unit, population)
        rounding = written.rounding(size)
        readings = self._readings(size, audience)
        if unit not in ("percent", "share"):
            base = "everyone"
        else:
            base = table.percent_of or self._base(readings, audience, rounding, slack)
        if base != "everyone":
            if np.isnan(audience[self.row if base == "row" else self.column]).any():
                text = f'{table.origin} has percentages of the {base}, so it needs every channel\'s "audiences".'
                raise InputError(text, code="missing_table", at=table.origin, table="audiences")
            table.note(
                f"{table.origin}: its percentages were taken to be of the {base}'s audience.", "unit_taken", unit=base
            )
            rounding = rounding * float(np.max(audience)) + slack
        elif unit == usual and slack:  # both tables are then rounded alike, so the coarser is tidy by chance
            rounding = slack = min(rounding or slack, slack)
        square = readings[base]
        self._check_symmetry(square, rounding)
        both: Floats = (np.fmin(square, square.T) + np.fmax(square, square.T)) / 2
        return both, rounding, slack

    def _base(self, readings: dict[str, Floats], audience: Floats, rounding: float, audience_slack: float) -> str:
        """Both halves of a square must agree, and no overlap is above an audience."""
        smaller = np.fmin.outer(audience, audience)
        of_an_audience = rounding * float(np.nan_to_num(audience, nan=1).max())
        slack = {
            name: (rounding if name == "everyone" else of_an_audience) + audience_slack + 1e-9 for name in readings
        }
        faults = {
            name: np.count_nonzero((np.abs(square - square.T) > 2 * slack[name]) | (square > smaller + slack[name]))
            for name, square in readings.items()
            if name != "everyone" or not self.has_whole_diagonal
        }
        fitting = [name for name, count in faults.items() if count == min(faults.values())]
        if fitting[0] == "everyone" and len(fitting) > 1 and not np.isnan(audience).any():
            text = f"{self.written.table.origin}: its percentages were taken to be of everyone. If they are not, set"
            self.written.table.note(f'{text} the table\'s "percent_of".', "unit_taken", unit="everyone")
        if (
            fitting[0] == "everyone"
            or len(fitting) == 1
            or np.allclose(readings["row"], readings["column"], equal_nan=True)
        ):
            return fitting[0]
        origin = self.written.table.origin
        raise InputError(
            f"{origin}: its percentages could be of the row's audience or of the column's. Of everyone, they would not "
            "fit the audiences. "
            'Set the table\'s "percent_of" to "row" or "column".',
            code="ambiguous_unit",
            at=origin,
            setting="percent_of",
        )

    def _check_symmetry(self, square: Floats, rounding: float) -> None:
        differs = np.abs(square - square.T) > 2 * rounding + _HALVES_DIFFER * square + 1e-9
        if (row := first_true(differs[self.row, self.column])) is not None:
            table = self.written.table
            other = int(np.argmax((self.row == self.column[row]) & (self.column == self.row[row])))
            one, another = (cell_text(table.cells[end].iloc[row]) for end in ("channel", "other"))
            here, there = (cell_text(table.cells[self.written.column].iloc[at]) for at in (row, other))
            fault = (
                f'"{one}" and "{another}" have the overlap {here} here, and {there} on {table.place_of(other)}. '
                'If these are percentages of the row or the column, set "percent_of".'
            )
            raise table.error(row, self.written.column, fault, "conflicting_values")
