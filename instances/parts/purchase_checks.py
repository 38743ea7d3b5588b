"""Which purchase rule is broken, in the user's names."""

import math

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Ints, first_true
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK, LinearRules
from adalloc.instances.errors import InfeasibleError, figure
from adalloc.instances.keys import LARGEST

_MOST_VALUED = 10_000  # units of a channel beyond its capacity, since each may take a pass


def check_purchase(
    rules: LinearRules, units: Ints, channels: pd.Index, groups: pd.Index, subject: str = "The plan"
) -> None:
    channel = first_true((units > rules.capacity) | (units < rules.minimum))
    if channel is not None:
        if units[channel] > rules.capacity[channel]:
            fault = f"above its capacity {rules.capacity[channel]}"
        else:
            fault = f"below its minimum {rules.minimum[channel]}"
        raise InfeasibleError(f'{subject} buys {units[channel]} of "{channels[channel]}", {fault}.')
    check_overspending(rules, units, groups, subject)
    group = first_true(rules.shortfall(units) > 0)
    if group is not None:
        spent = figure(rules.group_spend(units)[group])
        least = figure(rules.min_spend[group])
        raise InfeasibleError(f'{subject} spends {spent} on the group "{groups[group]}", below its min_spend {least}.')


def check_overspending(rules: LinearRules, units: Ints, groups: pd.Index, subject: str) -> None:
    room = rules.room(units)
    if room[-1] < 0:
        raise InfeasibleError(f"{subject} costs {figure(rules.spend(units))}, above the budget {figure(rules.budget)}.")
    group = first_true(room[:-1] < 0)
    if group is not None:
        spent = figure(rules.group_spend(units)[group])
        most = figure(rules.max_spend[group])
        raise InfeasibleError(f'{subject} spends {spent} on the group "{groups[group]}", above its max_spend {most}.')


def check_minimum_spends(rules: LinearRules, groups: pd.Index) -> None:
    group = first_true(rules.shortfall(rules.capacity) > 0)
    if group is not None:
        raise InfeasibleError(
            f'The group "{groups[group]}" must spend {figure(rules.min_spend[group])}, '
            f"but all its units cost {figure(rules.group_spend(rules.capacity)[group])}."
        )
    least = rules.spend(rules.minimum) + float(rules.shortfall(rules.minimum).sum())
    if least > rules.budget * (1 + ROUNDING_SLACK):
        raise InfeasibleError(f"The minimum spends add up to {figure(least)}, above the budget {figure(rules.budget)}.")


def loosened(rules: LinearRules, audience: Audience) -> LinearRules:
    """Rules that only keep a plan within what can be valued."""
    most = LARGEST if audience.is_poisson else _MOST_VALUED
    most = most if audience.sequence is None else len(audience.sequence) - 1
    return LinearRules.simple(rules.cost, np.maximum(rules.capacity, int(most)), math.inf)
