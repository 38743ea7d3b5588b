"""Reach problems with constraints, by their definition."""

import itertools
import math
import random
from dataclasses import dataclass, field, replace

import pyomo.environ as pyo

from references.reach import Case, random_case

SUMS = ["units", "spend", "channels", "co2", "reach"]


@dataclass
class ConstrainedCase(Case):
    co2: dict = field(default_factory=dict)  # by channel
    segments: dict = field(default_factory=dict)  # by customer
    constraints: list = field(default_factory=list)

    def keywords(self):
        keywords = super().keywords()
        keywords["channels"]["co2"] = keywords["channels"]["channel"].map(self.co2)
        keywords["customers"]["segment"] = keywords["customers"]["customer"].map(self.segments)
        return {**keywords, "constraints": self.constraints}

    def members(self, constraint):
        of = constraint.get("of")
        return [name for name, row in self.channels.items() if of is None or name in of or row[3] in of]

    def segment(self, constraint):
        of = constraint.get("of")
        return {who: weight * (of is None or self.segments[who] in of) for who, weight in self.weights.items()}

    def per_unit(self, constraint, name):
        return {"units": 1, "spend": self.channels[name][0], "co2": self.co2[name]}[constraint["sum"]]

    def total(self, constraint, plan):
        if constraint["sum"] == "reach":
            return replace(self, weights=self.segment(constraint)).reach(plan)
        if constraint["sum"] == "channels":
            return sum(plan.get(name, 0) > 0 for name in self.members(constraint))
        return sum(self.per_unit(constraint, name) * plan.get(name, 0) for name in self.members(constraint))

    def limit(self, constraint, side):
        given = constraint.get(side, {"min": -math.inf, "max": math.inf}[side])
        if not isinstance(given, str):
            return given
        whole = self.budget if constraint["sum"] == "spend" else sum(self.segment(constraint).values())
        return float(given.rstrip("%")) / 100 * whole

    def keeps(self, constraint, plan):
        total = self.total(constraint, plan)
        slack = 1e-12 * (abs(total) + (constraint["sum"] == "co2"))
        return self.limit(constraint, "min") - slack <= total <= self.limit(constraint, "max") + slack

    def allows(self, plan):
        return super().allows(plan) and all(self.keeps(constraint, plan) for constraint in self.constraints)

    def under(self, constraints):
        return replace(self, constraints=list(constraints))

    def smallest_conflicts(self):
        """Sets of names."""
        for size in range(len(self.constraints) + 1):
            groups = itertools.combinations(self.constraints, size)
            found = [{each["name"] for each in group} for group in groups if self.under(group).optimum() is None]
            if found:
                return found
        return []

    def add_to(self, model, units_of):
        """As a user would write the constraints in Pyomo. A segment's reach cannot be written so."""
        model.used = pyo.Var(list(self.channels), domain=pyo.Binary)
        model.rules = pyo.ConstraintList()
        for constraint in self.constraints:
            names = self.members(constraint)
            if constraint["sum"] == "reach":
                total = model.reach
            elif constraint["sum"] == "channels":
                total = sum(model.used[name] for name in names)
                for name in names:
                    model.rules.add(model.used[name] <= units_of[name])
                    model.rules.add(units_of[name] <= max(self.channels[name][1], 3) * model.used[name])
            else:
                total = pyo.quicksum([self.per_unit(constraint, name) * units_of[name] for name in names])
            total = total + 0 * units_of[next(iter(self.channels))]  # Pyomo refuses a row without a variable
            least, most = (self.limit(constraint, side) if side in constraint else None for side in ("min", "max"))
            model.rules.add((least, total, most))
        return model


def constrained_case(seed, money=1.0, chance=1.0, sums=SUMS, has_segments=True, base_of=random_case):
    """Limits lie near the totals of some plan, so that most cases have a plan and many lose their best one."""
    draw = random.Random(seed)
    bases = (base_of(draw.randrange(10**9), money, chance) for _ in itertools.count())
    base = next(each for each in bases if len(list(each.plans())) >= 6)
    co2 = {name: draw.choice([-1.5, 0, 0.4, 1, 2.5] if seed % 3 == 0 else [0, 0.4, 1, 2.5]) for name in base.channels}
    segments = {who: ["young", "old", "other"][number % 3] for number, who in enumerate(base.weights)}
    case = ConstrainedCase(**vars(base), co2=co2, segments=segments)
    plans = list(base.plans())
    near = draw.choice(plans)
    for number in range(draw.randint(1, 4)):
        if draw.random() < 0.25:
            near = draw.choice(plans)
        constraint = {"name": f"rule {number}", "sum": draw.choice(sums)}
        if constraint["sum"] == "reach":
            names = sorted(set(segments.values())) * has_segments
        else:
            names = [*base.channels, *sorted({row[3] for row in base.channels.values()} - {None})]
        if names and draw.random() < 0.8:
            constraint["of"] = draw.sample(names, draw.randint(1, min(len(names), 3)))
        case.constraints.append(constraint | _limits(draw, case, constraint, case.total(constraint, near)))
    return case


def _limits(draw, case, constraint, total):
    if constraint["sum"] == "reach":
        whole = sum(case.segment(constraint).values())
        return {"min": f"{97 * total / whole:.9f}%" if whole and draw.random() < 0.5 else 0.97 * total}
    if constraint["sum"] == "spend" and case.budget and draw.random() < 0.5:
        side = draw.choice(["min", "max"])
        return {side: f"{(math.floor if side == 'min' else math.ceil)(min(100 * total / case.budget, 100))}%"}
    return dict.fromkeys(draw.choice([["max"], ["max"], ["min"], ["min", "max"]]), total)


def ranking(case):
    """The values and exposures of the plans to which no unit fits or, for a target, from which none can go."""
    step = 1 if case.target is None else -1
    plans = list(case.plans())
    listed = [plan for plan in plans if not any({**plan, name: plan[name] + step} in plans for name in plan)]
    rows = [(case.value(plan), exposures(case, plan)) for plan in listed]
    return sorted(rows, key=lambda row: (-step * float(f"{row[0]:.10g}"), -row[1]))


def exposures(case, plan):
    return sum(case.weights[who] * sum(case.tries(name, who, p, plan.get(name, 0))) for name, who, p in case.edges)
