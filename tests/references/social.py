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


def exposed(live, seeds, weights=None):
    reached = set(seeds)
    while more := {v for u, v in live if u in reached} - reached:
        reached |= more
    return sum(weights[user] for user in reached) if weights else len(reached)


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
    traits: dict = field(default_factory=dict)  # user_weight, acceptance or seed_cost -> user -> number
    seed_budget: float | None = None
    columns: dict = field(default_factory=dict)  # segment or score -> user -> value
    rules: list = field(default_factory=list)

    def problem(self, **keys):
        rows = [(*arc, name) for name, arcs in self.arcs.items() for arc in arcs]
        terms = [(name, *row) for name, row in self.terms.items()]
        return adalloc.SocialProblem(
            pd.DataFrame(rows, columns=["source", "target", "probability", "advertiser"]),
            advertisers=pd.DataFrame(terms, columns=["advertiser", "price", "budget", "max_seeds"]),
            users=pd.DataFrame({"max_ads": self.max_ads, **self.traits, **self.columns})
            .rename_axis("user")
            .reset_index(),
            seed_budget=self.seed_budget,
            **{key: key for key in self.traits},
            total_seeds=self.total,
            diffusion=self.diffusion,
            billing=self.billing,
            penalty=self.penalty,
            constraints=self.rules or None,
            **keys,
        )

    def pay(self, name, exposure):
        price, budget, _ = self.terms[name]
        if budget is None:
            return price * exposure
        return min(price * exposure, budget) - self.penalty * max(exposure - budget / price, 0)

    def answers(self, seeds):
        """Every set of seeds who take up the ad, with its probability."""
        if "acceptance" not in self.traits:
            return [(1, seeds)]
        choices = [[(self.traits["acceptance"][u], [u]), (1 - self.traits["acceptance"][u], [])] for u in seeds]
        return [
            (math.prod(p for p, _ in picks), [u for _, yes in picks for u in yes])
            for picks in itertools.product(*choices)
        ]

    def revenue_of(self, name, seeds):
        if (name, seeds) not in self.known:
            sizes = [
                (p * q, exposed(live, accepting, self.traits.get("user_weight")))
                for p, live in worlds(self.arcs[name], self.diffusion)
                for q, accepting in self.answers(seeds)
            ]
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
            and (
                self.seed_budget is None or sum(self.traits["seed_cost"][u] for _, u in plan) <= self.seed_budget + 1e-9
            )
            and all(sum(u == user for _, u in plan) <= most for user, most in self.max_ads.items())
            and all(sum(j == name for j, _ in plan) <= (row[2] or math.inf) for name, row in self.terms.items())
        )

    def keeps(self, plan, rule):
        segment = self.columns["segment"]
        names = [rule["advertiser"]] if "advertiser" in rule else list(self.terms)
        segments = rule.get("of", set(segment.values()))
        for own in [[name] for name in names] if rule.get("each") == "advertiser" else [names]:
            for among in [[each] for each in segments] if rule.get("each") == "segment" else [segments]:
                users = [user for name, user in plan if name in own and segment[user] in among]
                total = len(users) if rule["sum"] == "seeds" else sum(self.columns["score"][user] for user in users)
                if not rule.get("min", -math.inf) <= total <= rule.get("max", math.inf):
                    return False
        return True

    def plans(self):
        pairs = list(itertools.product(self.terms, self.max_ads))
        every = (plan for size in range(self.total + 1) for plan in itertools.combinations(pairs, size))
        return (plan for plan in every if self.allows(plan) and all(self.keeps(plan, rule) for rule in self.rules))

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


def influencer_case(seed):
    """Users who count differently, may decline, and cost money: each alone, and all together."""
    draw = random.Random(-seed)
    case = random_case(seed, draw.choice(["ic", "lt"]), draw.choice(["expected", "expected", "per-campaign"]))
    options = {"user_weight": [0, 0.2, 1, 3], "acceptance": [0, 0.3, 0.7, 1], "seed_cost": [0, 1e6, 2e6, 3.5e6, 9e6]}
    for key in list(options)[seed % 5 : seed % 5 + 1] or options:
        case.traits[key] = {user: draw.choice(options[key]) for user in case.max_ads}
    if "user_weight" in case.traits:
        case.traits["user_weight"][min(case.max_ads)] = 2
    if "seed_cost" in case.traits:
        case.seed_budget = draw.choice([2e6, 4e6])
        case.total = 3
    return case


def case_with_rules(seed):
    """Scores have both signs in some."""
    draw = random.Random(1000 + seed)
    case = influencer_case(seed) if seed % 4 == 1 else random_case(seed)
    case.total = draw.randint(2, 4)
    case.columns["segment"] = {user: ["north", "south"][place % 2] for place, user in enumerate(case.max_ads)}
    case.columns["score"] = {user: draw.choice([-2 * (seed % 3 == 2), 1, 2, 3.5]) for user in case.max_ads}
    for number in range(draw.randint(1, 2)):
        rule = {"name": f"rule {number}", "sum": draw.choice(["seeds", "score"])}
        rule[draw.choice(["min", "max", "max"])] = draw.choice([1, 1, 2] if rule["sum"] == "seeds" else [1, 3, 4])
        rule |= draw.choice([{}, {"of": ["north"]}, {"of": ["south"]}, {"each": "segment"}])
        if "each" not in rule:
            rule |= draw.choice([{}, {"advertiser": "A"}, {"each": "advertiser"}])
        case.rules.append(rule)
    return case


def plan_of(result):
    return list(zip(result.plan["advertiser"], result.plan["user"], strict=True))
