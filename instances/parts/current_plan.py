"""Today's plan, and how far a new one may move from it."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Ints, first_true
from adalloc.instances.arrays.bundle_prices import BundlePrices
from adalloc.instances.arrays.prices import ENDLESS, PriceList
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.arrays.unit_pieces import UnitPieces
from adalloc.instances.errors import InputError, Note, figure
from adalloc.instances.parts.plan_units import PlanUnits
from adalloc.instances.tables import TableSource


class CurrentPlan(NamedTuple):
    """A new plan has from `least` to `most` units of each channel or, with periods, that volume."""

    units: Ints
    least: Ints
    most: Ints
    max_change: float | None


def amounts_in(prices: PriceList, units: Ints) -> Ints:
    """By channel, what `max_change` limits."""
    return prices.volumes(units) if isinstance(prices, BundlePrices) else units


def read_current_plan(
    source: TableSource, max_change: object, plan_units: PlanUnits, prices: PriceList, notes: list[Note]
) -> CurrentPlan | None:
    if source is None:
        if max_change is not None:
            text = '"max_change" is a change from the "current_plan", so it needs that key.'
            raise InputError(text, code="needs_other_key", key="max_change", other="current_plan")
        return None
    try:
        units = plan_units.read(source, notes)
    except InputError as error:
        raise error.with_context('"current_plan": ') from None
    if max_change is None:
        return CurrentPlan(units, np.zeros(1, dtype=np.int64), np.full(1, ENDLESS), None)
    share = _share(max_change)
    now = amounts_in(prices, units)
    is_free = plan_units.slots.bundles.sums(plan_units.list_price) == 0  # at no price, the spend cannot move
    least = np.where(is_free, 0, np.ceil(now * max(1 - share, 0) * (1 - 1e-12)))
    most = np.where(is_free, ENDLESS, np.minimum(np.floor(now * (1 + share) * (1 + 1e-12)), ENDLESS))
    return CurrentPlan(units, least.astype(np.int64), most.astype(np.int64), share)


def _share(given: object) -> float:
    """A percentage may be above 100, since a spend can more than double."""
    if isinstance(given, str) and (written := re.fullmatch(r"(\d{1,12}[.,]?\d*)\s?%", given.strip())):
        return float(written[1].replace(",", ".")) / 100
    return keys.chance("max_change", given)


def within_change(rules: PurchaseRules, current: CurrentPlan | None, channels: pd.Index) -> PurchaseRules:
    """With each channel's range ending in units that are on sale, and near enough to the current plan's."""
    prices = rules.prices
    if isinstance(prices, BundlePrices):
        if current is not None and current.max_change is not None:
            prices = replace(prices, least=current.least, most=current.most)
            _check_some_left(prices, current, prices.pieces_within(rules.minimum, rules.capacity), channels)
        return replace(rules, prices=prices)
    if current is not None:
        rules = rules.within(np.maximum(rules.minimum, current.least), np.minimum(rules.capacity, current.most))
    if prices.pieces is None:
        return rules
    pieces = prices.pieces.within(rules.minimum, rules.capacity)
    if current is not None and current.max_change is not None:
        _check_some_left(prices, current, pieces, channels)
    return rules.within(pieces.fewest, pieces.most)


def amount_text(prices: PriceList, channel: int, *amounts: int) -> str:
    """One of those that `max_change` limits, or a range of them."""
    if isinstance(prices, BundlePrices):
        spends = (figure(round(amount * prices.terms.list_price[channel], 2)) for amount in amounts)
        return f"{' to '.join(spends)} at list price"
    return f"{' to '.join(f'{amount:,}' for amount in amounts)} units"


def _check_some_left(prices: PriceList, current: CurrentPlan, pieces: UnitPieces, channels: pd.Index) -> None:
    if (channel := first_true(pieces.fewest > pieces.most)) is not None:
        allowed = amount_text(prices, channel, current.least[channel], current.most[channel])
        raise InputError(
            f'"max_change" keeps "{channels[channel]}" at {allowed}, '
            "but its capacity, its minimum or its minimum buy rules those out.",
            code="min_above_max",
            key="max_change",
            channel=channels[channel],
        )
