"""Linear functions that lie above the reach of every whole plan.

Let a = -log(1 - p) be an edge's exposure. For any level s >= 0, with m = exp(-s) and h = 1 - m (1 + s), a
customer's chance to be reached is at most h + sum of c x over their edges, where c = m a if a <= s, else p - h.
docs/bounds.md has the proof. An envelope holds a level for each customer, and moves the levels to lower the line.
"""

import math
from typing import Protocol

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.compiling import kernel

HIGHEST_LEVEL = 25.0
_BLOCK_BITS = 13


class Envelope(Protocol):
    def line(self) -> tuple[float, Floats]:
        """A constant, and a slope for each row."""

    def step(self, amounts: Floats, fall: float) -> None:
        """Move so that the line, at these amounts of each row, drops by about `fall`."""


@kernel
def _split_overlaps(
    start: Ints, customer: Ints, probability: Floats, weight: Floats, count: Ints
) -> tuple[Floats, Ints, Ints, Floats]:
    """Customers with one chance of exposure are linear already. Returns their slopes, and the other edges.

    Those edges come in blocks of customers that fit the processor's cache, and by row within a block.
    """
    chances = np.zeros(len(weight), dtype=np.uint8)
    for row in range(len(count)):
        for edge in range(start[row], start[row + 1]):
            chances[customer[edge]] = min(chances[customer[edge]] + min(count[row], 2), 2)
    for who in range(len(weight)):
        if weight[who] <= 0:
            chances[who] = 0
    cursor = np.zeros((len(weight) >> _BLOCK_BITS) + 2, dtype=np.int64)
    for who in customer:
        cursor[(who >> _BLOCK_BITS) + 1] += chances[who] == 2
    cursor = np.cumsum(cursor)
    direct = np.zeros(len(count))
    new_probability = np.empty(cursor[-1])
    new_row = np.empty(cursor[-1], dtype=np.int32)
    new_customer = np.empty(cursor[-1], dtype=np.int32)
    for row in range(len(count)):
        for edge in range(start[row], start[row + 1]):
            who = customer[edge]
            if chances[who] == 1:
                direct[row] += weight[who] * probability[edge]
            elif chances[who] == 2:
                place = cursor[who >> _BLOCK_BITS]
                new_row[place] = row
                new_customer[place] = who
                new_probability[place] = probability[edge]
                cursor[who >> _BLOCK_BITS] += 1
    return direct, new_row, new_customer, new_probability


@kernel
def _add_slopes(
    start: Ints, row: Ints, customer: Ints, exposure: Floats, probability: Floats, terms: Floats, slopes: Floats
) -> None:
    """terms[t] is (s, w m, w (1 - m), w), side by side so that an edge touches one cache line."""
    for run in range(len(row)):
        total = 0.0
        for edge in range(np.uint64(start[run]), np.uint64(start[run + 1])):
            who = np.uint32(customer[edge])
            # Both cases of c in one formula, since a branch here would be mispredicted.
            up_to_level = terms[who, 1] * min(exposure[edge], terms[who, 0])
            beyond_level = max(terms[who, 3] * probability[edge] - terms[who, 2], 0.0)
            total += up_to_level + beyond_level
        slopes[row[run]] += total


@kernel
def _pressure(start: Ints, row: Ints, customer: Ints, exposure: Floats, level: Floats, amounts: Floats) -> Floats:
    """Positive where a higher level would lower the line at these amounts."""
    pressure = np.full(len(level), -1.0)
    for run in range(len(row)):
        amount = amounts[row[run]]
        if amount > 1e-4:
            for edge in range(np.uint64(start[run]), np.uint64(start[run + 1])):
                who = np.uint32(customer[edge])
                pressure[who] += amount * min(exposure[edge] / (level[who] + 1e-300), 1.0)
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
        s = level[who]
        weight = terms[who, 3]
        if s != terms[who, 0]:
            reached = -math.expm1(-s)  # keeps the digits that 1 - m loses for a tiny s
            terms[who, 0] = s
            terms[who, 1] = weight * (1 - reached)
            terms[who, 2] = weight * reached
        constant += terms[who, 2] - s * terms[who, 1]
    return constant


class ReachEnvelope:
    """For one exposure. Each row of the audience is bought up to `count` times, without decay."""

    def __init__(self, rows: Audience, count: Ints, levels: Floats) -> None:
        self._direct, row, customer, self._probability = _split_overlaps(
            rows.start, rows.customer, rows.probability, rows.weight, np.array(count)
        )
        run_start = np.flatnonzero(np.append(True, row[1:] != row[:-1]))[: len(row)]
        is_shared = np.zeros(rows.customer_count, dtype=bool)
        is_shared[customer] = True
        self._shared = np.flatnonzero(is_shared)
        exposure = np.negative(self._probability)
        with np.errstate(divide="ignore"):
            np.negative(np.log1p(exposure, out=exposure), out=exposure)
        np.minimum(exposure, 2 * HIGHEST_LEVEL, out=exposure)  # above every level, as a sure hit's infinity is
        renumbered = np.cumsum(is_shared, dtype=np.int32) - np.int32(1)
        self._runs = np.append(run_start, len(row)), row[run_start], renumbered[customer], exposure
        self._nudge = 0.5 * float(self._probability.mean()) if len(self._probability) else 0.0
        self._all_levels = levels
        self._level = np.minimum(levels[self._shared], HIGHEST_LEVEL).astype(np.float64)
        self._terms = np.full((len(self._shared), 4), -1.0)
        self._terms[:, 3] = rows.weight[self._shared]

    def line(self) -> tuple[float, Floats]:
        constant = _set_terms(self._level, self._terms)
        slopes = self._direct.copy()
        _add_slopes(*self._runs, self._probability, self._terms, slopes)
        return constant, slopes

    def step(self, amounts: Floats, fall: float) -> None:
        _move(self._level, self._terms, _pressure(*self._runs, self._level, amounts), self._nudge, fall)

    def levels(self) -> Floats:
        """A level for every customer, to start a similar envelope from."""
        levels = self._all_levels.astype(np.float32)
        levels[self._shared] = self._level
        return levels


def levels_at(chances: Floats) -> Floats:
    """Levels whose line touches a plan's reach. A sure hit has no such finite level, and starts at 1.5."""
    return -np.log1p(-np.where(chances < 1, chances, 0.78))
