"""A plan's figures for each period."""

from typing import Any

import numpy as np

from adalloc.algorithms.coverage.objectives.choice import objective_for
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.slots import Calendar
from adalloc.instances.reach import ReachProblem


def period_rows(problem: ReachProblem, calendar: Calendar, units: Ints) -> list[dict[str, Any]]:
    """Both reaches count `min_exposures`: within the period, and from the first period up to it."""
    period = problem.slots.period
    reach_of = objective_for(problem.audience, problem.min_exposures).value
    spend = np.bincount(period, problem.rules.prices.paid(units)).tolist()
    impressions = (np.bincount(period, units) * (problem.plan_units.per_unit or 0)).tolist()
    return [
        {
            "period": number + 1,
            "first_day": calendar.first_days[number].isoformat(),
            "spend": spend[number],
            "impressions": impressions[number],
            "reach": reach_of(units * (period == number)),
            "cumulative_reach": reach_of(units * (period <= number)),
        }
        for number in range(calendar.count)
    ]
