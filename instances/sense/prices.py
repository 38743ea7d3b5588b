"""Prices and budgets that are unlikely to be what the user meant."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Flags, Floats
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.errors import Caution, figure, listed_names

_FAR = 20  # times the nearest other price; a lost decimal mark makes 100, and a wrong thousands mark 1,000
_FAR_FOR_ITS_SIZE = 10
_NEARLY_ALL = 0.9
_FEW_CHANNELS = 5  # up to this many, a budget may well be meant to buy them all
_FAR_MORE_THAN_ALL = 100


def odd_prices(
    price: Floats, names: pd.Index, what: str, size_of: Callable[[], Floats] | None = None
) -> Iterator[Caution]:
    """`size_of` gives what each unit delivers, which may explain its price. `what` is the price's name."""
    is_paid = price > 0
    if is_paid.sum() > len(price) / 2 and not is_paid.all():
        free = list(names[~is_paid])
        text = f"The {what} is 0 for {listed_names(free)}. If it only stands for a missing figure, the plan is wrong."
        yield Caution(text, "zero_price", names=free)
    price = price[is_paid]
    is_odd = _stand_apart(price)
    if not is_odd.any():
        return
    if size_of is not None and (size := size_of()[is_paid]).any():
        rate = price / np.where(size > 0, size, np.nan)
        usual = np.nanmedian(rate)
        is_odd &= np.where(price > np.median(price), rate / usual, usual / rate) >= _FAR_FOR_ITS_SIZE
    if is_odd.any():
        odd = list(names[is_paid][is_odd])
        others = price[~is_odd]
        text = (
            f'For "{odd[0]}", the {what} is {figure(price[is_odd][0])}, while the others lie between '
            f"{figure(others.min())} and {figure(others.max())}. "
        )
        text += f"The same goes for {listed_names(odd[1:])}. " if odd[1:] else ""
        yield Caution(f"{text}Check its unit and its decimal mark.", "odd_price", names=odd)


def _stand_apart(price: Floats) -> Flags:
    """Those that a wide step parts from the middle price, if they are fewer than half."""
    ordered = np.sort(price)
    is_odd = np.zeros(len(price), dtype=bool)
    for step in np.flatnonzero(ordered[1:] >= _FAR * ordered[:-1]).tolist():
        is_odd |= price <= ordered[step] if 2 * (step + 1) < len(price) else price > ordered[step]
    is_odd &= 2 * is_odd.sum() < len(price)
    return is_odd


def small_budget(budget: float, costs: Floats, subject: str) -> Iterator[Caution]:
    cheapest = float(costs.min())
    if 0 < budget < cheapest * (1 - 1e-9) and len(costs) > 1:
        text = f"{subject} is {figure(budget)}, and buys nothing: the lowest cost is {figure(cheapest)}."
        yield Caution(text, "budget_buys_nothing", limit=budget, cost=cheapest)


def odd_budget(rules: PurchaseRules, subject: str, has_inventory: bool, is_only_limit: bool) -> Iterator[Caution]:
    """`has_inventory` is for impressions, of which no real plan buys nearly all."""
    is_for_sale = rules.capacity > 0
    if not 0 < rules.budget < np.inf or not is_for_sale.any():
        return
    yield from small_budget(rules.budget, rules.prices.list_price[is_for_sale], subject)
    everything = rules.spend(rules.capacity)
    is_large = has_inventory or is_for_sale.sum() > _FEW_CHANNELS
    if is_only_limit and 0 < everything * (_NEARLY_ALL if is_large else _FAR_MORE_THAN_ALL) <= rules.budget:
        causes = '"population" and "impressions_per_unit"' if has_inventory else "the capacities"
        text = (
            f"{subject} is {figure(rules.budget)}, and all that is for sale costs {figure(round(everything, 2))}, so "
            f"there is little to choose. Check the prices, and {causes}."
        )
        yield Caution(text, "budget_buys_all", limit=rules.budget, cost=everything)


def odd_costs(rules: PurchaseRules, audience: Audience, channels: pd.Index) -> Iterator[Caution]:
    """Among the channels that are for sale."""
    is_for_sale = rules.capacity > 0

    def exposures() -> Floats:
        return audience.by_channel(audience.exposures)[is_for_sale]

    if rules.prices.list_price.min() < rules.prices.list_price.max():
        yield from odd_prices(rules.prices.list_price[is_for_sale], channels[is_for_sale], "cost of a unit", exposures)
