"""How good each plan is, and how tight each bound, on problems where a weaker method falls short."""

import numpy as np
import pytest
from scipy.optimize import linprog

import adalloc
from adalloc.algorithms.coverage.bounding import marginal_bound
from adalloc.algorithms.coverage.exact.branch_and_bound import branch_and_bound
from adalloc.algorithms.coverage.exact.presolve import narrow, probe
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.runtime.clock import Clock
from adalloc.methods.reach.evaluation import instance_of
from references import relaxations
from references.reach import Case, plan_of


def separate_channels(terms, **question):
    """Each channel, given as (cost, reach), has a customer of its own."""
    edges = [(name, f"fan of {name}", 1) for name in terms]
    channels = {name: (cost, 1, 0, None) for name, (cost, _) in terms.items()}
    weights = {f"fan of {name}": reach for name, (_, reach) in terms.items()}
    return Case(edges, channels, weights, {}, **question)


def crowded_case(seed, low=0.2, high=0.9, exposures=1):
    """Ten channels that overlap much. No number is whole, so no bound gains by rounding."""
    random = np.random.default_rng(seed)
    edges = [
        (f"ch{channel}", f"c{customer}", random.uniform(low, high))
        for customer in range(24)
        for channel in random.choice(10, 3, replace=False)
    ]
    channels = {f"ch{channel}": (random.uniform(1, 2), 1, 0, None) for channel in range(10)}
    weights = {f"c{customer}": random.uniform(1, 2) for customer in range(24)}
    return Case(edges, channels, weights, {}, exposures=exposures, budget=5.5)


def relaxed_optimum(case, lines_of):
    chance = {(channel, customer): p for channel, customer, p in case.edges}
    chances = np.array([[chance.get((name, customer), 0.0) for name in case.channels] for customer in case.weights])
    costs = [[row[0] for row in case.channels.values()]]
    return relaxations.relaxed_optimum(chances, list(case.weights.values()), lines_of, costs, [case.budget])


def value_of(case, method):
    return case.value(plan_of(adalloc.solve(case.problem(), method)))


def bound_of(case, relaxation):
    return adalloc.compare(case.problem(), [relaxation], time_limit=None)["bound"][0]


def test_partial_enumeration_tries_starts_of_three_units():
    """After any smaller start, greedy buys the crumb, and the third large channel no longer fits."""
    case = separate_channels({"crumb": (1, 2), "a": (10, 10), "b": (10, 10), "c": (10, 10)}, budget=30)
    assert value_of(case, "greedy") == 22
    assert value_of(case, "partial-enumeration") == case.optimum() == 30


def test_local_search_drops_a_unit_that_is_in_the_way():
    """An insertion would be paid for with the other large channel, since the crumb is the better bargain."""
    case = separate_channels({"crumb": (1, 3), "a": (5, 10), "b": (5, 10)}, budget=10)
    assert value_of(case, "greedy") == 13
    assert value_of(case, "local-search") == case.optimum() == 20


def test_local_search_inserts_a_unit_that_no_single_drop_makes_room_for():
    case = separate_channels({"crumb": (1, 3), "morsel": (1, 3), "best": (5, 20), "large": (5, 10)}, budget=10)
    assert value_of(case, "greedy") == 26
    assert value_of(case, "local-search") == case.optimum() == 30


def test_trimming_drops_the_dearest_unit_that_the_target_can_spare():
    """Greedy buys all three. Either small channel can then go, but not both."""
    case = separate_channels({"cheap": (1, 4), "dearer": (2, 5), "large": (9, 10)}, target=14)
    assert value_of(case, "greedy") == case.optimum() == 10


@pytest.mark.parametrize(
    ("audiences", "budget", "best"),
    [
        ({"first": range(10), "within": range(4), "apart": range(10, 19)}, 2, 4),
        ({"first": range(10), "within": range(1), "apart": range(10, 19), "again": range(10, 19)}, 3, 9),
    ],
    ids=["haste pays", "patience pays"],
)
def test_greedy_for_two_exposures(audiences, budget, best):
    edges = [(name, f"c{customer}", 1) for name, customers in audiences.items() for customer in customers]
    channels = dict.fromkeys(audiences, (1, 1, 0, None))
    case = Case(edges, channels, {edge[1]: 1 for edge in edges}, {}, exposures=2, budget=budget)
    assert value_of(case, "greedy") == case.optimum() == best


@pytest.mark.parametrize("seed", range(4))
def test_for_sure_exposures_every_relaxation_is_the_covering_lp(seed):
    case = crowded_case(seed, 1, 1)
    expected = relaxed_optimum(case, relaxations.covering_lines)
    assert bound_of(case, "lp") == pytest.approx(expected)
    assert bound_of(case, "concave") == pytest.approx(expected, rel=1e-4)
    assert expected - 1e-9 <= bound_of(case, "solver-free") <= 1.01 * expected


def test_the_lp_for_uncertain_exposures_by_hand():
    """With x of one channel and 1 - x of the other, the chance is at most x / 2 + (1 - x) / 2."""
    channels = dict.fromkeys(["tv", "radio"], (1, 1, 0, None))
    case = Case([("tv", "a", 0.5), ("radio", "a", 0.5)], channels, {"a": 1}, {}, budget=1)
    assert bound_of(case, "lp") == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(4))
def test_the_concave_bound_is_the_optimum_under_its_tangents(seed):
    case = crowded_case(seed)
    assert bound_of(case, "concave") == pytest.approx(relaxed_optimum(case, relaxations.tangent_lines), rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_descent_finds_the_lowest_envelope(seed):
    case = crowded_case(seed)
    lowest = relaxed_optimum(case, relaxations.envelope_lines)
    assert bound_of(case, "solver-free") == pytest.approx(lowest, rel=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_for_two_exposures_mix_both_limits(seed):
    case = crowded_case(seed, exposures=2)
    expected = relaxed_optimum(case, relaxations.two_exposure_lines)
    assert bound_of(case, "concave") == pytest.approx(expected, rel=1e-4)
    assert case.optimum() <= bound_of(case, "solver-free") <= 1.005 * expected


def test_the_one_pass_bound_adds_the_best_gains_to_the_plan():
    case = crowded_case(0, 0.05, 0.3)
    problem = case.problem()
    plan = dict.fromkeys(problem.channels[:3], 1)
    gains = np.array([case.reach({**plan, name: plan.get(name, 0) + 1}) - case.reach(plan) for name in case.channels])
    costs = [row[0] for row in case.channels.values()]
    expected = case.reach(plan) - linprog(-gains, [costs], [case.budget], bounds=(0, 1)).fun
    units = np.array([plan.get(name, 0) for name in problem.channels])
    assert marginal_bound(instance_of(problem), units) == pytest.approx(expected)


def search_from(case, rank):
    """A search that holds the plan of this rank, and the plans that beat it."""
    problem = case.problem()
    ranked = sorted(case.plans(), key=case.reach, reverse=True)
    units = np.array([[plan[name] for name in problem.channels] for plan in ranked])
    return SearchState.starting(instance_of(problem), units[rank]), units[:rank]


def decided_count(rules, better_plans):
    assert (rules.minimum <= better_plans).all()
    assert (better_plans <= rules.capacity).all()
    return int((rules.minimum == rules.capacity).sum())


def test_reduced_costs_decide_channels_and_keep_every_better_plan():
    bought = refused = 0
    for seed in range(8):
        state, better_plans = search_from(crowded_case(seed, 0.05, 0.4), 2)
        rules = state.bound_within(state.rules, 150, Clock())[0].rules
        decided = decided_count(rules, better_plans)
        bought += rules.minimum.sum()
        refused += decided - rules.minimum.sum()
    assert bought > 0
    assert refused > 0


def test_probing_decides_more_channels_and_keeps_every_better_plan(monkeypatch):
    # Rounding would find the best plan, and leave no better one to lose.
    monkeypatch.setattr(SearchState, "offer_rounded", lambda *_: False)
    gained = 0
    for seed in range(6):
        state, better_plans = search_from(crowded_case(seed), 1)
        narrow(state, 0, Clock())
        before = decided_count(state.rules, better_plans)
        probe(state, 0, Clock())
        gained += decided_count(state.rules, better_plans) - before
    assert gained >= 6


@pytest.mark.parametrize("seed", range(4))
def test_branch_and_bound_tells_the_best_plan_from_the_second_best(seed, monkeypatch):
    # Without rounding, only the tree itself can reach the best plan.
    monkeypatch.setattr(SearchState, "offer_rounded", lambda state, node, clock: state.offer(node.rules.minimum))
    state, (best,) = search_from(crowded_case(seed), 1)
    branch_and_bound(state, 0, Clock())
    assert state.plan.tolist() == best.tolist()
