"""Program 5 of Lakhotia and Kempe (2019): seed selection on sampled sets. Relaxed, it is LP 5.

maximise sum of price[j] paid[j]
covered[j, i] <= sum of seeded[j, u] over the users u of set i
paid[j] <= sum of weight[i] covered[j, i],   paid[j] <= budget[j] / price[j]
seeded within the limits per user, per advertiser, and in all, the seed budget, and the user's constraints

Revenue is counted in exposures paid for, so that prices reach only the objective. Exposures are counted in about a
user's mean weight. An account is an advertiser on average or, under billing per campaign, in one world.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.coverage.constraints import row_terms
from adalloc.formulations.expressions import dot, power_of_two, scaled_row, vouch_for
from adalloc.formulations.seeding_index import Account, SeedingIndex
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff
from adalloc.instances.arrays.seed_rows import SeedRows


def money_unit(limits: SeedLimits) -> float:
    """Costs in millions must not reach the solver."""
    return power_of_two(limits.budget / max(limits.total, 1))


def exposure_unit(samples: Sequence[Sample]) -> float:
    """Nor must weights in millions, or in millionths. Ordinary ones stay as they are."""
    mean = max(float(sample.weight.sum()) / sample.user_count for sample in samples)
    return 1.0 if 1e-3 < mean < 10 else power_of_two(mean)


def seeding_model(
    samples: Sequence[Sample],
    tariffs: Sequence[Tariff],
    limits: SeedLimits,
    relax: bool,
    folds: bool = True,
    has_all_pairs: bool = True,
    copies: Sequence[int] | None = None,
) -> pyo.ConcreteModel:
    """With `folds`, a set of one user needs no row. In the LP, each advertiser may stand for several `copies`."""
    copies = copies or [1] * len(samples)
    index = SeedingIndex(samples, folds, has_all_pairs)
    unit = exposure_unit(samples)
    most_paid = [tariff.budget / tariff.price / unit if tariff.price else math.inf for tariff in tariffs]

    model = pyo.ConcreteModel("seeding")
    model.ADVERTISERS = pyo.RangeSet(0, len(samples) - 1)
    model.PAIRS = pyo.Set(dimen=2, initialize=index.pairs)
    model.SETS = pyo.Set(dimen=2, initialize=index.rows)
    model.ACCOUNTS = pyo.Set(dimen=2, initialize=index.accounts)
    model.seeded = pyo.Var(model.PAIRS, domain=pyo.UnitInterval if relax else pyo.Binary)
    if limits.cost is not None:  # the LP would buy a part of a seed that no plan can afford
        for pair in (pair for pair in index.pairs if limits.cost[pair[1]] > limits.money):
            model.seeded[pair].setub(0)
    model.covered = pyo.Var(model.SETS, bounds=(0, 1))
    model.paid = pyo.Var(model.ACCOUNTS, bounds=lambda _, j, __: (0, most_paid[j] if most_paid[j] < math.inf else None))
    exposure = index.exposure_terms(model, unit)

    @model.Constraint(model.SETS)
    def covered_only_if_seeded(m: Any, j: int, i: int) -> Any:
        checkpoint()
        return m.covered[j, i] <= sum(m.seeded[j, user] for user in index.members[j][i])

    @model.Constraint(model.ACCOUNTS)
    def paid_only_if_exposed(m: Any, j: int, account: int) -> Any:
        return m.paid[j, account] - pyo.quicksum(exposure[j, account]) <= 0

    suitors = {user: sum(copies[j] for j in theirs) for user, theirs in index.advertisers_of.items()}

    @model.Constraint([user for user, count in suitors.items() if count > limits.per_user[user]])
    def ads_per_user(m: Any, user: int) -> Any:
        return sum(copies[j] * m.seeded[j, user] for j in index.advertisers_of[user]) <= int(limits.per_user[user])

    @model.Constraint([j for j in model.ADVERTISERS if index.users_of[j] and limits.per_advertiser[j] < limits.total])
    def seeds_per_advertiser(m: Any, j: int) -> Any:
        return pyo.quicksum(m.seeded[j, user] for user in index.users_of[j]) <= int(limits.per_advertiser[j])

    vouch_for(model, model.covered_only_if_seeded, model.ads_per_user, model.seeds_per_advertiser)
    if index.pairs:
        seeds = pyo.quicksum(copies[j] * seeded for (j, _), seeded in model.seeded.items())
        model.seeds_in_all = pyo.Constraint(expr=seeds <= limits.total)

    if limits.cost is not None:
        costs = np.array([copies[j] * limits.cost[user] * model.seeded[j, user].ub for j, user in index.pairs])
        if costs.any():
            spend = dot(costs / money_unit(limits), model.seeded.values())
            model.seeds_within_budget = pyo.Constraint(expr=spend <= limits.budget / money_unit(limits))

    if limits.rows is not None:
        _add_users_rows(model, limits.rows)

    prices = [count * tariff.price for count, tariff in zip(copies, tariffs, strict=True)]
    revenue = pyo.quicksum(prices[j] / samples[j].accounts * paid for (j, _), paid in model.paid.items())
    fined = {j: most_paid[j] for j, tariff in enumerate(tariffs) if tariff.penalty and most_paid[j] < math.inf}
    _add_excess(model, index, exposure, fined)
    fines = pyo.quicksum(tariffs[j].penalty / samples[j].accounts * excess for (j, _), excess in model.excess.items())
    model.objective = pyo.Objective(expr=unit * (revenue - fines), sense=pyo.maximize)
    return model


def complete_plan(model: pyo.ConcreteModel) -> None:
    """Give the inner variables the values that follow from the seeds."""
    for variables, rows in (model.covered, model.covered_only_if_seeded), (model.paid, model.paid_only_if_exposed):
        for key, variable in variables.items():
            variable.value = 0
            variable.value = min(rows[key].slack(), math.inf if variable.ub is None else variable.ub)
    for key, variable in model.excess.items():
        variable.value = 0
        variable.value = max(-model.excess_is_counted[key].slack(), 0)


def _add_users_rows(model: pyo.ConcreteModel, rows: SeedRows) -> None:
    """The model has all pairs."""
    sizes = rows.by_pair()
    seeded = list(model.seeded.values())

    @model.Constraint(range(len(rows)))
    def users_constraint(m: Any, row: int) -> Any:
        checkpoint()
        return scaled_row(m, -math.inf, row_terms(sizes, row, seeded), rows.limit[row])


def _add_excess(
    model: pyo.ConcreteModel, index: SeedingIndex, exposure: dict[Account, list[Any]], most_paid: dict[int, float]
) -> None:
    """Under a penalty it would pay to understate the exposure, so those advertisers need rows from below too."""
    model.excess = pyo.Var([(j, account) for j, account in index.accounts if j in most_paid], bounds=(0, None))

    @model.Constraint([(j, i, user) for j, i in index.rows if j in most_paid for user in index.members[j][i]])
    def covered_if_seeded(m: Any, j: int, i: int, user: int) -> Any:
        return m.covered[j, i] >= m.seeded[j, user]

    @model.Constraint(list(model.excess))
    def excess_is_counted(m: Any, j: int, account: int) -> Any:
        return m.excess[j, account] >= pyo.quicksum(exposure[j, account]) - most_paid[j]
