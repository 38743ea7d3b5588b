"""The rules of a lottery over sets of channels or ads: those for each draw, and promises on the whole."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.constraints import NO_VARIABLES, Constraints
from adalloc.instances.arrays.implied_bounds import LinearSystem, Ranges, implied_bounds
from adalloc.instances.arrays.selection import Items, SelectionRules, indicator

SHARE_SLACK = 1e-6  # a promise is kept to within this much of a draw, as when probabilities have six digits
_NO_SLOPE = 1e-9
Option = TypeVar("Option", bound=Items)


class Tolls(NamedTuple):
    """Promises at some prices. A lottery that keeps them loses nothing if each draw gets the credit less its tolls."""

    by_item: Floats
    credit: float

    def net(self, items: Sequence[int]) -> float:
        return self.credit - float(sum(self.by_item[item] for item in items if item >= 0))

    def times(self, factor: float) -> "Tolls":
        return Tolls(self.by_item * factor, self.credit * factor)


@dataclass(frozen=True, eq=False)
class Promises:
    """sizes @ shares + per_own @ own <= limit, where an item's share is its chance to be in a draw.

    Each row is scaled so that its largest size is 1. The user's own variables are taken as continuous.
    """

    sizes: sparse.csr_array
    limit: Floats
    per_own: Floats
    own: Ranges

    @classmethod
    def of(cls, rules: Constraints | None, items: int) -> "Promises":
        if rules is None:
            return cls(sparse.csr_array((0, items)), np.zeros(0), np.zeros((0, 0)), NO_VARIABLES)
        tops = np.flatnonzero(np.isfinite(rules.most))
        bottoms = np.flatnonzero(np.isfinite(rules.least))
        rows = np.append(tops, bottoms)
        factor = np.where(np.arange(len(rows)) < len(tops), 1, -1) / row_scales(rules)[rows]
        sizes = sparse.csr_array(rules.per_unit[rows].multiply(factor[:, None]))
        limit = factor * np.append(rules.most[tops], rules.least[bottoms])
        return cls(sizes, limit, factor[:, None] * rules.per_own[rows].toarray(), _narrowed_own(rules))

    def __len__(self) -> int:
        return len(self.limit)

    def slacks(self, options: Sequence[Items]) -> Floats:
        """Options by rows: what each leaves of the limit."""
        if not len(self):
            return np.zeros((len(options), 0))
        return np.array([self.limit - self.sizes @ indicator(option, self.sizes.shape[1]) for option in options])

    def own_credit(self, prices: Floats) -> float:
        """The most that the user's own variables can add to the priced slacks."""
        slopes = -prices @ self.per_own
        ends = np.where(slopes > 0, self.own.most, self.own.least)
        is_counted = np.abs(slopes) > _NO_SLOPE * np.isinf(ends) * (1 + prices @ np.abs(self.per_own))
        return float(slopes[is_counted] @ ends[is_counted])

    def tolls(self, prices: Floats) -> Tolls:
        return Tolls(self.sizes.T @ prices, float(prices @ self.limit) + self.own_credit(prices))

    def are_kept(self, mix: Mapping[Option, float]) -> bool:
        """Among the rows without variables of the user's own."""
        slack = np.array(list(mix.values())) @ self.slacks(list(mix))
        return bool(((slack >= -SHARE_SLACK) | self.per_own.any(axis=1)).all())


def row_scales(rules: Constraints) -> Floats:
    """Each row's largest size on an item, or else on a variable."""
    by_item, by_own = (
        abs(sparse.hstack([sizes, sparse.csr_array((len(rules), 1))])).max(axis=1).toarray().ravel()
        for sizes in (rules.per_unit, rules.per_own)
    )
    return np.where(by_item > 0, by_item, np.where(by_own > 0, by_own, 1))


def _narrowed_own(rules: Constraints) -> Ranges:
    """By what the rows imply, which gives most variables the finite range that a bound needs."""
    if not rules.has_own.any():
        return rules.own
    items = rules.per_unit.shape[1]
    system = LinearSystem(sparse.hstack([rules.per_unit, rules.per_own], format="csr"), rules.least, rules.most)
    least, most, is_whole = rules.own
    ranges = Ranges(np.pad(least, (items, 0)), np.append(np.ones(items), most), np.pad(is_whole, (items, 0)))
    least, most, _ = ranges = implied_bounds(system, ranges)
    return rules.own if ranges.is_empty else Ranges(least[items:], most[items:], is_whole)


def shares_of(mix: Mapping[Items, float], items: int) -> Floats:
    return sum((chance * indicator(option, items) for option, chance in mix.items()), start=np.zeros(items))


@dataclass(frozen=True, eq=False)
class Lottery:
    limits: SelectionRules  # the problem's own, such as a budget or the slots
    each_draw: Constraints | None = None
    shares: Constraints | None = None

    @cached_property
    def draws(self) -> SelectionRules:
        return self.limits.under(self.each_draw)

    @cached_property
    def promises(self) -> Promises:
        return Promises.of(self.shares, self.limits.item_count)

    @property
    def names(self) -> list[str]:
        """Of the user's rules: those for each draw, and then the promises."""
        return [name for rules in (self.each_draw, self.shares) if rules is not None for name in rules.names]

    def select(self, rows: Sequence[int]) -> "Lottery":
        """With only these of the rules, numbered as in `names`."""
        split = len(self.each_draw or ())
        parts = [row for row in rows if row < split], [row - split for row in rows if row >= split]
        kept = [
            rules.select(own) if rules and own else None
            for rules, own in zip((self.each_draw, self.shares), parts, strict=True)
        ]
        return Lottery(self.limits, *kept)

    def for_one_draw(self) -> "Lottery":
        """Where the lottery must have a single draw, each promise is a rule for it."""
        return self if self.shares is None else Lottery(self.limits, self.shares.after(self.each_draw))

    def promising(self, further: Constraints | None) -> "Lottery":
        return self if further is None else replace(self, shares=further.after(self.shares))
