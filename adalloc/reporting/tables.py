"""A table's cells as text, with the room that its columns need."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from rich.cells import cell_len

from adalloc.reporting.digits import column_texts
from adalloc.reporting.money import Money
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import printable

_LARGEST_IN_CENTS = 10_000


class Column(NamedTuple):
    name: str
    cells: list[str]
    is_figure: bool

    @property
    def longest(self) -> int:
        return max(map(cell_len, [self.name, *self.cells]))

    @property
    def least(self) -> int:
        """In letters. A figure is never broken, while a header breaks between words, and a name anywhere."""
        if not self.is_figure:
            return min(self.longest, 12)
        return max(map(len, [*self.name.split(), *self.cells]))


class TextTable(NamedTuple):
    exhibit: Exhibit
    columns: list[Column]
    left_out: int  # rows, from before the totals

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def _in_cents(shown: pd.DataFrame, exhibit: Exhibit) -> dict[str, list[str]]:
    """Small amounts keep their cents in all of a table's columns, so that they add up."""
    amounts = shown[[name for name in exhibit.money if name in shown]].select_dtypes("number")
    sizes = np.abs(np.nan_to_num(amounts.to_numpy(dtype=float)))
    if not 1 <= sizes.max(initial=0) < _LARGEST_IN_CENTS or np.allclose(sizes, sizes.round(), rtol=0):
        return {}
    return {name: ["" if pd.isna(cell) else f"{cell:,.2f}" for cell in amounts[name]] for name in amounts}


def text_table(exhibit: Exhibit, most_rows: int, money: Money) -> TextTable:
    count = len(exhibit.rows)
    body = count - exhibit.totals
    shown = exhibit.rows.iloc[[*range(min(body, most_rows)), *range(body, count)]]
    peers = shown.iloc[:, 1:].to_numpy().ravel().tolist() if exhibit.most_columns else None
    priced = () if exhibit.most_columns else exhibit.money  # a wide table says so in its caption
    headers = {name: money.named(name) if name in priced else name for name in shown}
    texts = {name: list(map(printable, column_texts(shown[name], peers))) for name in shown}
    texts |= _in_cents(shown, exhibit) if money.currency else {}
    columns = [Column(printable(headers[name]), texts[name], exhibit.is_figure(name)) for name in shown]
    return TextTable(exhibit, columns, count - len(shown))
