"""Prices on the rows that a set must keep, by coordinate descent on the Lagrangian of a linear objective.

Guarantee: any prices give a bound. With only a budget, these give that of the fractional knapsack.
Cost: a sort of each row's items, in each round.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.selection import SelectionRules
from adalloc.instances.compiling import kernel

_ROUNDS = 3


class Rows(NamedTuple):
    """Row 0 is the budget. Item i has the entries start[i]:start[i + 1], and row r row_start[r]:row_start[r + 1]."""

    start: Ints
    row: Ints
    size: Floats
    row_start: Ints
    row_item: Ints
    row_size: Floats
    cost: Floats
    is_packing: Flags  # by row
    helps: Flags  # by item: it lowers some row's sum, so a set may need it though it gains nothing


def rows_of(rules: SelectionRules) -> Rows:
    by_row = sparse.csr_array(rules.cost[None])
    if len(rules.limit):
        by_row = sparse.vstack([by_row, rules.sizes], format="csr")
    by_item = by_row.tocsc()
    entries = [
        part
        for each in (by_item, by_row)
        for part in (each.indptr.astype(np.int64), each.indices.astype(np.int64), each.data)
    ]
    helps = np.zeros(rules.item_count, dtype=bool)
    helps[by_row.indices[by_row.data < 0]] = True
    is_packing = np.append(True, rules.is_packing) if len(rules.limit) else np.ones(1, dtype=bool)
    return Rows._make([*entries, np.array(rules.cost), is_packing, helps])


@kernel
def fits(rows: Rows, room: Floats, item: int) -> bool:
    """Whether the item breaks no row that further items could not mend."""
    for entry in range(rows.start[item], rows.start[item + 1]):
        if rows.is_packing[rows.row[entry]] and rows.size[entry] > room[rows.row[entry]]:
            return False
    return True


@kernel
def _best_price(rows: Rows, row: int, room: float, is_open: Flags, net: Floats) -> float:
    """`net` lacks this row's price. Infinite if the open items cannot keep the row."""
    count = 0
    turns = np.empty(rows.row_start[row + 1] - rows.row_start[row])  # the prices at which an item comes or goes
    steps = np.empty(len(turns))
    slope = room
    for entry in range(rows.row_start[row], rows.row_start[row + 1]):
        item = rows.row_item[entry]
        size = rows.row_size[entry]
        if is_open[item]:
            slope -= size if net[item] > 0 else 0.0
            if (net[item] > 0) == (size > 0):
                turns[count] = net[item] / size
                steps[count] = abs(size)
                count += 1
    if slope >= 0:
        return 0.0
    order = np.argsort(turns[:count], kind="mergesort")
    for place in range(count):
        slope += steps[order[place]]
        if slope >= -1e-9 * steps[order[place]]:
            is_flat = slope <= 1e-9 * steps[order[place]] and place + 1 < count
            return float((turns[order[place]] + turns[order[place + 1 if is_flat else place]]) / 2)
    return math.inf if slope < -1e-9 * abs(room) and not rows.is_packing[row] else 0.0


@kernel
def _charge(rows: Rows, row: int, price: float, net: Floats) -> None:
    if price:
        for entry in range(rows.row_start[row], rows.row_start[row + 1]):
            net[rows.row_item[entry]] -= price * rows.row_size[entry]


@kernel
def priced_bound(rows: Rows, room: Floats, items: Ints, net: Floats, prices: Floats) -> float:
    """On what a set of these items can add. `net` turns from their worths into those less the improved `prices`."""
    is_open = np.zeros(len(net), dtype=np.bool_)
    for item in items:
        is_open[item] = True
    for row in range(len(room)):
        _charge(rows, row, prices[row], net)
    for _ in range(_ROUNDS if len(room) > 1 else 1):
        for row in range(len(room)):
            _charge(rows, row, -prices[row], net)
            price = _best_price(rows, row, room[row], is_open, net)
            if price == math.inf:
                return -math.inf
            prices[row] = price
            _charge(rows, row, price, net)
    bound = 0.0
    for row in range(len(room)):
        bound += prices[row] * room[row]
    for item in items:
        bound += max(net[item], 0.0)
    return bound
