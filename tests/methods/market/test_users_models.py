"""The user's own rows in the planner's model."""

import pyomo.environ as pyo
import pytest

import adalloc
from references.market import profile_of, random_case
from references.seeds import mostly_long


def is_exclusive(profile):
    return all(sum(bool(plan.get(channel)) for plan in profile.values()) <= 1 for channel in "xy")


@pytest.mark.parametrize("formulation", [None, "cuts"])
@pytest.mark.parametrize("seed", mostly_long(range(6), quick=1))
def test_exclusive_channels_against_enumeration(seed, formulation, solver):
    case = random_case(seed)
    problem = case.problem()
    model = adalloc.formulate(problem, formulation=formulation)
    model.owner = pyo.Var(["x", "y"], domain=pyo.Binary)
    model.rules = pyo.ConstraintList()
    for channel in "xy":
        model.rules.add(model.units_of["A0", channel] <= 2 * model.owner[channel])
        model.rules.add(model.units_of["A1", channel] <= 2 * (1 - model.owner[channel]))
    result = adalloc.solve(problem, "social-optimum", solver=solver, gap=1e-7, model=model)
    best = max(sum(case.utilities(profile).values()) for profile in case.profiles() if is_exclusive(profile))
    assert is_exclusive(profile_of(case, result.plan))
    assert (result.status, result.value, result.bound) == ("optimal", pytest.approx(best), pytest.approx(best, 1e-5))


def test_methods_of_selfish_play_refuse_a_model():
    problem = random_case(0).problem()
    with pytest.raises(adalloc.InputError, match="option of: social-optimum"):
        adalloc.solve(problem, model=adalloc.formulate(problem))
