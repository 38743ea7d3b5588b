"""Coverage as a mixed-integer linear program."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.purchase import purchase_model
from adalloc.formulations.solvers.outcome import FEASIBILITY, checkpoint
from adalloc.formulations.solvers.session import power_of_two
from adalloc.instances.arrays import Ints, sort_pairs
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import PurchaseRules

# HiGHS gives wrong optima when a coefficient is near its feasibility tolerance. A term this faint takes its most
# favourable value instead, which keeps every bound valid.
_FAINT = 30 * FEASIBILITY

Term = tuple[float, Any]  # a coefficient and a variable


def coverage_model(
    audience: Audience,
    rules: PurchaseRules,
    target: float | None = None,
    exposures: int = 1,
    relax: bool = False,
    margin: float = 0.0,
) -> pyo.ConcreteModel:
    """The most reach within the rules or, with a target, the least spend that reaches it."""
    model = purchase_model("coverage", rules, relax, margin)
    if is_plain_coverage(audience, exposures):
        terms = _add_covering(model, audience, exposures, relax)
    else:
        terms = _add_chains(model, audience, modelled_units(audience, rules, exposures), exposures, relax)
    model.reach = pyo.Expression(expr=pyo.quicksum(weight * share for weight, share in terms))
    if target is None:
        model.objective = pyo.Objective(expr=model.reach, sense=pyo.maximize)
        return model
    model.objective = pyo.Objective(expr=model.spend, sense=pyo.minimize)
    if target > 0:
        customers = power_of_two(max(weight for weight, _ in terms)) / 1024
        reach = pyo.quicksum(weight / customers * share for weight, share in terms)
        model.target_met = pyo.Constraint(expr=reach >= target * (1 + margin) / customers)
    return model


def is_plain_coverage(audience: Audience, exposures: int) -> bool:
    return audience.is_certain and (exposures == 1 or audience.decay == 1)


def modelled_units(audience: Audience, rules: PurchaseRules, exposures: int) -> Ints:
    most: Ints = np.minimum(rules.affordable(rules.minimum), audience.useful_units(exposures)).astype(np.int64)
    return most


def model_size(audience: Audience, rules: PurchaseRules, exposures: int) -> float:
    """An upper estimate of the model's non-zero coefficients, without building it."""
    if is_plain_coverage(audience, exposures):
        return audience.edge_count
    return (
        8.0
        * exposures
        * float((np.diff(audience.start) * modelled_units(audience, rules, exposures).astype(float)).sum())
    )


def merged_customers(audience: Audience) -> Iterator[tuple[list[int], list[float], float]]:
    """Each distinct kind of customer once: their channels, the largest first, their probabilities, and their weight."""
    by_size = np.argsort(-np.diff(audience.start), kind="stable")
    rank = np.argsort(by_size)[audience.edge_channels()]
    live = np.flatnonzero((audience.probability > 0) & (audience.weight[audience.customer] > 0))
    start, rank, order = sort_pairs(audience.customer[live], rank[live], audience.customer_count, len(by_size))
    channels, chances = by_size[rank].tolist(), audience.probability[live[order]].tolist()
    kinds: defaultdict[tuple[tuple[int, ...], tuple[float, ...]], float] = defaultdict(float)
    for (first, end), weight in zip(pairwise(start.tolist()), audience.weight.tolist(), strict=True):
        checkpoint()
        if end > first:
            kinds[tuple(channels[first:end]), tuple(chances[first:end])] += weight
    for (their_channels, their_chances), weight in kinds.items():
        yield list(their_channels), list(their_chances), weight


def _add_covering(model: pyo.ConcreteModel, audience: Audience, exposures: int, relax: bool) -> list[Term]:
    """Every exposure is certain: a customer counts only if enough units of their channels are bought."""
    customers = list(merged_customers(audience))
    model.CUSTOMERS = pyo.RangeSet(0, len(customers) - 1)
    model.covered = pyo.Var(model.CUSTOMERS, domain=pyo.UnitInterval if relax or exposures == 1 else pyo.Binary)

    @model.Constraint(model.CUSTOMERS)
    def covered_only_if_bought(m: Any, customer: int) -> Any:
        checkpoint()
        return exposures * m.covered[customer] <= pyo.quicksum(m.units[c] for c in customers[customer][0])

    return [(weight, model.covered[customer]) for customer, (_, _, weight) in enumerate(customers)]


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
