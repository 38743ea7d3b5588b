"""Values of the user's own variables with which a given plan keeps their rows.

Bound propagation settles most cases. A solver tries the rest, and its values are rounded and checked. If they fail, or
its "infeasible" does not count, the search branches on the whole variable with the largest coefficient.

Guarantee: the values keep the rows; or there are none; or the answer says that it is not decided.
Cost: usually no solver at all, and at most some tens of small MILPs.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.constraints import Constraints, Totals
from adalloc.instances.arrays.implied_bounds import LinearSystem, Ranges, implied_bounds
from adalloc.instances.outcome import Outcome

_MOST_NODES = 60

CompletionMilp = Callable[[LinearSystem, Ranges], tuple[Outcome, Floats | None]]


class Completion(NamedTuple):
    values: Floats | None
    is_decided: bool = True


class Completer:
    """It remembers its answers, since a search asks about one plan many times."""

    def __init__(self, constraints: Constraints, solve: CompletionMilp) -> None:
        self._constraints = constraints
        self._rows = np.flatnonzero(constraints.has_own)
        self._sizes = constraints.per_own[self._rows]
        self._largest = abs(self._sizes).max(axis=0).toarray().ravel()
        self._solve = solve
        self._known: dict[bytes, Completion] = {}

    def complete(self, totals: Totals) -> Completion:
        least, most = (limits[self._rows] for limits in self._constraints.left_for_own(totals))
        key = least.tobytes() + most.tobytes()
        if key not in self._known:
            self._known[key] = self._search(LinearSystem(self._sizes, least, most))
        return self._known[key]

    def _search(self, system: LinearSystem) -> Completion:
        nodes = [self._constraints.own]
        is_decided = True
        for _ in range(_MOST_NODES):
            if not nodes:
                break
            ranges = implied_bounds(system, nodes.pop())
            if ranges.is_empty:
                continue
            values = self._tidied(ranges.nearest(0 * self._largest))
            if system.holds_at(values, ranges.is_whole):
                return Completion(values)
            outcome, point = self._solve(system, ranges)
            if point is not None and system.holds_at(values := self._tidied(point), ranges.is_whole):
                return Completion(values)
            if outcome.stop == "stopped":
                return Completion(None, is_decided=False)
            if outcome.stop != "infeasible":
                children = self._children(ranges, ranges.nearest(values))
                is_decided = is_decided and bool(children)
                nodes += children
        return Completion(None, is_decided and not nodes)

    def _tidied(self, values: Floats) -> Floats:
        """Without the last digits, which hold only the room for rounding."""
        own = self._constraints.own
        return own.nearest(np.where(own.is_whole, values, [float(f"{value:.11g}") for value in values.tolist()]))

    def _children(self, ranges: Ranges, values: Floats) -> list[Ranges]:
        """One whole variable above, below and at its value. The last comes first."""
        is_open = ranges.is_whole & (ranges.least < ranges.most)
        if not is_open.any():
            return []
        variable = int(np.where(is_open, self._largest, -math.inf).argmax())
        value = values[variable]
        parts = (value + 1, ranges.most[variable]), (ranges.least[variable], value - 1), (value, value)
        return [ranges.with_range(variable, least, most) for least, most in parts if least <= most]
