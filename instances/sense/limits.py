"""Limits that are unlikely to be what the user meant, such as 0.35 for 35%."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.errors import Caution, figure
from adalloc.instances.rules.constraints_key import Stated

_TINY_SHARE = 1e-3  # of the customers; no brief asks for less


def odd_reach(given: float, whole: float, one_unit: float, subject: str, **about: str) -> Iterator[Caution]:
    """`given` is a target or a floor on the weight `whole`. `one_unit` is the most that a unit exposes."""
    if not 0 < given <= min(100, one_unit):
        return
    if (given < 1 and whole >= 2) or given < _TINY_SHARE * whole:
        text = f"{subject} is {figure(given)} of {figure(whole)} customers. {_as_percentage(given)}"
        yield Caution(text, "share_as_number", limit=given, **about)


def odd_constraints(stated: Sequence[Stated], built: Constraints, weight: Floats, one_unit: float) -> Iterator[Caution]:
    for floor in built.floors:
        if not stated[floor.row].is_share("min"):
            name = built.names[floor.row]
            least = float(built.least[floor.row])
            subject = f'The min of the constraint "{name}"'
            yield from odd_reach(least, built.whole_of(floor, weight), one_unit, subject, constraint=name)
    sizes = built.listed_per_unit + built.per_use
    for row, each in enumerate(stated):
        own = sizes.data[sizes.indptr[row] : sizes.indptr[row + 1]]
        for side, limit in (("min", built.least[row]), ("max", built.most[row])):
            subject = f'The {side} of the constraint "{each.name}"'
            takes_shares = each.sum == "spend" and not each.is_share(side)
            yield from _below_every_unit(float(limit), side, own, subject, takes_shares, constraint=each.name)


def odd_groups(rules: PurchaseRules, groups: pd.Index) -> Iterator[Caution]:
    if not rules.group_count:
        return
    cheapest = np.full(rules.group_count + 1, np.inf)
    np.minimum.at(cheapest, rules.group, np.where(rules.prices.list_price > 0, rules.prices.list_price, np.inf))
    for group, name in enumerate(groups):
        costs = cheapest[[group]][np.isfinite(cheapest[[group]])]
        for side, limits in (("min", rules.min_spend), ("max", rules.max_spend)):
            subject = f'The {side}_spend of the group "{name}"'
            yield from _below_every_unit(float(limits[group]), side, costs, subject, takes_shares=False, table="groups")


def _below_every_unit(
    limit: float, side: str, sizes: Floats, subject: str, takes_shares: bool, **about: str
) -> Iterator[Caution]:
    """A small min is a fair way to ask for one unit, unless it reads like a share."""
    sizes = sizes[sizes != 0]
    if not len(sizes) or not 0 < limit < sizes.min() * (1 - 1e-9) or (side == "min" and limit >= 1):
        return
    effect = "so no unit fits" if side == "max" else "so any one unit meets it"
    text = f"{subject} is {figure(limit)}, and the smallest unit counts {figure(float(sizes.min()))}, {effect}."
    if takes_shares and limit <= 100:
        text += f" {_as_percentage(limit)}"
    elif limit < 1:
        text += " It is an amount, and not a share."
    yield Caution(text, "limit_below_every_unit", limit=limit, **about)


def _as_percentage(number: float) -> str:
    share = f"{figure(100 * number if number <= 1 else number)}%"
    return f'If you mean {share}, write "{share}".'
