"""What every swap of one channel for another would add, kept up to date as a plan changes. For certain exposures."""

from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.heuristics.set_system import SetSystem, channel_sums
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.compiling import kernel

NONE = -1


class SwapGains(NamedTuple):
    """A place holds one channel, or none. Emptying place p loses regained[p, held[p]].

    Then putting channel c there adds gain[c] + regained[p, c].
    """

    held: Ints  # by place
    covers: Ints  # by customer
    place_sum: Ints  # by customer: of the places that cover them, which names the place if there is one
    gain: Floats  # by channel
    regained: Floats  # places by channels: of what only that place covers, the part that the channel covers too


def empty_places(sets: SetSystem, places: int) -> SwapGains:
    covers, place_sum = np.zeros((2, len(sets.weight)), dtype=np.int32)
    gain = channel_sums(sets, sets.weight)
    return SwapGains(np.full(places, NONE), covers, place_sum, gain, np.zeros((places, len(gain))))


@kernel
def shift(sets: SetSystem, gains: SwapGains, place: int, channel: int, by: int) -> float:
    """Put the channel in the place (1) or take it out (-1). Returns the change in reach."""
    start, customer, back_start, back, weight, _ = sets
    held, covers, place_sum, gain, regained = gains
    own_cover = 1 if by < 0 else 0  # what the channel itself adds to `covers` now
    change = 0.0
    for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
        who = customer[edge]
        others = covers[who] - own_cover
        owner = np.uint64(place_sum[who] - place * own_cover)
        amount = by * weight[who]
        if others == 0:
            change += amount
            for entry in range(np.uint64(back_start[who]), np.uint64(back_start[who + 1])):
                gain[back[entry]] -= amount
                regained[np.uint64(place), back[entry]] += amount
        elif others == 1:
            for entry in range(np.uint64(back_start[who]), np.uint64(back_start[who + 1])):
                regained[owner, back[entry]] -= amount
        covers[who] += by
        place_sum[who] += by * place
    held[place] = channel if by > 0 else NONE
    return change
