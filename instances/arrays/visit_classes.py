"""The edges of a channel that have the same mean make a class. A log has few, so work on each of them is cheap."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from adalloc.instances.arrays import Floats, Ints, row_starts


class Classes(NamedTuple):
    """Channel c has the classes start[c]:start[c + 1]."""

    start: Ints
    mean: Floats
    of_edge: Ints


class CustomerClasses(NamedTuple):
    """Customer t is in the classes member[start[t]:start[t + 1]]."""

    start: Ints
    member: Ints


def classes_of(start: Ints, mean: Floats) -> Classes:
    of_edge = np.empty(len(mean), dtype=np.int32)
    means = []
    before = 0
    for first, end in pairwise(start.tolist()):
        codes, distinct = pd.factorize(mean[first:end])
        of_edge[first:end] = before + codes
        before += len(distinct)
        means.append(distinct)
    return Classes(row_starts(np.array(list(map(len, means)))), np.concatenate(means), of_edge)


def by_customer(start: Ints, customer: Ints, of_edge: Ints, customers: int) -> CustomerClasses:
    index = start.astype(np.int32) if start[-1] < 2**31 else start  # or SciPy would widen the customers
    turned = sparse.csr_array((of_edge, customer, index), (len(start) - 1, customers)).tocsc()
    return CustomerClasses(turned.indptr.astype(np.int64), turned.data)
