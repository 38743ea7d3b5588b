"""Periods, with all the buying terms, straight from their definitions."""

import itertools
import math
import random

import numpy as np
import pandas as pd

import adalloc
from references.terms import TermsCase


class PeriodsCase(TermsCase):
    """What a TermsCase has for each channel, this has for each channel in each week. Terms are the first week's."""

    def __init__(self, seed, shape=None, most=2):
        draw = random.Random(seed)
        self.count, self.weeks = shape or draw.choice([(2, 2), (2, 2), (3, 2), (2, 3), (1, 3)])
        self.is_by_period = draw.random() < 0.5
        self.current = None
        self.channels = [f"c{number}" for number in range(self.count)]
        self.slots = list(itertools.product(self.channels, range(1, self.weeks + 1)))
        for attempt in itertools.count():
            self._forget()
            super().__init__(1000 * seed + attempt, channels=len(self.slots), most=most, has_rules=False)
            if self.is_log:
                break
        if draw.random() < 0.3:
            self.visits[draw.randrange(1, len(self.slots))] = 0
        if draw.random() < 0.4:
            self.price = self.first_weeks(self.price)
        self.targeted = self.first_weeks(self.targeted)
        self.capacity = [min(own, self.inventory(at)) for at, own in enumerate(self.own_capacity)]
        self.min_buy[0] = min(self.min_buy[0], self.listed(self.capacity)[0])
        self.draw = draw
        self._forget()
        self.groups = draw.choice([None, None, None, (0, 2.5 * most), (most, math.inf)])
        self.rules = [self._rule(most) for _ in range(draw.choice([0, 1, 1, 2]))]
        self.current = draw.choice([None] * 5 + [[draw.randint(0, most) for most in self.capacity]])
        if self.current and not self._is_on_sale(self.current):
            self.current = None
        self.budget = self.target = None
        if draw.random() < 0.7:
            self.budget = round(draw.uniform(0.3, 0.8) * sum(self.paid(self.capacity)), 1)
        else:
            self.target = draw.uniform(0.2, 0.8) * self.reach(self.capacity)

    def _forget(self):
        for remembered in (self.intensity, self.chances, self.grps):
            remembered.cache_clear()

    def first_weeks(self, values):
        return [values[at - at % self.weeks] for at in range(len(values))]

    def _rule(self, most):
        draw = self.draw
        rule = {"sum": draw.choice(["spend", "spend", "channels", "reach", "reach", "units", "grps"])}
        some_weeks = draw.sample(range(1, self.weeks + 1), draw.randint(1, self.weeks))
        rule |= draw.choice(
            [{}, {"each": "period"}, {"periods": some_weeks}, {"each": "period", "periods": some_weeks}]
        )
        side = draw.choice(["min", "max"])
        if rule["sum"] == "reach":
            rule |= draw.choice([{}, {}, {"of": ["young"]}, {"exposures": draw.choice([1, 2])}])
            return rule | {"min": draw.uniform(0.1, 0.6) * min(self.sums(rule, self.capacity))}
        rule["of"] = draw.sample(self.channels, draw.randint(1, self.count))
        if rule["sum"] == "channels":
            return rule | {side: draw.randint(1, len(rule["of"]))}
        return rule | {side: draw.uniform(0.2, 0.7) * (min if side == "min" else max)(self.sums(rule, self.capacity))}

    def only(self, plan, weeks):
        return [units * (week in weeks) for units, (_, week) in zip(plan, self.slots, strict=True)]

    def jointly(self, plan, weeks, exposures=None):
        return super().reached(self.only(plan, weeks), exposures or self.exposures)

    def reached(self, plan, exposures, weeks=None):
        weeks = weeks or range(1, self.weeks + 1)
        if self.is_by_period:
            return np.mean([self.jointly(plan, [week], exposures) for week in weeks], axis=0)
        return self.jointly(plan, weeks, exposures)

    def listed(self, plan):
        return np.multiply(plan, self.price).reshape(self.count, -1).sum(axis=1)

    def paid(self, plan):
        """A channel's weeks share what it is paid as they do its list spend."""
        shares = []
        for at, units in enumerate(plan):
            first = at - at % self.weeks
            whole = self.listed(plan)[at // self.weeks]
            shares.append(self._paid(first, whole / self.price[first]) * units * self.price[at] / (whole or 1))
        return shares

    def sums(self, rule, plan):
        weeks = rule.get("periods") or range(1, self.weeks + 1)
        return [self._sum(rule, plan, own) for own in ([[week] for week in weeks] if "each" in rule else [weeks])]

    def _sum(self, rule, plan, weeks):
        if rule["sum"] == "reach":
            reached = self.reached(plan, rule.get("exposures", self.exposures), weeks)
            return reached[np.isin(self.segment, rule.get("of", self.segment))].sum()
        chosen = [at for at, (name, week) in enumerate(self.slots) if name in rule["of"] and week in weeks]
        if rule["sum"] == "channels":
            return len({self.slots[at][0] for at in chosen if plan[at]})
        amounts = {"spend": self.paid(plan), "units": plan}.get(rule["sum"]) or [self.grps(*x) for x in enumerate(plan)]
        return sum(amounts[at] for at in chosen)

    def _is_on_sale(self, plan):
        return not any(
            0 < own < least - 1e-9 for own, least in zip(self.listed(plan), self.min_buy[:: self.weeks], strict=True)
        )

    def is_allowed(self, plan):
        paid = self.paid(plan)
        if (
            self.current
            and (abs(self.listed(plan) - self.listed(self.current)) > 0.5 * self.listed(self.current)).any()
        ):
            return False
        if self.groups and not self.groups[0] - 1e-9 <= sum(paid[: 2 * self.weeks]) <= self.groups[1] + 1e-9:
            return False
        if not self._is_on_sale(plan) or (self.budget is not None and sum(paid) > self.budget + 1e-9):
            return False
        return all(
            rule.get("min", -math.inf) - 1e-9 <= total <= rule.get("max", math.inf) + 1e-9
            for rule in self.rules
            for total in self.sums(rule, plan)
        )

    def units_of(self, frame):
        bought = {(name, week): units for name, week, units in frame.to_numpy().tolist()}
        return tuple(bought.get(slot, 0) for slot in self.slots)

    def as_dict(self, plan):
        return dict(zip(self.slots, plan, strict=True))

    def problem(self):
        """The log also has a visit before the weeks and one after them, by everyone to every channel."""
        days = pd.date_range("2026-03-02", periods=7 * self.weeks + 1)
        outside = days[0] - pd.Timedelta(days=1), days[-1]
        rows = [(*each, 1) for each in itertools.product(self.channels, range(len(self.weight)), outside)]
        for at, who in zip(*np.nonzero(self.visits), strict=True):
            name, week = self.slots[at]
            rows.append((name, who, days[7 * week - 1 - who % 7], self.visits[at, who]))
        edges = pd.DataFrame(rows, columns=["channel", "customer", "time", "visits"])
        card = pd.DataFrame(self.slots, columns=["channel", "period"])
        card = card.assign(cost=self.price, capacity=self.own_capacity, cap=self.cap)
        card = card.assign(setup=self.first_weeks(self.fee), least=self.first_weeks(self.min_buy))
        card["group"] = np.where(card.index < 2 * self.weeks, "g", None)
        keys = {"fee": "setup", "min_buy": "least", "discount_on": self.discount_on, "frequency_cap": "cap"}
        keys |= {"budget": self.budget, "target": self.target, "constraints": self.rules or None}
        keys |= {"impressions_per_unit": self.per_unit, "max_share": self.share, "min_exposures": self.exposures}
        keys |= {"period": "week", "first_day": days[0], "periods": self.weeks}
        keys["reach_over"] = "period" if self.is_by_period else "campaign"
        if self.audience is not None:
            card["aimed"] = ["yes" if flag else "no" for flag in self.targeted]
            keys |= {"target_audience": self.audience, "targeted": "aimed"}
        if self.groups is not None:
            least, most = self.groups
            keys["groups"] = pd.DataFrame({"group": ["g"], "min_spend": least, "max_spend": min(most, 1e6)})
        if self.current:
            keys |= {"current_plan": self.as_dict(self.current), "max_change": "50%"}
        tiers = [(name, *x) for name, own in zip(self.channels, self.tiers[:: self.weeks], strict=True) for x in own]
        if tiers:
            keys["discounts"] = pd.DataFrame(tiers, columns=["channel", "from_spend", "discount"])
        people = pd.DataFrame({"customer": range(len(self.weight)), "weight": self.weight, "segment": self.segment})
        return adalloc.ReachProblem(edges, channels=card, customers=people, **keys)
