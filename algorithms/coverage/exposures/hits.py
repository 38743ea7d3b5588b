"""Each customer's chance of at least one exposure, and how it changes with a channel's units."""

import math

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import faded
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience, Edges
from adalloc.instances.compiling import kernel


@kernel
def _hit(probability: float, decay: float, first: int, end: int) -> float:
    """The chance that one of the units first to end - 1 exposes an edge's customer."""
    if end <= first:
        return 0.0
    chance = probability * faded(decay, first) if first else probability
    if end == first + 1:
        return chance
    if decay == 1:
        return -math.expm1((end - first) * math.log1p(-probability))
    hit = 0.0
    for _ in range(first, end):
        hit += (1 - hit) * chance
        chance *= decay
        if chance <= 1e-20 * hit:
            break
    return hit


@kernel
def _hit_in_sequence(probability: Floats, layer: int, edge: int, first: int, end: int) -> float:
    hit = 0.0
    for place in range(edge + first * layer, min(edge + end * layer, len(probability)), layer):
        hit += (1 - hit) * probability[place]
    return hit


@kernel
def _hits(edges: Edges, channel: int, first: int, end: int, hits: Floats) -> None:
    """For each of the channel's edges in turn, the chance that one of the units first to end - 1 exposes."""
    start, _, probability, decay, layer = edges
    begin = start[channel]
    if layer:
        for edge in range(begin, start[channel + 1]):
            hits[edge - begin] = _hit_in_sequence(probability, layer, edge, first, end)
        return
    for edge in range(np.uint64(begin), np.uint64(start[channel + 1])):
        hits[edge - np.uint64(begin)] = _hit(probability[edge], decay, first, end)


@kernel
def edge_hits(edges: Edges, units: Ints) -> Floats:
    """By edge, the chance that its channel's units expose. It is unset where there are none."""
    hits = np.empty(len(edges.customer))
    for channel in range(len(units)):
        if units[channel]:
            _hits(edges, channel, 0, units[channel], hits[edges.start[channel] :])
    return hits


@kernel
def _add_chances(edges: Edges, units: Ints, chances: Floats) -> None:
    start, customer = edges[:2]
    hits = np.empty(len(chances))
    # Summing hits keeps the digits of tiny chances, which 1 minus a product would lose.
    for channel in range(len(units)):
        if units[channel] > 0:
            _hits(edges, channel, 0, units[channel], hits)
            for place, who in enumerate(customer[start[channel] : start[channel + 1]]):
                chances[who] += (1 - chances[who]) * hits[place]


@kernel
def block_gains(edges: Edges, unreached: Floats, units: Ints, most: Ints) -> Floats:
    start, customer = edges[:2]
    gains = np.zeros(len(units))
    hits = np.empty(len(unreached))
    for channel in range(len(units)):
        if most[channel] > units[channel]:
            _hits(edges, channel, units[channel], most[channel], hits)
            for place, who in enumerate(customer[start[channel] : start[channel + 1]]):
                gains[channel] += unreached[who] * hits[place]
    return gains


@kernel
def block_losses(edges: Edges, weight: Floats, units: Ints, kept: Ints) -> Floats:
    start, customer = edges[:2]
    # Sure hits are counted apart, because a factor of 0 cannot be divided out again.
    unreached = weight.copy()
    sure = np.zeros(len(weight), dtype=np.int32)
    losses = np.zeros(len(units))
    by_all = np.empty(len(weight))
    by_kept = np.empty(len(weight))
    by_cut = np.empty(len(weight))
    for is_second_pass in (False, True):
        for channel in range(len(units)):
            if units[channel] == 0:
                continue
            _hits(edges, channel, 0, units[channel], by_all)
            if is_second_pass:
                _hits(edges, channel, 0, kept[channel], by_kept)
                _hits(edges, channel, kept[channel], units[channel], by_cut)
            for place, who in enumerate(customer[start[channel] : start[channel + 1]]):
                missed = 1 - by_all[place]
                factor = missed if missed > 0 else 1.0
                own_sure = 1 if missed == 0 else 0
                if not is_second_pass:
                    unreached[who] *= factor
                    sure[who] += own_sure
                elif sure[who] == own_sure:
                    losses[channel] += unreached[who] / factor * (1 - by_kept[place]) * by_cut[place]
    return losses


def hit_chances(audience: Audience, units: Ints) -> Floats:
    chances = np.zeros(audience.customer_count)
    _add_chances(audience.edges, np.array(units), chances)
    return chances


def audience_after(audience: Audience, bought: Ints, channels: Ints) -> tuple[Audience, float]:
    """The given channels' further units, on the weight that `bought` leaves unreached. Also the weight it reaches."""
    if not bought.any():
        return audience if len(channels) == audience.channel_count else audience.select(channels), 0.0
    chances = hit_chances(audience, bought)
    further = audience.select(channels, bought[channels])
    return further.weighted(audience.weight * (1 - chances)), float((audience.weight * chances).sum())
