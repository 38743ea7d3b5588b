"""Solve a problem, or evaluate a plan. Either way the value comes from the kind's own evaluation."""

import inspect
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from adalloc.api.result import FORMAT, Result, relative_gap
from adalloc.api.running import running
from adalloc.instances.errors import InfeasibleError, InputError, SolverError, figure, unknown
from adalloc.instances.outcome import TOLERANCE
from adalloc.instances.problem import Problem
from adalloc.instances.tables import TableSource
from adalloc.instances.tables.plans import json_rows
from adalloc.kinds import find_entry, kind_of
from adalloc.methods.contract import WIDEST_PROOF, Answer, Evaluation, Run

START_SET_ASIDE = "The search could not start from your plan."
_ROUNDING = 1e-9


def solve(
    problem: Problem,
    method: str = "auto",
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 1e-4,
    random_seed: int = 0,
    threads: int | None = None,
    *,
    start: TableSource = None,
    progress: bool = False,
    executor: Any = None,
    **options: Any,
) -> Result:
    """Find a plan and a bound. Further keywords are options of the method.

    With `start`, the search begins from that plan, and the result shows before and after.
    At the time limit or at Ctrl-C, the result holds the best plan so far, and `stop_reason` says so.
    """
    with running(solver, time_limit, gap, random_seed, threads, progress, executor) as run:
        return run_method(problem, method, run, options, start)


def evaluate(
    problem: Problem, plan: TableSource, *, solver: str = "highs", random_seed: int = 0, threads: int | None = None
) -> Result:
    """Check a plan, given as a DataFrame or a table file, and compute its value from the problem alone."""
    with running(solver, random_seed=random_seed, threads=threads) as run:
        return _evaluated(problem, plan, run)


def _evaluated(problem: Problem, plan: TableSource, run: Run) -> Result:
    started = time.perf_counter()
    if plan is None:
        raise InputError("Give a plan: a DataFrame or a table file.")
    evaluation = kind_of(problem).load("evaluation:evaluate")(problem, plan, run)
    return _result(problem, "evaluate", Answer(evaluation.plan), evaluation, run, started)


def method_function(problem: Problem, method: str, options: Mapping[str, Any]) -> Callable[..., Answer]:
    kind = kind_of(problem)
    function: Callable[..., Answer] = kind.load(find_entry(f"{kind.name} method", method, kind.methods).function)
    accepted = list(inspect.signature(function).parameters)[2:]
    for option in options.keys() - set(accepted):
        if option in problem.keys():  # noqa: SIM118
            raise InputError(f'"{option}" is a key of the problem, not an option of the method.')
        raise InputError(unknown(f"{method} option", option, accepted))
    return function


def run_method(
    problem: Problem, method: str, run: Run, options: Mapping[str, Any], start: TableSource = None
) -> Result:
    started, function = time.perf_counter(), method_function(problem, method, options)
    before, notes = None, []
    if start is not None:
        try:
            before = _evaluated(problem, start, run.under(run.clock.share(0.2)))
            run = replace(run, start=before.plan)
        except InfeasibleError as error:  # as when the budget has been cut
            notes.append(f"{START_SET_ASIDE} {error}")
    answer = function(problem, run, **options)
    run.clock.report("evaluating the plan")
    evidence = () if answer.evidence is None else (answer.evidence,)
    evaluation = kind_of(problem).load("evaluation:evaluate")(problem, answer.plan, run, *evidence)
    result = _result(problem, method, replace(answer, notes=(*notes, *answer.notes)), evaluation, run, started)
    if before is None:
        return result
    details = {**result.details, "before": {"value": before.value, "plan": json_rows(before.plan)}}
    return replace(result, details=details, _before=before)


def _result(problem: Problem, method: str, answer: Answer, evaluation: Evaluation, run: Run, started: float) -> Result:
    value, bound = float(evaluation.value), _checked_bound(answer, evaluation)
    gap = None if bound is None else relative_gap(value, bound)
    is_within_gap = evaluation.is_proved and gap is not None and gap <= max(run.gap, _ROUNDING)
    is_optimal = is_within_gap and gap is not None and gap <= WIDEST_PROOF
    status: Any = "optimal" if is_optimal else "feasible"
    if evaluation.stability is not None:
        is_within_gap = evaluation.stability.is_within_gap
        status = "equilibrium" if evaluation.stability.is_equilibrium else "feasible"
    if run.clock.interrupt.is_set():
        stop_reason: Any = "interrupted"
    else:
        stop_reason = "gap" if is_within_gap else "time_limit" if answer.is_cut_short else "finished"
    return Result(
        format=FORMAT,
        kind=problem.kind,
        method=method,
        status=status,
        stop_reason=stop_reason,
        value=value,
        bound=bound,
        bound_source=None if bound is None else answer.bound_source,
        gap=gap,
        seconds=time.perf_counter() - started,
        plan=evaluation.plan,
        details={**evaluation.details, **answer.details},
        notes=(*problem.notes, *answer.notes, *evaluation.notes),
        _problem=problem,
    )


def _checked_bound(answer: Answer, evaluation: Evaluation) -> float | None:
    """A plan may beat its bound by rounding, and by no more."""
    if answer.bound is None:
        return None
    bound, value = float(answer.bound), float(evaluation.value)
    if evaluation.standard_error is not None:  # raising a bound keeps it true, and noise must not close a gap
        return max(bound, value + 2 * evaluation.standard_error)
    if not evaluation.is_proved:
        return max(bound, value)
    is_beaten = value < bound if evaluation.minimises else value > bound
    if is_beaten and relative_gap(value, bound) > TOLERANCE and abs(value - bound) > 1e-15:
        raise SolverError(
            f"The plan's value {figure(value)} beats the bound {figure(bound)} from {answer.bound_source}, "
            "so that bound is wrong. Try another solver, and please report this."
        )
    return value if is_beaten or relative_gap(value, bound) < 1e-13 else bound
