"""Impressions under frequency caps: how many each customer keeps, and each channel's whole response curve.

A cap of at least k cannot change whether someone gets k impressions. Such channels add up to one Poisson number, and
only the others need a convolution.

Cost: a pass over the edges, with k² steps for each that is bought under a lower cap.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.poisson import poisson_counts, tail_and_slope
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.caps import kept_and_slope
from adalloc.instances.arrays.visit_classes import CustomerClasses
from adalloc.instances.compiling import kernel


class Delivery(NamedTuple):
    """By class, under one plan."""

    mean: Floats  # of the impressions offered
    row: Ints  # in `chances` for a class that is bought under a low cap, and else -1
    chances: Floats  # of keeping 0, 1, ..., k - 1


def low_caps(audience: Audience, exposures: int) -> Ints:
    """By channel, with `exposures` for a cap that does not matter."""
    if audience.caps is None:
        return np.full(audience.channel_count, exposures)
    return np.where(audience.caps.cap > 0, np.minimum(audience.caps.cap, exposures), exposures)


def delivery(audience: Audience, exposures: int, amounts: Floats) -> Delivery:
    start, mean, _ = audience.classes
    mean = mean * np.repeat(amounts, np.diff(start))
    cap = np.repeat(low_caps(audience, exposures), np.diff(start))
    capped = np.flatnonzero((cap < exposures) & (mean > 0))
    row = np.full(len(mean), -1)
    row[capped] = np.arange(len(capped))
    return Delivery(mean, row, _up_to_caps(poisson_counts(exposures, mean[capped]), cap[capped]))


@kernel
def _up_to_caps(counts: Floats, cap: Ints) -> Floats:
    chances = np.zeros((len(cap), counts.shape[1] - 1))
    for row in range(len(cap)):
        for count in range(counts.shape[1]):
            chances[row, min(count, cap[row])] += counts[row, count]
    return chances


@kernel
def _convolve(first: Floats, second: Floats, out: Floats) -> None:
    """`out` may be `first`."""
    for total in range(len(out) - 1, -1, -1):
        chance = 0.0
        for count in range(total + 1):
            chance += first[count] * second[total - count]
        out[total] = chance


@kernel
def _poisson(mean: float, out: Floats) -> None:
    chance = math.exp(-mean)
    for count in range(len(out)):
        out[count] = chance
        chance *= mean / (count + 1)


@kernel
def split_exposures(classes: CustomerClasses, bought: Delivery) -> tuple[Floats, Floats]:
    """By customer: the Poisson mean, and the chances of 0, ..., k - 1 and of k or more under the low caps."""
    start, member = classes
    least = bought.chances.shape[1]
    pooled = np.zeros(len(start) - 1)
    counts = np.zeros((len(pooled), least + 1))
    for who in range(len(pooled)):
        counts[who, 0] = 1
        for own in member[start[who] : start[who + 1]]:
            row = bought.row[own]
            if row < 0:
                pooled[who] += bought.mean[own]
                continue
            at_least = 0.0
            for had in range(1, least):
                at_least += bought.chances[row, least - had]
                counts[who, least] += counts[who, had] * at_least
            for total in range(least - 1, -1, -1):
                chance = 0.0
                for had in range(total + 1):
                    chance += counts[who, had] * bought.chances[row, total - had]
                counts[who, total] = chance
    return pooled, counts


@kernel
def _enough(pooled: Floats, counts: Floats) -> Floats:
    least = counts.shape[1] - 1
    chances = counts[:, least].copy()
    for who in range(len(pooled)):
        for had in range(least):
            if counts[who, had] > 0:
                chances[who] += counts[who, had] * tail_and_slope(least - had, pooled[who])[0]
    return chances


@kernel
def _all_counts(pooled: Floats, counts: Floats) -> Floats:
    least = counts.shape[1] - 1
    counts[:, least] = _enough(pooled, counts)
    offered = np.empty(least)
    for who in range(len(pooled)):
        _poisson(pooled[who], offered)
        _convolve(counts[who], offered, counts[who, :least])
    return counts


@kernel
def _capped_poisson(mean: float, cap: int, out: Floats) -> None:
    _poisson(mean, out)
    out[cap] = max(1 - out[:cap].sum(), 0.0)
    out[cap + 1 :] = 0


@kernel
def below_cap(start: Ints, customer: Ints, mean: Floats, caps: Ints, amounts: Floats, counts: Floats) -> Floats:
    """Row h, by edge: the chance that it is still below its cap, if the low caps have let h impressions through.

    `counts` are the customers' chances of each h.
    """
    least = counts.shape[1] - 1
    shares = np.ones((len(mean), least))
    own = np.empty(least)
    channels = np.flatnonzero((caps < least) & (amounts > 0))
    running = np.zeros((len(counts), least))
    running[:, 0] = 1
    for channel in channels:
        for edge in range(start[channel], start[channel + 1]):
            shares[edge] = running[customer[edge]]
            _capped_poisson(amounts[channel] * mean[edge], caps[channel], own)
            _convolve(running[customer[edge]], own, running[customer[edge]])
    running[:] = 0
    running[:, 0] = 1
    for channel in channels[::-1]:
        for edge in range(start[channel], start[channel + 1]):
            who = customer[edge]
            _convolve(shares[edge], running[who], shares[edge])
            _capped_poisson(amounts[channel] * mean[edge], caps[channel], own)
            _convolve(running[who], own, running[who])
            own[caps[channel]] = 0
            _convolve(shares[edge], own, shares[edge])
            for had in range(least):
                shares[edge, had] = min(shares[edge, had] / counts[who, had], 1.0) if counts[who, had] > 0 else 1.0
    return shares.T.copy()


def amounts_of(audience: Audience, units: Ints) -> Floats:
    return audience.amounts(np.arange(len(units)), units)


def capped_chances(audience: Audience, exposures: int, units: Ints) -> Floats:
    return _enough(*split_exposures(audience.classes[2], delivery(audience, exposures, amounts_of(audience, units))))


def capped_counts(audience: Audience, exposures: int, units: Ints) -> Floats:
    """For each customer, the chances of 0, 1, ..., k - 1 impressions, and of k or more."""
    bought = delivery(audience, exposures, amounts_of(audience, units))
    return _all_counts(*split_exposures(audience.classes[2], bought))


@kernel
def _others_counts(classes: CustomerClasses, bought: Delivery, weight: Floats) -> Floats:
    """For each class, the weight that has 0, 1, ..., k - 1 impressions from all the other channels."""
    start, member = classes
    least = bought.chances.shape[1]
    others = np.zeros((len(bought.mean), least))
    before = np.zeros((np.diff(start).max() + 1, least))  # row i: under a customer's first i low caps
    before[0, 0] = 1
    rest = np.empty(least)
    after = np.empty(least)
    everything = np.empty(least)
    for who in range(len(weight)):
        pooled = 0.0
        low = 0
        for entry in range(start[who], start[who + 1]):
            own = member[entry]
            if bought.row[own] < 0:
                pooled += bought.mean[own]
            else:
                _convolve(before[low], bought.chances[bought.row[own]], before[low + 1])
                low += 1
        capped = before[low]
        _poisson(pooled, after)
        _convolve(capped, after, everything)
        for entry in range(start[who + 1] - 1, start[who] - 1, -1):
            own = member[entry]
            if bought.mean[own] == 0:
                for count in range(least):
                    others[own, count] += weight[who] * everything[count]
                continue
            if bought.row[own] < 0:
                _poisson(max(pooled - bought.mean[own], 0.0), rest)
                _convolve(rest, capped, rest)
            else:
                low -= 1
                _convolve(before[low], after, rest)
                _convolve(after, bought.chances[bought.row[own]], after)
            for count in range(least):
                others[own, count] += weight[who] * rest[count]
    return others


@kernel
def _lifted(start: Ints, mean: Floats, others: Floats, caps: Ints, channels: Ints, amounts: Floats) -> Floats:
    """The weight that each of these amounts of a channel lifts to k impressions."""
    least = others.shape[1]
    lifted = np.zeros(len(channels))
    for place, channel in enumerate(channels):
        for own in range(start[channel], start[channel + 1]):
            offered = amounts[place] * mean[own]
            at_least = -math.expm1(-offered)
            chance = 1 - at_least
            for count in range(1, caps[channel] + 1):
                lifted[place] += others[own, least - count] * at_least
                chance *= offered / count
                at_least = max(at_least - chance, 0.0)
    return lifted


class ResponseCurves:
    """What the reach changes by when one channel has other units, and the others stay as they are."""

    def __init__(self, audience: Audience, exposures: int, units: Ints) -> None:
        self._audience = audience
        self._units = units.copy()
        self._caps = low_caps(audience, exposures)
        amounts = amounts_of(audience, units)
        self._others = _others_counts(audience.classes[2], delivery(audience, exposures, amounts), audience.weight)
        self._now = self._lifted(np.arange(len(units)), amounts)

    def _lifted(self, channels: Ints, amounts: Floats) -> Floats:
        start, mean, _ = self._audience.classes
        return _lifted(start, mean, self._others, self._caps, np.ascontiguousarray(channels), amounts)

    def __call__(self, units: Ints) -> Floats:
        """`units` has a row for each alternative."""
        changes = np.zeros(units.shape)
        place = np.nonzero(units != self._units)
        channels = place[-1]
        changes[place] = self._lifted(channels, self._audience.amounts(channels, units[place])) - self._now[channels]
        return changes


@kernel
def _kept_by_edge(start: Ints, mean: Floats, caps: Ints, amounts: Floats) -> Floats:
    kept = np.zeros(len(mean))
    for channel in np.flatnonzero(amounts):
        for edge in range(start[channel], start[channel + 1]):
            offered = amounts[channel] * mean[edge]
            kept[edge] = kept_and_slope(caps[channel], offered)[0] if caps[channel] else offered
    return kept


def expected_exposures(audience: Audience, units: Ints) -> tuple[Audience, Floats]:
    """An audience, and amounts of its first units, with as many expected exposures as are kept of these units."""
    if audience.caps is None:
        return audience.in_first_units(units)
    kept = _kept_by_edge(audience.start, audience.exposures, audience.caps.cap, amounts_of(audience, units))
    return replace(audience, mean=kept, caps=None), np.minimum(units, 1.0)
