"""A plan as a table to edit. Where units have a price, it lists all that is for sale, and a spend can be typed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.files.toml_text import typed_value
from adalloc.instances.parts.plan_units import units_within
from adalloc.instances.tables.table import cell_text
from adalloc.reporting.digits import number
from adalloc.reporting.forms.words import fixed_name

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
        return [*(list(map(cell_text, row)) for row in self.rows.to_numpy(dtype=object)), [""] * len(self.columns)]

    def with_cell(self, row: int, column: int, text: str) -> "EditedRows":
        rows = self.texts()
        rows[row][column] = text.strip()
        return EditedRows(pd.DataFrame([each for each in rows if any(each)], columns=self.columns, dtype=object))

    def plan(self) -> pd.DataFrame:
        return self.rows

    def rules(self) -> list[dict[str, Any]]:
        return []


@dataclass(frozen=True, eq=False)
class EditedSpend:
    names: pd.DataFrame  # the columns of a plan that say what is bought
    price: np.ndarray
    units: np.ndarray
    found: np.ndarray  # the units before any edit

    @property
    def columns(self) -> list[str]:
        return [*self.names.columns, *self.editable]

    @property
    def editable(self) -> list[str]:
        return ["units", "spend"]

    def texts(self) -> list[list[str]]:
        rows = zip(self.names.to_numpy(dtype=object), self.units.tolist(), self.price.tolist(), strict=True)
        return [[*map(cell_text, names), f"{units:,}", number(units * price, 2)] for names, units, price in rows]

    def with_cell(self, row: int, column: int, text: str) -> "EditedSpend":
        """A spend is at list price, and is rounded down to whole units."""
        name = self.columns[column]
        amount = keys.amount(name, typed_value(text.strip() or "0", name))
        units = self.units.copy()
        if name == "units":
            units[row] = keys.whole_number(name, amount)
        elif self.price[row] > 0:
            within = min(amount, self.price[row] * keys.LARGEST)
            units[row] = units_within(np.array([within]), self.price[[row]])[0]
        return replace(self, units=units)

    def plan(self) -> pd.DataFrame:
        return self.names.assign(units=self.units)[self.units > 0]

    def rules(self) -> list[dict[str, Any]]:
        """Constraints that hold each changed row to its units."""
        rules = []
        for row in self.names.assign(units=self.units)[self.units != self.found].to_dict("records"):
            units = row.pop("units")
            rule = {"name": fixed_name(row), "sum": "units", "of": [row.pop("channel")], "min": units, "max": units}
            rules.append(rule | ({"periods": [row["period"]]} if "period" in row else row))
        return rules


EditedPlan = EditedRows | EditedSpend


def plan_to_edit(plan: pd.DataFrame, offered: pd.DataFrame | None) -> EditedPlan:
    """`offered` is all that is for sale, if the kind has prices. The largest spend comes first."""
    if offered is None:
        return EditedRows(plan)
    names = list(offered.columns.drop("price"))
    bought = {tuple(row[:-1]): row[-1] for row in plan[[*names, "units"]].itertuples(index=False)}
    units = np.array([bought.get(tuple(row), 0) for row in offered[names].itertuples(index=False)], dtype=np.int64)
    price = offered["price"].to_numpy()
    order = np.lexsort((-units * price, units == 0))[: len(plan) + _MOST_UNBOUGHT]
    return EditedSpend(offered[names].iloc[order], price[order], units[order], units[order])
