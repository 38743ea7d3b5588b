"""Visit logs, by the definition of the impressions model."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import pandas as pd

from references.reach import random_case


def log_case(seed, money=1.0, chance=1.0):
    """A random case's rules and weights on a log. `chance` scales the impressions in a unit."""
    draw = random.Random(seed)
    case = random_case(draw.randrange(10**9), money)
    most_visits = draw.choice([2, 6, 60])
    visits = {(channel, who): draw.randint(1, most_visits) for channel, who, _ in case.edges}
    case.weights[case.edges[0][1]] += 1
    population = 1000
    weights = {who: weight * population / sum(case.weights.values()) for who, weight in case.weights.items()}
    traffic = Counter()
    for (channel, who), count in visits.items():
        traffic[channel] += weights[who] * count
    per_unit = max(traffic.values()) / draw.choice([3.3, 7.1, 30.7]) * chance
    share = draw.choice([1, 0.6])
    channels = {}
    for number, (name, (cost, _, minimum, group)) in enumerate(case.channels.items()):
        capacity = min(draw.choice([1, 2, 3] + [6] * (number < 2)), math.floor(share * traffic[name] / per_unit))
        channels[name] = (cost, capacity, min(minimum, capacity), group)
    rows = [(*pair, count) for pair, count in visits.items()]
    log = pd.DataFrame(rows, columns=["channel", "customer", "visits"])
    if draw.random() < 0.5:
        log = log.loc[log.index.repeat(log["visits"])].drop(columns="visits").assign(date="2026-01-31")
    keys = {"edges": log, "impressions_per_unit": per_unit, "population": population, "max_share": share}
    keys["customers"] = pd.DataFrame(case.weights.items(), columns=["customer", "weight"])
    edges = [(channel, who, per_unit * count / (traffic[channel] or math.inf)) for channel, who, count in rows]
    exposures = draw.choice([1, 1, 2, 3, 5])
    case = replace(case, edges=edges, channels=channels, weights=weights, decay=1, exposures=exposures, log=keys)
    everything = {name: row[1] for name, row in channels.items()}
    if case.target is None:
        return replace(case, budget=round(draw.uniform(0.1, 0.8) * case.spend(everything) / money, 1) * money)
    return replace(case, target=draw.choice([0.3, 0.6, 0.9]) * case.reach(everything))


def shapley_values(case, plan):
    """Of the reach at one exposure, over every order of the plan's channels."""
    once = replace(case, exposures=1)
    values = dict.fromkeys(plan, 0.0)
    for order in itertools.permutations(plan):
        reaches = [once.reach({name: plan[name] for name in order[:count]}) for count in range(len(order) + 1)]
        for name, (before, after) in zip(order, itertools.pairwise(reaches), strict=True):
            values[name] += (after - before) / math.factorial(len(plan))
    return values
