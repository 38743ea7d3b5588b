"""Certain exposures as plain sets, read both ways, for the searches that update their gains step by step."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Floats, Ints, Unsigned
from adalloc.instances.arrays.audience import Audience


class SetSystem(NamedTuple):
    start: Ints  # by channel
    customer: Unsigned
    back_start: Ints  # by customer
    channel: Unsigned
    weight: Floats
    cost: Floats


def set_system(audience: Audience, cost: Floats) -> SetSystem:
    by_channel = (np.ones(audience.edge_count, dtype=bool), audience.customer, audience.start)
    by_customer = sparse.csr_array(by_channel, (audience.channel_count, audience.customer_count)).tocsc()
    return SetSystem(
        start=np.array(audience.start),
        customer=audience.customer.astype(np.uint32),
        back_start=by_customer.indptr.astype(np.int64),
        channel=by_customer.indices.astype(np.uint32),
        weight=np.array(audience.weight),
        cost=np.array(cost),
    )


def channel_sums(sets: SetSystem, by_customer: Floats) -> Floats:
    return np.bincount(sets.channel, np.repeat(by_customer, np.diff(sets.back_start)), len(sets.cost)).astype(float)
