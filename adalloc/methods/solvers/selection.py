"""A first set or lottery within the user's rules; or else an error that names a smallest group of them in conflict."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from adalloc.algorithms.coverage.constraints.conflicts import smallest_conflict
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.subsets.promised_mix import promised_mix
from adalloc.formulations.solvers.limits import interruptible
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.lottery import Lottery
from adalloc.instances.arrays.selection import Items, SelectionRules
from adalloc.instances.errors import SolverError
from adalloc.instances.outcome import Outcome
from adalloc.methods.contract import conflict
from adalloc.methods.run import Run, limits_of

Plan = TypeVar("Plan")
# In seconds. There is no result without a first plan, so these count even when time is up.
_GRACE = 5.0
_PATIENCE = 60.0
_NAMING = 10.0


def _undecided(cause: str = "Allow more time, or try another solver.") -> SolverError:
    text = f"No plan was found that keeps the constraints, and none was ruled out. {cause}"
    return SolverError(text, code="constraints_undecided")


def allowed_set(rules: SelectionRules, worth: Floats, solver: str, clock: Clock, gap: float = 1.0) -> Items | None:
    """None if there is none."""
    from adalloc.formulations.selection import selection_model
    from adalloc.formulations.solvers.session import solve_model, values

    outcome = Outcome("stopped")
    with interruptible(limits_of(clock)):
        model = selection_model(rules, worth)
        outcome = solve_model(model, solver, limits_of(clock, gap))
    if outcome.stop == "infeasible":
        return None
    if outcome.objective is not None and rules.allows(items := np.flatnonzero(values(model.chosen) > 0.5).tolist()):
        return tuple(items)
    raise _undecided(outcome.objection()) if outcome.is_set_aside else _undecided()


def plan_or_conflict(
    names: Sequence[str], plan_for: Callable[[Sequence[int], Clock], Plan | None], given: str, run: Run
) -> Plan:
    """`plan_for` takes some of the rules by number. `given` words the problem's own limits."""
    clock = run.clock.with_grace(_GRACE) if run.clock.is_limited else run.clock.within(_PATIENCE)
    every = range(len(names))
    if (plan := plan_for(every, clock)) is not None:
        return plan
    naming = clock.with_grace(1).within(_NAMING)
    group, is_smallest = smallest_conflict(
        len(names), lambda rows: None if plan_for(rows, naming) is None else set(every) - set(rows), naming
    )
    raise conflict(given, list(dict.fromkeys(names[row] for row in group)), is_smallest)


def mix_within(lottery: Lottery, solver: str, clock: Clock, listed: Sequence[Items] = ()) -> dict[Items, float] | None:
    """Any lottery that keeps the rules, or None if there is none. `listed`, if given, has the only sets that count."""
    from adalloc.methods.solvers.matrix_game import MatrixGameSolver

    rules = lottery.draws
    first = next(filter(rules.allows, listed or [()]), None)
    if first is None and not listed:
        first = allowed_set(rules, np.zeros(rules.item_count), solver, clock)
    if first is None or lottery.shares is None:
        return None if first is None else {first: 1.0}
    mix, is_decided = promised_mix(rules, listed, first, MatrixGameSolver(solver, lottery.promises), clock)
    if not is_decided:
        raise _undecided()
    return mix


def first_mix(lottery: Lottery, given: str, run: Run, listed: Sequence[Items] = ()) -> dict[Items, float]:
    """As `mix_within`, but with an error if there is none."""
    if not lottery.names:
        return {(): 1.0}
    return plan_or_conflict(
        lottery.names, lambda rows, clock: mix_within(lottery.select(rows), run.solver, clock, listed), given, run
    )
