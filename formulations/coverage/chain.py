"""The chain model: an exact MILP for exposures that are uncertain.

Walk along a customer's units, and keep the chance q[j] of at least j exposures so far. A unit with probability p gives

    q'[j] <= q[j] + p step_up,    step_up <= bought,    step_up <= q[j - 1] - q[j].

Each chance is held as a share of its largest possible value, so that p near 1e-6 still gives coefficients near 1.
"""

from typing import Any

import pyomo.environ as pyo

from adalloc.formulations.coverage.chain_steps import Chance, chain_steps
from adalloc.formulations.coverage.customer_kinds import Term
from adalloc.formulations.expressions import vouch_for
from adalloc.formulations.solvers.limits import FEASIBILITY, checkpoint
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.audience import Audience

# HiGHS gives wrong optima when a coefficient is near its feasibility tolerance. A term this faint takes its most
# favourable value instead, which keeps every bound valid.
_FAINT = 30 * FEASIBILITY


def add_chains(
    model: pyo.ConcreteModel, audience: Audience, parts: Ints, most: Ints, exposures: int, relax: bool
) -> list[Term]:
    """Adds to a purchase model or a block of it, with up to `most` units a channel. Returns the reach's terms."""
    _add_single_units(model, most.tolist(), relax)
    steps, ends = chain_steps(audience, parts, most, exposures)
    model.chain_steps = steps
    model.STEPS = pyo.RangeSet(1, len(steps))
    model.share = pyo.Var(model.STEPS, bounds=(0, 1))
    model.step_up = pyo.Var(model.STEPS, bounds=(0, 1))  # the unit is bought, and the customer was one exposure short

    def share_of(chance: Chance) -> Any:
        if chance.step is not None:
            return model.share[chance.step]
        if chance.unit is not None:
            return model.bought[chance.unit]
        return int(chance.top)

    @model.Constraint(model.STEPS)
    def step_needs_the_unit(m: Any, number: int) -> Any:
        checkpoint()
        return m.step_up[number] <= m.bought[steps[number - 1].unit]

    @model.Constraint(model.STEPS)
    def step_needs_one_short(m: Any, number: int) -> Any:
        checkpoint()
        step = steps[number - 1]
        overlap = step.same.top / step.fewer.top
        had_enough = overlap * share_of(step.same) if overlap > _FAINT else 0
        return m.step_up[number] <= share_of(step.fewer) - had_enough

    @model.Constraint(model.STEPS)
    def share_adds_up(m: Any, number: int) -> Any:
        checkpoint()
        step = steps[number - 1]
        before = unless_faint(step.same.top / step.top, share_of(step.same))
        added = unless_faint(step.probability * step.fewer.top / step.top, m.step_up[number])
        return m.share[number] <= before + added

    vouch_for(model, model.step_needs_the_unit, model.step_needs_one_short, model.share_adds_up)
    return [Term(end.weight * end.chance.top, share_of(end.chance), end.part) for end in ends]


def unless_faint(size: float, share: Any) -> Any:
    return size * share if size > _FAINT else size


def _add_single_units(model: pyo.ConcreteModel, unit_count: list[int], relax: bool) -> None:
    model.UNITS = pyo.Set(dimen=2, initialize=[(c, k) for c in model.model().CHANNELS for k in range(unit_count[c])])
    model.bought = pyo.Var(model.UNITS, domain=pyo.UnitInterval if relax else pyo.Binary)

    @model.Constraint(model.model().CHANNELS)
    def units_are_paid_for(m: Any, channel: int) -> Any:
        if unit_count[channel] == 0:
            return pyo.Constraint.Skip
        return pyo.quicksum(m.bought[channel, k] for k in range(unit_count[channel])) <= m.model().units[channel]

    @model.Constraint(model.UNITS)
    def units_in_order(m: Any, channel: int, k: int) -> Any:
        return m.bought[channel, k] <= m.bought[channel, k - 1] if k else pyo.Constraint.Skip

    vouch_for(model, model.units_are_paid_for, model.units_in_order)
