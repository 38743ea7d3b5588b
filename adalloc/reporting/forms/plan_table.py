"""A plan as a table to edit. Where units have a price, it lists all that is for sale, and a spend can be typed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.drafts.cells import shown_text
from adalloc.instances.files.toml_text import typed_value
from adalloc.instances.parts.plan_units import units_within
from adalloc.instances.tables.table import cell_text
from adalloc.reporting.digits import number
from adalloc.reporting.forms.words import ALL_PERIODS, fixed_name

_MOST_UNBOUGHT = 2000  # rows


@dataclass(frozen=True, eq=False)
class EditedRows:
    """For any kind: the plan's own rows, which may be changed, emptied and added to."""

    rows: pd.DataFrame

    @property
    def columns(self) -> list[str]:
        return list(self.rows.columns)

    @property
    def editable(self) -> list[str]:
        return self.columns

    def texts(self) -> list[list[str]]:
        return [*(list(map(shown_text, row)) for row in self.rows.to_numpy(dtype=object)), [""] * len(self.columns)]

    def with_cell(self, row: int, column: int, text: str) -> "EditedRows":
        rows = self.texts()
        rows[min(row, len(rows) - 1)][column] = text.strip()
        return EditedRows(pd.DataFrame([each for each in rows if any(each)], columns=self.columns, dtype=object))

    def plan(self) -> pd.DataFrame:
        """Its rows are numbered from 1, for messages."""
        return self.rows.set_axis(pd.RangeIndex(1, len(self.rows) + 1))

    def rules(self) -> list[dict[str, Any]]:
        return []


class Line(NamedTuple):
    """A row of the table: one purchase, or a channel in all its periods."""

    names: Sequence[str]
    purchases: Ints


@dataclass(frozen=True, eq=False)
class EditedSpend:
    offered: pd.DataFrame  # the columns of a plan that say what is bought
    price: Floats
    units: Ints
    found: Ints  # the units before any edit
    lines: Sequence[Line]

    @property
    def columns(self) -> list[str]:
        return [*self.offered.columns, *self.editable]

    @property
    def editable(self) -> list[str]:
        return ["units", "spend"]

    def texts(self) -> list[list[str]]:
        spend = self.units * self.price
        return [[*names, f"{self.units[own].sum():,}", number(float(spend[own].sum()), 2)] for names, own in self.lines]

    def with_cell(self, row: int, column: int, text: str) -> "EditedSpend":
        """A spend is at list price. It is shared among periods as before, and rounded down to whole units in each."""
        name = self.columns[column]
        amount = keys.amount(name, typed_value(text.strip() or "0", name))
        if row >= len(self.lines):
            return self
        own = self.lines[row].purchases
        size = self.price[own] if name == "spend" else np.ones(len(own))
        shape = next(
            (each for each in (self.units[own] * size, self.found[own] * size) if each.any()), np.ones(len(own))
        )
        amount = amount if name == "spend" else keys.whole_number(name, amount)
        shares = np.minimum(amount * shape / shape.sum(), size * keys.LARGEST)
        units = self.units.copy()
        units[own] = np.where(size > 0, units_within(shares, size), units[own])
        return replace(self, units=units)

    def plan(self) -> pd.DataFrame:
        return self.offered.assign(units=self.units)[self.units > 0]

    def rules(self) -> list[dict[str, Any]]:
        """Constraints that hold each changed purchase to its units."""
        rules = []
        for row in self.offered.assign(units=self.units)[self.units != self.found].to_dict("records"):
            units = row.pop("units")
            rule = {"name": fixed_name(row, units), "sum": "units", "of": [row.pop("channel")]}
            rules.append(
                rule | {"min": units, "max": units} | ({"periods": [row["period"]]} if "period" in row else row)
            )
        return rules


EditedPlan = EditedRows | EditedSpend


def plan_to_edit(plan: pd.DataFrame, offered: pd.DataFrame | None) -> EditedPlan:
    """`offered` is all that is for sale, if the kind has prices."""
    if offered is None:
        return EditedRows(plan)
    names = offered.drop(columns="price")
    bought = {tuple(row[:-1]): row[-1] for row in plan[[*names, "units"]].itertuples(index=False)}
    units = np.array([bought.get(tuple(row), 0) for row in names.itertuples(index=False)], dtype=np.int64)
    price = offered["price"].to_numpy()
    return EditedSpend(names, price, units, units, _lines(names, units * price, units))


def _lines(names: pd.DataFrame, spend: Floats, units: Ints) -> list[Line]:
    """The largest spend comes first. With periods, the channels' totals stand before the single periods."""
    cells = names.to_numpy(dtype=object)
    totals = []
    order = np.lexsort((-spend, units == 0))
    if "period" in names and len(names):
        by_channel = sorted(
            names.groupby("channel", sort=False).indices.items(), key=lambda item: -spend[item[1]].sum()
        )
        totals = [Line([str(channel), ALL_PERIODS], own) for channel, own in by_channel]
        order = np.concatenate([line.purchases for line in totals])
    is_shown = (units[order] > 0) | (np.cumsum(units[order] == 0) <= _MOST_UNBOUGHT)
    return [*totals, *(Line(list(map(cell_text, cells[at])), np.array([at])) for at in order[is_shown].tolist())]
