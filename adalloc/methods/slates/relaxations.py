"""Bounds on the worst ratio that come without a plan."""

from dataclasses import replace

import numpy as np

from adalloc.algorithms.slates.adversary import Corners, Listed, Mix, nominal_layout, rivals_of
from adalloc.algorithms.slates.cascade import reading_order, revenues
from adalloc.formulations.attention import attention_model
from adalloc.formulations.solvers.limits import interruptible
from adalloc.formulations.solvers.session import solve_model
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.limits import check_size
from adalloc.instances.outcome import Outcome
from adalloc.instances.slates import SlateProblem
from adalloc.methods.contract import Run
from adalloc.methods.slates.oracles import SlateOracles, choose_oracle


def attention_size(scenarios: Scenarios) -> int:
    return 5 * scenarios.worth.size * int(scenarios.slots.sum())


def attention_lp(scenarios: Scenarios, known: Mix, run: Run) -> Outcome:
    """Its bound holds for any problem that has these scenarios among its own. `known` is some plan."""
    run.clock.report("bounding by the attention LP")
    worst = float((np.array(list(known.values())) @ revenues(list(known), scenarios)).min())
    outcome = Outcome("stopped")
    with interruptible(run.limits()):
        model = attention_model(scenarios, reading_order(scenarios))
        outcome = solve_model(model, run.solver, replace(run.limits(), interior_point=True), worst)
    return outcome if outcome.bound is None else replace(outcome, bound=min(outcome.bound + 1e-7, 1.0))


def _some_rivals(problem: SlateProblem) -> tuple[Listed | Corners, list[int]]:
    rivals = rivals_of(problem)
    return rivals, list(dict.fromkeys(rivals.first() + rivals.attack({nominal_layout(problem): 1.0}, 1e7).rivals))


def linear(problem: SlateProblem, run: Run) -> float:
    rivals, first = _some_rivals(problem)
    check_size("coefficients", attention_size(rivals.scenarios(first)), "The LP would have about {} coefficients")
    outcome = attention_lp(rivals.scenarios(first), {nominal_layout(problem): 1.0}, run)
    if outcome.bound is None:
        raise outcome.failure("The LP")
    return outcome.bound


def even_odds(problem: SlateProblem, run: Run) -> float:
    (rivals, first), run = _some_rivals(problem), run.for_auto()
    oracles, odds = (
        SlateOracles(problem, rivals, choose_oracle(problem, None, False), 0, run),
        dict.fromkeys(first, 1 / len(first)),
    )
    value = 0.0
    while True:
        layouts, ceiling = oracles.best_options(odds, value)
        if not layouts or run.clock.expired:
            return ceiling
        value = float(oracles.payoffs(layouts, first).mean(axis=1).max())
