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


def needed_ads(merits: Floats, slots: int) -> Ints:
    """`merits` has a column for each ad, and more of each is better."""
    ranked = np.argsort(-merits.sum(axis=0), kind="stable")
    return np.sort(ranked[_is_needed(np.ascontiguousarray(merits.T[ranked]), slots)])


def undominated_ads(scenarios: Scenarios, burdens: Floats | None = None) -> Ints:
    """`burdens` has a column for each ad: its toll, and what it takes of each rule's limit."""
    merits = [scenarios.worth, scenarios.continuation, *(() if burdens is None else [-burdens])]
    return needed_ads(np.vstack(merits), int(scenarios.slots.sum()))
