"""Ads that no best layout needs.

Revenue rises with every rate. So if as many other ads as there are slots are at least as good in every scenario, one of
them is always free to take an ad's place.
"""

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel


@kernel
def _is_needed(rates: Floats, slots: int) -> Flags:
    """`rates` has a row for each ad. Only earlier ads can beat one, so that of equal ads some stay."""
    is_needed = np.zeros(len(rates), dtype=np.bool_)
    needed = np.empty(len(rates), dtype=np.int64)
    count = 0
    for ad in range(len(rates)):
        betters = 0
        for other in needed[:count]:
            rate = 0
            while rate < rates.shape[1] and rates[other, rate] >= rates[ad, rate]:
                rate += 1
            betters += rate == rates.shape[1]
            if betters == slots:
                break
        if betters < slots:
            is_needed[ad] = True
            needed[count] = ad
            count += 1
    return is_needed


def undominated_ads(scenarios: Scenarios) -> Ints:
    rates = np.vstack([scenarios.worth, scenarios.continuation]).T
    ranked = np.argsort(-rates.sum(axis=1), kind="stable")
    return np.sort(ranked[_is_needed(np.ascontiguousarray(rates[ranked]), int(scenarios.slots.sum()))])
