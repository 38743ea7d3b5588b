"""The Poisson chain model: an exact MILP for impressions, with a binary for each bit of a channel's units.

A bit that is set adds a Poisson number N of exposures. Walk along a customer's bits, and keep the chance q[j] of at
least j exposures so far:

    q'[j] <= P(N >= j) + sum over i from 1 to j of P(N = j - i) q[i],    q'[j] <= q[j] + (its largest rise) bit.

A channel with a frequency cap has a bit for each unit instead, and these are set in order. It is one link of the walk.
With K the impressions that the customer keeps of x units, the link has a row for each x:

    q'[j] <= P(K >= j) + sum over i from 1 to j of P(K = j - i) q[i] + (the largest rise beyond x) bit[x].

Each chance is held as a share of its largest possible value, as in the chain model.
"""

from collections import defaultdict
from collections.abc import Container, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from scipy import special

from adalloc.formulations.coverage.chain import unless_faint
from adalloc.formulations.coverage.customer_kinds import Term, customer_kinds
from adalloc.formulations.expressions import vouch_for
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience

CAPPED = -1


class CappedChannel(NamedTuple):
    cap: int
    amounts: list[float]  # of 0, 1, ... units


class Link(NamedTuple):
    """Of a walk. Customers whose walks begin alike share them. Number 0 is the start."""

    before: int
    bit: tuple[int, int]  # a channel, and a power of two or else CAPPED
    mean: float  # of the exposures that the bit adds, or that an amount of 1 offers
    total: float  # the mean so far, with every bit set


def at_least(count: int, mean: float) -> float:
    return float(special.gammainc(count, mean)) if count else 1.0


def kept_chances(mean: float, cap: int, exposures: int) -> Floats:
    """Of keeping 0, 1, ..., `exposures` - 1 impressions."""
    counts = np.arange(exposures)
    chances: Floats = np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1))
    if cap < exposures:
        chances[cap:] = [at_least(cap, mean), *[0] * (exposures - cap - 1)]
    return chances


def _caps(audience: Audience) -> list[int]:
    return [0] * audience.channel_count if audience.caps is None else audience.caps.cap.tolist()


def bit_counts(audience: Audience, most: Ints) -> list[int]:
    return [units if cap else units.bit_length() for units, cap in zip(most.tolist(), _caps(audience), strict=True)]


def add_poisson_chains(
    model: pyo.ConcreteModel, audience: Audience, parts: Ints, most: Ints, exposures: int, relax: bool
) -> list[Term]:
    """Adds to a purchase model or a block of it, with up to `most` units a channel. Returns the reach's terms."""
    bits = bit_counts(audience, most)
    capped = {}
    for channel, cap in enumerate(_caps(audience)):
        if cap:
            units = np.arange(bits[channel] + 1)
            capped[channel] = CappedChannel(cap, audience.amounts(np.full(len(units), channel), units).tolist())
    _add_bits(model, bits, capped, relax)
    links, ends = _walks(audience, parts, bits, capped)
    model.poisson_links = links
    model.capped_channels = capped
    plain = [number for number, link in enumerate(links) if number and link.bit[1] != CAPPED]
    model.LINKS = pyo.RangeSet(1, len(links) - 1)
    model.LEVELS = pyo.RangeSet(1, exposures)
    model.share = pyo.Var(model.LINKS, model.LEVELS, bounds=(0, 1))
    tail = cache(at_least)
    kept = cache(kept_chances)

    def chance(number: int, level: int, times: float) -> Any:
        return unless_faint(times * tail(level, links[number].total), model.share[number, level]) if number else 0

    @model.Constraint(plain, model.LEVELS)
    def with_the_bit(m: Any, number: int, level: int) -> Any:
        checkpoint()
        before, _, mean, total = links[number]
        top = tail(level, total) or 1
        exactly = kept(mean, level, level).tolist()
        carried = sum(chance(before, level - added, exactly[added] / top) for added in range(level))
        return m.share[number, level] <= tail(level, mean) / top + carried

    @model.Constraint(plain, model.LEVELS)
    def without_the_bit(m: Any, number: int, level: int) -> Any:
        checkpoint()
        before, bit, mean, total = links[number]
        top = tail(level, total) or 1
        rise = sum(tail(had, links[before].total) * tail(level - had, mean) for had in range(level))
        rise = min(rise, tail(1, mean), top)
        return m.share[number, level] <= chance(before, level, 1 / top) + unless_faint(rise / top, m.bit[bit])

    steps = [(number, link.bit[0]) for number, link in enumerate(links) if link.bit[1] == CAPPED]
    model.CAPPED_UNITS = pyo.Set(dimen=2, initialize=[(number, x) for number, c in steps for x in range(bits[c] + 1)])

    @model.Constraint(model.CAPPED_UNITS, model.LEVELS)
    def under_the_cap(m: Any, number: int, units: int, level: int) -> Any:
        checkpoint()
        before, (channel, _), mean, total = links[number]
        cap, amounts = capped[channel]
        top = tail(level, total) or 1
        offered = mean * amounts[units]
        exactly = kept(offered, cap, level).tolist()
        carried = sum(chance(before, level - added, exactly[added] / top) for added in range(level))
        alone = tail(level, offered) if level <= cap else 0
        rise = min(tail(1, mean * amounts[-1] - offered), top)
        beyond = unless_faint(rise / top, m.bit[channel, units]) if units < bits[channel] else 0
        return m.share[number, level] <= alone / top + carried + beyond

    vouch_for(model, model.with_the_bit, model.without_the_bit, model.under_the_cap)
    return [
        Term(weight * tail(exposures, links[number].total), model.share[number, exposures], part)
        for (number, part), weight in ends.items()
        if number
    ]


def _add_bits(model: pyo.ConcreteModel, bits: list[int], capped: Container[int], relax: bool) -> None:
    model.BITS = pyo.Set(dimen=2, initialize=[(c, power) for c in model.model().CHANNELS for power in range(bits[c])])
    model.bit = pyo.Var(model.BITS, domain=pyo.UnitInterval if relax else pyo.Binary)

    @model.Constraint(model.model().CHANNELS)
    def bits_are_paid_for(m: Any, channel: int) -> Any:
        if bits[channel] == 0:
            return pyo.Constraint.Skip
        sizes = [1 if channel in capped else 2**power for power in range(bits[channel])]
        return pyo.quicksum(size * m.bit[channel, at] for at, size in enumerate(sizes)) <= m.model().units[channel]

    @model.Constraint([(channel, unit) for channel, unit in model.BITS if channel in capped and unit])
    def capped_units_in_order(m: Any, channel: int, unit: int) -> Any:
        return m.bit[channel, unit] <= m.bit[channel, unit - 1]


def _walks(
    audience: Audience, parts: Ints, bits: list[int], capped: Mapping[int, CappedChannel]
) -> tuple[list[Link], dict[tuple[int, int], float]]:
    """The links, and the weight that ends at each link in each part."""
    links = [Link(0, (0, 0), 0.0, 0.0)]
    number_of: dict[Link, int] = {}
    ends: defaultdict[tuple[int, int], float] = defaultdict(float)
    for kind in customer_kinds(audience, parts):
        checkpoint()
        number = 0
        for channel, mean in zip(kind.channels, kind.exposures, strict=True):
            for power in range(bits[channel]) if channel not in capped else [CAPPED][: bits[channel]]:
                own = mean if power == CAPPED else 2**power * mean
                most = own * capped[channel].amounts[-1] if power == CAPPED else own
                link = Link(number, (channel, power), own, links[number].total + most)
                number = number_of.setdefault(link, len(links))
                if number == len(links):
                    links.append(link)
        ends[number, kind.part] += kind.weight
    return links, ends
