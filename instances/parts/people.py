"""Where a problem's people come from: a table of edges, or a panel that is fitted to summary figures."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats
from adalloc.instances.errors import Caution, InputError, Note, brief_figure, counted, listed_names
from adalloc.instances.figures.panel import FittedPanel, fit_panel
from adalloc.instances.figures.reading import FigureKeys, FigureReader
from adalloc.instances.parts.customers import Customers, read_customers
from adalloc.instances.parts.edges import read_edge_table
from adalloc.instances.tables import Schema, Table, TableSource
from adalloc.instances.tables.sheets import Sheets

USUAL_UNIT = 1000  # impressions, for curves without the key
_POOR_FIT = 0.01  # of the largest figure


class People(Protocol):
    edges: Table
    sheets: Sheets
    panel: FittedPanel | None

    def customers(self, names: pd.Index, has_segments: bool) -> Customers: ...

    def unit_prices(self) -> Floats | None:
        """By channel, for those that have no other, with NaN for none."""


class RealPeople:
    def __init__(
        self,
        edges: TableSource,
        schema: Schema,
        customers: TableSource,
        notes: list[Note],
        sheets: Sheets | None = None,
    ) -> None:
        self.edges = read_edge_table(edges, schema, notes)
        self.sheets = sheets or Sheets(edges, notes)
        self.panel: FittedPanel | None = None
        self._customers = customers

    def customers(self, names: pd.Index, has_segments: bool) -> Customers:
        table = self.edges
        channels = table.distinct("channel")[1]
        if table.rows_used is not None and 2 < len(names) == len(channels) and names.isin(channels).all():
            text = (
                f"{table.origin} has the same names for its rows and its columns, and each row was taken as a customer."
            )
            table.caution(f'{text} A duplication table is given as "overlaps", in place of "edges".', "square_edges")
        return read_customers(self._customers, table, names, self.sheets, has_segments)

    def unit_prices(self) -> None:
        return None


class MadeUpPeople:
    """With curves, their edges are a log in which a channel's visits are the impressions of its last point."""

    def __init__(self, given: FigureKeys, per_unit: float | None, notes: list[Note]) -> None:
        self._per_unit = per_unit
        self._panel = panel = fit_panel(FigureReader(given, per_unit, notes).read())
        self.panel: FittedPanel | None = panel
        self.sheets = Sheets(None, notes)
        figures = panel.figures
        channel, customer = np.nonzero(panel.size.T)
        size = panel.size[customer, channel]
        names = pd.Index([f"made-up {number}" for number in range(1, len(panel.weight) + 1)], dtype=object)
        cells = {
            "channel": pd.Categorical.from_codes(channel, figures.channels),
            "customer": pd.Categorical.from_codes(customer, names),
        }
        cells |= {"probability": size} if figures.curves is None else {"visits": size * figures.last_points[channel]}
        self.edges = Table("The fitted panel", pd.DataFrame(cells), str, notes=notes, rows_used=len(names))
        notes += _notes(panel)

    def customers(self, names: pd.Index, has_segments: bool) -> Customers:
        weight = self._panel.weight * self._panel.figures.population
        return Customers(weight, np.full(len(names), -1), names[:0], weight[:0], np.zeros(0, dtype=int), names[:0])

    def unit_prices(self) -> Floats:
        return self._panel.figures.prices.price * (self._per_unit or 1)


def _notes(panel: FittedPanel) -> list[Note]:
    figures = panel.figures
    text = "The people are made up to fit your figures. Every reach is an estimate, and a bound holds for these people."
    notes = [Note(text, "made_up_people")]
    if not figures.has_overlaps and not len(figures.campaigns.reach) and len(figures.channels) > 1:
        text = (
            'Without "overlaps" or "campaigns", the channels were taken as independent. On real panels, that usually '
            "misjudges a plan's reach by 5 to 15%, at times by 25%, and most often overstates it."
        )
        notes.append(Caution(text, "independence"))
    if figures.curves is not None and (lacking := list(figures.channels[figures.last_points == 0])):
        text = f"{counted(len(lacking), 'channel')} without a curve cannot be bought: {listed_names(lacking)}."
        notes.append(Caution(text, "no_curve", channels=lacking))
    if guessed := list(figures.channels[figures.prices.is_guessed]):
        text = (
            f"No price was given for {listed_names(guessed)}, so the impressions that a spend buys were estimated from "
            'the start of the curve. That hardly changes the reach at 1+. For a frequency, give a "cpm" in "channels".'
        )
        notes.append(Note(text, "price_from_curve", channels=guessed))
    worst = max(panel.fit, key=lambda row: abs(row["fitted"] - row["given"]), default=None)
    if worst and abs(worst["fitted"] - worst["given"]) > _POOR_FIT * max(row["given"] for row in panel.fit):
        name, given, fitted = worst.values()
        text = f"The {name} is given as {brief_figure(given)}, and could only be fitted as {brief_figure(fitted)}."
        notes.append(Caution(f"{text} Check that all figures are of the same people and the same time.", "poor_fit"))
    return notes


def check_beside_figures(given: FigureKeys, others: Mapping[str, object]) -> None:
    """`others` are the keys that need real people."""
    for key, value in others.items():
        if value is not None and value is not False:
            raise InputError(
                f'"{key}" cannot go with "{given.given[0]}", since the people are then made up from figures.',
                code="conflicting_keys",
                key=key,
                other=given.given[0],
            )


def unit_beside_figures(given: FigureKeys, per_unit: float | str | None, notes: list[Note]) -> float | str | None:
    """The key `impressions_per_unit`, which goes with curves."""
    if given.curves is None and per_unit is not None:
        text = '"impressions_per_unit" needs "curves", which say what a number of impressions reaches.'
        raise InputError(text, code="needs_other_key", key="impressions_per_unit", other="curves")
    if given.curves is None or per_unit is not None:
        return per_unit
    text = f'No "impressions_per_unit" was given, so a unit is {USUAL_UNIT:,} impressions.'
    notes.append(Note(text, "default_value", key="impressions_per_unit", value=USUAL_UNIT))
    return USUAL_UNIT
