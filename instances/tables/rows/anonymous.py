"""Rows of a log that name no customer."""

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Ints
from adalloc.instances.errors import Caution, counted
from adalloc.instances.tables.table import Table

_MOST_ACTIVE = 100  # customers; a placeholder that matters is among them
_PLACEHOLDERS = ["(not set)", "(none)", "anonymous", "Anonymous", "unknown", "Unknown", "null", "NULL", "N/A", "\\N"]


def without_anonymous_rows(table: Table) -> Table:
    """A table in which nobody has a name, or a row without a channel too, is left to be refused."""
    is_anonymous = table.distinct("customer")[0] < 0
    if not is_anonymous.any() or is_anonymous.all():
        return table
    is_anonymous = is_anonymous & (table.distinct("channel")[0] >= 0)
    count = int(is_anonymous.sum())
    if not count:
        return table
    where = table.where(int(is_anonymous.argmax()), "customer")
    text = (
        f"{where}: the cell is empty. {counted(count, 'row')} of {len(table):,} had no customer, and "
        f"{'was' if count == 1 else 'were'} left out. The plan counts only the customers who are named. "
        "If a real buy also pays for such rows, its reach will be lower."
    )
    table.notes.append(Caution(text, "anonymous_rows", at=where, skipped_rows=count))
    return table.take(np.flatnonzero(~is_anonymous))


def caution_of_placeholders(table: Table, customer: Ints, names: pd.Index) -> None:
    """Names are never changed, but all rows of "(not set)" would pass for one very keen customer."""
    counts = np.bincount(customer)
    active = np.flatnonzero(counts > 1)
    if len(active) > _MOST_ACTIVE:
        active = active[np.argpartition(-counts[active], _MOST_ACTIVE)[:_MOST_ACTIVE]]
    for name, count in zip(names[active], counts[active].tolist(), strict=True):
        if name in _PLACEHOLDERS:
            header = table.headers.get("customer", "customer")
            table.caution(
                f'{table.origin}: the {count:,} rows of "{name}" count as one customer. If they are anonymous, '
                f"leave them out with where = {{ '{header}' = '!= {name}' }}.",
                "placeholder_customer",
                name=name,
                count=count,
            )
