import itertools
import math
import random
from dataclasses import dataclass, field

import pandas as pd

import adalloc


def worlds(arcs, diffusion):
    """Every set of live arcs, with its probability."""
    if diffusion == "ic":
        choices = [[(p, [(u, v)]), (1 - p, [])] for u, v, p in arcs]
    else:
        into = [[(p, [(u, v)]) for u, v, p in arcs if v == user] for user in {v for _, v, _ in arcs}]
        choices = [[*options, (1 - sum(p for p, _ in options), [])] for options in into]
    for picks in itertools.product(*choices):
        yield math.prod(p for p, _ in picks), [arc for _, live in picks for arc in live]


def exposed(live, seeds):
    reached = set(seeds)
    while more := {v for u, v in live if u in reached} - reached:
        reached |= more
    return len(reached)


@dataclass
class Case:
    arcs: dict  # advertiser -> [(source, target, probability)]
    terms: dict  # advertiser -> (price, budget, max_seeds)
    max_ads: dict
    total: int
    diffusion: str
    billing: str
    penalty: float = 0.0
    known: dict = field(default_factory=dict)

    def problem(self, **keys):
        rows = [(*arc, name) for name, arcs in self.arcs.items() for arc in arcs]
        terms = [(name, *row) for name, row in self.terms.items()]
        return adalloc.SocialProblem(
            pd.DataFrame(rows, columns=["source", "target", "probability", "advertiser"]),
            advertisers=pd.DataFrame(terms, columns=["advertiser", "price", "budget", "max_seeds"]),
            users=pd.DataFrame(self.max_ads.items(), columns=["user", "max_ads"]),
            total_seeds=self.total,
            diffusion=self.diffusion,
            billing=self.billing,
            penalty=self.penalty,
            **keys,
        )

    def pay(self, name, exposure):
        price, budget, _ = self.terms[name]
        if budget is None:
            return price * exposure
        return min(price * exposure, budget) - self.penalty * max(exposure - budget / price, 0)

    def revenue_of(self, name, seeds):
        if (name, seeds) not in self.known:
            sizes = [(p, exposed(live, seeds)) for p, live in worlds(self.arcs[name], self.diffusion)]
            if self.billing == "expected":
                self.known[name, seeds] = self.pay(name, sum(p * size for p, size in sizes))
            else:
                self.known[name, seeds] = sum(p * self.pay(name, size) for p, size in sizes)
        return self.known[name, seeds]

    def revenue(self, plan):
        return sum(self.revenue_of(name, frozenset(u for j, u in plan if j == name)) for name in self.terms)

    def allows(self, plan):
        return (
            len(plan) <= self.total
            and all(sum(u == user for _, u in plan) <= most for user, most in self.max_ads.items())
            and all(sum(j == name for j, _ in plan) <= (row[2] or math.inf) for name, row in self.terms.items())
        )

    def plans(self):
        pairs = list(itertools.product(self.terms, self.max_ads))
        every = (plan for size in range(self.total + 1) for plan in itertools.combinations(pairs, size))
        return filter(self.allows, every)

    def optimum(self):
        return max(map(self.revenue, self.plans()))


def random_case(seed, diffusion="ic", billing="expected"):
    draw = random.Random(seed)
    arcs, terms = {}, {}
    for name in "AB"[: draw.randint(1, 2)] + "C" * (seed % 4 == 3):
        pairs = draw.sample(list(itertools.permutations("uvwxy", 2)), 7)
        share = {v: sum(v == other for _, other in pairs) if diffusion == "lt" else 1 for _, v in pairs}
        arcs[name] = [(u, v, draw.choice([0.1, 0.4, 0.7, 1.0]) / share[v]) for u, v in pairs]
        terms[name] = (draw.choice([1, 2.5]), draw.choice([None, 3, 6]), draw.choice([None, 1, 2]))
    users = sorted({user for rows in arcs.values() for arc in rows for user in arc[:2]})
    max_ads = {user: draw.choice([0, 1, 1, 1, 2]) for user in users}
    return Case(arcs, terms, max_ads, draw.randint(1, 3), diffusion, billing, draw.choice([0, 0, 1.5]))


def plan_of(result):
    return list(zip(result.plan["advertiser"], result.plan["user"], strict=True))
