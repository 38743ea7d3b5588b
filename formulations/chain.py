"""The chain model."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from adalloc.formulations.customer_kinds import Term, merged_customers
from adalloc.formulations.solvers.limits import FEASIBILITY, checkpoint
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.audience import Audience

# HiGHS gives wrong optima when a coefficient is near its feasibility tolerance. A term this faint takes its most
# favourable value instead, which keeps every bound valid.
_FAINT = 30 * FEASIBILITY


def _add_chains(model: pyo.ConcreteModel, audience: Audience, most: Ints, exposures: int, relax: bool) -> list[Term]:
    """Walk along each customer's units, keeping the chance of at least j exposures so far, for each j.

    Customers whose walks begin alike share those links. A chance is held as a share of its largest possible
    value, so that probabilities near 1e-6 still give coefficients near 1.
    """
    unit_count = most.tolist()
    model.UNITS = pyo.Set(dimen=2, initialize=[(c, k) for c in model.CHANNELS for k in range(unit_count[c])])
    model.bought = pyo.Var(model.UNITS, domain=pyo.UnitInterval if relax else pyo.Binary)

    @model.Constraint(model.CHANNELS)
    def units_are_paid_for(m: Any, channel: int) -> Any:
        if unit_count[channel] == 0:
            return pyo.Constraint.Skip
        return pyo.quicksum(m.bought[channel, k] for k in range(unit_count[channel])) <= m.units[channel]

    @model.Constraint(model.UNITS)
    def units_in_order(m: Any, channel: int, k: int) -> Any:
        return m.bought[channel, k] <= m.bought[channel, k - 1] if k else pyo.Constraint.Skip

    model.share = pyo.VarList(bounds=(0, 1))
    model.step_up = pyo.VarList(bounds=(0, 1))  # the unit is bought, and the customer was one exposure short
    model.step_needs_the_unit = pyo.ConstraintList()
    model.step_needs_one_short = pyo.ConstraintList()
    model.share_adds_up = pyo.ConstraintList()

    def extend(chances: list[Term], bought: Any, p: float) -> list[Term]:
        extended = chances[:1]
        for (top_fewer, fewer), (top_same, same) in pairwise([*chances, (0.0, 0)][: exposures + 1]):
            top = (1 - p) * top_same + p * top_fewer
            if top == 0:
                break
            if len(chances) == 1:
                return [*extended, (top, bought)]
            share, step_up = model.share.add(), model.step_up.add()
            model.step_needs_the_unit.add(step_up <= bought)
            overlap = top_same / top_fewer
            model.step_needs_one_short.add(step_up <= fewer - (overlap * same if overlap > _FAINT else 0))
            parts = (top_same / top, same), (p * top_fewer / top, step_up)
            model.share_adds_up.add(share <= sum(size * part if size > _FAINT else size for size, part in parts))
            extended.append((top, share))
        return extended

    links: list[list[Term]] = [[(1.0, 1)]]  # at each link, the chances of at least 0, 1, ... exposures
    successor: dict[tuple[int, int, int, float], int] = {}
    weight_at: defaultdict[int, float] = defaultdict(float)
    for channels, chances, weight in merged_customers(audience):
        checkpoint()
        link = 0
        for channel, chance in zip(channels, chances, strict=True):
            for k in range(unit_count[channel]):
                step = (link, channel, k, chance)
                if step not in successor:
                    successor[step] = len(links)
                    links.append(extend(links[link], model.bought[channel, k], chance * audience.decay**k))
                link = successor[step]
        weight_at[link] += weight
    ends = ((weight, links[link][exposures]) for link, weight in weight_at.items() if len(links[link]) > exposures)
    return [(weight * top, share) for weight, (top, share) in ends]
