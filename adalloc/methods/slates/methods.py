"""The methods of slates."""

from dataclasses import replace
from functools import partial
from typing import Any

from adalloc.algorithms.slates.adversary import adversary_of, among
from adalloc.algorithms.slates.defender import Defender, choose_oracle, defender_of
from adalloc.algorithms.slates.grid import grid_error, grid_scenarios
from adalloc.algorithms.slates.layout_rules import LayoutRules
from adalloc.algorithms.slates.pure_strategy import PureSearch
from adalloc.algorithms.slates.robust_mix import SlateOracles, robust_mix
from adalloc.instances import keys
from adalloc.instances.errors import InputError, Note
from adalloc.instances.slates import SlateProblem
from adalloc.methods.contract import Answer
from adalloc.methods.layout_search import nominal_mix
from adalloc.methods.maximin_models import most_robust
from adalloc.methods.run import Run
from adalloc.methods.slates.evaluation import plan_frame, start_of
from adalloc.methods.solvers.matrix_game import MatrixGameSolver


def auto(problem: SlateProblem, run: Run, model: Any = None) -> Answer:
    """`exact`, for about ten seconds."""
    return exact(problem, run.for_auto(), model)


def exact(problem: SlateProblem, run: Run, model: Any = None) -> Answer:
    """The double oracle, with the first exact oracle that applies. `model` is one from `formulate`, with added rows."""
    solve = partial(most_robust, problem, adversary_of(problem), defender_of(problem))
    if model is None:
        return solve(problem.lottery, run).answer
    from adalloc.methods.lottery_models import solve_lottery_model

    return solve_lottery_model(problem, problem.lottery, model, solve, run)


def by_double_oracle(problem: SlateProblem, run: Run, oracle: str | None = None, delta: float = 0.05) -> Answer:
    """The double oracle, with the named oracle or the first that applies. An approximate one may lose `delta`."""
    defender = defender_of(problem, oracle, keys.number("delta", delta, 1e-9, 1 - 1e-9))
    return most_robust(problem, adversary_of(problem), defender, problem.lottery, run).answer


def by_grid(problem: SlateProblem, run: Run, step: float = 0.1) -> Answer:
    """The double oracle on a grid over the intervals, with points `step` apart."""
    if not problem.has_intervals:
        raise InputError('"grid" is for problems with intervals.', code="method_refuses", method="grid")
    step = keys.number("step", step, 1e-6, 1)
    scenarios = grid_scenarios(problem, step)
    answer = most_robust(
        problem, among(scenarios, problem.is_any_order), defender_of(problem), problem.lottery, run
    ).answer
    error = grid_error(problem, step)
    stated = "gives no limit on its error here" if error is None else f"limits its error to {error:.3g}"
    text = (
        f"The grid has {len(scenarios):,} scenarios. Tang's Lemma 7 {stated}; since it holds every corner, it has none."
    )
    note = Note(text, "grid_size", scenarios=len(scenarios))
    return replace(answer, details={**answer.details, "grid_error": error}, notes=(note,))


def pure(problem: SlateProblem, run: Run) -> Answer:
    """The best single layout, searched from the layouts of a good mix, whose bound holds for single layouts too."""
    run = run.for_auto()
    clock = run.clock.share(0.9)
    adversary = adversary_of(problem)
    lottery = problem.lottery.for_one_draw()
    rules = LayoutRules.of(lottery.draws)
    start = start_of(problem, run)
    start = start if all(map(rules.allows, start)) else {}
    nominal = nominal_mix(problem, lottery, run, " in a single layout")
    oracles = SlateOracles(adversary, Defender(choose_oracle(problem), rules), nominal, run.clock.share(0.4))
    mixed = robust_mix(oracles, start, MatrixGameSolver(run.solver, lottery.promises), run.proof_gap)
    search = PureSearch(adversary, rules, next(iter(start or nominal)), mixed.upper, run.proof_gap, clock)
    for layout in [*nominal, *reversed(mixed.mix)]:
        search.climb_from(layout)
    search.prove()
    note = Note("The bound is for single layouts. A mix of layouts may do better.", "bound_for_single_layouts")
    frame = plan_frame(problem, {search.best: 1.0})
    return Answer(frame, search.bound, "a search over single layouts", not search.is_proved, notes=(note,))


def nominal(problem: SlateProblem, run: Run) -> Answer:
    """The baseline: the best layout for the average scenario, or the best mix if there are promises."""
    return Answer(plan_frame(problem, nominal_mix(problem, problem.lottery, run)), 1.0, "no ratio exceeds 1")
