"""Whether a column of figures counts people, thousands or percentages."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Floats
from adalloc.instances.errors import InputError, figure
from adalloc.instances.tables import Table
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.table import cell_text

_MARKS = ("%", "000", "000s", "'000", "'000s", "thousands", "k", "millions", "m", "mn", "percent", "pct", "people")
_IN_HEADER = {
    "percent": re.compile(r"%|percent|pct"),
    "thousands": re.compile(r"000|thousand|[(_]k\)?$"),
    "millions": re.compile(r"million|[(_]mn?\)?$"),
}
_PEOPLE = {"people": 1.0, "thousands": 1e3, "millions": 1e6}
_WHOLES = {"percent": 100.0, "share": 1.0}
_WORDS = {"percent": "percentages", "share": "shares of 1"}
_MOST_ROUNDING = 0.005  # of the population: that of whole percentages


def spellings(names: Iterable[str], further: Iterable[str] = ()) -> list[str]:
    """With any mark of a unit after them, as in "Audience (000)"."""
    forms = "{} {}", "{} ({})", "{} in {}", "{} (in {})"
    marks = [*_MARKS, *further]
    return [fold(each) for name in names for each in (name, *(x.format(name, mark) for x in forms for mark in marks))]


class Written(NamedTuple):
    """A column's numbers, with NaN for a blank, and the unit if the table states it."""

    table: Table
    column: str
    values: Floats
    unit: str | None
    is_share_or_percent: bool = False  # as 0.4 is under a header with "%"

    @classmethod
    def of(cls, table: Table, column: str, takes_setting: bool = True) -> "Written":
        values = table.numbers(column, np.nan)
        header = fold(f"_{table.headers.get(column, '')}")  # or a leading % would be taken for a comment's mark
        if any("%" in cell_text(cell) for cell in table.cells[column].unique()):
            return cls(table, column, values, "share")
        marked = next((unit for unit, mark in _IN_HEADER.items() if mark.search(header)), None)
        is_doubtful = bool(marked == "percent" and np.nanmax(values, initial=0) <= 1)
        stated = table.unit if takes_setting else None
        return cls(table, column, values, stated or (None if is_doubtful else marked), is_doubtful)

    @property
    def largest(self) -> float:
        return float(np.nanmax(self.values, initial=0))

    def counts(self) -> Floats:
        """For impressions or money, which are no share of anything."""
        return self.values * _PEOPLE.get(self.unit or "", 1.0)

    def possible(self, population: float | None) -> list[str]:
        """The units under which no figure is above the population."""
        if self.unit is not None:
            return [self.unit]
        units = ["people", "thousands"] if population is not None and not self.is_share_or_percent else []
        units += ["share", "percent"]
        return [unit for unit in units if self.largest * size_of(unit, population) <= 1 + 1e-9] or ["people"]

    def likely(self, population: float | None) -> list[str]:
        """Whole people are the default, unless the largest figure would then be tiny."""
        units = self.possible(population)
        is_whole = not (np.nan_to_num(self.values) % 1).any()
        if self.is_share_or_percent:
            return units
        if "share" in units and (not is_whole or population is None):
            return ["share"]
        if "people" in units and population is not None and len(units) > 1:
            is_small = self.largest < population * (0.01 if "percent" in units else 0.001)
            if not is_small and (is_whole or "percent" not in units or population == 100):
                return ["people"]
            return [unit for unit in units if unit != "people" or is_whole or not is_small]
        return units

    def rounding(self, size: float) -> float:
        """Half of the last digit that any figure uses. Tidy figures may be exact, so it is kept small."""
        filled = self.values[self.values > 0]
        steps = 10.0 ** np.arange(6, -10, -1)
        step = next((x for x in steps if np.allclose(filled / x, np.rint(filled / x), rtol=1e-12, atol=0)), 0.0)
        return float(min(step * size / 2, _MOST_ROUNDING, 0.05 * self.largest * size))


def size_of(unit: str, population: float | None) -> float:
    """The share of the population that the number 1 stands for."""
    if unit in _WHOLES:
        return 1 / _WHOLES[unit]
    if population is None:
        raise InputError(
            'Figures that count people need the key "population". Percentages, like 40%, do not.',
            code="needs_other_key",
            other="population",
        )
    return _PEOPLE[unit] / population


def unit_of(
    written: Written, population: float | None, usual: str | None, fits: Callable[[str], bool] = lambda _: True
) -> str:
    """`usual` is that of the other tables, and `fits` says whether a unit goes with their figures."""
    possible = written.possible(population)
    fitting = [unit for unit in possible if len(possible) == 1 or fits(unit)]
    likely = [unit for unit in written.likely(population) if unit in fitting]
    alike = [unit for unit in fitting if unit == usual] or [x for x in fitting if x in _WHOLES and usual in _WHOLES][:1]
    units = alike or likely or fitting or written.likely(population)[:1]
    table = written.table
    header = table.headers.get(written.column, written.column)
    if len(units) > 1:
        options = " or ".join(f'"{unit}"' for unit in units)
        raise InputError(
            f'{table.origin}, column "{header}": {figure(written.largest)} could be '
            f'{" or ".join(_WORDS.get(unit, unit) for unit in units)}. Set the table\'s "unit" to {options}.',
            code="ambiguous_unit",
            at=table.origin,
            column=header,
            setting="unit",
        )
    if written.unit is None and units != ["people"]:
        text = f'{table.origin}: the figures of "{header}" were taken as {_WORDS.get(units[0], units[0])}.'
        table.note(text, "unit_taken", unit=units[0])
    return units[0]
