"""Linear functions that lie above the weight of the customers exposed at least k times."""

import numpy as np

from adalloc.algorithms.coverage.gains import channel_gains
from adalloc.algorithms.coverage.repeated_reach import RepeatedReach
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience


def repeat_limits(rows: Audience, count: Ints, exposures: int) -> tuple[Floats, Floats]:
    """For each customer, `top` and `rate` with P(k exposures) <= min(top, rate * mean exposures).

    With N exposures, k P(N >= k) <= E[N; N >= k] <= E[N] P(N >= k - 1), and buying everything bounds both tails.
    """
    counts = RepeatedReach(rows, exposures).counts(count)
    return counts[:, -1], (counts[:, -1] + counts[:, -2]) / exposures


class RepeatEnvelope:
    """For several exposures: each customer's line is a mix of the two limits of `repeat_limits`."""

    def __init__(self, rows: Audience, count: Ints, exposures: int) -> None:
        self._rows = rows
        self._edge_row = rows.edge_channels()
        top, rate = repeat_limits(rows, count, exposures)
        self._top = rows.weight * top
        self._rate = rows.weight * rate
        self._mix = (top > 0).astype(float)

    def line(self) -> tuple[float, Floats]:
        return float((self._top * (1 - self._mix)).sum()), channel_gains(self._rows, self._rate * self._mix)

    def step(self, amounts: Floats, fall: float) -> None:
        rows = self._rows
        mean = np.bincount(rows.customer, rows.probability * amounts[self._edge_row], rows.customer_count)
        slope = self._rate * mean - self._top
        slope[np.where(slope > 0, self._mix == 0, self._mix == 1)] = 0
        direction = np.divide(slope, self._top, out=np.zeros_like(slope), where=self._top > 0)
        norm = float((slope * direction).sum())
        if norm > 0:
            self._mix = np.clip(self._mix - fall / norm * direction, 0, 1)
