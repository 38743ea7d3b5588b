import itertools
import math
import random
from dataclasses import dataclass, replace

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
    rules: tuple = ()  # as the key `constraints` takes them, with lists of channels
    per_unit: float | None = None  # impressions; an edge then has visits in place of a probability

    def problem(self):
        edges = pd.DataFrame(self.edges, columns=["channel", "customer", "probability", "advertiser"])
        edges = edges.rename(columns={"probability": "visits"} if self.per_unit else {})
        return adalloc.MarketProblem(
            edges.assign(p2=[self.second[edge] for edge in self.edges]) if self.second else edges,
            unit_probabilities=["probability", "p2"] if self.second else None,
            channels=pd.DataFrame(self.terms, columns=["channel", "cost", "capacity", "advertiser"]),
            advertisers=pd.DataFrame(self.budgets.items(), columns=["advertiser", "budget"]),
            customers=pd.DataFrame(self.weights.items(), columns=["customer", "weight"]),
            decay=self.decay,
            constraints=list(self.rules) or None,
            impressions_per_unit=self.per_unit,
        )

    def chance(self, name, plan, customer):
        own = {edge[0]: edge for owner in (None, name) for edge in self.edges if edge[1::2] == (customer, owner)}
        if self.per_unit:
            means = (units * self.per_unit * own[c][2] / self.traffic(name, c) for c, units in plan.items() if c in own)
            return 1 - math.exp(-sum(means))
        return 1 - math.prod(
            1 - self.unit_chance(own[c], k) for c, units in plan.items() if c in own for k in range(units)
        )

    def traffic(self, name, channel):
        own = {e[1]: e[2] for owner in (None, name) for e in self.edges if (e[0], e[3]) == (channel, owner)}
        return sum(visits * self.weights[customer] for customer, visits in own.items())

    def keeps(self, name, plan, cost):
        if self.per_unit and any(units * self.per_unit > self.traffic(name, c) for c, units in plan.items()):
            return False
        for rule in (rule for rule in self.rules if rule.get("advertiser", name) == name):
            if rule["sum"] == "reach":
                total = sum(weight * self.chance(name, plan, customer) for customer, weight in self.weights.items())
            else:
                sums = {
                    "units": lambda c: plan[c],
                    "spend": lambda c: cost[c] * plan[c],
                    "channels": lambda c: plan[c] > 0,
                }
                total = sum(map(sums[rule["sum"]], rule["of"]))
            if not rule.get("min", 0) <= total <= rule.get("max", math.inf):
                return False
        return True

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
        plans = [plan for plan in every if sum(own[c][0] * n for c, n in plan.items()) <= self.budgets[name]]
        return [plan for plan in plans if self.keeps(name, plan, {c: cost for c, (cost, _) in own.items()})]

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


def random_case_with_rules(seed):
    draw, case = random.Random(seed), random_case(seed)
    case.budgets = {name: draw.choice([2, 3, 4]) for name in case.budgets}
    if seed % 2:
        case.edges = [(c, t, draw.randint(1, 5), who) for c, t, _, who in case.edges]
        case.terms = [(c, cost, 3, who) for c, cost, _, who in case.terms]
        case.per_unit, case.decay = draw.choice([2, 5]), 1.0
    for _ in range(draw.randint(1 - seed % 2, 2)):
        rule = {"sum": draw.choice(["units", "spend", "channels", "reach"])}
        rule |= draw.choice([{}, {"advertiser": "A0"}, {"advertiser": "A1"}])
        if rule["sum"] == "reach":
            alone = [
                replace(case, rules=()).utilities({"A0": plan})["A0"] for plan in replace(case, rules=()).plans("A0")
            ]
            rule["min"] = draw.choice([0.61, 0.93]) * max(alone)
        else:
            rule |= {"of": draw.sample("xyz", draw.choice([1, 2])), draw.choice(["min", "max"]): 1}
        case.rules += (rule,)
    return case


def frame_of(profile):
    rows = [(name, channel, units) for name, plan in profile.items() for channel, units in plan.items()]
    return pd.DataFrame(rows, columns=["advertiser", "channel", "units"])


def profile_of(case, plan):
    return {name: {c: n for who, c, n in plan.itertuples(index=False) if who == name} for name in case.budgets}
