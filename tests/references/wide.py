"""Random problems whose costs, weights and coefficients span twelve orders of magnitude."""

import itertools
import math
import random
from dataclasses import dataclass, replace

import pyomo.environ as pyo

from references import market, slates, social, stackelberg
from references.constraints import ConstrainedCase
from references.impressions import log_case
from references.reach import random_case


def magnitudes(draw):
    """A source of positive numbers: spread evenly over the orders, or ordinary ones with a few outliers."""
    style = draw.choice(["even", "even", "outliers", "near the range"])
    shift = 10 ** draw.uniform(-3, 3)

    def number():
        if style == "even":
            power = draw.uniform(-6, 6)
        elif style == "outliers":
            power = draw.uniform(-3, -2) if draw.random() < 0.75 else draw.uniform(4, 9)
        else:
            power = draw.choice([-3, 3]) + draw.uniform(-0.3, 0.3)
        return float(f"{shift * 10**power:.3g}")

    return number


@dataclass
class WideCase(ConstrainedCase):
    own_rule: tuple | None = None  # a name in OWN_RULES, the channels that it is about, and a big M

    def keeps(self, constraint, plan):
        total = self.total(constraint, plan)
        least, most = (self.limit(constraint, side) for side in ("min", "max"))
        slack = 0
        if constraint["sum"] == "co2":
            terms = [self.co2[name] * plan.get(name, 0) for name in self.members(constraint)]
            slack = 1e-14 * sum(map(abs, terms))
        return least - 1e-12 * abs(least) - slack <= total <= most + 1e-12 * abs(most) + slack

    def allows(self, plan):
        if not super().allows(plan):
            return False
        rule, names, _ = self.own_rule or ("none", (), 0)
        count = sum(plan.get(name, 0) for name in names)
        others = sum(plan.values()) - count
        return {"none": True, "even": count % 2 == 0, "either": not (count and others), "steps": count % 3 == 0}[rule]

    def add_own_rule(self, model):
        """As a user would write it, with a variable of their own."""
        rule, names, big = self.own_rule
        count = sum(model.units_of[name] for name in names)
        others = sum(model.units_of[name] for name in self.channels if name not in names)
        model.own = pyo.ConstraintList()
        if rule == "even":
            model.z = pyo.Var(domain=pyo.NonNegativeIntegers)
            model.own.add(count == 2 * model.z)
        elif rule == "steps":
            model.z = pyo.Var(domain=pyo.RangeSet(0, 30, 3))
            model.own.add(count == model.z)
        else:
            model.z = pyo.Var(domain=pyo.Binary)
            model.amount = pyo.Var(domain=pyo.NonNegativeReals)
            model.own.add(count == model.amount)
            model.own.add(model.amount <= big * model.z)
            model.own.add(others <= big * (1 - model.z))
        return model


def reach_case(seed, has_own_rule=False):
    """Each limit sits at, or just beside, the total of some plan, where a tolerance would decide."""
    draw = random.Random(seed)
    bases = ((log_case if seed % 5 == 4 else random_case)(draw.randrange(10**9)) for _ in itertools.count())
    base = next(each for each in bases if math.prod(row[1] + 1 for row in each.channels.values()) in range(8, 600))
    cost, weight, size = (magnitudes(draw) for _ in range(3))
    channels = {name: (cost(), *row[1:]) for name, row in base.channels.items()}
    weights = base.weights if base.log else {who: weight() for who in base.weights}
    case = WideCase(**vars(replace(base, channels=channels, weights=weights, groups={}, budget=None, target=None)))
    case.co2 = {name: size() * draw.choice([1, 1, -1, 0]) for name in channels}
    case.segments = {who: ["young", "old"][number % 2] for number, who in enumerate(weights)}
    plans = list(case.plans())
    near = draw.choice(plans)
    if draw.random() < 0.5:
        case.budget = case.spend(near) * draw.choice([1, 1, 1.5])
    else:
        case.target = case.reach(near) * draw.choice([1, 0.999, 0.5])
    for group in sorted({row[3] for row in channels.values()} - {None}):
        if draw.random() < 0.25:
            spend = case.spend(near, group)
            case.groups[group] = draw.choice([(spend, spend), (spend, None), (None, spend)])
    for number in range(draw.choice([0, 1, 1, 2])):
        constraint = {"name": f"rule {number}", "sum": draw.choice(["spend", "co2", "co2", "reach"])}
        if constraint["sum"] == "reach":
            constraint["of"] = ["young"]
        sides = ["min"] if constraint["sum"] == "reach" else draw.choice([["min"], ["max"], ["min", "max"]])
        total = case.total(constraint, near if draw.random() < 0.9 else draw.choice(plans))
        case.constraints.append(constraint | dict.fromkeys(sides, total))
    if has_own_rule:
        names = draw.sample(list(channels), draw.randint(1, len(channels) - 1))
        case.own_rule = draw.choice(["even", "either", "either", "steps"]), names, 10.0 ** draw.randint(2, 12)
    return case


def market_case(seed):
    draw = random.Random(seed)
    case = market.random_case(seed)
    cost, weight = magnitudes(draw), magnitudes(draw)
    terms = [(channel, cost(), *rest) for channel, _, *rest in case.terms]
    budgets = {name: 1.0001 * sum(row[1] for row in draw.sample(terms, 2)) for name in case.budgets}
    return replace(case, terms=terms, budgets=budgets, weights={who: weight() for who in case.weights})


def stackelberg_case(seed):
    weight = magnitudes(random.Random(seed))
    case = stackelberg.random_case(seed, disjoint=seed % 2 == 0)
    return replace(case, weights={who: weight() for who in case.weights})


def social_case(seed):
    draw = random.Random(seed)
    case = social.random_case(seed)
    price, weight, fee = (magnitudes(draw) for _ in range(3))
    case.traits = {"user_weight": {user: weight() for user in case.max_ads}}
    case.traits["seed_cost"] = {user: 1e4 * fee() for user in case.max_ads}
    case.seed_budget = sum(draw.sample(list(case.traits["seed_cost"].values()), 2))
    case.penalty = 0
    for name, (_, budget, most) in case.terms.items():
        paid = price()
        case.terms[name] = paid, budget and paid * draw.choice(list(case.traits["user_weight"].values())), most
    return case


def slates_case(seed):
    draw = random.Random(seed)
    case = slates.random_case(seed, slates.CLASSES["everything"])
    number = magnitudes(draw)
    values = {ad: number() for ad in case.scenarios[0][0]}
    ads = case.keys["ads"].assign(value=lambda table: table["ad"].map(values))
    scenarios = [({ad: (values[ad], *row[1:]) for ad, row in rates.items()}, order) for rates, order in case.scenarios]
    return slates.Case({**case.keys, "ads": ads}, scenarios)
