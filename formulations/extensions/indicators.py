"""A user's binary variable that only says whether a channel is used.

That is how "at most five channels" or a fixed fee is written in Pyomo. With the variable replaced by what it stands
for, greedy and the tree can keep such rows, which otherwise only a solver could.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class UsersRow:
    """Decisions and own variables go by their numbers."""

    name: str
    least: float
    most: float
    per_decision: dict[int, float]
    per_reach: float = 0.0
    per_own: dict[int, float] = field(default_factory=dict)
    per_use: dict[int, float] = field(default_factory=dict)
    per_paid: float = 0.0  # of what the channels with buying terms are paid

    @property
    def has_totals(self) -> bool:
        return bool(self.per_reach or self.per_paid)

    def allows(self, total: float) -> bool:
        return self.least <= total <= self.most


def find_indicators(rows: Sequence[UsersRow], binaries: Sequence[int]) -> dict[int, int]:
    """The channel of each binary that may be set to 1 exactly when the channel is used, without losing a plan."""
    rows_of = defaultdict(list)
    for row in rows:
        for own in row.per_own:
            rows_of[own].append(row)
    found = {own: _channel_of(own, rows_of[own]) for own in binaries}
    return {own: channel for own, channel in found.items() if channel is not None}


def _channel_of(own: int, rows: list[UsersRow]) -> int | None:
    links = [row for row in rows if len(row.per_own) == len(row.per_decision) == 1 and not row.has_totals]
    forcing = [row for row in links if _forbids_units_at_zero(row)]
    channels = {channel for row in forcing for channel in row.per_decision}
    if len(channels) != 1:
        return None
    [channel] = channels
    if any(channel in row.per_decision and not row.allows(row.per_own[own]) for row in links):
        return channel  # it cannot be 1 without a unit either
    others = (row for row in rows if not (row in forcing and row.allows(0)))
    never_helps = all(math.isinf(row.least if row.per_own[own] > 0 else row.most) for row in others)
    return channel if never_helps else None


def _forbids_units_at_zero(row: UsersRow) -> bool:
    [size] = row.per_decision.values()
    return size > row.most >= 0 or size < row.least <= 0


def with_indicators(rows: Sequence[UsersRow], channel_of: dict[int, int], capacity: Sequence[float]) -> list[UsersRow]:
    """The other own variables keep their order. A row that every plan now keeps is left out."""
    others = sorted({own for row in rows for own in row.per_own} - channel_of.keys())
    number_of = {own: number for number, own in enumerate(others)}
    changed = []
    for row in rows:
        per_use: dict[int, float] = defaultdict(float)
        for own in row.per_own.keys() & channel_of.keys():
            per_use[channel_of[own]] += row.per_own[own]
        per_own = {number_of[own]: size for own, size in row.per_own.items() if own in number_of}
        changed.append(replace(row, per_own=per_own, per_use=per_use))
    return [row for row in changed if not _always_holds(row, capacity)]


def _always_holds(row: UsersRow, capacity: Sequence[float]) -> bool:
    if row.per_own or row.has_totals or len(row.per_use) != 1 or row.per_decision.keys() != row.per_use.keys():
        return False
    [(channel, per_use)] = row.per_use.items()
    totals = [per_use + row.per_decision[channel] * units for units in (1, max(capacity[channel], 1))]
    return all(map(row.allows, [0, *totals]))
