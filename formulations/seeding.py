"""Seed selection on sampled sets as an integer program: Lakhotia and Kempe's program 5."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import sort_pairs
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff


def _members(sample: Sample) -> list[list[int]]:
    audience = sample.audience
    start, users, _ = sort_pairs(
        audience.customer, audience.edge_channels(), audience.customer_count, audience.channel_count
    )
    flat = users.tolist()
    return [flat[first:end] for first, end in pairwise(start.tolist())]


def seeding_model(
    samples: Sequence[Sample], tariffs: Sequence[Tariff], limits: SeedLimits, relax: bool, folds: bool = True
) -> pyo.ConcreteModel:
    """An advertiser may seed the users who are in one of its sets. With `folds`, a one-user set needs no row."""
    members = [_members(sample) for sample in samples]
    users_of = [np.flatnonzero(np.diff(sample.audience.start)).tolist() for sample in samples]
    advertisers_of: defaultdict[int, list[int]] = defaultdict(list)
    for advertiser, users in enumerate(users_of):
        for user in users:
            advertisers_of[user].append(advertiser)

    model = pyo.ConcreteModel("seeding")
    model.ADVERTISERS = pyo.RangeSet(0, len(samples) - 1)
    model.PAIRS = pyo.Set(dimen=2, initialize=[(j, user) for j, users in enumerate(users_of) for user in users])
    rows = [(j, i) for j, sets in enumerate(members) for i, users in enumerate(sets) if len(users) > folds]
    model.SETS = pyo.Set(dimen=2, initialize=rows)
    accounts = [(j, account) for j, sample in enumerate(samples) for account in range(sample.accounts)]
    model.ACCOUNTS = pyo.Set(dimen=2, initialize=accounts)  # an advertiser in one world, or on average
    model.seeded = pyo.Var(model.PAIRS, domain=pyo.UnitInterval if relax else pyo.Binary)
    model.covered = pyo.Var(model.SETS, bounds=(0, 1))
    # Revenue is counted in exposures paid for, so that prices reach only the objective.
    most_paid = [tariff.budget / tariff.price if tariff.price else math.inf for tariff in tariffs]
    model.paid = pyo.Var(model.ACCOUNTS, bounds=lambda _, j, __: (0, most_paid[j] if most_paid[j] < math.inf else None))

    terms: defaultdict[tuple[int, int], list[Any]] = defaultdict(list)
    for j, sample in enumerate(samples):
        worlds = [0] * len(members[j]) if sample.world is None else sample.world.tolist()
        for i, (users, weight) in enumerate(zip(members[j], sample.audience.weight.tolist(), strict=True)):
            checkpoint()
            if users and weight:
                share = model.covered[j, i] if len(users) > folds else model.seeded[j, users[0]]
                terms[j, worlds[i]].append(weight * sample.accounts * share)

    @model.Constraint(model.SETS)
    def covered_only_if_seeded(m: Any, j: int, i: int) -> Any:
        checkpoint()
        return m.covered[j, i] <= sum(m.seeded[j, user] for user in members[j][i])

    @model.Constraint(model.ACCOUNTS)
    def paid_only_if_exposed(m: Any, j: int, account: int) -> Any:
        return m.paid[j, account] - pyo.quicksum(terms[j, account]) <= 0

    @model.Constraint([user for user, theirs in advertisers_of.items() if len(theirs) > limits.per_user[user]])
    def ads_per_user(m: Any, user: int) -> Any:
        return sum(m.seeded[j, user] for j in advertisers_of[user]) <= int(limits.per_user[user])

    @model.Constraint([j for j in model.ADVERTISERS if users_of[j] and limits.per_advertiser[j] < limits.total])
    def seeds_per_advertiser(m: Any, j: int) -> Any:
        return pyo.quicksum(m.seeded[j, user] for user in users_of[j]) <= int(limits.per_advertiser[j])

    if len(model.PAIRS):
        model.seeds_in_all = pyo.Constraint(expr=pyo.quicksum(model.seeded.values()) <= limits.total)

    # Under a penalty it would pay to understate the exposure, so that needs rows from below too.
    fined = [j for j, tariff in enumerate(tariffs) if tariff.penalty and most_paid[j] < math.inf]
    model.excess = pyo.Var([(j, account) for j, account in accounts if j in fined], bounds=(0, None))

    @model.Constraint([(j, i, user) for j, i in rows if j in fined for user in members[j][i]])
    def covered_if_seeded(m: Any, j: int, i: int, user: int) -> Any:
        return m.covered[j, i] >= m.seeded[j, user]

    @model.Constraint(list(model.excess))
    def excess_is_counted(m: Any, j: int, account: int) -> Any:
        return m.excess[j, account] >= pyo.quicksum(terms[j, account]) - most_paid[j]

    revenue = pyo.quicksum(tariffs[j].price / samples[j].accounts * model.paid[j, account] for j, account in accounts)
    fines = pyo.quicksum(tariffs[j].penalty / samples[j].accounts * excess for (j, _), excess in model.excess.items())
    model.objective = pyo.Objective(expr=revenue - fines, sense=pyo.maximize)
    return model
