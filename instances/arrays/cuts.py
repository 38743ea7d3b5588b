"""What the model of cuts and the algorithm that feeds it share."""

from dataclasses import dataclass
from typing import NamedTuple

from adalloc.instances.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class CutIndex:
    """Customers in groups, and the units beyond the minimums in rows: row r is count[r] units of channel[r]."""

    channel: Ints
    count: Ints
    has_decay: bool  # otherwise a row is simply a channel
    top: Floats  # by group: what all those units would add to its reach
    won: Floats  # by group: its reach from the minimums
    part: Ints  # by group: the part that the constraints' segments put it in


class Cut(NamedTuple):
    """A group's added reach, as a share of its top, is at most constant + slopes @ the amounts of the rows."""

    group: int
    constant: float
    slopes: Floats
