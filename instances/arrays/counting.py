"""Whom a reach counts. For the mean of the periods' own reach, a customer in a period is a customer."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints, gather_rows
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.slots import Slots


@dataclass(frozen=True, eq=False)
class Counting:
    """Each customer once, over the whole campaign."""

    audience: Audience
    segment: Ints  # of those who are counted, with -1 for none

    @property
    def times(self) -> int:
        """How often each customer is counted, each time with that part of their weight."""
        return 1

    def weights(self, by_customer: Floats) -> Floats:
        return by_customer

    def within(self, periods: tuple[int, ...]) -> Flags | None:
        """Those who are counted for these periods, if the periods are counted apart."""
        return None

    def of(self, audience: Audience) -> "Counting":
        """For the same customers with other weights, and with no further edges."""
        return replace(self, audience=audience)


@dataclass(frozen=True, eq=False)
class CountingByPeriod(Counting):
    """Most customers have no visit in most periods. So one stand-in for each period and segment has their weight."""

    slots: Slots
    pairs: Ints  # period * customers + customer, for those with a visit, in order
    own_segment: Ints  # by customer

    @classmethod
    def made_for(cls, audience: Audience, segment: Ints, slots: Slots) -> "CountingByPeriod":
        keys = np.repeat(slots.period * audience.customer_count, np.diff(audience.start))
        keys += audience.customer
        keys.sort()
        pairs = keys[np.append(True, keys[1:] != keys[:-1])[: len(keys)]]
        stand_ins = np.tile(np.arange(-1, segment.max() + 1), slots.periods)
        counted = np.append(segment[pairs % len(segment)], stand_ins).astype(np.int32)
        return cls(audience, counted, slots, pairs, segment).of(audience)

    @property
    def times(self) -> int:
        return self.slots.periods

    def weights(self, by_customer: Floats) -> Floats:
        period, customer = np.divmod(self.pairs, len(by_customer))
        weight = by_customer[customer]
        whole = np.bincount(self.own_segment + 1, by_customer)
        seen = np.bincount(period * len(whole) + self.segment[: len(weight)] + 1, weight, self.times * len(whole))
        return np.append(weight, np.maximum(np.tile(whole, self.times) - seen, 0)) / self.times

    @property
    def _starts(self) -> Ints:
        """Of each period's pairs."""
        return np.searchsorted(self.pairs, np.arange(self.times + 1) * len(self.own_segment))

    def within(self, periods: tuple[int, ...]) -> Flags:
        is_chosen = np.isin(np.arange(self.times), periods)
        return np.append(np.repeat(is_chosen, np.diff(self._starts)), np.repeat(is_chosen, self.own_segment.max() + 2))

    def of(self, audience: Audience) -> "CountingByPeriod":
        counted = np.empty(audience.edge_count, dtype=np.int32)
        number = np.empty(audience.customer_count, dtype=np.int32)  # of each customer's pair in one period
        for period, (first, end) in enumerate(pairwise(self._starts.tolist())):
            number[self.pairs[first:end] - period * len(number)] = np.arange(first, end)
            _, edges = gather_rows(audience.start, np.arange(period, len(self.slots), self.times))
            counted[edges] = number[audience.customer[edges]]
        return replace(self, audience=replace(audience, customer=counted, weight=self.weights(audience.weight)))
