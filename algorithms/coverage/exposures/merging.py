"""The impressions of each bundle of channels, as if it were one channel.

Cost: a pass over the edges that are bought.
"""

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Floats, row_starts
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.bundles import Bundles


def merged(audience: Audience, bundles: Bundles, amounts: Floats) -> Audience:
    """One unit of a bundle offers what these amounts of its channels do. It has no caps."""
    start = audience.start.astype(np.int32) if audience.edge_count < 2**31 else audience.start
    means = sparse.csr_array((audience.exposures, audience.customer, start), (len(amounts), audience.customer_count))
    bought = np.flatnonzero(amounts).astype(start.dtype)
    firsts = row_starts(bundles.sums(amounts != 0)).astype(start.dtype)
    sums = sparse.csr_array((amounts[bought], bought, firsts), (bundles.count, len(amounts))) @ means
    return Audience.of_impressions(sums.indptr, sums.indices, sums.data, audience.weight)
