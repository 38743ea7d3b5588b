"""Every claim holds when costs, weights and coefficients span twelve orders of magnitude."""

import pytest

import adalloc
from references import market, social, wide
from references.reach import plan_of
from references.seeds import mostly_long, seeds


def is_no_worse(case, one, other, tolerance=1e-9):
    sign = 1 if getattr(case, "target", None) is None else -1
    return sign * (one - other) >= -tolerance * abs(other)


def assert_proves(case, optimum, solve):
    if optimum is None:
        with pytest.raises(adalloc.InfeasibleError):
            solve()
        return
    result = solve()
    assert case.allows(dict.fromkeys(case.channels, 0) | plan_of(result))
    assert is_no_worse(case, result.bound, optimum, 1e-8), (result, result.bound_source, optimum)
    assert result.status == "optimal" and is_no_worse(case, result.value, optimum, 1e-6), (result, optimum)


def assert_relaxations_hold(case, problem, optimum, names, **keys):
    """One may be withheld, but then it says why."""
    for row in adalloc.compare(problem, names, threads=1, **keys).itertuples():
        if row.status == "bound":
            assert is_no_worse(case, row.bound, optimum, 1e-7), (row, optimum)
        else:
            assert row.status == "refused" or "differ by a factor" in row.note or row.name == "concave", row


@pytest.mark.parametrize("seed", mostly_long(seeds(60)))
def test_reach(seed):
    case = wide.reach_case(seed)
    problem = case.problem()
    optimum = case.optimum()
    for method in ("auto", "exact", "branch-and-bound"):
        assert_proves(case, optimum, lambda method=method: adalloc.solve(problem, method, gap=1e-6, threads=1))
    if optimum is not None:
        assert_relaxations_hold(case, problem, optimum, ["lp", "cuts", "concave", "solver-free"])


@pytest.mark.parametrize("seed", mostly_long(seeds(40)))
def test_reach_with_the_users_own_variables(seed):
    case = wide.reach_case(seed, has_own_rule=True)
    problem = case.problem()
    optimum = case.optimum()

    def solve(method):
        model = case.add_own_rule(adalloc.formulate(problem))
        return adalloc.solve(problem, method, model=model, gap=1e-6, threads=1)

    for method in ("auto", "exact"):
        assert_proves(case, optimum, lambda method=method: solve(method))


@pytest.mark.parametrize("seed", mostly_long(seeds(10)))
def test_reach_on_each_solver(seed, solver):
    case = wide.reach_case(1000 + seed)
    assert_proves(case, case.optimum(), lambda: adalloc.solve(case.problem(), "exact", solver, gap=1e-6, threads=1))


@pytest.mark.parametrize("seed", mostly_long(seeds(12)))
def test_market(seed):
    case = wide.market_case(seed)
    problem = case.problem()
    optimum = max(sum(case.utilities(profile).values()) for profile in case.profiles())
    best = adalloc.solve(problem, "social-optimum", gap=1e-6, threads=1)
    assert best.status == "optimal" and is_no_worse(case, best.bound, optimum)
    settled = adalloc.solve(problem, "exact", gap=1e-6, threads=1)
    profile = market.profile_of(case, settled.plan)
    assert settled.status == "equilibrium" and is_no_worse(case, settled.bound, optimum)
    for row in settled.details["advertisers"]:
        assert case.regret(profile, row["advertiser"]) <= row["regret_bound"] + 1e-8 * row["utility"]
    assert_relaxations_hold(case, problem, optimum, ["lp", "cuts", "concave", "solver-free"])


@pytest.mark.parametrize("seed", mostly_long(seeds(30)))
def test_stackelberg(seed):
    """An LP solver cannot be the judge here, so the bound is held against a plan that is worked out in fractions."""
    case = wide.stackelberg_case(seed)
    problem = case.problem()
    least = case.exact_lower_bound()
    for method in ("exact", "multiple-lp", "reduced-lp")[: 3 - seed % 2]:
        result = adalloc.solve(problem, method, threads=1)
        assert is_no_worse(case, result.bound, least, 1e-7), (result, method, least)


@pytest.mark.parametrize("seed", mostly_long(seeds(12)))
def test_social(seed):
    case = wide.social_case(seed)
    problem = case.problem(samples=3000, confidence=0.9999)
    optimum = case.optimum()
    for method in ("exact", "lp-rounding"):
        result = adalloc.solve(problem, method, threads=1)
        assert case.allows(social.plan_of(result)) and is_no_worse(case, result.bound, optimum), (result, optimum)
    assert_relaxations_hold(case, problem, optimum, ["lp", "solver-free"])


@pytest.mark.parametrize("seed", seeds(12))
def test_slates(seed):
    case = wide.slates_case(seed)
    problem = case.problem()
    optimum = case.optima()[0]
    result = adalloc.solve(problem, "exact", threads=1)
    assert result.status == "optimal" and is_no_worse(case, result.bound, optimum, 1e-6)
    assert result.value == pytest.approx(case.value(result.plan))
    assert_relaxations_hold(case, problem, result.value, ["lp", "even-odds"])
