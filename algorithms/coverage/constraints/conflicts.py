"""A smallest group of constraints that no plan keeps together, by implicit hitting sets.

Each plan breaks some constraints, and a group in conflict must hold one of those. So try a smallest group that does so
for every plan seen. Either it has no plan, or its plan is one more to rule out.

Guarantee: no smaller group is in conflict, unless time ran out.
Cost: a search for one plan for each group tried, which are usually about as many as the constraints.
"""

from collections.abc import Callable, Sequence

from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.errors import SolverError

# For some constraints: None if no plan keeps them, and else all those that one such plan may break.
BrokenBy = Callable[[Sequence[int]], set[int] | None]


def smallest_conflict(count: int, broken_by: BrokenBy, clock: Clock) -> tuple[list[int], bool]:
    """All `count` constraints together have no plan. Also returns whether the group is proved smallest.

    `broken_by` raises SolverError when it cannot tell in time.
    """
    group = list(range(count))
    seen: list[set[int]] = []
    try:
        # Leaving out one at a time gives a group to fall back on, and the first plans.
        for constraint in range(count):
            rest = [other for other in group if other != constraint]
            if (broken := broken_by(rest)) is None:
                group = rest
            else:
                seen.append(broken)
        size = 1
        while size < len(group) and not clock.expired:
            trial = _hitting_set(seen, size, clock)
            if trial is None:
                if not clock.expired:  # or else the size was not ruled out
                    size += 1
            elif (broken := broken_by(trial)) is None:
                return trial, True
            else:
                seen.append(broken)
    except SolverError:
        return group, False
    return group, size >= len(group)


def _hitting_set(sets: list[set[int]], size: int, clock: Clock) -> list[int] | None:
    """At most `size` items, with one from each set."""
    if not sets:
        return []
    if size == 0 or clock.expired:
        return None
    shortest = min(sets, key=len)
    for item in sorted(shortest):
        rest = _hitting_set([each for each in sets if item not in each], size - 1, clock)
        if rest is not None:
            return sorted([item, *rest])
    return None
