"""Who sees which channel: the data of weighted probabilistic coverage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Frozen, Ints, freeze, gather_rows, row_starts
from adalloc.instances.arrays.caps import Caps
from adalloc.instances.arrays.visit_classes import CustomerClasses, by_customer, classes_of

_NEGLIGIBLE = 1e-16  # a relative gain that a float cannot show


class Edges(NamedTuple):
    """An audience as kernels take it. With a sequence, unit k of an edge stands at edge + k * layer."""

    start: Ints
    customer: Ints
    probability: Floats
    decay: float
    layer: int = 0


@dataclass(frozen=True, eq=False)
class Audience(Frozen):
    """Channel c has the edges start[c]:start[c + 1], each to a different customer.

    Unit k of a channel (from 0) exposes an edge's customer with the chance probability * decay ** k.
    With `mean`, a unit exposes them a Poisson number of times, and `probability` is the chance of at least once.
    With `sequence`, unit k has the chance sequence[k]. That starts with `probability`, never rises, and ends with 0.
    With `caps`, the mean is that of an amount of 1, and a customer keeps at most a channel's cap.
    """

    start: Ints
    customer: Ints
    probability: Floats
    weight: Floats
    decay: float = 1.0
    mean: Floats | None = None
    sequence: Floats | None = None  # units by edges
    caps: Caps | None = None

    def __post_init__(self) -> None:
        freeze(self, start=np.int64, customer=np.int32, probability=np.float64, weight=np.float64)
        if self.mean is not None:
            freeze(self, mean=np.float64)
        if self.sequence is not None:
            freeze(self, sequence=np.float64)

    @classmethod
    def of_chances(cls, start: Ints, customer: Ints, chances: Sequence[Floats], weight: Floats) -> "Audience":
        """`chances` has an array for each unit."""
        sequence = np.array([*chances, 0 * chances[0]])
        return cls(start, customer, sequence[0], weight, sequence=sequence)

    @property
    def fades(self) -> bool:
        """Whether a channel's units differ."""
        return self.decay < 1 or self.sequence is not None

    @classmethod
    def of_impressions(cls, start: Ints, customer: Ints, mean: Floats, weight: Floats) -> "Audience":
        return cls(start, customer, -np.expm1(-mean), weight, 1.0, mean)

    def amounts(self, channels: Ints, units: Ints) -> Floats:
        """For pairs of a channel and a number of its units: what each edge's mean is multiplied by."""
        return units.astype(float) if self.caps is None else self.caps.amounts(channels, units)

    @cached_property
    def classes(self) -> tuple[Ints, Floats, CustomerClasses]:
        """Where each channel's classes start, their means, and those of each customer."""
        start, mean, of_edge = classes_of(self.start, self.exposures)
        return start, mean, by_customer(self.start, self.customer, of_edge, self.customer_count)

    @property
    def is_poisson(self) -> bool:
        return self.mean is not None

    @property
    def exposures(self) -> Floats:
        """By edge, the number expected from a first unit."""
        return self.probability if self.mean is None else self.mean

    @property
    def channel_count(self) -> int:
        return len(self.start) - 1

    @property
    def customer_count(self) -> int:
        return len(self.weight)

    @property
    def edge_count(self) -> int:
        return len(self.customer)

    @property
    def edges(self) -> Edges:
        if self.sequence is not None:
            return Edges(self.start, self.customer, self.sequence.ravel(), 1.0, self.edge_count)
        return Edges(self.start, self.customer, self.probability, float(self.decay), 0)

    @cached_property
    def is_certain(self) -> bool:
        """Whether a channel's first unit reaches all its customers, each exactly once."""
        return not self.is_poisson and bool((self.probability == 1).all())

    @cached_property
    def has_an_edge(self) -> Flags:
        """By customer."""
        has_an_edge = np.zeros(self.customer_count, dtype=bool)
        has_an_edge[self.customer] = True
        return has_an_edge

    def by_channel(self, by_edge: Floats) -> Floats:
        """The sum over each channel's edges, with each edge counted at its customer's weight."""
        filled = np.flatnonzero(np.diff(self.start))
        sums = np.zeros(self.channel_count)
        sums[filled] = np.add.reduceat(self.weight[self.customer] * by_edge, self.start[filled])
        return sums

    def edge_channels(self) -> Ints:
        return np.repeat(np.arange(self.channel_count, dtype=np.int32), np.diff(self.start))

    def weighted(self, weight: Floats) -> "Audience":
        other = object.__new__(Audience)
        other.__dict__.update(self.__dict__, weight=weight, _views=self._views)  # keeps what is known of the edges
        freeze(other, weight=np.float64)
        return other

    @cached_property
    def _views(self) -> dict[tuple[int, ...], "Audience"]:
        return {}

    def through(self, channels: tuple[int, ...] | None) -> "Audience":
        """As `only`, but remembered. None stands for all channels."""
        if channels is None:
            return self
        if channels not in self._views:
            self._views[channels] = self.only(np.isin(np.arange(self.channel_count), channels))
        return self._views[channels].weighted(self.weight)

    def select(self, channels: Ints, units_before: Ints | None = None) -> "Audience":
        """The given channels, which may repeat, as they are once `units_before` of each are bought."""
        start, edges = gather_rows(self.start, channels)
        if self.sequence is not None:
            before = 0 if units_before is None else np.repeat(units_before, np.diff(start))
            last = len(self.sequence) - 1
            chances = [self.sequence[np.minimum(before + unit, last), edges] for unit in range(last)]
            return Audience.of_chances(start, self.customer[edges], chances, self.weight)
        probability = self.probability[edges]
        if units_before is not None and self.decay < 1:
            probability *= np.repeat(self.decay**units_before, np.diff(start))
        return Audience(start, self.customer[edges], probability, self.weight, self.decay, self._mean_of(edges))

    def next_units(self, channels: Ints, units_before: Ints) -> "Audience":
        """As `select`, but every further unit is like the next one."""
        if self.sequence is None:
            return replace(self.select(channels, units_before), decay=1.0)
        start, edges = gather_rows(self.start, channels)
        unit = np.repeat(np.minimum(units_before, len(self.sequence) - 1), np.diff(start))
        return Audience(start, self.customer[edges], self.sequence[unit, edges], self.weight)

    def in_first_units(self, units: Ints) -> tuple["Audience", Floats]:
        """An audience, and amounts of its first units, with as many expected exposures as these units have."""
        if self.sequence is None:
            return self, units.astype(float) if self.decay == 1 else (1 - self.decay**units) / (1 - self.decay)
        is_bought = np.arange(len(self.sequence))[:, None] < np.repeat(units, np.diff(self.start))
        average = (self.sequence * is_bought).sum(axis=0) / np.maximum(np.repeat(units, np.diff(self.start)), 1)
        return Audience(self.start, self.customer, average, self.weight), units.astype(float)

    def only(self, is_kept: Flags) -> "Audience":
        """The same channels, but those that are not kept have no edges."""
        return self.with_edges(np.repeat(is_kept, np.diff(self.start)))

    def among(self, is_kept: Flags) -> "Audience":
        """The same customers, but those that are not kept have no edges."""
        return self.with_edges(is_kept[self.customer])

    def with_edges(self, is_kept: Flags) -> "Audience":
        edges = np.flatnonzero(is_kept)
        start = np.searchsorted(edges, self.start)
        sequence = None if self.sequence is None else self.sequence[:, edges]
        chances = self.probability[edges], self.weight, self.decay, self._mean_of(edges), sequence, self.caps
        return Audience(start, self.customer[edges], *chances)

    def compact(self) -> "Audience":
        """Without the customers who count for nothing, or whom no channel reaches. For exposures that do not fade."""
        is_kept = (self.weight > 0) & self.has_an_edge
        edges = np.flatnonzero(is_kept[self.customer])
        customer = (np.cumsum(is_kept) - 1)[self.customer[edges]]
        return Audience(np.searchsorted(edges, self.start), customer, self.probability[edges], self.weight[is_kept])

    def _mean_of(self, edges: Ints) -> Floats | None:
        return None if self.mean is None else self.mean[edges]

    @cached_property
    def weakest(self) -> Floats:
        """The least positive probability of each channel that has edges."""
        firsts = self.start[:-1][np.diff(self.start) > 0]
        return np.minimum.reduceat(np.where(self.probability > 0, self.probability, 1), firsts)

    def useful_units(self, exposures: int = 1) -> Floats:
        """For each channel, a number of units past which one more changes no reach that a float can show."""
        filled = np.flatnonzero(np.diff(self.start))
        weakest = self.weakest
        useful = np.zeros(self.channel_count)
        if self.sequence is not None:
            needed = np.where((weakest == 1) & (exposures == 1), 1, len(self.sequence) - 1)
        elif self.decay == 1:
            # Chernoff: with a mean of 2 k + 80 exposures, fewer than k have a negligible chance.
            needed = np.where(weakest == 1, exposures, (2 * exposures + 80) / np.maximum(weakest, 1e-100))
        else:
            faded = np.log(_NEGLIGIBLE * (1 - self.decay)) / np.log(self.decay) if self.decay else 1
            needed = np.where((weakest == 1) & (exposures == 1), 1, faded + exposures - 1)
        useful[filled] = np.ceil(needed)
        return useful


class AtLeast(NamedTuple):
    """An objective as the models take it: the weight of the customers who get at least so many exposures."""

    audience: Audience
    exposures: int


@dataclass(frozen=True, eq=False)
class Weights:
    """By customer. It is equal only to itself, so that a view can be a key."""

    values: Floats


class View(NamedTuple):
    """A reach that a constraint counts in place of the objective's own."""

    exposures: int
    channels: tuple[int, ...] | None = None  # only these count, if given
    weights: Weights | None = None  # in place of the objective's, if given

    def of(self, audience: Audience) -> AtLeast:
        seen = audience.through(self.channels)
        return AtLeast(seen if self.weights is None else seen.weighted(self.weights.values), self.exposures)

    def among(self, audience: Audience, is_member: Flags) -> AtLeast:
        seen = self.of(audience).audience
        return AtLeast(seen.weighted(seen.weight * is_member), self.exposures)


def stack(audiences: Sequence[Audience]) -> Audience:
    """The channels of several audiences of the same customers, one after the other."""
    if len(audiences) == 1:
        return audiences[0]
    start = row_starts(np.concatenate([np.diff(audience.start) for audience in audiences]))
    customer = np.concatenate([audience.customer for audience in audiences])
    probability = np.concatenate([audience.probability for audience in audiences])
    sequences = [audience.sequence for audience in audiences if audience.sequence is not None]
    sequence = np.hstack(sequences) if sequences else None
    means = [audience.mean for audience in audiences if audience.mean is not None]
    mean = np.concatenate(means) if means else None
    return Audience(start, customer, probability, audiences[0].weight, audiences[0].decay, mean, sequence)
