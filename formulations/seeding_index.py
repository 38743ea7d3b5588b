"""The index sets of the seeding model. An advertiser may seed all users, or only those in its sets."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import sort_pairs
from adalloc.instances.arrays.network import Sample

Account = tuple[int, int]  # an advertiser, and a world or 0


class SeedingIndex:
    def __init__(self, samples: Sequence[Sample], folds: bool, has_all_pairs: bool) -> None:
        self._samples = samples
        self._most_folded = int(folds)  # the users of a set that needs no row
        self.members = [_members(sample) for sample in samples]
        self.users_of = [np.flatnonzero(np.diff(sample.start) + has_all_pairs).tolist() for sample in samples]
        self.pairs = [(j, user) for j, users in enumerate(self.users_of) for user in users]
        self.advertisers_of: dict[int, list[int]] = {}
        for advertiser, user in self.pairs:
            self.advertisers_of.setdefault(user, []).append(advertiser)
        self.rows = [
            (j, i)
            for j, sets in enumerate(self.members)
            for i, users in enumerate(sets)
            if len(users) > self._most_folded
        ]
        self.accounts = [(j, account) for j, sample in enumerate(samples) for account in range(sample.accounts)]

    def exposure_terms(self, model: pyo.ConcreteModel, unit: float) -> dict[Account, list[Any]]:
        """A folded set counts through its user's own variable."""
        terms: dict[Account, list[Any]] = {account: [] for account in self.accounts}
        for j, sample in enumerate(self._samples):
            worlds = [0] * sample.set_count if sample.world is None else sample.world.tolist()
            for i, (users, weight) in enumerate(zip(self.members[j], sample.weight.tolist(), strict=True)):
                checkpoint()
                if users and weight:
                    share = model.covered[j, i] if len(users) > self._most_folded else model.seeded[j, users[0]]
                    terms[j, worlds[i]].append(weight / unit * sample.accounts * share)
        return terms


def _members(sample: Sample) -> list[list[int]]:
    start, users, _ = sort_pairs(sample.sets, sample.entry_users(), sample.set_count, sample.user_count)
    flat = users.tolist()
    return [flat[first:end] for first, end in pairwise(start.tolist())]
