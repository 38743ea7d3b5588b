"""A table's first rows, as its file has them."""

import pandas as pd

from adalloc.instances.drafts.cells import Cells
from adalloc.instances.errors import counted
from adalloc.reporting.summary import Exhibit

_ROWS = 4
_MOST_COLUMNS = 100
_MOST_LETTERS = 60


def first_rows(cells: Cells) -> Exhibit:
    titles = list(cells.columns().values())
    shown = titles[:_MOST_COLUMNS]
    rows = [[_short(text) for text in row[: len(shown)]] for row in cells.texts()[:_ROWS]]
    caption = "" if shown == titles else f"The first {len(shown)} of {counted(len(titles), 'column')}."
    return Exhibit("First rows", pd.DataFrame(rows, columns=shown, dtype=object), caption)


def _short(text: str) -> str:
    return text if len(text) <= _MOST_LETTERS else f"{text[:_MOST_LETTERS]}..."
