"""The least and the most that a plan reaches in any population with some figures: Hailperin's LP.

    people[s] is the share of the population that is in exactly the audiences of the set s of channels
    each audience, overlap and campaign is a sum of those

Where channels are bought in full, the reach is everyone in some audience. Otherwise each channel's own reach may be
spread in any way over the sets that hold it:

    reached[s] <= people[s],   the sum of reached[s] over the sets with c >= the least that c reaches alone
    the sum of reached[s] <= those in some audience of T + the most that the channels outside T reach alone

`reach` and all other variables are in people.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.expressions import dot
from adalloc.instances.arrays import Flags
from adalloc.instances.figures.reach_range import RangeData


def range_model(data: RangeData, population: float, is_most: bool) -> pyo.ConcreteModel:
    """Its figures are multiplied by `population`."""
    count = len(data.listed)
    has = np.arange(1, 2**count)[:, None] >> np.arange(count) & 1 == 1
    model = pyo.ConcreteModel("range")
    model.SETS = pyo.RangeSet(0, len(has) - 1)
    model.people = pyo.Var(model.SETS, bounds=(0, population))
    model.reach = pyo.Var(bounds=(0, population))

    def total(variables: Any, is_counted: Flags) -> Any:
        chosen = np.flatnonzero(is_counted).tolist()
        return dot(np.ones(len(chosen)), map(variables.__getitem__, chosen))

    @model.Constraint(range(len(data.sums)))
    def given(m: Any, number: int) -> Any:
        channels, needs_all, least, most = data.sums[number]
        if not channels:
            return pyo.Constraint.Skip
        people = total(m.people, (np.all if needs_all else np.any)(has[:, channels], axis=1))
        return people == least * population if least == most else (least * population, people, most * population)

    everyone = total(model.people, has.any(axis=1))
    model.within_the_population = pyo.Constraint(expr=everyone + 0 * model.reach <= population)
    reached = everyone if data.is_in_full else _spread(model, data, has, total, population)
    model.at_least_the_listed = pyo.Constraint(expr=model.reach >= reached)
    model.at_most_with_the_others = pyo.Constraint(expr=model.reach <= reached + data.beyond * population)
    model.above_all_channels_limit = pyo.Constraint(expr=model.reach >= data.low * population)
    model.below_all_channels_limit = pyo.Constraint(expr=model.reach <= data.high * population)
    model.objective = pyo.Objective(expr=model.reach, sense=pyo.maximize if is_most else pyo.minimize)
    return model


def _spread(model: Any, data: RangeData, has: Flags, total: Any, population: float) -> Any:
    """The sets T are the channels that are bought most fully, for each number of them."""
    count = len(data.listed)
    sizes = dict.fromkeys(range(count), 1.0) | {
        x.channels[0]: x.most for x in data.sums if x.needs_all and not x.channels[1:]
    }
    order = np.argsort([-data.most[place] / max(size, 1e-300) for place, size in sizes.items()], kind="stable")
    model.reached = pyo.Var(model.SETS, bounds=(0, population))
    reached = total(model.reached, has.any(axis=1))

    @model.Constraint(model.SETS)
    def only_in_the_audience(m: Any, number: int) -> Any:
        return m.reached[number] <= m.people[number]

    @model.Constraint(range(count))
    def own_reach(m: Any, place: int) -> Any:
        return total(m.reached, has[:, place]) >= data.least[place] * population

    @model.Constraint(range(count))
    def no_more_than_bought(m: Any, inside: int) -> Any:
        return (
            reached
            <= total(m.people, has[:, order[:inside]].any(axis=1)) + data.most[order[inside:]].sum() * population
        )

    return reached
