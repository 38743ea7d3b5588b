"""The methods of slates."""

from dataclasses import replace

from adalloc.algorithms.slates.adversary import Adversary, adversary_of, among
from adalloc.algorithms.slates.cascade import Mix
from adalloc.algorithms.slates.cascade_dp import nominal_layout
from adalloc.algorithms.slates.defender import APPROXIMATE, Defender, choose_oracle
from adalloc.algorithms.slates.grid import grid_error, grid_scenarios
from adalloc.algorithms.slates.pure_strategy import PureSearch
from adalloc.algorithms.slates.robust_mix import SlateOracles, decomposition_bound, robust_mix
from adalloc.instances import keys
from adalloc.instances.arrays.lottery import Promises
from adalloc.instances.errors import InputError, Note
from adalloc.instances.slates import SlateProblem
from adalloc.methods.contract import Answer
from adalloc.methods.matrix_game_solver import MatrixGameSolver
from adalloc.methods.run import Run
from adalloc.methods.slates.evaluation import plan_frame, read_mix


def auto(problem: SlateProblem, run: Run) -> Answer:
    """`exact`, for about ten seconds."""
    return exact(problem, run.for_auto())


def exact(problem: SlateProblem, run: Run) -> Answer:
    """The double oracle, with the first exact oracle that applies."""
    return _mixed_answer(problem, adversary_of(problem), Defender(choose_oracle(problem)), run)


def by_double_oracle(problem: SlateProblem, run: Run, oracle: str | None = None, delta: float = 0.05) -> Answer:
    """The double oracle, with the named oracle or the first that applies. An approximate one may lose `delta`."""
    delta = keys.number("delta", delta, 1e-9, 1 - 1e-9)
    defender = Defender(choose_oracle(problem, oracle, allows_approximation=True), delta)
    return _mixed_answer(problem, adversary_of(problem), defender, run)


def by_grid(problem: SlateProblem, run: Run, step: float = 0.1) -> Answer:
    """The double oracle on a grid over the intervals, with points `step` apart."""
    if not problem.has_intervals:
        raise InputError('"grid" is for problems with intervals.', code="method_refuses", method="grid")
    step = keys.number("step", step, 1e-6, 1)
    scenarios = grid_scenarios(problem, step)
    answer = _mixed_answer(problem, among(scenarios, problem.is_any_order), Defender(choose_oracle(problem)), run)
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
    start = _start(problem, run)
    oracles = SlateOracles(adversary, Defender(choose_oracle(problem)), nominal_layout(problem), run.clock.share(0.4))
    mixed = robust_mix(oracles, start, MatrixGameSolver(run.solver, Promises.of(None, len(problem.ads))), run.proof_gap)
    search = PureSearch(adversary, next(iter(start), oracles.nominal), mixed.upper, run.proof_gap, clock)
    for layout in [oracles.nominal, *reversed(mixed.mix)]:
        search.climb_from(layout)
    search.prove()
    note = Note("The bound is for single layouts. A mix of layouts may do better.", "bound_for_single_layouts")
    frame = plan_frame(problem, {search.best: 1.0})
    return Answer(frame, search.bound, "a search over single layouts", not search.is_proved, notes=(note,))


def nominal(problem: SlateProblem, run: Run) -> Answer:
    """The baseline: the best layout for the average scenario."""
    return Answer(plan_frame(problem, {nominal_layout(problem): 1.0}), 1.0, "no ratio exceeds 1")


def _start(problem: SlateProblem, run: Run) -> Mix:
    return {} if run.start is None else read_mix(problem, run.start, [])


def _mixed_answer(problem: SlateProblem, adversary: Adversary, defender: Defender, run: Run) -> Answer:
    clock = run.clock.share(0.9)
    defender.patience = clock.share(0.5)
    oracles = SlateOracles(adversary, defender, nominal_layout(problem), clock)
    state = robust_mix(
        oracles, _start(problem, run), MatrixGameSolver(run.solver, Promises.of(None, len(problem.ads))), run.proof_gap
    )
    gave_up = defender.oracle not in APPROXIMATE and clock.is_limited and state.upper - state.lower > 1e-6
    is_cut_short = clock.expired or gave_up
    bound = state.upper
    source = f"the LP's duals and the {defender.oracle} oracle" if bound < 1 else "no ratio exceeds 1"
    if defender.has_given_up:  # which leaves its ceiling near 1
        relaxed = decomposition_bound(oracles, state.mix, state.lower * (1 + run.proof_gap), run.workers)
        bound, source = min((bound, source), (relaxed, "dual decomposition"), key=lambda pair: pair[0])
    history = [{"iteration": i + 1, "lower": lower, "upper": upper} for i, (lower, upper) in enumerate(state.history)]
    details = {"oracle": defender.oracle, "history": history}
    return Answer(plan_frame(problem, state.mix), bound, source, is_cut_short, details)
