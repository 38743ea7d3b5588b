"""The slate methods that return a mix of layouts."""

import math
from dataclasses import replace

import numpy as np

from adalloc.algorithms.double_oracle import Generated
from adalloc.algorithms.slates.adversary import Corners, Listed, nominal_layout, rivals_of
from adalloc.algorithms.slates.cascade import Layout, revenues, slates_of
from adalloc.algorithms.slates.cascade_dp import best_revenues
from adalloc.formulations.matrix_game import maximin_model
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances import keys
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size
from adalloc.instances.slates import SlateProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.generation import double_oracle
from adalloc.methods.slates.evaluation import plan_frame, read_mix
from adalloc.methods.slates.oracles import SlateOracles, choose_oracle
from adalloc.methods.slates.relaxations import attention_lp, attention_size


def play(
    problem: SlateProblem, rivals: Listed | Corners, oracle: str, delta: float, run: Run
) -> Generated[Layout, int]:
    def is_done(state: Generated[Layout, int]) -> bool:
        run.clock.report(f"iteration {len(state.history)}, {len(state.options)} layouts", state.lower, state.upper)
        return state.upper - state.lower <= run.proof_gap * state.upper

    oracles = SlateOracles(problem, rivals, oracle, delta, run)
    start = {} if run.start is None else dict(read_mix(problem, run.start, []))
    if start:
        oracles.worst_rivals(start, 1.0)  # so that it is the plan to beat
    state = double_oracle(oracles, [nominal_layout(problem), *start], rivals.first(), run, is_done)
    state.upper = min(state.upper, 1.0)
    # A cut-short attack leaves the floor far too low to choose by.
    if oracles.best_guess[0] > max(state.lower, 0) + 1e-9:
        state.mix = dict(oracles.best_guess[1])
    return state


def _answer(problem: SlateProblem, rivals: Listed | Corners, oracle: str, delta: float, run: Run) -> Answer:
    run = run.under(run.clock.share(0.9))
    state = play(problem, rivals, oracle, delta, run)
    history = [{"iteration": i + 1, "lower": lower, "upper": upper} for i, (lower, upper) in enumerate(state.history)]
    is_exact = oracle not in ("order-scheme", "a-do")
    is_cut_short = run.clock.expired or (is_exact and run.clock.is_limited and state.upper - state.lower > 1e-6)
    source = f"the LP's duals and the {oracle} oracle" if state.upper < 1 else "no ratio exceeds 1"
    bound = state.upper
    if is_cut_short and state.odds:  # the search gave up, which leaves its ceiling near 1
        binding = rivals.scenarios(list(state.odds))
        has_time = attention_size(binding) < 2e4 * run.clock.remaining
        relaxed = attention_lp(binding, state.mix, run).bound if has_time else None
        bound, source = min((bound, source), (relaxed or 1.0, "the attention LP"))
    return Answer(plan_frame(problem, state.mix), bound, source, is_cut_short, {"oracle": oracle, "history": history})


def by_double_oracle(problem: SlateProblem, run: Run, oracle: str | None = None, delta: float = 0.05) -> Answer:
    delta = keys.number("delta", delta, 1e-9, 1 - 1e-9)
    return _answer(problem, rivals_of(problem), choose_oracle(problem, oracle, True), delta, run)


def exact(problem: SlateProblem, run: Run) -> Answer:
    return _answer(problem, rivals_of(problem), choose_oracle(problem, None, False), 0, run)


def auto(problem: SlateProblem, run: Run) -> Answer:
    return exact(problem, run.for_auto())


def by_grid(problem: SlateProblem, run: Run, step: float = 0.1) -> Answer:
    if not problem.has_intervals:
        raise InputError('"grid" is for problems with intervals.')
    step, low, high, value = keys.number("step", step, 1e-6, 1), problem.low, problem.high, problem.value[0]
    lows, highs = (np.append(side.worth[0], side.continuation[0]) for side in (low, high))
    steps = step * np.append(np.where(value > 0, value, 1), np.ones(len(value)))
    counts = (np.ceil((highs - lows) / steps - 1e-9).astype(int) + 1).tolist()
    size = math.prod(counts) * len(high)
    check_size("enumeration", size, "The grid would have {} scenarios", 'Use "exact".')
    check_size("cells", 4 * size * len(counts), "The grid would hold about {} numbers", 'Use "exact".')
    strides = np.cumprod([1, *counts])
    index = np.arange(size)[:, None] // strides
    rates = np.minimum(lows + index[:, :-1] % counts * steps, highs)
    scenarios = Scenarios(rates[:, : len(value)], rates[:, len(value) :], high.order[index[:, -1]], high.slots)
    answer = _answer(problem, Listed(scenarios), choose_oracle(problem, None, False), 0, run)
    slots, least = int(high.slots.sum()), float(best_revenues(low).min())
    error = slots * (slots + 3) / 2 * float(value.max()) * step / least if least else None
    stated = "gives no limit on its error here" if error is None else f"limits its error to {error:.3g}"
    note = f"The grid has {size:,} scenarios. Tang's Lemma 7 {stated}; since it holds every corner, it has none."
    return replace(answer, details={**answer.details, "grid_error": error}, notes=(note,))


def deciding(problem: SlateProblem, run: Run, relax: bool) -> Formulation:
    rivals = rivals_of(problem)
    state = play(problem, rivals, choose_oracle(problem, None, False), 0, run)
    model = maximin_model(revenues(state.options, rivals.scenarios(state.rivals)))
    meanings = {
        f"probability({number})": {
            f"slate {slate}": ", ".join(problem.ads[ads])
            for slate, ads in zip(problem.slates, slates_of(layout, problem.high.slots), strict=True)
        }
        for number, layout in enumerate(state.options)
    }
    return Formulation(model, meanings)
