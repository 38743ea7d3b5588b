"""The leader's own matroid, as a function. Nothing is assumed of it: it is listed and checked, or only asked."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations

import pandas as pd

from adalloc.instances.errors import InputError, listed_names

Allowed = Callable[[frozenset[str]], bool]
_MOST_LISTED = 500_000


class Matroid:
    """`listed` has every allowed set of up to `size` channels, or is None if there are too many sets to try."""

    def __init__(self, allowed: object, names: pd.Index, size: int) -> None:
        if not callable(allowed):
            raise InputError(
                '"allowed" must be a Python function from a frozenset of channels to a bool.',
                code="wrong_type",
                key="allowed",
            )
        self._allowed = allowed
        self._names = list(names)
        self.listed: list[tuple[int, ...]] | None = None
        if not self.allows(()):
            raise InputError(
                '"allowed" is no matroid: it must allow the empty set.', code="not_a_matroid", key="allowed"
            )
        sizes = range(min(size, len(names), 64) + 1)
        if sum(math.comb(len(names), count) for count in sizes) <= _MOST_LISTED:
            self.listed = [
                each for count in sizes for each in combinations(range(len(names)), count) if self.allows(each)
            ]
            self._check(self.listed, size)

    def allows(self, channels: Sequence[int]) -> bool:
        return bool(self._allowed(frozenset(self._names[channel] for channel in channels)))

    def _written(self, channels: Sequence[int]) -> str:
        return "{" + listed_names([self._names[channel] for channel in sorted(channels)], 20) + "}"

    def _check(self, listed: list[tuple[int, ...]], size: int) -> None:
        """Every part of an allowed set is allowed. Given that, it is enough to try exchanges of one for two."""
        known = set(listed)
        further: defaultdict[tuple[int, ...], set[int]] = defaultdict(set)  # the channels that each set can take
        for whole in listed:
            for place, channel in enumerate(whole):
                part = whole[:place] + whole[place + 1 :]
                if part not in known:
                    fault = f"it allows {self._written(whole)}, but not its part {self._written(part)}"
                    raise InputError(f'"allowed" is no matroid: {fault}.', code="not_a_matroid", key="allowed")
                further[part].add(channel)
        for common in (each for each in listed if len(each) + 2 <= size):
            takes = {channel: further[tuple(sorted((*common, channel)))] for channel in further[common]}
            for one, own in takes.items():
                rivals = further[common] - own - {one}
                for other in rivals:
                    if third := takes[other] & rivals:
                        small = self._written((*common, one))
                        large = self._written((*common, other, min(third)))
                        fault = f"it allows {small} and {large}, but no channel of the second can join the first"
                        raise InputError(f'"allowed" is no matroid: {fault}.', code="not_a_matroid", key="allowed")
