"""Which constraints bind a plan. Units are whole, so a sum need not sit exactly at its limit for that."""

from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.constraints import Constraints


def binding_rows(instance: CoverageInstance, constraints: Constraints, units: Ints) -> list[bool]:
    """A constraint binds if it is at a limit, or closer to one than any single unit could move it."""
    totals = instance.totals(units).value
    rules = instance.rules
    binds = []
    for row, total in enumerate(totals.tolist()):
        per_unit = constraints.listed_per_unit[[row]].toarray()[0]
        per_use = constraints.per_use[[row]].toarray()[0]
        added = (per_unit + per_use * (units == 0)) * (units < rules.capacity)
        dropped = per_unit + per_use * (units == 1) + _lost_reach(instance, constraints, row, units)
        steps = np.append(added, -dropped * (units > rules.minimum))
        slack = 1e-9 * abs(total)
        is_at_most = _allows_no_step(constraints.most[row] - total, steps, slack)
        is_at_least = _allows_no_step(total - constraints.least[row], -steps, slack)
        binds.append(is_at_most or is_at_least)
    return binds


def _allows_no_step(room: float, steps: Floats, slack: float) -> bool:
    smallest = steps[steps > 0].min() if (steps > 0).any() else 0.0
    return bool(room <= slack or room < smallest - slack)


def _lost_reach(instance: CoverageInstance, constraints: Constraints, row: int, units: Ints) -> Floats:
    """What the row loses with each channel's last unit."""
    if not constraints.per_reach[row].any():
        return np.zeros(len(units))
    counted = np.flatnonzero(constraints.per_reach[row])
    objective = instance.objective_at(constraints.segment_views[int(constraints.per_reach[row].argmax())])
    weight = objective.audience.weight * (constraints.per_reach[row, counted] @ constraints.segments[counted])
    objective = objective.weighted(weight)
    if objective.audience.caps is None and not weight.all():  # a small segment then takes little time
        objective = replace(objective, audience=objective.audience.among(weight != 0))
    return objective.losses(units, np.maximum(units - 1, 0))
