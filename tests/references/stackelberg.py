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

    def problem(self):
        tables = {}
        if self.weights:
            tables["customers"] = pd.DataFrame(self.weights.items(), columns=["customer", "weight"])
        if self.capped:
            tables["channels"] = pd.DataFrame({"channel": self.capped, "group": "g"})
            tables["groups"] = pd.DataFrame({"group": ["g"], "max_channels": [1]})
        edges = pd.DataFrame(self.edges, columns=["channel", "customer", "probability", "recapture"])
        budgets = {"leader_budget": self.leader_budget, "follower_budget": self.follower_budget}
        return adalloc.StackelbergProblem(edges, **budgets, **tables, allowed=self.allowed)

    def sets(self, size):
        channels = sorted({edge[0] for edge in self.edges})
        return [chosen for k in range(min(size, len(channels)) + 1) for chosen in itertools.combinations(channels, k)]

    def options(self):
        within_cap = [z for z in self.sets(self.leader_budget) if len(set(z) & set(self.capped)) <= 1]
        return [z for z in within_cap if self.allowed is None or self.allowed(frozenset(z))]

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
        table = np.array([[self.utilities(z, y) for z in self.options()] for y in self.sets(self.follower_budget)])
        scale = table.max() or 1
        leader, follower = table[..., 0] / scale, table[..., 1] / scale
        ones = np.ones((1, leader.shape[1]))
        answers = [
            linprog(-f, follower - g, np.zeros(len(table)), ones, [1]) for f, g in zip(leader, follower, strict=True)
        ]
        return scale * max(-answer.fun for answer in answers if answer.status == 0)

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


def mix_of(result):
    groups = result.plan.groupby(["option", "probability"])["channel"]
    return [(tuple(sorted(channels.dropna())), probability) for (_, probability), channels in groups]
