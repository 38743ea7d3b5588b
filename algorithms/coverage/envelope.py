"""Linear functions that lie above the reach of every whole plan.

Let a = -log(1 - p) be an edge's exposure. For any level s >= 0, with m = exp(-s) and h = 1 - m (1 + s), a
customer's chance to be reached is at most h + sum of c x over their edges, where c = m a if a <= s, else p - h.
docs/bounds.md has the proof. An envelope holds a level for each customer, and moves the levels to lower the line.
"""

import math
from typing import Protocol

import numpy as np

from adalloc.algorithms.compiling import kernel
from adalloc.algorithms.coverage.exposures import RepeatedReach
from adalloc.algorithms.coverage.greedy import channel_gains
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.audience import Audience

HIGHEST_LEVEL = 30.0


class Envelope(Protocol):
    def line(self) -> tuple[float, Floats]:
        """A constant, and a slope for each row."""

    def step(self, amounts: Floats, fall: float) -> None:
        """Move so that the line, at these amounts of each row, drops by about `fall`."""


@kernel
def _split_overlaps(
    start: Ints, customer: Ints, probability: Floats, weight: Floats, count: Ints
) -> tuple[Floats, Ints, Ints, Floats, Ints]:
    """Customers with one chance of exposure are linear already. Return their slopes, and the other edges."""
    chances = np.zeros(len(weight), dtype=np.uint8)
    for row in range(len(count)):
        for edge in range(start[row], start[row + 1]):
            chances[customer[edge]] = min(chances[customer[edge]] + min(count[row], 2), 2)
    position = np.empty(len(weight), dtype=np.int32)
    shared = np.empty(len(weight), dtype=np.int64)
    shared_count = 0
    for who in range(len(weight)):
        is_shared = chances[who] == 2 and weight[who] > 0
        position[who] = shared_count if is_shared else -1
        shared[shared_count] = who
        shared_count += is_shared
    direct = np.zeros(len(count))
    new_start = np.zeros(len(start), dtype=np.int64)
    new_customer, new_probability = np.empty(len(customer), dtype=np.int32), np.empty(len(customer))
    kept = 0
    for row in range(len(count)):
        for edge in range(start[row], start[row + 1]):
            if position[customer[edge]] < 0:
                direct[row] += weight[customer[edge]] * probability[edge]
            else:
                new_customer[kept], new_probability[kept] = position[customer[edge]], probability[edge]
                kept += 1
        new_start[row + 1] = kept
    return direct, new_start, new_customer[:kept], new_probability[:kept], shared[:shared_count]


@kernel
def _slopes(start: Ints, customer: Ints, exposure: Floats, probability: Floats, terms: Floats) -> Floats:
    """terms[t] is (s, w m, w h, w), side by side so that an edge touches one cache line."""
    slopes = np.zeros(len(start) - 1)
    for row in range(len(slopes)):
        total = 0.0
        for edge in range(np.uint64(start[row]), np.uint64(start[row + 1])):
            who = np.uint32(customer[edge])
            tangent = terms[who, 1] * exposure[edge]
            chord = terms[who, 3] * probability[edge] - terms[who, 2]
            total += tangent if exposure[edge] <= terms[who, 0] else chord
        slopes[row] = total
    return slopes


@kernel
def _pressure(start: Ints, customer: Ints, exposure: Floats, level: Floats, amounts: Floats) -> Floats:
    """Positive where a higher level would lower the line at these amounts."""
    pressure = np.full(len(level), -1.0)
    for row in range(len(amounts)):
        if amounts[row] > 1e-4:
            for edge in range(np.uint64(start[row]), np.uint64(start[row + 1])):
                who = np.uint32(customer[edge])
                share = exposure[edge] / level[who] if exposure[edge] < level[who] else 1.0
                pressure[who] += amounts[row] * share
    return pressure


@kernel
def _move(level: Floats, terms: Floats, pressure: Floats, nudge: float, fall: float) -> None:
    """A Polyak step, scaled by each level so that p = 1e-6 and p = 1 converge alike."""
    norm = 0.0
    for who in range(len(level)):
        if level[who] > 0 or pressure[who] > 0:
            norm += terms[who, 1] * ((level[who] + nudge) * pressure[who]) ** 2
    length = min(fall / norm, 1.0) if norm > 0 else 0.0
    for who in range(len(level)):
        moved = level[who] + length * min(pressure[who], 3.0) * (level[who] + nudge)
        level[who] = min(max(moved, 0.0), HIGHEST_LEVEL)


@kernel
def _set_terms(level: Floats, terms: Floats) -> float:
    constant = 0.0
    for who in range(len(level)):
        s, weight = level[who], terms[who, 3]
        if s != terms[who, 0]:
            # The series keeps the digits that 1 - m (1 + s) loses for a tiny s, and errs upwards.
            missed = math.exp(-s)
            terms[who, 0], terms[who, 1] = s, weight * missed
            terms[who, 2] = weight * (s * s * (0.5 - s / 3 + s * s / 8) if s < 1e-3 else 1 - missed * (1 + s))
        constant += terms[who, 2]
    return constant


class ReachEnvelope:
    """For one exposure. Each row of the audience is bought up to `count` times, without decay."""

    def __init__(self, rows: Audience, count: Ints, levels: Floats) -> None:
        self._direct, self._start, self._customer, self._probability, self._shared = _split_overlaps(
            rows.start, rows.customer, rows.probability, rows.weight, np.array(count)
        )
        with np.errstate(divide="ignore"):
            self._exposure = -np.log1p(-self._probability)
        self._nudge = 0.5 * float(self._probability.mean()) if len(self._probability) else 0.0
        self._all_levels = levels
        self._level = np.minimum(levels[self._shared], HIGHEST_LEVEL).astype(np.float64)
        self._terms = np.full((len(self._shared), 4), -1.0)
        self._terms[:, 3] = rows.weight[self._shared]

    def line(self) -> tuple[float, Floats]:
        constant = _set_terms(self._level, self._terms)
        return constant, self._direct + _slopes(
            self._start, self._customer, self._exposure, self._probability, self._terms
        )

    def step(self, amounts: Floats, fall: float) -> None:
        pressure = _pressure(self._start, self._customer, self._exposure, self._level, amounts)
        _move(self._level, self._terms, pressure, self._nudge, fall)

    def levels(self) -> Floats:
        """A level for every customer, to start a similar envelope from."""
        levels = self._all_levels.astype(np.float32)
        levels[self._shared] = self._level
        return levels


def levels_at(log_missed: Floats) -> Floats:
    """Levels whose line touches a plan's reach. A sure hit has no such finite level, and starts midway."""
    return np.where(np.isfinite(log_missed), -log_missed, 1.5)


def repeat_limits(rows: Audience, count: Ints, exposures: int) -> tuple[Floats, Floats]:
    """For each customer, `top` and `rate` with P(k exposures) <= min(top, rate * mean exposures).

    With N exposures, k P(N >= k) <= E[N; N >= k] <= E[N] P(N >= k - 1), and buying everything bounds both tails.
    """
    counts = RepeatedReach(rows, exposures).counts(count)
    return counts[:, -1], (counts[:, -1] + counts[:, -2]) / exposures


class RepeatEnvelope:
    """For several exposures: each customer's line is a mix of the two limits of `repeat_limits`."""

    def __init__(self, rows: Audience, count: Ints, exposures: int) -> None:
        self._rows, self._edge_row = rows, rows.edge_channels()
        top, rate = repeat_limits(rows, count, exposures)
        self._top, self._rate = rows.weight * top, rows.weight * rate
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
