"""Today's plan, and how far a new one may move from it."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Ints, first_true
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.errors import InputError, Note
from adalloc.instances.parts.plan_units import PlanUnits
from adalloc.instances.tables import TableSource


class CurrentPlan(NamedTuple):
    """A new plan has from `least` to `most` units of each channel."""

    units: Ints
    least: Ints
    most: Ints
    max_change: float | None


def read_current_plan(
    source: TableSource, max_change: object, plan_units: PlanUnits, notes: list[Note]
) -> CurrentPlan | None:
    if source is None:
        if max_change is not None:
            text = '"max_change" is a change from the "current_plan", so it needs that key.'
            raise InputError(text, code="needs_other_key", key="max_change", other="current_plan")
        return None
    units = plan_units.read(source, notes)
    share = None if max_change is None else _share(max_change)
    least = np.ceil(units * max(1 - (share or 0), 0) * (1 - 1e-12))
    most = np.minimum(np.floor(units * (1 + (share or 0)) * (1 + 1e-12)), keys.LARGEST)
    is_free = (plan_units.list_price == 0) | (share is None)  # at no price, the spend cannot move
    least = np.where(is_free, 0, least).astype(np.int64)
    most = np.where(is_free, keys.LARGEST, most).astype(np.int64)
    return CurrentPlan(units, least, most, share)


def _share(given: object) -> float:
    """A percentage may be above 100, since a spend can more than double."""
    if isinstance(given, str) and (written := re.fullmatch(r"(\d{1,12}[.,]?\d*)\s?%", given.strip())):
        return float(written[1].replace(",", ".")) / 100
    return keys.chance("max_change", given)


def within_change(rules: PurchaseRules, current: CurrentPlan | None, channels: pd.Index) -> PurchaseRules:
    """With each channel's range ending in units that are on sale, and near enough to the current plan's."""
    if current is not None:
        rules = rules.within(np.maximum(rules.minimum, current.least), np.minimum(rules.capacity, current.most))
    if rules.prices.pieces is None:
        return rules
    pieces = rules.prices.pieces.within(rules.minimum, rules.capacity)
    if current is not None and (channel := first_true(pieces.fewest > pieces.most)) is not None:
        raise InputError(
            f'"max_change" keeps "{channels[channel]}" between {current.least[channel]:,} and '
            f"{current.most[channel]:,} units, but its capacity, its minimum or its minimum buy rules those out.",
            code="min_above_max",
            key="max_change",
            channel=channels[channel],
        )
    return rules.within(pieces.fewest, pieces.most)
