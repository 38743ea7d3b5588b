"""Which purchase rule is broken, in the user's names."""

import math

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Ints, first_true
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.bundle_prices import terms_at
from adalloc.instances.arrays.prices import PriceList
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK, LinearRules, PurchaseRules
from adalloc.instances.errors import InfeasibleError, breach, figure
from adalloc.instances.keys import LARGEST
from adalloc.instances.parts.current_plan import CurrentPlan, amount_text, amounts_in

_MOST_VALUED = 10_000  # units of a channel beyond its capacity, since each may take a pass


def check_purchase(
    rules: PurchaseRules, units: Ints, channels: pd.Index, groups: pd.Index, subject: str | None = None
) -> None:
    channel = first_true((units > rules.capacity) | (units < rules.minimum))
    if channel is not None:
        name = channels[channel]
        buys = f'buys {units[channel]} of "{name}"'
        if units[channel] > (most := rules.capacity[channel]):
            raise breach(f"{buys}, above its capacity {most}.", "above_capacity", subject, channel=name, limit=most)
        least = rules.minimum[channel]
        raise breach(f"{buys}, below its minimum {least}.", "below_minimum", subject, channel=name, limit=least)
    check_overspending(rules, units, groups, subject)
    group = first_true(rules.shortfall(units) > 0)
    if group is not None:
        spend = rules.group_spend(units)[group]
        floor = rules.min_spend[group]
        fault = f'spends {figure(spend)} on the group "{groups[group]}", below its min_spend {figure(floor)}.'
        raise breach(fault, "below_min_spend", subject, group=groups[group], spend=spend, limit=floor)


def check_min_buys(prices: PriceList, units: Ints, channels: pd.Index) -> None:
    if (found := terms_at(prices, units)) is None:
        return
    terms, amounts = found
    if (channel := first_true(terms.is_below_min_buy(amounts))) is not None:
        spend = terms.list_price[channel] * amounts[channel]
        least = terms.min_buy[channel]
        fault = f'spends {figure(spend)} on "{channels[channel]}" at list price, below its min_buy {figure(least)}.'
        raise breach(fault, "below_min_buy", channel=channels[channel], spend=spend, limit=least)


def check_change(current: CurrentPlan, prices: PriceList, units: Ints, channels: pd.Index) -> None:
    amounts = amounts_in(prices, units)
    if (channel := first_true((amounts < current.least) | (amounts > current.most))) is not None:
        bought = amount_text(prices, channel, amounts[channel])
        allowed = amount_text(prices, channel, current.least[channel], current.most[channel])
        fault = f'buys {bought} of "{channels[channel]}", where "max_change" allows {allowed}.'
        raise breach(fault, "above_max_change", channel=channels[channel], limit=current.max_change)


def check_overspending(rules: PurchaseRules, units: Ints, groups: pd.Index, subject: str | None) -> None:
    room = rules.room(units)
    if room[-1] < 0:
        spend = rules.spend(units)
        fault = f"costs {figure(spend)}, above the budget {figure(rules.budget)}."
        raise breach(fault, "above_budget", subject, spend=spend, limit=rules.budget)
    group = first_true(room[:-1] < 0)
    if group is not None:
        spend = rules.group_spend(units)[group]
        cap = rules.max_spend[group]
        fault = f'spends {figure(spend)} on the group "{groups[group]}", above its max_spend {figure(cap)}.'
        raise breach(fault, "above_max_spend", subject, group=groups[group], spend=spend, limit=cap)


def check_minimum_spends(rules: LinearRules, groups: pd.Index) -> None:
    group = first_true(rules.shortfall(rules.capacity) > 0)
    if group is not None:
        raise InfeasibleError(
            f'The group "{groups[group]}" must spend {figure(rules.min_spend[group])}, '
            f"but all its units cost {figure(rules.group_spend(rules.capacity)[group])}.",
            code="min_spend_out_of_reach",
            group=groups[group],
            limit=rules.min_spend[group],
        )
    least = rules.spend(rules.minimum) + float(rules.shortfall(rules.minimum).sum())
    if least > rules.budget * (1 + ROUNDING_SLACK):
        raise InfeasibleError(
            f"The minimum spends add up to {figure(least)}, above the budget {figure(rules.budget)}.",
            code="min_spends_above_budget",
            spend=least,
            limit=rules.budget,
        )


def loosened(rules: PurchaseRules, audience: Audience) -> LinearRules:
    """Rules that only keep a plan within what can be valued."""
    most = LARGEST if audience.is_poisson else _MOST_VALUED
    most = most if audience.sequence is None else len(audience.sequence) - 1
    limits = most if audience.caps is None else np.minimum(audience.caps.most_units, most)
    return LinearRules.simple(rules.prices.list_price, np.maximum(rules.capacity, limits).astype(np.int64), math.inf)
