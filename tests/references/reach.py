import copy
import itertools
import math
import random
from dataclasses import dataclass

import pandas as pd

import adalloc


def at_least(chances, count):
    """The chance of at least `count` successes, summed from the top so that tiny chances keep their digits."""
    exactly = [1.0]
    for p in chances:
        exactly = [a * (1 - p) + b * p for a, b in zip([*exactly, 0], [0, *exactly], strict=True)]
    return sum(exactly[count:])


def poisson_at_least(means, count):
    mean = sum(means)
    if mean > count:
        return 1 - sum(math.exp(-mean) * mean**n / math.factorial(n) for n in range(count))
    return sum(math.exp(-mean) * mean**n / math.factorial(n) for n in range(count, count + 30))


@dataclass
class Case:
    edges: list  # (channel, customer, probability)
    channels: dict  # name -> (cost, capacity, minimum, group)
    weights: dict
    groups: dict  # name -> (min_spend, max_spend)
    decay: float = 1.0
    exposures: int = 1
    budget: float | None = None
    target: float | None = None
    sequences: dict | None = None  # (channel, customer) -> the chance of each unit
    log: dict | None = None  # the keywords of a visit log. Each edge then has a Poisson mean

    def problem(self):
        return adalloc.ReachProblem(**self.keywords())

    def keywords(self):
        rows = [(name, *row) for name, row in self.channels.items()]
        limits = [(name, *row) for name, row in self.groups.items()]
        return (
            dict(  # noqa: C408
                edges=pd.DataFrame(self.edges, columns=["channel", "customer", "probability"]),
                channels=pd.DataFrame(rows, columns=["channel", "cost", "capacity", "minimum", "group"]),
                customers=pd.DataFrame(self.weights.items(), columns=["customer", "weight"]),
                groups=pd.DataFrame(limits, columns=["group", "min_spend", "max_spend"]) if limits else None,
                budget=self.budget,
                target=self.target,
                decay=self.decay,
                min_exposures=self.exposures,
            )
            | copy.deepcopy(self.log or {})
            | self._sequence_keys()
        )

    def _sequence_keys(self):
        if not self.sequences:
            return {}
        rows = [(*edge, *chances) for edge, chances in self.sequences.items()]
        columns = ["p1", "Second unit", "p3"]
        return {"edges": pd.DataFrame(rows, columns=["channel", "customer", *columns]), "unit_probabilities": columns}

    def tries(self, channel, customer, p, units):
        return (
            self.sequences[channel, customer][:units] if self.sequences else [p * self.decay**k for k in range(units)]
        )

    def reach(self, plan):
        tries = {customer: [] for customer in self.weights}
        for channel, customer, p in self.edges:
            tries[customer] += self.tries(channel, customer, p, plan.get(channel, 0))
        tail = poisson_at_least if self.log else at_least
        return sum(self.weights[customer] * tail(chances, self.exposures) for customer, chances in tries.items())

    def spend(self, plan, group=None):
        return sum(row[0] * plan.get(name, 0) for name, row in self.channels.items() if group in (None, row[3]))

    def allows(self, plan):
        return (
            all(row[2] <= plan.get(name, 0) <= row[1] for name, row in self.channels.items())
            and (self.budget is None or self.spend(plan) <= self.budget * (1 + 1e-12))
            and all(
                (low or 0) * (1 - 1e-12) <= self.spend(plan, name) <= (math.inf if high is None else high * (1 + 1e-12))
                for name, (low, high) in self.groups.items()
            )
            and (self.target is None or self.reach(plan) >= self.target * (1 - 1e-12))
        )

    def value(self, plan):
        return self.reach(plan) if self.target is None else self.spend(plan)

    def plans(self):
        for units in itertools.product(*(range(row[1] + 1) for row in self.channels.values())):
            plan = dict(zip(self.channels, units, strict=True))
            if self.allows(plan):
                yield plan

    def optimum(self):
        return (max if self.target is None else min)(map(self.value, self.plans()), default=None)


def random_case(seed, money=1.0, chance=1.0, plain=False):
    """A small problem with a random mix of features. `plain` keeps to one budget and one exposure."""
    draw = random.Random(seed)
    names = [f"ch{i}" for i in range(draw.randint(2, 6))]
    style = draw.choice(["certain", "mixed", "high", "low"])
    options = {"certain": [1], "mixed": [0, 0.3, 0.6, 1], "high": [0.5, 0.7, 0.9], "low": [0.02, 0.1, 0.2]}[style]
    customers = [f"c{i}" for i in range(draw.randint(3, 14))]
    edges = [
        (name, customer, draw.choice(options) * chance)
        for name in names
        for customer in draw.sample(customers, draw.randint(1, len(customers) // 2 + 1))
    ]
    costs = draw.choice([[1], [1, 2, 3], [0, 0.7, 1.1, 2.3, 3.9]])
    channels = {}
    for name in names:
        capacity = draw.choice([0, 1, 1, 1, 2, 2, 3])
        minimum = int(capacity > 0 and draw.random() < 0.12)
        channels[name] = (draw.choice(costs) * money, capacity, minimum, draw.choice(["g", "h", None]))
    weight_options = draw.choice([[1], [0, 0.5, 1, 7.25]])
    weights = {customer: draw.choice(weight_options) for customer in sorted({edge[1] for edge in edges})}
    case = Case(edges, channels, weights, {}, decay=draw.choice([1, 1, 0.5, 0]))
    everything = {name: row[1] for name, row in channels.items()}
    if not plain:
        case.exposures = draw.choice([1, 1, 1, 2, 3])
        for group in sorted({row[3] for row in channels.values()} - {None}):
            if draw.random() < 0.4:
                low, high = sorted(round(draw.random() * case.spend(everything, group) / money, 1) for _ in "ab")
                case.groups[group] = (draw.choice([None, low * money]), draw.choice([None, (high + 1) * money]))
    if plain or draw.random() < 0.6:
        case.budget = round(draw.uniform(0.1, 0.8) * case.spend(everything) / money, 1) * money
    else:
        case.target = draw.choice([0.3, 0.6, 0.9, 1.0]) * case.reach(everything)
    return case


def falling(draw, first):
    second = first * draw.choice([0, 0.3, 0.9, 1])
    return [first, second, second * draw.choice([0, 0.5, 1])]


def sequence_case(seed, money=1.0, chance=1.0):
    case = random_case(seed, money, chance)
    draw = random.Random(seed)
    case.sequences = {(channel, customer): falling(draw, p) for channel, customer, p in case.edges}
    case.decay = 1
    if case.target is not None:
        case.target = draw.choice([0.3, 0.6, 0.9]) * case.reach({name: row[1] for name, row in case.channels.items()})
    return case


def plan_of(result):
    return dict(zip(result.plan["channel"], result.plan["units"], strict=True))
