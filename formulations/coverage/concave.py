"""The concave relaxation of coverage, in CVXPY.

maximise sum of weight[t] reached[t]   over fractional units x within the rules
reached <= top,   reached <= linear x + 1 - exp(-exposure x)
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import LinearRules


@dataclass(frozen=True)
class ConcaveReach:
    weight: Floats
    top: Floats
    linear: sparse.csr_array  # customers by rows of units
    exposure: sparse.csr_array

    @classmethod
    def of_one_exposure(cls, rows: Audience) -> "ConcaveReach":
        """A sure hit has an infinite exposure, so it enters as a plain count."""
        is_sure = rows.probability == 1
        exposure = -np.log1p(-np.where(is_sure, 0, rows.probability))
        return cls(rows.weight, np.ones(rows.customer_count), _matrix(rows, is_sure * 1.0), _matrix(rows, exposure))

    @classmethod
    def of_several_exposures(cls, rows: Audience, top: Floats, rate: Floats) -> "ConcaveReach":
        """A customer's chance is at most `top`, and at most `rate` times their mean exposures."""
        linear = rows.exposures * rate[rows.customer]
        return cls(rows.weight, top, _matrix(rows, linear), _matrix(rows, 0 * linear))

    def tangent(self, amounts: Floats, mix: Floats) -> tuple[float, Floats]:
        """A constant and slopes that lie above the reach everywhere, for any amounts and any mix in [0, 1]."""
        level = self.exposure @ amounts
        missed = np.exp(-level)
        weight = self.weight * mix
        constant = ((self.weight - weight) * self.top + weight * (-np.expm1(-level) - level * missed)).sum()
        return float(constant), self.linear.T @ weight + self.exposure.T @ (weight * missed)


def _matrix(rows: Audience, entries: Floats) -> sparse.csr_array:
    matrix = sparse.csc_array((entries, rows.customer, rows.start), (rows.customer_count, rows.channel_count)).tocsr()
    matrix.eliminate_zeros()
    return matrix


@dataclass(frozen=True)
class ConcaveModel:
    problem: cp.Problem
    shares: cp.Variable  # of each row's units
    below_top: cp.Constraint
    below_curve: cp.Constraint
    reach: ConcaveReach
    count: Ints

    def tangent(self) -> tuple[float, Floats]:
        """At the solver's point. Its own value is not a safe bound, but any tangent is."""
        on_curve = np.maximum(self.below_curve.dual_value, 0)
        on_top = np.maximum(self.below_top.dual_value, 0)
        mix = np.divide(on_curve, on_curve + on_top, out=np.ones(len(on_top)), where=on_curve + on_top > 0)
        return self.reach.tangent(np.clip(self.shares.value, 0, 1) * self.count, np.where(self.reach.top > 0, mix, 0))


def concave_model(
    reach: ConcaveReach, rules: LinearRules, channel: Ints, count: Ints, target: float | None
) -> ConcaveModel:
    """Row r stands for count[r] units of channel[r]. Chances, weights and costs are scaled to about 1."""
    shares = cp.Variable(len(count), bounds=[0, 1])
    amounts = cp.multiply(count, shares)
    size = np.minimum(reach.top, reach.linear @ count - np.expm1(-(reach.exposure @ count)))
    size[size == 0] = 1
    reached = cp.Variable(len(size))

    if reach.exposure.nnz and (reach.exposure @ count).max() > 1e-4:
        chance = reach.linear @ amounts + 1 - cp.exp(-(reach.exposure @ amounts))
    else:  # the exponential cone cannot resolve so slight a curve
        chance = reach.linear @ amounts + reach.exposure @ amounts
    below_top = reached <= np.minimum(reach.top / size, 2)
    below_curve = reached <= cp.multiply(1 / size, chance)
    constraints = [below_top, below_curve, *_within_rules(amounts, rules, channel)]

    customers = max(float((reach.weight * size).mean()), 1e-300)
    total = reach.weight * size / customers @ reached
    if target is None:
        problem = cp.Problem(cp.Maximize(total), constraints)
    else:
        spend = rules.cost[channel] / _money(rules) @ amounts
        problem = cp.Problem(cp.Minimize(spend), [*constraints, total >= target / customers * (1 - 1e-7)])
    return ConcaveModel(problem, shares, below_top, below_curve, reach, count)


def _money(rules: LinearRules) -> float:
    return float(rules.cost.max()) or 1.0


def _within_rules(amounts: cp.Expression, rules: LinearRules, channel: Ints) -> Iterator[cp.Constraint]:
    rows = len(channel)
    by_channel = sparse.csr_array((np.ones(rows), (channel, np.arange(rows))), (rules.channel_count, rows))
    yield by_channel @ amounts >= rules.minimum
    if rules.rows is not None:
        limits = rules.rows
        shape = len(limits.limit), rules.channel_count
        sizes = sparse.csr_array((limits.least_per_unit(rules.capacity), (limits.row, limits.channel)), shape)
        largest = np.maximum(abs(sizes).max(axis=1).toarray().ravel(), np.abs(limits.limit))
        largest[largest == 0] = 1
        yield cp.multiply(1 / largest, sizes @ by_channel @ amounts) <= limits.limit / largest + 1e-7
    money = _money(rules)
    groups = [(rules.group[channel] == g, rules.min_spend[g], rules.max_spend[g]) for g in range(rules.group_count)]
    bases = np.append(rules.group_spend(0 * rules.minimum), rules.spend(0 * rules.minimum))
    for (is_member, least, most), base in zip([*groups, (True, 0, rules.budget)], bases, strict=True):
        spend = base / money + np.where(is_member, rules.cost[channel] / money, 0) @ amounts
        yield spend >= least / money
        if math.isfinite(most):
            yield spend <= most / money
