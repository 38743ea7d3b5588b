"""How good each plan is, and how tight each bound.

Every arc is sure and each user is the root of one set, so the sample is the truth and no test rests on luck.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, linprog

import adalloc
from references.seeds import mostly_long
from references.social import plan_of


@dataclass
class Hubs:
    """Only hubs may be seeds, each of one ad. A hub exposes itself and its followers."""

    followers: dict  # hub -> set of users
    terms: dict  # advertiser -> (price, budget, max_seeds)
    total: int

    def __post_init__(self):
        self.users = sorted(set(self.followers).union(*self.followers.values()))
        self.pairs = list(itertools.product(self.terms, self.followers))

    def problem(self, **keys):
        arcs = [(hub, user, 1.0) for hub, users in self.followers.items() for user in sorted(users)]
        terms = [(name, *row) for name, row in self.terms.items()]
        return adalloc.SocialProblem(
            pd.DataFrame(arcs, columns=["source", "target", "probability"]),
            advertisers=pd.DataFrame(terms, columns=["advertiser", "price", "budget", "max_seeds"]),
            users=pd.DataFrame({"user": self.users, "max_ads": [int(user in self.followers) for user in self.users]}),
            total_seeds=self.total,
            **{"samples": len(self.users), "accuracy": 0.1, **keys},
        )

    def revenue(self, plan):
        total = 0
        for name, (price, budget, _) in self.terms.items():
            exposed = {user for owner, hub in plan if owner == name for user in {hub, *self.followers[hub]}}
            total += min(price * len(exposed), budget or math.inf)
        return total

    def limits(self):
        """Each limit, as the pairs that count towards it and the most of them."""
        yield self.pairs, self.total
        for hub in self.followers:
            yield [(name, hub) for name in self.terms], 1
        for name, (_, _, most) in self.terms.items():
            yield [(name, hub) for hub in self.followers], most or self.total

    def allows(self, plan):
        return all(len(set(plan).intersection(pairs)) <= most for pairs, most in self.limits())

    def plans(self):
        every = (plan for size in range(self.total + 1) for plan in itertools.combinations(self.pairs, size))
        return filter(self.allows, every)

    def optimum(self):
        return max(map(self.revenue, self.plans()))

    def greedy_plans(self, plan=frozenset()):
        """One for each way to break the ties."""
        grown = [plan | {pair} for pair in self.pairs if pair not in plan and self.allows(plan | {pair})]
        best = max(map(self.revenue, grown), default=0)
        if best <= self.revenue(plan):
            return {plan}
        return set().union(*(self.greedy_plans(each) for each in grown if self.revenue(each) > best - 1e-9))

    def lp_optimum(self):
        exposures = list(itertools.product(self.terms, self.users))
        columns = [("seed", *pair) for pair in self.pairs] + [("exposed", *pair) for pair in exposures]
        rows = [({("seed", *pair): 1 for pair in pairs}, most) for pairs, most in self.limits()]
        for name, user in exposures:
            sources = {("seed", name, hub): -1 for hub, users in self.followers.items() if user in {hub, *users}}
            rows.append(({("exposed", name, user): 1, **sources}, 0))
        for name, (price, budget, _) in self.terms.items():
            rows.append(({("exposed", name, user): price for user in self.users}, budget or price * len(self.users)))
        matrix = [[row.get(column, 0) for column in columns] for row, _ in rows]
        losses = [-self.terms[name][0] * (role == "exposed") for role, name, _ in columns]
        return -linprog(losses, matrix, [most for _, most in rows], bounds=(0, 1)).fun


PLAIN = {"A": (1, None, None)}
TERMS = {
    "alone": PLAIN,
    "limited": {"A": (1.3, None, 1), "B": (1, None, None)},
    "alike": {"A": (1, 16, 2), "B": (1, 16, 2), "C": (1, 16, 2)},
    "budgets": {"A": (1.3, 21, None), "B": (1, 30, None)},
}


def crowded_case(seed, terms):
    random = np.random.default_rng(seed)
    followers = {f"hub{i}": {f"u{j}" for j in random.choice(30, random.integers(7, 13), False)} for i in range(9)}
    return Hubs(followers, terms, 3)


def trap():
    """Greedy takes the middle and earns 12, while left and right together earn 14."""
    return Hubs({"middle": set("cdefghij"), "left": set("abcdef"), "right": set("ghijkl")}, PLAIN, 2)


def solve(case, method, **options):
    return adalloc.solve(case.problem(), method, threads=1, **options)


def revenue_of(case, method, **options):
    plan = plan_of(solve(case, method, **options))
    assert case.allows(plan)
    return case.revenue(plan)


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("seed", range(3))
def test_lazy_greedy_picks_what_plain_greedy_picks(seed, terms):
    case = crowded_case(seed, TERMS[terms])
    assert frozenset(plan_of(solve(case, "greedy"))) in case.greedy_plans()


@pytest.mark.parametrize("method", ["local-search", "auto", "lp-rounding", "exact"])
def test_the_stronger_methods_escape_greedys_trap(method):
    assert revenue_of(trap(), "greedy") == 12
    assert revenue_of(trap(), method) == trap().optimum() == 14


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("seed", mostly_long(range(5), quick=1))
def test_auto_finds_the_best_plan_on_its_core(seed, terms):
    case = crowded_case(seed, TERMS[terms])
    assert revenue_of(case, "auto") == pytest.approx(case.optimum())


def test_continuous_greedy_spreads_over_communities():
    """The first slopes favour the three hubs of the largest community, which all have the same followers."""
    sizes = {"a": 12, "b": 11, "c": 10}
    followers = {f"hub {name}{i}": {f"{name}{j}" for j in range(sizes[name])} for name in sizes for i in range(3)}
    case = Hubs(followers, PLAIN, 3)
    assert revenue_of(case, "continuous-greedy") == case.optimum() == 36


@pytest.mark.long
@pytest.mark.parametrize("method", ["continuous-greedy", "lp-rounding"])
def test_a_single_rounding_keeps_the_guarantee_on_average(method):
    case = crowded_case(0, TERMS["limited"])
    revenues = [revenue_of(case, method, draws=1, random_seed=seed) for seed in range(5)]
    assert np.mean(revenues) >= (1 - 1 / math.e) * case.optimum()


@pytest.mark.parametrize("terms", mostly_long(TERMS, quick=1))
@pytest.mark.parametrize("seed", mostly_long(range(3), quick=1))
def test_the_lp_the_lagrangian_and_the_ilp(seed, terms):
    case = crowded_case(seed, TERMS[terms])
    relaxed, optimum = case.lp_optimum(), case.optimum()
    assert solve(case, "lp-rounding").details["lp_optimum"] == pytest.approx(relaxed)
    assert relaxed - 1e-9 <= solve(case, "local-search").details["sample_bound"] <= 1.005 * relaxed
    exact = solve(case, "exact", gap=0)
    assert (case.revenue(plan_of(exact)), exact.details["sample_bound"]) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("seed", range(6))
def test_pricing_brings_in_the_users_that_greedy_passed_over(seed):
    """Under billing per campaign, the LP starts from greedy's seeds alone."""
    case = crowded_case(seed, TERMS["budgets"])
    result = adalloc.solve(case.problem(billing="per-campaign", samples=1), "lp-rounding", threads=1)
    assert result.details["lp_optimum"] == pytest.approx(case.lp_optimum())


@pytest.mark.parametrize("seed", range(3))
def test_greedys_bound_adds_the_best_gains_to_its_plan(seed):
    case = crowded_case(seed, {"A": (1.3, None, None), "B": (1, None, None)})
    result = solve(case, "greedy")
    plan = plan_of(result)
    gains = {pair: case.revenue([*plan, pair]) - case.revenue(plan) for pair in case.pairs}
    most_added = max(sum(gains[pair] for pair in other) for other in case.plans())
    assert result.details["sample_bound"] == pytest.approx(case.revenue(plan) + most_added)


@pytest.mark.parametrize("confidence", [0.9, 0.999])
@pytest.mark.parametrize("relaxation", ["lp", "solver-free"])
def test_the_margin_is_chernoffs(relaxation, confidence):
    """The bound is the revenue that would show as the sample's 14 with half of the allowed risk."""
    sets_per_user = 50

    def excess_risk(revenue):
        return math.exp(-sets_per_user * (revenue - 14) ** 2 / (2 * revenue)) - (1 - confidence) / 2

    # A third community, which no best plan seeds, keeps the number of users from being the bound.
    case = Hubs({**trap().followers, "aside": set("yz")}, PLAIN, 2)
    problem = case.problem(samples=sets_per_user * len(case.users), confidence=confidence)
    bound = adalloc.compare(problem, [relaxation], time_limit=None, threads=1)["bound"][0]
    assert bound == pytest.approx(brentq(excess_risk, 14, 28), rel=2e-3)


@pytest.mark.parametrize("accuracy", [0.05, 0.02])
def test_the_sample_is_as_large_as_chernoffs_bound_asks(accuracy):
    case = trap()
    problem = case.problem(samples=None, accuracy=accuracy, confidence=0.95)
    covered = 12 / len(case.users)  # the share of sets that greedy's plan meets
    needed = 2 * math.log(2 / 0.05) / (covered * accuracy**2)
    assert adalloc.solve(problem, "greedy", threads=1).details["samples"] == pytest.approx(needed, rel=0.03)


def test_max_degree_counts_the_arcs_that_leave_a_user():
    arcs = [("speaker", f"listener{i}") for i in range(3)] + [(f"fan{i}", "idol") for i in range(5)]
    problem = adalloc.SocialProblem(pd.DataFrame(arcs, columns=["source", "target"]), total_seeds=1, accuracy=0.1)
    assert adalloc.solve(problem, "max-degree").plan["user"].tolist() == ["speaker"]
