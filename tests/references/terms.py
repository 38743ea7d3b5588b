"""Buying terms, frequency caps and a target audience, straight from their definitions."""

import itertools
import math
import random
from functools import cache

import numpy as np
import pandas as pd
from scipy import optimize, stats

import adalloc

SEGMENTS = ("young", "old", "older")


def kept_chances(mean, cap, levels):
    """Of 0, 1, ..., `levels` - 1 impressions."""
    chances = stats.poisson.pmf(np.arange(levels), mean)
    if cap is not None and cap < levels:
        chances[cap] = stats.poisson.sf(cap - 1, mean)
        chances[cap + 1 :] = 0
    return chances


def kept_mean(means, cap):
    return means if cap is None else stats.poisson.sf(np.arange(cap)[:, None], means).sum(axis=0)


class TermsCase:
    """A small random brief. With `most`, channels have so many units that a bound cannot list them."""

    def __init__(self, seed, channels=None, most=4, has_rules=True):
        self.draw = draw = random.Random(seed)
        self.names = [f"c{number}" for number in range(channels or draw.randint(2, 4))]
        people = draw.randint(4, 7)
        self.is_log = most > 4 or draw.random() < 0.8
        top = draw.choice([2, 6, 40])
        self.visits = np.array([[draw.choice([0, 1, draw.randint(1, top)]) for _ in range(people)] for _ in self.names])
        self.visits[:, 0] += 1
        self.weight = np.array([float(draw.randint(50, 150)) for _ in range(people)])
        self.segment = np.array([SEGMENTS[who % 3] for who in range(people)])
        self.audience = draw.choice([None, None, ["young"], ["young", "older"]])
        self.counts = np.ones(people, dtype=bool) if self.audience is None else np.isin(self.segment, self.audience)
        self.targeted = [self.audience is not None and draw.random() < 0.3 for _ in self.names]
        has_caps = self.is_log and draw.random() < 0.7
        self.cap = [draw.choice([None, 1, 2, 3]) if has_caps else None for _ in self.names]
        self.exposures = draw.choice([1, 1, 2, 3, 4] if self.is_log else [1, 1, 2])
        self.share = draw.choice([1, 0.5])
        self.per_unit = draw.choice([120, 250]) / most
        self.price = [draw.choice([1, 2, 3.5]) for _ in self.names]
        self.fee, self.min_buy = ([draw.choice([0, 0, 0.6 * most, most]) for _ in self.names] for _ in range(2))
        self.discount_on = draw.choice(["all", "excess"])
        tiers = [[], [(most, 0.2)], [(0.7 * most, 0.1), (1.5 * most, 0.5)], [(0, 0.1)]]
        self.tiers = [draw.choice(tiers) for _ in self.names]
        if draw.random() < 0.2:
            self.fee = self.min_buy = [0] * len(self.names)
            self.tiers = [[] for _ in self.names]
        self.own_capacity = [draw.randint(most // 2, most) for _ in self.names]
        self.capacity = [min(own, self.inventory(at)) for at, own in enumerate(self.own_capacity)]
        self.min_buy[0] = min(self.min_buy[0], self.price[0] * self.capacity[0])
        self.groups = draw.choice([None, None, None, (0, 1.5 * most), (most, math.inf)]) if has_rules else None
        self.rules = [self._rule(most) for _ in range(draw.choice([0, 0, 1, 2]) if has_rules else 0)]
        self.budget = self.target = None
        if draw.random() < 0.7:
            self.budget = round(draw.uniform(0.2, 0.8) * sum(self.paid(self.capacity)), 1)
        else:
            self.target = draw.uniform(0.2, 0.8) * self.reach(self.capacity)

    def _rule(self, most):
        draw = self.draw
        some = draw.sample(self.names, draw.randint(1, len(self.names)))
        side = draw.choice(["min", "max"])
        kinds = ["spend", "spend", "channels", "reach", *(["impressions", "grps", "grps"] if self.is_log else [])]
        rule = {"sum": draw.choice(kinds), "of": some}
        if rule["sum"] == "reach":
            rule = {"sum": "reach", "exposures": draw.choice([1, 2, 3])}
            rule |= draw.choice([{}, {"of": ["young"]}, {"each": "segment"}])
            return rule | {"min": draw.uniform(0.1, 0.5) * min(self.sums(rule, self.capacity))}
        if rule["sum"] == "channels":
            return rule | {side: draw.randint(1, len(some))}
        rule |= draw.choice([{}, {"each": "channel"}])
        return rule | {side: draw.uniform(0.2, 0.7) * (min if side == "min" else max)(self.sums(rule, self.capacity))}

    def served(self, channel):
        return self.visits[channel] * (self.counts if self.targeted[channel] else 1)

    def delivered(self, channel, intensity):
        """By customer."""
        return self.weight * kept_mean(intensity * self.served(channel), self.cap[channel])

    def inventory(self, channel):
        if not self.is_log:
            return math.inf
        return math.floor(self.delivered(channel, self.share).sum() / self.per_unit * (1 + 1e-12))

    @cache  # noqa: B019
    def intensity(self, channel, units):
        def excess(intensity):
            return self.delivered(channel, intensity).sum() - units * self.per_unit

        return optimize.brentq(excess, 0, 1.01, xtol=1e-15) if units else 0.0

    @cache  # noqa: B019
    def chances(self, channel, units, levels):
        if not self.is_log:
            return stats.binom.pmf(np.arange(levels), units, self.probability(channel)[:, None])
        means = self.intensity(channel, units) * self.served(channel)
        return np.array([kept_chances(mean, self.cap[channel], levels) for mean in means])

    def probability(self, channel):
        return np.minimum(0.3 * self.served(channel), 1)

    def reached(self, plan, exposures):
        fewer = np.zeros((len(self.weight), exposures))
        fewer[:, 0] = 1
        for channel, units in enumerate(plan):
            own = self.chances(channel, units, exposures)
            fewer = np.array([(fewer[:, : n + 1] * own[:, n::-1]).sum(axis=1) for n in range(exposures)]).T
        return self.weight * self.counts * np.maximum(1 - fewer.sum(axis=1), 0)

    def reach(self, plan, exposures=None):
        return float(self.reached(plan, exposures or self.exposures).sum())

    def paid(self, plan):
        return [self._paid(channel, units) for channel, units in enumerate(plan)]

    def _paid(self, channel, units):
        listed = units * self.price[channel]
        reached = [(start, share) for start, share in self.tiers[channel] if listed >= start - 1e-9]
        if self.discount_on == "all":
            discount = listed * reached[-1][1] if reached else 0
        else:
            ends = [*(start for start, _ in reached[1:]), listed]
            discount = sum((end - start) * share for (start, share), end in zip(reached, ends, strict=False))
        return listed - discount + self.fee[channel] if units else 0

    @cache  # noqa: B019
    def grps(self, channel, units):
        on_target = self.delivered(channel, self.intensity(channel, units))[self.counts].sum()
        return 100 * on_target / self.weight[self.counts].sum()

    def sums(self, rule, plan):
        """One, or with `each` one for each channel or segment."""
        if rule["sum"] == "reach":
            reached = self.reached(plan, rule["exposures"])
            segments = rule.get("of") or self.audience or SEGMENTS
            parts = [reached[self.segment == name].sum() for name in segments]
        else:
            amount = {
                "spend": self._paid,
                "channels": lambda _, units: units > 0,
                "impressions": lambda _, units: units * self.per_unit,
                "grps": self.grps,
            }[rule["sum"]]
            parts = [amount(at, plan[at]) for at, name in enumerate(self.names) if name in rule["of"]]
        return parts if "each" in rule else [sum(parts)]

    def is_allowed(self, plan):
        paid = self.paid(plan)
        if any(
            0 < units * price < least - 1e-9 for units, price, least in zip(plan, self.price, self.min_buy, strict=True)
        ):
            return False
        if self.groups and not self.groups[0] - 1e-9 <= sum(paid[:2]) <= self.groups[1] + 1e-9:
            return False
        if self.budget is not None and sum(paid) > self.budget + 1e-9:
            return False
        return all(
            rule.get("min", -math.inf) - 1e-9 <= total <= rule.get("max", math.inf) + 1e-9
            for rule in self.rules
            for total in self.sums(rule, plan)
        )

    def score(self, plan):
        if not self.is_allowed(plan):
            return -math.inf
        if self.target is None:
            return self.reach(plan)
        return -sum(self.paid(plan)) if self.reach(plan) >= self.target - 1e-9 else -math.inf

    @cache  # noqa: B019
    def scores(self):
        plans = itertools.product(*(range(most + 1) for most in self.capacity))
        return {plan: score for plan in plans if (score := self.score(plan)) > -math.inf}

    def optimum(self):
        """None if there is no plan."""
        return abs(max(self.scores().values())) if self.scores() else None

    def units_of(self, frame):
        bought = dict(frame[["channel", "units"]].to_numpy().tolist())
        return tuple(bought.get(name, 0) for name in self.names)

    def problem(self, **changes):
        channel, who = np.nonzero(self.visits)
        edges = pd.DataFrame({"channel": np.array(self.names)[channel], "customer": who})
        card = {"channel": self.names, "cost": self.price, "capacity": self.own_capacity}
        card |= {"setup": self.fee, "least": self.min_buy, "group": ["g", "g", None, None][: len(self.names)]}
        keys = {"fee": "setup", "min_buy": "least", "discount_on": self.discount_on, "min_exposures": self.exposures}
        keys |= {"budget": self.budget, "target": self.target, "constraints": self.rules or None}
        if self.is_log:
            edges["visits"] = self.visits[channel, who]
            card["most often"] = self.cap
            keys |= {"impressions_per_unit": self.per_unit, "max_share": self.share, "frequency_cap": "most often"}
        else:
            edges["probability"] = np.minimum(0.3 * self.visits[channel, who], 1)
        if self.audience is not None:
            card["aimed"] = ["yes" if flag else "no" for flag in self.targeted]
            keys |= {"target_audience": self.audience, "targeted": "aimed"}
        if self.groups is not None:
            least, most = self.groups
            keys["groups"] = pd.DataFrame({"group": ["g"], "min_spend": least, "max_spend": min(most, 1e6)})
        tiers = [(name, *tier) for name, own in zip(self.names, self.tiers, strict=True) for tier in own]
        if tiers:
            keys["discounts"] = pd.DataFrame(tiers, columns=["channel", "from_spend", "discount"])
        people = pd.DataFrame({"customer": range(len(self.weight)), "weight": self.weight, "segment": self.segment})
        return adalloc.ReachProblem(edges, channels=pd.DataFrame(card), customers=people, **keys | changes)
