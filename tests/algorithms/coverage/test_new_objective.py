"""An objective that the product does not have, added in this one file, gets valid proofs from `solve`."""

import itertools
import random
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import adalloc
from adalloc.algorithms.coverage.bounds.relaxation import bound_under_line
from adalloc.algorithms.coverage.exposures.gains import exposure_gains, mean_exposures
from adalloc.algorithms.coverage.objectives.objective import Objective
from adalloc.methods.reach import evaluation
from references.reach import plan_of
from references.seeds import seeds


class CappedExposures(Objective):
    """A customer counts for their expected exposures, up to 1. Plain reach's bound would be too low."""

    def chances(self, units):
        return np.minimum(mean_exposures(self.audience, units), 1)

    def relaxation(self, rules, plan):
        return Tangent()


class Tangent:
    """A customer whom the minimums fill counts for 1, and any other for all their exposures."""

    size = 0

    def bound(self, problem, steps, clock):
        audience = problem.audience
        is_full = mean_exposures(audience, problem.rules.minimum) >= 1
        slopes = exposure_gains(audience, np.where(is_full, 0, audience.weight))
        return bound_under_line(problem, audience.weight[is_full].sum(), slopes), self


@pytest.fixture(autouse=True)
def capped_exposures(monkeypatch):
    monkeypatch.setattr(evaluation, "objective_for", lambda audience, exposures: CappedExposures(audience))


@dataclass
class Case:
    chance: dict
    cost: dict

    @classmethod
    def random(cls, seed):
        draw = random.Random(seed)
        chance = {(c, t): draw.choice([0.3, 0.5, 0.7]) for c in "abcde" for t in draw.sample(range(6), 3)}
        return cls(chance, {channel: draw.randint(1, 4) for channel in "abcde"})

    def problem(self, **keys):
        channels = pd.DataFrame(self.cost.items(), columns=["channel", "cost"])
        edges = [(*pair, chance) for pair, chance in self.chance.items()]
        return adalloc.ReachProblem(edges, channels=channels, capacity=2, **keys)

    def plans(self):
        return [dict(zip(self.cost, units, strict=True)) for units in itertools.product(range(3), repeat=5)]

    def value(self, plan):
        means = (sum(self.chance.get((c, t), 0) * units for c, units in plan.items()) for t in range(6))
        return sum(min(mean, 1) for mean in means)

    def spend(self, plan):
        return sum(self.cost[channel] * units for channel, units in plan.items())


@pytest.mark.parametrize("method", ["auto", "exact", "branch-and-bound"])
@pytest.mark.parametrize("most_channels", [None, 2])
@pytest.mark.parametrize("seed", seeds(6))
def test_a_budget_is_proved(seed, most_channels, method):
    case = Case.random(seed)
    plans = [plan for plan in case.plans() if case.spend(plan) <= 7]
    plans = [plan for plan in plans if np.count_nonzero(list(plan.values())) <= (most_channels or 5)]
    constraints = most_channels and [{"sum": "channels", "max": most_channels}]
    result = adalloc.solve(case.problem(budget=7, constraints=constraints), method)
    optimum = max(map(case.value, plans))
    assert result.status == "optimal"
    assert [case.value(plan_of(result)), result.value, result.bound] == pytest.approx([optimum] * 3)


@pytest.mark.parametrize("seed", seeds(6))
def test_a_target_is_proved(seed):
    case = Case.random(seed)
    optimum = min(case.spend(plan) for plan in case.plans() if case.value(plan) >= 3.95)
    result = adalloc.solve(case.problem(target=3.95))
    assert (result.status, result.value, result.bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize("seed", seeds(6))
def test_a_heuristic_gets_the_objectives_own_bound(seed):
    case = Case.random(seed)
    result = adalloc.solve(case.problem(budget=7), "greedy")
    assert result.bound >= max(case.value(plan) for plan in case.plans() if case.spend(plan) <= 7) - 1e-9
    assert result.details["guarantee"] is None


def test_no_model_of_plain_reach_stands_in():
    table = adalloc.compare(Case.random(0).problem(budget=7), ["lp", "cuts", "concave"])
    assert set(table["status"]) == {"refused"} and table["note"].str.contains("this objective").all()
