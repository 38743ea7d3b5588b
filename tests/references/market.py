import itertools
import math
import random
from dataclasses import dataclass

import pandas as pd

import adalloc


@dataclass
class Case:
    edges: list  # (channel, customer, probability, advertiser or None)
    terms: list  # (channel, cost, capacity, advertiser or None)
    budgets: dict
    weights: dict
    decay: float = 1.0
    second: dict | None = None  # an edge's row -> the chance of its second unit

    def problem(self):
        edges = pd.DataFrame(self.edges, columns=["channel", "customer", "probability", "advertiser"])
        return adalloc.MarketProblem(
            edges.assign(p2=[self.second[edge] for edge in self.edges]) if self.second else edges,
            unit_probabilities=["probability", "p2"] if self.second else None,
            channels=pd.DataFrame(self.terms, columns=["channel", "cost", "capacity", "advertiser"]),
            advertisers=pd.DataFrame(self.budgets.items(), columns=["advertiser", "budget"]),
            customers=pd.DataFrame(self.weights.items(), columns=["customer", "weight"]),
            decay=self.decay,
        )

    def chance(self, name, plan, customer):
        own = {edge[0]: edge for owner in (None, name) for edge in self.edges if edge[1::2] == (customer, owner)}
        return 1 - math.prod(
            1 - self.unit_chance(own[c], k) for c, units in plan.items() if c in own for k in range(units)
        )

    def unit_chance(self, edge, before):
        return self.second[edge] if self.second and before else edge[2] * self.decay**before

    def utilities(self, profile):
        """The sum over all orders of the advertisers."""
        totals, orders = dict.fromkeys(profile, 0.0), list(itertools.permutations(profile))
        for customer, weight in self.weights.items():
            chances = {name: self.chance(name, plan, customer) for name, plan in profile.items()}
            for order in orders:
                free = weight / len(orders)
                for name in order:
                    totals[name] += free * chances[name]
                    free *= 1 - chances[name]
        return totals

    def plans(self, name):
        own = {c: (cost, most) for owner in (None, name) for c, cost, most, who in self.terms if who == owner}
        every = (dict(zip(own, u, strict=True)) for u in itertools.product(*(range(m + 1) for _, m in own.values())))
        return [plan for plan in every if sum(own[c][0] * n for c, n in plan.items()) <= self.budgets[name]]

    def regret(self, profile, name):
        best = max(self.utilities({**profile, name: plan})[name] for plan in self.plans(name))
        return best - self.utilities(profile)[name]

    def profiles(self):
        return [dict(zip(self.budgets, p, strict=True)) for p in itertools.product(*map(self.plans, self.budgets))]


def random_case(seed, advertisers=2):
    draw, names = random.Random(seed), [f"A{i}" for i in range(advertisers)]
    chances = draw.choice([[0.1, 0.3, 0.6, 1], [1], [0.05, 0.2]])
    edges = [(c, t, draw.choice(chances), None) for c in "xyz" for t in draw.sample("abcdef", 3)]
    edges += [(c, t, draw.choice(chances), names[0]) for c, t in [("x", "a"), ("y", "b")][: seed % 3]]
    terms = [(c, draw.choice([1, 1, 1.5]), draw.choice([1, 2]), None) for c in "xyz"] + [("z", 0.5, 1, names[-1])]
    weights = {t: draw.choice([1, 1, 4]) for t in sorted({edge[1] for edge in edges})}
    return Case(edges, terms, {name: draw.choice([1, 2, 2.5]) for name in names}, weights, draw.choice([1, 0.5]))


def frame_of(profile):
    rows = [(name, channel, units) for name, plan in profile.items() for channel, units in plan.items()]
    return pd.DataFrame(rows, columns=["advertiser", "channel", "units"])


def profile_of(case, plan):
    return {name: {c: n for who, c, n in plan.itertuples(index=False) if who == name} for name in case.budgets}
