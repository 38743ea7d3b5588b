"""Bounds on the worst ratio that come without a plan."""

from dataclasses import replace

from adalloc.algorithms.slates.adversary import Adversary, adversary_of
from adalloc.algorithms.slates.cascade import Mix, mixed_revenues, reading_order
from adalloc.algorithms.slates.cascade_dp import nominal_layout
from adalloc.algorithms.slates.defender import defender_of
from adalloc.algorithms.slates.robust_mix import SlateOracles, even_odds_bound
from adalloc.formulations.attention import attention_model, attention_size
from adalloc.formulations.solvers.limits import interruptible
from adalloc.formulations.solvers.session import solve_model
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.limits import check_size
from adalloc.instances.outcome import Outcome
from adalloc.instances.slates import SlateProblem
from adalloc.methods.layout_search import nominal_mix
from adalloc.methods.run import Run, check_time, limits_of


def linear(problem: SlateProblem, run: Run) -> float:
    """The attention LP, on the first scenarios and those that hurt the nominal layout most. It ignores constraints."""
    adversary = adversary_of(problem)
    nominal = {nominal_layout(problem): 1.0}
    scenarios = adversary.scenarios(_some_rivals(adversary, nominal))
    check_size("coefficients", attention_size(scenarios), "The LP would have about {} coefficients")
    check_time("lp", attention_size(scenarios), attention_size(scenarios) / 5e4, run, '"even-odds"')
    outcome = _attention_lp(scenarios, nominal, run)
    if outcome.bound is None:
        raise outcome.failure("The LP")
    return outcome.bound


def even_odds(problem: SlateProblem, run: Run) -> float:
    """The best average ratio over those same scenarios. It ignores promises."""
    adversary = adversary_of(problem)
    nominal = nominal_mix(problem, problem.lottery, run)
    rivals = _some_rivals(adversary, nominal)
    oracles = SlateOracles(adversary, defender_of(problem), nominal, run.for_auto().clock)
    return even_odds_bound(oracles, rivals)


def _attention_lp(scenarios: Scenarios, known: Mix, run: Run) -> Outcome:
    """Its bound holds for any problem that has these scenarios among its own. `known` is some plan."""
    run.clock.report("narrowing the gap")
    worst = float(mixed_revenues(known, scenarios).min())
    outcome = Outcome("stopped")
    with interruptible(limits_of(run.clock)):
        model = attention_model(scenarios, reading_order(scenarios))
        outcome = solve_model(model, run.solver, limits_of(run.clock, interior_point=True), worst)
    return outcome if outcome.bound is None else replace(outcome, bound=min(outcome.bound + 1e-7, 1.0))


def _some_rivals(adversary: Adversary, nominal: Mix) -> list[int]:
    return list(dict.fromkeys(adversary.first() + adversary.attack(nominal, 1e7).rivals))
