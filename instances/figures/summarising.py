"""The summary figures of real people, which can be shared in their place."""

import numpy as np
import pandas as pd
from scipy import sparse, special

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience

_POINTS = np.array([0.05, 0.15, 0.4, 0.7, 1])  # shares of a channel's units
_MOST_EXPOSURES = 3


def summary_tables(
    audience: Audience, channels: pd.Index, inventory: Ints, per_unit: float | None
) -> dict[str, pd.DataFrame]:
    """In people. With `per_unit`, the audience is of impressions, and each channel that has units gets a curve."""
    is_member = np.sign(audience.probability)
    members = sparse.csr_array((is_member, audience.customer, audience.start), (len(channels), audience.customer_count))
    both = (members.multiply(audience.weight[None]).tocsr() @ members.T).toarray()
    sizes = pd.DataFrame({"channel": channels, "audience": np.diag(both)})
    first, second = np.triu_indices(len(channels), 1)
    tables = {"audiences": sizes}
    if len(first):
        tables["overlaps"] = pd.DataFrame(
            {"channel": channels[first], "other": channels[second], "both": both[first, second]}
        )
    if per_unit is not None:
        return tables | {"curves": _curves(audience, channels, inventory, per_unit)}
    if audience.is_certain:
        return tables
    mean = audience.by_channel(audience.probability) / np.maximum(np.diag(both), 1e-300)
    return tables | {"audiences": sizes.assign(probability=np.minimum(mean, 1))}


def _curves(audience: Audience, channels: pd.Index, inventory: Ints, per_unit: float) -> pd.DataFrame:
    rows = []
    for channel in np.flatnonzero(inventory).tolist():
        edges = slice(*audience.start[channel : channel + 2])
        means, kind = np.unique(audience.exposures[edges], return_inverse=True)
        weight: Floats = np.bincount(kind, audience.weight[audience.customer[edges]]).astype(float)
        for units in (inventory[channel] * _POINTS).tolist():
            reach = special.gammainc(np.arange(1, _MOST_EXPOSURES + 1)[:, None], units * means) @ weight
            rows.append((channels[channel], units * per_unit, *reach))
    further = (f"reach {count}+" for count in range(2, _MOST_EXPOSURES + 1))
    return pd.DataFrame(rows, columns=["channel", "impressions", "reach", *further])
