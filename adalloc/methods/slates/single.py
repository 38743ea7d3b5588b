"""The slate methods that return one layout."""

import math

from adalloc.algorithms.slates.adversary import nominal_layout, rivals_of
from adalloc.algorithms.slates.branch_and_bound import branch_and_bound
from adalloc.algorithms.slates.cascade import Layout
from adalloc.algorithms.slates.local_search import WORST, local_search
from adalloc.instances.slates import SlateProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.slates.evaluation import plan_frame, read_mix, search_work
from adalloc.methods.slates.mixing import play
from adalloc.methods.slates.oracles import choose_oracle


def _mixed_bound(problem: SlateProblem, run: Run) -> tuple[list[Layout], float]:
    """The layouts of a good mix, and its bound, which holds for single layouts too."""
    state = play(problem, rivals_of(problem), choose_oracle(problem, None, False), 0, run)
    return list(state.mix), state.upper


def nominal(problem: SlateProblem, run: Run) -> Answer:
    return Answer(plan_frame(problem, {nominal_layout(problem): 1.0}), 1.0, "no ratio exceeds 1")


def pure(problem: SlateProblem, run: Run) -> Answer:
    """Search for the best layout against the scenarios so far, and add the scenario that hurts it most."""
    run = run.for_auto()
    clock, rivals = run.clock.share(0.9), rivals_of(problem)
    starts, bound = _mixed_bound(problem, run.under(run.clock.share(0.4)))
    known, best, value, work = rivals.first(), nominal_layout(problem), -math.inf, 1e7
    starts.append(best)
    layout: Layout | None = best if run.start is None else next(iter(read_mix(problem, run.start, [])))
    while True:
        if layout is not None:
            attack = rivals.attack({layout: 1.0}, search_work(run))
            known = list(dict.fromkeys(known + attack.rivals))
            best, value = max((best, value), (layout, attack.ratio), key=lambda pair: pair[1])
        clock.report("searching single layouts", value, bound)
        if bound - value <= run.proof_gap * bound + 1e-10 or clock.expired:
            break
        scenarios = rivals.scenarios(known)
        if starts:
            layout, score = local_search(starts[-1], scenarios, WORST)
            if score <= value + 1e-10:
                layout = None
                starts.pop()
            continue
        if work > 2e8 * clock.remaining:
            break
        layout, ceiling = branch_and_bound(scenarios, WORST, value + 1e-11, work)
        bound, work = min(bound, ceiling), work if layout else 3 * work
    is_cut_short = bound - value > run.proof_gap * bound + 1e-10
    note = "The bound is for single layouts. A mix of layouts may do better."
    return Answer(plan_frame(problem, {best: 1.0}), bound, "a search over single layouts", is_cut_short, notes=(note,))
