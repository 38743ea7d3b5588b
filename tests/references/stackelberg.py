import itertools
import math
import random
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import adalloc


@dataclass
class Case:
    edges: list  # (channel, customer, probability, recapture)
    leader_budget: int
    follower_budget: int
    weights: dict = field(default_factory=dict)
    capped: tuple = ()  # channels of which the leader may buy one
    allowed: object = None
    costs: dict = field(default_factory=dict)  # with them, the budgets are money
    rules: list = field(default_factory=list)  # as the key `constraints` takes them, with lists of channels

    def problem(self):
        tables = {}
        if self.weights:
            tables["customers"] = pd.DataFrame(self.weights.items(), columns=["customer", "weight"])
        if self.capped:
            tables["channels"] = pd.DataFrame({"channel": self.capped, "group": "g"})
            tables["groups"] = pd.DataFrame({"group": ["g"], "max_channels": [1]})
        if self.costs:
            groups = ["g" if name in self.capped else None for name in self.costs]
            tables["channels"] = pd.DataFrame(
                {"channel": list(self.costs), "price": self.costs.values(), "group": groups}
            )
            tables["cost"] = "price"
        tables["constraints"] = self.rules or None
        edges = pd.DataFrame(self.edges, columns=["channel", "customer", "probability", "recapture"])
        budgets = {"leader_budget": self.leader_budget, "follower_budget": self.follower_budget}
        return adalloc.StackelbergProblem(edges, **budgets, **tables, allowed=self.allowed)

    def sets(self, size):
        channels = sorted({edge[0] for edge in self.edges})
        most = len(channels) if self.costs else min(size, len(channels))
        sets = [chosen for k in range(most + 1) for chosen in itertools.combinations(channels, k)]
        return [chosen for chosen in sets if sum(self.costs.get(name, 1) for name in chosen) <= size]

    def total(self, rule, z):
        return sum(self.costs.get(name, 1) if rule["sum"] == "spend" else 1 for name in z if name in rule["of"])

    def options(self):
        options = [z for z in self.sets(self.leader_budget) if len(set(z) & set(self.capped)) <= 1]
        for rule in (rule for rule in self.rules if rule["sum"] != "share"):
            options = [z for z in options if rule.get("min", 0) <= self.total(rule, z) <= rule.get("max", math.inf)]
        return [z for z in options if self.allowed is None or self.allowed(frozenset(z))]

    def promise_rows(self):
        """Over the options; a mix keeps each at or below 0."""
        shares = [rule for rule in self.rules if rule["sum"] == "share"]
        sides = [
            (rule, sign, rule[side]) for rule in shares for side, sign in (("min", -1), ("max", 1)) if side in rule
        ]
        return [[sign * (self.total(rule, z) - limit) for z in self.options()] for rule, sign, limit in sides]

    def utilities(self, z, y):
        leader = follower = 0
        for customer in {edge[1] for edge in self.edges}:
            own = [edge for edge in self.edges if edge[1] == customer]
            won, anew, taken = (1 - math.prod(1 - e[i] for e in own if e[0] in s) for s, i in ((z, 2), (y, 2), (y, 3)))
            leader += self.weights.get(customer, 1) * won * (1 - taken)
            follower += self.weights.get(customer, 1) * (won * taken + (1 - won) * anew)
        return leader, follower

    def value(self, mix):
        table = np.array(
            [sum(p * np.array(self.utilities(z, y)) for z, p in mix) for y in self.sets(self.follower_budget)]
        )
        return table[table[:, 1] >= table[:, 1].max() * (1 - 1e-7), 0].max()

    def optimum(self):
        """None if no plan keeps the rules."""
        if not self.options():
            return None
        table = np.array([[self.utilities(z, y) for z in self.options()] for y in self.sets(self.follower_budget)])
        scale = table.max() or 1
        leader, follower = table[..., 0] / scale, table[..., 1] / scale
        ones = np.ones((1, leader.shape[1]))
        promises = self.promise_rows()
        limits = np.zeros(len(table) + len(promises))
        answers = [
            linprog(-f, [*(follower - g), *promises], limits, ones, [1]) for f, g in zip(leader, follower, strict=True)
        ]
        return max((-scale * answer.fun for answer in answers if answer.status == 0), default=None)

    def exact_lower_bound(self):
        """The best mix of at most two options, in fractions. It stands where the follower is about to switch."""
        edges = [(channel, who, Fraction(p), Fraction(r)) for channel, who, p, r in self.edges]
        exact = replace(self, edges=edges, weights={who: Fraction(weight) for who, weight in self.weights.items()})
        table = [[exact.utilities(z, y) for y in self.sets(self.follower_budget)] for z in self.options()]
        best = 0
        for one, other in itertools.combinations_with_replacement(table, 2):
            lines = {(a[1], b[1] - a[1]) for a, b in zip(one, other, strict=True)}
            for share in _corners(lines):
                pairs = zip(one, other, strict=True)
                outcomes = [(a[1] + share * (b[1] - a[1]), a[0] + share * (b[0] - a[0])) for a, b in pairs]
                best = max(best, max(outcomes)[1])
        return float(best)


def _corners(lines):
    """Of the highest of some lines (height, slope), between 0 and 1."""
    share = 0
    while share < 1:
        yield share
        height, slope = max(lines, key=lambda line: (line[0] + share * line[1], line[1]))
        share = min(((height - other) / (steeper - slope) for other, steeper in lines if steeper > slope), default=1)
    yield 1


def random_case(seed, disjoint=False):
    draw = random.Random(seed)
    channels, customers = [f"u{i}" for i in range(draw.randint(2, 5))], [f"v{i}" for i in range(draw.randint(4, 10))]
    chance = draw.choice([draw.random, lambda: draw.choice([0, 0.5, 1]), lambda: draw.uniform(0.05, 0.2)])
    recapture = draw.choice([draw.random, lambda: draw.choice([0, 0.5, 1])])
    edges = [(u, v, chance(), recapture()) for v in customers for u in draw.sample(channels, 1 if disjoint else 2)]
    scale = draw.choice([1, 1, 1e-6, 1e6])
    weights = {v: scale * draw.choice([1, 1, 3]) for v in customers}
    capped = tuple(sorted({edge[0] for edge in edges})[:3]) if seed % 3 == 0 else ()
    return Case(edges, draw.choice([0, 1, 1, 2, 2, 3, 9]), draw.choice([0, 1, 1, 1, 2, 2, 9]), weights, capped)


def random_case_with_rules(seed):
    draw = random.Random(seed)
    channels = [f"u{i}" for i in range(draw.randint(4, 6))]
    chance = draw.choice([draw.random, lambda: draw.uniform(0.05, 0.2)])
    edges = [(u, f"v{v}", chance(), draw.random()) for v in range(8) for u in channels if draw.random() < 0.6 or not v]
    case = Case(edges, draw.choice([1, 2, 3]), draw.choice([1, 2, 3]), capped=tuple(channels[:2]) * (seed % 5 == 0))
    if seed % 2:
        case.costs = {name: draw.choice([0, 10, 15, 20, 20, 35][seed % 7 > 0 :]) for name in channels}
        case.leader_budget, case.follower_budget = draw.choice([30, 45, 60]), draw.choice([20, 35, 50])
    for _ in range(draw.choice([0, 1, 2, 3])):
        rule = {
            "sum": draw.choice(["channels", "share", "share", "spend"]),
            "of": draw.sample(channels, draw.randint(1, 3)),
        }
        limits = {"channels": [1], "share": [0.25, 0.5, 0.7], "spend": [20, 30] if case.costs else [1]}[rule["sum"]]
        case.rules.append(rule | dict.fromkeys(draw.choice([["min"], ["max"], ["min", "max"]]), draw.choice(limits)))
    return case


def mix_of(result):
    groups = result.plan.groupby(["option", "probability"])["channel"]
    return [(tuple(sorted(channels.dropna())), probability) for (_, probability), channels in groups]
