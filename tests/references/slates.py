import itertools
import random
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import adalloc

CLASSES = {
    "clicks": {"click"},
    "orders": {"order"},
    "clicks and orders": {"click", "order"},
    "everything": {"click", "order", "continuation"},
    "flat": {"click", "order", "flat"},
}


def revenue(layout, rates, order):
    total, attention = 0.0, 1.0
    for slate in order:
        for ad in layout.get(slate, ()):
            value, click, continuation = rates[ad]
            total, attention = total + attention * value * click, attention * continuation
    return total


@dataclass
class Case:
    keys: dict
    scenarios: list  # (ad -> (value, click, continuation), order)

    def problem(self):
        return adalloc.SlateProblem(**self.keys)

    def layouts(self):
        layouts = [{}]
        for slate, slots in self.keys["slates"].items():
            layouts = [
                {**layout, slate: ads}
                for layout in layouts
                for size in range(slots + 1)
                for ads in itertools.permutations(sorted(set(self.scenarios[0][0]).difference(*layout.values())), size)
            ]
        return layouts

    def ratios(self, layouts):
        best, table = (
            np.array([[revenue(z, *s) for s in self.scenarios] for z in some]) for some in (self.layouts(), layouts)
        )
        best = best.max(axis=0)
        return table[:, best > 0] / best[best > 0]

    def value(self, plan):
        options = plan.groupby(["option", "probability"])
        layouts = [
            {s: list(ads) for s, ads in rows.sort_values("position").groupby("slate")["ad"]} for _, rows in options
        ]
        return (np.array([p for (_, p), _ in options]) @ self.ratios(layouts)).min()

    def excesses(self, layout, kind):
        """Beyond each limit of the rules with this sum."""
        shown = set().union(*layout.values())
        rules = [rule for rule in self.keys.get("constraints", ()) if rule["sum"] == kind]
        sides = [(rule, sign, rule[side]) for rule in rules for side, sign in (("min", -1), ("max", 1)) if side in rule]
        return [sign * (len(shown & set(rule["of"])) - limit) for rule, sign, limit in sides]

    def optima(self):
        """Of mixed plans, and of single layouts. None where no such plan keeps the rules."""
        allowed = [layout for layout in self.layouts() if max(self.excesses(layout, "ads"), default=0) <= 0]
        if not allowed:
            return None, None
        ratios = self.ratios(allowed)
        layouts, scenarios = ratios.shape
        promises = np.array([self.excesses(layout, "share") for layout in allowed])
        rows = np.block([[-ratios.T, np.ones((scenarios, 1))], [promises.T, np.zeros((promises.shape[1], 1))]])
        mixed = linprog([0] * layouts + [-1], rows, np.zeros(len(rows)), [[1] * layouts + [0]], [1])
        single = max(ratios[(promises <= 0).all(axis=1)].min(axis=1), default=None)
        return -mixed.fun if mixed.status == 0 else None, single


def random_case(seed, varying):
    draw = random.Random(seed)
    ads = "abcde"[: draw.choice([2, 4, 5, 5])]
    slates = dict(zip("xyz", draw.choice([(2, 1), (2, 2), (1, 1, 1), (3, 1), (2, 0, 1)]), strict=False))
    scale = 1e-6 if seed % 4 == 1 else 1
    click = (lambda: draw.choice([0, 0.5, 0.5])) if seed % 5 == 2 else (lambda: scale * draw.random() ** 2)
    go_on = (lambda: draw.choice([0, 0.5, 1])) if seed % 3 == 0 else (lambda: draw.random())
    common = {ad: (2 if seed % 5 == 2 else draw.uniform(1, 5), click() or 0.5, go_on()) for ad in ads}
    scenarios = []
    for number in range(draw.randint(2, 4)):
        flat, is_dead = go_on(), seed % 4 == 3 and number == 1
        rates = {
            ad: (
                value,
                (0 if is_dead else click() if number else q) if "click" in varying else q,
                flat if "flat" in varying else go_on() if "continuation" in varying else c,
            )
            for ad, (value, q, c) in common.items()
        }
        scenarios.append((rates, draw.sample(list(slates), len(slates)) if "order" in varying else list(slates)))
    rows = [(f"s{i}", ad, *row) for i, (rates, _) in enumerate(scenarios) for ad, row in rates.items()]
    table = pd.DataFrame(rows, columns=["scenario", "ad", "value", "click", "continuation"])
    return Case({"ads": table, "slates": slates, "orders": {f"s{i}": s[1] for i, s in enumerate(scenarios)}}, scenarios)


def interval_case(seed):
    draw, ads = random.Random(seed), "abcd"[: 3 + seed % 2]
    slates = draw.choice([{"x": 2}, {"x": 1, "y": 1}, {"x": 2, "y": 1}])
    orders = {"one": list(slates), "other": list(slates)[::-1]}
    number = (lambda: draw.choice([0, 0.5, 1])) if seed % 3 == 0 else draw.random
    scale = 1e-6 if seed % 4 == 1 else 1
    rows = [
        (ad, draw.uniform(1, 3), *sorted([scale * number(), scale * (number() or 0.5)]), *sorted([number(), number()]))
        for ad in ads
    ]
    corners = itertools.product(*({(row[1], q, c) for q in row[2:4] for c in row[4:]} for row in rows))
    scenarios = [(dict(zip(ads, corner, strict=True)), order) for corner in corners for order in orders.values()]
    columns = ["ad", "value", "click_low", "click_high", "continuation_low", "continuation_high"]
    return Case({"ads": pd.DataFrame(rows, columns=columns), "slates": slates, "orders": orders}, scenarios)


def with_rules(case, seed):
    draw = random.Random(seed)
    ads = sorted(case.scenarios[0][0])
    rules = []
    for _ in range(draw.choice([1, 2, 3])):
        rule = {"sum": draw.choice(["ads", "share"]), "of": draw.sample(ads, draw.choice([1, 2, 2]))}
        limit = 1 if rule["sum"] == "ads" else draw.choice([0.2, 0.5, 0.9])
        rules.append(rule | dict.fromkeys(draw.choice([["min"], ["max"], ["max"], ["min", "max"]]), limit))
    return Case(case.keys | {"constraints": rules}, case.scenarios)
