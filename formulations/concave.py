"""The concave relaxation of coverage, in CVXPY."""

import math
import warnings
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.errors import SolverError


@dataclass(frozen=True)
class ConcaveReach:
    """At amounts x, a customer's chance is at most min(top, linear @ x + 1 - exp(-exposure @ x))."""

    weight: Floats
    top: Floats
    linear: sparse.csr_array  # customers by rows of units
    exposure: sparse.csr_array

    def tangent(self, amounts: Floats, mix: Floats) -> tuple[float, Floats]:
        """A constant and slopes that lie above the reach everywhere, for any amounts and any mix in [0, 1]."""
        level = self.exposure @ amounts
        missed, weight = np.exp(-level), self.weight * mix
        constant = ((self.weight - weight) * self.top + weight * (-np.expm1(-level) - level * missed)).sum()
        return float(constant), self.linear.T @ weight + self.exposure.T @ (weight * missed)


def solve_concave(
    reach: ConcaveReach, rules: PurchaseRules, channel: Ints, count: Ints, target: float | None, seconds: float
) -> tuple[float, Floats]:
    """The tangent at the relaxation's optimum. The solver's own value is not a safe bound, but any tangent is."""
    shares = cp.Variable(len(count), bounds=[0, 1])  # of each row's units
    amounts = cp.multiply(count, shares)
    size = np.minimum(reach.top, reach.linear @ count - np.expm1(-(reach.exposure @ count)))
    size[size == 0] = 1  # chances and weights are scaled to about 1
    reached = cp.Variable(len(size))
    chance = reach.linear @ amounts
    if reach.exposure.nnz and (reach.exposure @ count).max() > 1e-4:
        chance = chance + 1 - cp.exp(-(reach.exposure @ amounts))
    else:  # the exponential cone cannot resolve so slight a curve
        chance = chance + reach.exposure @ amounts
    below_top, below_curve = (reached <= np.minimum(reach.top / size, 2), reached <= cp.multiply(1 / size, chance))
    customers = max(float((reach.weight * size).mean()), 1e-300)
    total = reach.weight * size / customers @ reached

    money = rules.cost.max() or 1
    cost = rules.cost[channel] / money
    by_channel = sparse.csr_array(
        (np.ones(len(count)), (channel, np.arange(len(count)))), (len(rules.cost), len(count))
    )
    constraints = [below_top, below_curve, by_channel @ amounts >= rules.minimum]
    limits = [(rules.group[channel] == g, rules.min_spend[g], rules.max_spend[g]) for g in range(rules.group_count)]
    for is_member, least, most in [*limits, (np.ones(len(count), dtype=bool), 0, rules.budget)]:
        spend = (cost * is_member) @ amounts
        constraints.append(spend >= least / money)
        if math.isfinite(most):
            constraints.append(spend <= most / money)
    if target is None:
        problem = cp.Problem(cp.Maximize(total), constraints)
    else:
        problem = cp.Problem(cp.Minimize(cost @ amounts), [*constraints, total >= target / customers * (1 - 1e-7)])
    _run(problem, seconds)
    if shares.value is None:
        raise SolverError(f"The concave relaxation was not solved: {problem.status}.")
    on_curve, on_top = np.maximum(below_curve.dual_value, 0), np.maximum(below_top.dual_value, 0)
    mix = np.divide(on_curve, on_curve + on_top, out=np.ones(len(size)), where=on_curve + on_top > 0)
    return reach.tangent(np.clip(shares.value, 0, 1) * count, np.where(reach.top > 0, mix, 0))


def _run(problem: cp.Problem, seconds: float) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about accuracy, on which the bound does not rest
        try:
            problem.solve(solver=cp.CLARABEL, time_limit=seconds, accept_unknown=True)
        except cp.SolverError as error:
            raise SolverError(f"The concave relaxation was not solved: {error}") from None
