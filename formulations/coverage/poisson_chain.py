"""The Poisson chain model: an exact MILP for impressions, with a binary for each bit of a channel's units.

A bit that is set adds a Poisson number N of exposures. Walk along a customer's bits, and keep the chance q[j] of at
least j exposures so far:

    q'[j] <= P(N >= j) + sum over i from 1 to j of P(N = j - i) q[i],    q'[j] <= q[j] + (its largest rise) bit.

Each chance is held as a share of its largest possible value, as in the chain model.
"""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from scipy import special

from adalloc.formulations.coverage.chain import unless_faint
from adalloc.formulations.coverage.customer_kinds import Term, customer_kinds
from adalloc.formulations.expressions import vouch_for
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.audience import Audience


class Link(NamedTuple):
    """Of a walk. Customers whose walks begin alike share them. Number 0 is the start."""

    before: int
    bit: tuple[int, int]  # a channel, and a power of two
    mean: float  # of the exposures that the bit adds
    total: float  # the mean so far, with every bit set


def at_least(count: int, mean: float) -> float:
    return float(special.gammainc(count, mean)) if count else 1.0


def bit_counts(most: Ints) -> list[int]:
    return [units.bit_length() for units in most.tolist()]


def add_poisson_chains(
    model: pyo.ConcreteModel, audience: Audience, parts: Ints, most: Ints, exposures: int, relax: bool
) -> list[Term]:
    """Adds to a purchase model, with up to `most` units of each channel. Returns the terms of the reach."""
    bits = bit_counts(most)
    _add_bits(model, bits, relax)
    links, ends = _walks(audience, parts, bits)
    model.poisson_links = links
    model.LINKS = pyo.RangeSet(1, len(links) - 1)
    model.LEVELS = pyo.RangeSet(1, exposures)
    model.share = pyo.Var(model.LINKS, model.LEVELS, bounds=(0, 1))
    tail = cache(at_least)

    def chance(number: int, level: int, times: float) -> Any:
        return unless_faint(times * tail(level, links[number].total), model.share[number, level]) if number else 0

    @model.Constraint(model.LINKS, model.LEVELS)
    def with_the_bit(m: Any, number: int, level: int) -> Any:
        checkpoint()
        before, _, mean, total = links[number]
        top = tail(level, total) or 1
        exactly = np.exp(special.xlogy(range(level), mean) - mean - special.gammaln(range(1, level + 1))).tolist()
        carried = sum(chance(before, level - added, exactly[added] / top) for added in range(level))
        return m.share[number, level] <= tail(level, mean) / top + carried

    @model.Constraint(model.LINKS, model.LEVELS)
    def without_the_bit(m: Any, number: int, level: int) -> Any:
        checkpoint()
        before, bit, mean, total = links[number]
        top = tail(level, total) or 1
        rise = sum(tail(had, links[before].total) * tail(level - had, mean) for had in range(level))
        rise = min(rise, tail(1, mean), top)
        return m.share[number, level] <= chance(before, level, 1 / top) + unless_faint(rise / top, m.bit[bit])

    vouch_for(model, model.with_the_bit, model.without_the_bit)
    return [
        Term(weight * tail(exposures, links[number].total), model.share[number, exposures], part)
        for (number, part), weight in ends.items()
        if number
    ]


def _add_bits(model: pyo.ConcreteModel, bits: list[int], relax: bool) -> None:
    model.BITS = pyo.Set(dimen=2, initialize=[(c, power) for c in model.CHANNELS for power in range(bits[c])])
    model.bit = pyo.Var(model.BITS, domain=pyo.UnitInterval if relax else pyo.Binary)

    @model.Constraint(model.CHANNELS)
    def bits_are_paid_for(m: Any, channel: int) -> Any:
        if bits[channel] == 0:
            return pyo.Constraint.Skip
        return pyo.quicksum(2**power * m.bit[channel, power] for power in range(bits[channel])) <= m.units[channel]


def _walks(audience: Audience, parts: Ints, bits: list[int]) -> tuple[list[Link], dict[tuple[int, int], float]]:
    """The links, and the weight that ends at each link in each part."""
    links = [Link(0, (0, 0), 0.0, 0.0)]
    number_of: dict[Link, int] = {}
    ends: defaultdict[tuple[int, int], float] = defaultdict(float)
    for kind in customer_kinds(audience, parts):
        checkpoint()
        number = 0
        for channel, mean in zip(kind.channels, kind.exposures, strict=True):
            for power in range(bits[channel]):
                link = Link(number, (channel, power), 2**power * mean, links[number].total + 2**power * mean)
                number = number_of.setdefault(link, len(links))
                if number == len(links):
                    links.append(link)
        ends[number, kind.part] += kind.weight
    return links, ends
