"""As much of a wanted purchase as the upper limits allow."""

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules


def fitting_part(rules: PurchaseRules, wanted: Ints, amounts: Floats) -> Ints:
    """The whole parts, the largest first, and then the units that were rounded up, the surest first."""
    units = rules.minimum.copy()
    whole = np.minimum(np.floor(amounts + 0.02).astype(np.int64), wanted)
    for goal, order in ((whole, -amounts), (wanted, whole - amounts)):
        channels = np.flatnonzero(goal > units)
        for channel in channels[np.argsort(order[channels], kind="stable")]:
            units[channel] = min(goal[channel], rules.restricted(units).affordable(units)[channel])
    return units
