"""The index of the chain model: the steps by which a unit raises a customer's chance of at least j exposures.

Customers whose walks along their units begin alike share those steps.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from adalloc.formulations.coverage.customer_kinds import customer_kinds
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.audience import Audience

Unit = tuple[int, int]  # a channel, and how many of its units come before


class Chance(NamedTuple):
    """`top` times a share: that of `step`, or else whether `unit` is bought, or else a constant."""

    top: float  # the chance with everything bought
    step: int | None = None
    unit: Unit | None = None


class Step(NamedTuple):
    unit: Unit
    probability: float
    fewer: Chance  # of at least j - 1 exposures before the unit
    same: Chance  # of at least j before it
    top: float  # of at least j after it


class End(NamedTuple):
    chance: Chance  # of enough exposures
    part: int
    weight: float


_CERTAIN = Chance(1.0)
_IMPOSSIBLE = Chance(0.0)


def chain_steps(audience: Audience, parts: Ints, most: Ints, exposures: int) -> tuple[list[Step], list[End]]:
    """The steps, which are numbered from 1, and where the walks end."""
    unit_count = most.tolist()
    steps: list[Step] = []
    links = [[_CERTAIN]]  # at each link of a walk, the chances of at least 0, 1, ... exposures
    successor: dict[tuple[int, int, int, float], int] = {}
    weight_at: defaultdict[tuple[int, int], float] = defaultdict(float)
    for kind in customer_kinds(audience, parts):
        checkpoint()
        link = 0
        for channel, chances in zip(kind.channels, kind.exposures, strict=True):
            for k in range(unit_count[channel]):
                probability = chances * audience.decay**k if audience.sequence is None else chances[k]
                way = (link, channel, k, probability)
                if way not in successor:
                    successor[way] = len(links)
                    links.append(_extended(links[link], (channel, k), probability, exposures, steps))
                link = successor[way]
        weight_at[link, kind.part] += kind.weight
    ends = [
        End(links[link][exposures], part, weight)
        for (link, part), weight in weight_at.items()
        if len(links[link]) > exposures
    ]
    return steps, ends


def _extended(chances: list[Chance], unit: Unit, probability: float, exposures: int, steps: list[Step]) -> list[Chance]:
    """The chances after one more unit. Its steps are appended to `steps`."""
    extended = [_CERTAIN]
    for fewer, same in pairwise([*chances, _IMPOSSIBLE][: exposures + 1]):
        top = (1 - probability) * same.top + probability * fewer.top
        if top == 0:
            break
        if len(chances) == 1:  # the first unit needs no step
            return [_CERTAIN, Chance(top, unit=unit)]
        steps.append(Step(unit, probability, fewer, same, top))
        extended.append(Chance(top, step=len(steps)))
    return extended
