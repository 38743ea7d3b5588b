"""A table's cells as text, with the room that its columns need."""

from typing import NamedTuple

from rich.cells import cell_len

from adalloc.reporting.digits import column_texts
from adalloc.reporting.money import Money
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import printable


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


def text_table(exhibit: Exhibit, most_rows: int, money: Money) -> TextTable:
    count = len(exhibit.rows)
    body = count - exhibit.totals
    shown = exhibit.rows.iloc[[*range(min(body, most_rows)), *range(body, count)]]
    peers = shown.iloc[:, 1:].to_numpy().ravel().tolist() if exhibit.most_columns else None
    priced = () if exhibit.most_columns else exhibit.money  # a wide table says so in its caption
    headers = {name: money.named(name) if name in priced else name for name in shown}
    columns = [
        Column(
            printable(headers[name]), list(map(printable, column_texts(shown[name], peers))), exhibit.is_figure(name)
        )
        for name in shown
    ]
    return TextTable(exhibit, columns, count - len(shown))
