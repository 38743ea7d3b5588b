"""Dependent rounding of a bipartite graph's edges.

Source: Gandhi, Khuller, Parthasarathy and Srinivasan, as §4.2 of Lakhotia and Kempe (2019) uses it.
Guarantee: each edge is kept with its own probability. The degree of every vertex, and the total, end at their floor or
their ceiling. The edges at one vertex are negatively correlated.
Cost: a walk along the fractional edges for each edge that it settles.
"""

from collections import defaultdict

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints

_WHOLE = 1e-9  # nearer than this to a whole number is whole


def dependent_rounding(left: Ints, right: Ints, amounts: Floats, random: np.random.Generator) -> Flags:
    """Which edges are kept. Edge i joins left[i] to right[i], and has the probability amounts[i]."""
    # A dummy on the left tops each right vertex up to a whole degree. Its own degree then pins the total.
    degree = np.bincount(right, amounts)
    top_up = np.clip(np.ceil(degree - _WHOLE) - degree, 0, 1)
    value: list[float] = [*amounts.tolist(), *top_up.tolist()]
    ends = [(2 * u, 2 * v + 1) for u, v in zip(left.tolist(), right.tolist(), strict=True)]
    ends += [(-2, 2 * v + 1) for v in range(len(degree))]
    floating: defaultdict[int, dict[int, int]] = defaultdict(dict)  # vertex -> edge -> its other end
    for edge, (one, other) in enumerate(ends):
        if _WHOLE < value[edge] < 1 - _WHOLE:
            floating[one][edge] = other
            floating[other][edge] = one
    for vertex in list(floating):
        while floating[vertex]:
            walk, end, is_cycle = _walk(floating, vertex)
            if not is_cycle:  # a path is maximal only when it starts at a dead end too
                walk = _walk(floating, end)[0]
            signs = [1 - 2 * (position % 2) for position in range(len(walk))]
            up = min(1 - value[edge] if sign > 0 else value[edge] for edge, sign in zip(walk, signs, strict=True))
            down = min(value[edge] if sign > 0 else 1 - value[edge] for edge, sign in zip(walk, signs, strict=True))
            shift = up if random.random() * (up + down) < down else -down
            for edge, sign in zip(walk, signs, strict=True):
                value[edge] += sign * shift
                if not _WHOLE < value[edge] < 1 - _WHOLE:
                    del floating[ends[edge][0]][edge], floating[ends[edge][1]][edge]
    return np.array(value[: len(amounts)]) > 0.5


def _walk(floating: dict[int, dict[int, int]], vertex: int) -> tuple[list[int], int, bool]:
    """Follow floating edges to a dead end, or until they close a cycle, which is then all that is returned."""
    edges: list[int] = []
    seen = {vertex: 0}
    while True:
        step = next((item for item in floating[vertex].items() if not edges or item[0] != edges[-1]), None)
        if step is None:
            return edges, vertex, False
        edges.append(step[0])
        vertex = step[1]
        if vertex in seen:
            return edges[seen[vertex] :], vertex, True
        seen[vertex] = len(edges)
