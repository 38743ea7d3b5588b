"""A baseline that knows nothing of overlap: buy the largest channel in full, then the next, until the money is gone.

Guarantee: none. It keeps the upper limits, but may miss a lower one.
Cost: a sort of the channels.
"""

from dataclasses import replace

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules


def largest_channels(size: Floats, rules: PurchaseRules, money: float) -> Ints:
    rules = replace(rules, budget=money)
    units = rules.minimum.copy()
    most = _most(rules, units)
    for channel in np.argsort(-size, kind="stable")[: np.count_nonzero(size)]:
        while most[channel] > units[channel]:  # once a fee is paid, more fits
            units[channel] = most[channel]
            most = _most(rules, units)
    return units


def _most(rules: PurchaseRules, units: Ints) -> Ints:
    on_sale = rules.prices.most_on_sale(units, np.maximum(rules.capacity, units))
    return np.minimum(rules.restricted(units).affordable(units), on_sale)
