"""A linear relaxation of robust slates, which follows the readers' attention from slot to slot."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.expressions import dot, vouch_for
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios


def attention_size(scenarios: Scenarios) -> int:
    """The model's coefficients, without building it."""
    return 5 * scenarios.worth.size * int(scenarios.slots.sum())


def attention_model(scenarios: Scenarios, reading_order: Ints) -> pyo.ConcreteModel:
    """Bounds the worst revenue of every mix of layouts, since each layout is a feasible point and the model is convex.

    `shown` is how often an ad, or none, fills a slot. `seen` is how often a scenario's reader meets it there.
    """
    ads = scenarios.ad_count
    slots = int(scenarios.slots.sum())
    position = np.arange(slots) - np.repeat(row_starts(scenarios.slots)[:-1], scenarios.slots)
    # Empty slots come last in a slate, so an ad is seen at most as often as the most patient ads above it allow.
    patient = np.cumprod(-np.sort(-scenarios.continuation, axis=1), axis=1)
    most_seen = np.hstack([np.ones((len(scenarios), 1)), patient])[:, position].clip(1e-6).tolist()

    model = pyo.ConcreteModel("attention")
    model.SCENARIOS = pyo.RangeSet(0, len(scenarios) - 1)
    model.SLOTS = pyo.RangeSet(0, slots - 1)
    model.ADS = pyo.RangeSet(0, ads - 1)
    model.CHOICES = pyo.RangeSet(0, ads)  # the last choice is "none"
    model.shown = pyo.Var(model.SLOTS, model.CHOICES, bounds=(0, 1))
    model.seen = pyo.Var(model.SCENARIOS, model.SLOTS, model.CHOICES, bounds=(0, None))
    model.worst = pyo.Var()

    def seen_in(scenario: int, slot: int) -> list[Any]:
        return [model.seen[scenario, slot, choice] for choice in model.CHOICES]

    @model.Constraint(model.SLOTS)
    def one_choice_per_slot(m: Any, slot: int) -> Any:
        return pyo.quicksum(m.shown[slot, choice] for choice in m.CHOICES) == 1

    @model.Constraint(model.ADS)
    def shown_at_most_once(m: Any, ad: int) -> Any:
        return pyo.quicksum(m.shown[slot, ad] for slot in m.SLOTS) <= 1

    @model.Constraint(model.SCENARIOS, model.SLOTS, model.CHOICES)
    def seen_only_if_shown(m: Any, scenario: int, slot: int, choice: int) -> Any:
        checkpoint()
        most = most_seen[scenario][slot] if choice < ads else 1
        return m.seen[scenario, slot, choice] <= most * m.shown[slot, choice]

    @model.Constraint(model.SCENARIOS, model.SLOTS)
    def readers_come_from_the_step_before(m: Any, scenario: int, step: int) -> Any:
        here = pyo.quicksum(seen_in(scenario, int(reading_order[scenario, step])))
        if step == 0:
            return here <= 1
        before = seen_in(scenario, int(reading_order[scenario, step - 1]))
        return here <= dot(np.append(scenarios.continuation[scenario], 1), before)

    @model.Constraint(model.SCENARIOS)
    def no_scenario_earns_less(m: Any, scenario: int) -> Any:
        worth = np.append(scenarios.worth[scenario], 0)
        return m.worst <= pyo.quicksum(dot(worth, seen_in(scenario, slot)) for slot in m.SLOTS)

    vouch_for(model, model.one_choice_per_slot, model.shown_at_most_once, model.seen_only_if_shown)
    model.objective = pyo.Objective(expr=model.worst, sense=pyo.maximize)
    return model
