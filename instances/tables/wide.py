"""Wide tables: a row per customer, a column per channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.instances.arrays import first_true
from adalloc.instances.errors import InputError
from adalloc.instances.tables.table import Table


def lengthen(wide: Table, header: Sequence[str]) -> Table:
    """One row per filled cell. `wide` has the columns "0", "1", ..., the first of which names the customers."""
    channels = pd.Index([cell.strip() for cell in header[1:]], dtype=object)
    if (position := first_true(channels.duplicated() | (channels == ""))) is not None:
        raise InputError(f"{wide.origin}, column {position + 2}: each channel needs a header of its own.")
    if len(channels) == 0:
        raise InputError(f"{wide.origin}: a wide table needs a column of customers, then one per channel.")
    codes, customers = wide.names("0")
    if len(wide) > 2 and set(customers) <= {"0", "1"}:
        raise wide.error(0, "0", "the first column of a wide table must name the customers.")
    wide.refuse_repeats("0", codes)
    chances = np.array([wide.numbers(str(position + 1), 0.0, high=1) for position in range(len(channels))])
    channel, row = np.nonzero(chances)
    cells = pd.DataFrame(
        {
            "channel": pd.Categorical.from_codes(channel, channels),
            "customer": pd.Categorical.from_codes(codes[row], customers),
            "probability": chances[channel, row],
        }
    )
    return replace(wide, cells=cells, headers={}, place_of=lambda position: wide.place_of(row[position]))
