"""Solve a problem, or evaluate a plan. Either way the value comes from the kind's own evaluation."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from adalloc.api.options import method_function
from adalloc.api.result import FORMAT, Result, relative_gap
from adalloc.api.running import running
from adalloc.api.saved import plan_source
from adalloc.instances import keys
from adalloc.instances.errors import Caution, InfeasibleError, InputError, Note, SolverError, as_notes, figure
from adalloc.instances.outcome import TOLERANCE
from adalloc.instances.problem import Problem
from adalloc.instances.tables import TableSource
from adalloc.instances.tables.plans import json_rows
from adalloc.kinds import KINDS, kind_of
from adalloc.methods.contract import Answer, Evaluation
from adalloc.methods.run import WIDEST_PROOF, Run
from adalloc.reporting import advice
from adalloc.reporting.record import Status, StopReason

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
    """Find a plan, its value, and a bound that no plan can beat.

    At the time limit or at Ctrl-C, the result holds the best plan so far, and `stop_reason` says so.

    Parameters
    ----------
    problem : Problem
        From `load`, `example` or a problem class.
    method : str
        One of the kind's methods, which `adalloc list` shows. "auto" stops about ten seconds after its first plan.
    solver : {"highs", "scip", "cbc", "glpk", "gurobi", "cplex"}
        For the methods that solve an LP or a MILP.
    time_limit : float, optional
        In seconds. For "auto" it replaces the ten seconds.
    gap : float
        Stop once the plan is proved to be within this share of the best.
    random_seed : int
        Short of a time limit, the same number gives the same answer.
    threads : int, optional
        All cores by default.
    start : pandas.DataFrame, path, dict or Result, optional
        Your current plan. The search begins from it, and the result shows before and after. By default it is the
        problem's `current_plan`, if it has one.
    progress : bool
        Show a line of progress on standard error.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where a social problem's sets are sampled.
    **options
        The method's own, which each kind's page of the manual lists.

    Raises
    ------
    InputError
        For bad input, or a method that refuses the problem.
    InfeasibleError
        If no plan exists.
    SolverError
        If the solver is missing or fails, or no plan was found in time.
    """
    with running(solver, time_limit, gap, random_seed, threads, progress, executor) as run:
        return run_from_users_plan(problem, method, run, options, start)


def evaluate(
    problem: Problem,
    plan: TableSource,
    *,
    solver: str = "highs",
    random_seed: int = 0,
    threads: int | None = None,
    strict: bool = True,
) -> Result:
    """Check a plan, and compute its value from the problem alone. The result has no bound.

    Parameters
    ----------
    problem : Problem
        From `load`, `example` or a problem class.
    plan : pandas.DataFrame, path, dict, list or Result
        A table has the columns of the kind's plans. A dict is like {"tv": 2}, or has such a plan for each advertiser.
    solver : str
        For the best responses by which a market's plans are certified.
    random_seed : int
        For the cascades by which a social plan is valued.
    threads : int, optional
        All cores by default.
    strict : bool
        If false, a plan that breaks a rule gets its figures too. The status is then "infeasible", and
        `details["fault"]` names the rule.

    Raises
    ------
    InfeasibleError
        If the plan breaks a rule and `strict` is true, or if it breaks one that leaves it without figures.
    """
    with running(solver, random_seed=random_seed, threads=threads) as run:
        plan = plan_source(plan)
        try:
            return _evaluated(problem, plan, run)
        except InfeasibleError as fault:
            if not keys.flag("strict", strict):
                with suppress(InfeasibleError):
                    return _with_fault(_evaluated(problem, plan, run, checks_rules=False), fault)
            raise


def _with_fault(result: Result, fault: InfeasibleError) -> Result:
    note = Caution(str(fault), "rule_broken", cause=fault)
    details = {**result.details, "fault": str(fault)}
    return replace(result, status="infeasible", details=details, notes=(*result.notes, note))


def _evaluated(problem: Problem, plan: TableSource, run: Run, checks_rules: bool = True) -> Result:
    started = time.perf_counter()
    if plan is None:
        raise InputError("Give a plan: a DataFrame, a table file, a dict or a result.", code="missing_plan")
    plan = plan_source(plan)
    if isinstance(plan, Result):
        if plan.kind != problem.kind:
            raise InputError(
                f"The plan is the result of a {plan.kind} problem, but this is a {problem.kind} problem.",
                code="wrong_kind",
                kind=plan.kind,
            )
        plan = plan.plan
    evaluation = kind_of(problem).evaluate()(problem, plan, run, checks_rules)
    return result_of(problem, "evaluate", Answer(evaluation.plan), evaluation, run, started)


def evaluate_start(problem: Problem, plan: TableSource, run: Run, checks_rules: bool = True) -> Result:
    """Leaves most of the time to the method."""
    return _evaluated(problem, plan, run.under(run.clock.share(0.2)), checks_rules)


def run_method(problem: Problem, method: str, run: Run, options: Mapping[str, Any]) -> Result:
    started = time.perf_counter()
    run = run.measuring(kind_of(problem).measure_of(problem))
    answer = method_function(problem, method, options)(problem, run, **options)
    run.clock.report("evaluating the plan")
    evaluation = kind_of(problem).evaluation_of(problem, answer, run)
    stated = {name: "your own" if name == "model" else value for name, value in options.items() if value is not None}
    return replace(result_of(problem, method, answer, evaluation, run, started), _options=stated)


def run_from_users_plan(
    problem: Problem, method: str, run: Run, options: Mapping[str, Any], start: TableSource
) -> Result:
    """The result shows before and after, also when the plan breaks a rule and so is no start."""
    start = problem.default_start() if start is None else start
    if start is None:
        return run_method(problem, method, run, options)
    method_function(problem, method, options)  # a wrong name fails before the work
    start = plan_source(start)
    before = None
    fault: InfeasibleError | None = None
    try:
        before = evaluate_start(problem, start, run)
        run = replace(run, start=before.plan)
    except InfeasibleError as error:  # as when the budget has been cut
        fault = error
        with suppress(InfeasibleError):
            before = evaluate_start(problem, start, run, checks_rules=False)
        if before is not None and (salvage := kind_of(problem).salvage_start) is not None:
            run = replace(run, start=salvage()(problem, before.plan, options))
    result = run_method(problem, method, run, options)
    if fault is not None:
        note = Note(f"The search could not start from your plan. {fault}", "start_unusable", cause=fault)
        result = replace(result, notes=(*problem.notes, note, *result.notes[len(problem.notes) :]))
    return result if before is None else _with_before(result, before, fault)


def _with_before(result: Result, before: Result, fault: InfeasibleError | None) -> Result:
    about: dict[str, Any] = {"value": before.value, "plan": json_rows(before.plan)}
    about["fault"] = None if fault is None else str(fault)
    compared = KINDS[result.kind].compared_details
    about |= {name: before.details[name] for name in compared if name in before.details}
    cautioned = [note for note in before.warnings if note not in result.notes]
    return replace(
        result,
        seconds=before.seconds + result.seconds,
        details={**result.details, "before": about},
        notes=(*result.notes, *cautioned),
        _before=before,
        _fault=None if fault is None else fault.in_brief(),
    )


def result_of(
    problem: Problem, method: str, answer: Answer, evaluation: Evaluation, run: Run, started: float
) -> Result:
    value = float(evaluation.value)
    bound = _checked_bound(answer, evaluation)
    gap = None if bound is None else relative_gap(value, bound)
    status, is_within_gap = _status(evaluation, gap, run)
    result = Result(
        format=FORMAT,
        kind=problem.kind,
        method=method,
        status=status,
        stop_reason=_stop_reason(answer, is_within_gap, run),
        value=value,
        bound=bound,
        bound_source=None if bound is None else answer.bound_source,
        gap=gap,
        seconds=time.perf_counter() - started,
        plan=evaluation.plan,
        details={**evaluation.details, **answer.details},
        notes=as_notes([*problem.notes, *answer.notes, *evaluation.notes]),
        _problem=problem,
    )
    return _with_advice(problem, result) if gap is not None and gap > advice.WIDE_GAP else result


def _with_advice(problem: Problem, result: Result) -> Result:
    own = kind_of(problem).advise
    sentence = advice.advise(problem, result) if own is None else own()(problem, result)
    return result if sentence is None else replace(result, notes=(*result.notes, advice.as_note(sentence)))


def _status(evaluation: Evaluation, gap: float | None, run: Run) -> tuple[Status, bool]:
    """Also says whether the gap that was asked for is met."""
    stability = evaluation.stability
    if stability is not None:
        return "equilibrium" if stability.is_equilibrium else "feasible", stability.is_within_gap
    if not evaluation.is_proved or gap is None or gap > max(run.gap, _ROUNDING):
        return "feasible", False
    return "optimal" if gap <= WIDEST_PROOF else "feasible", True


def _stop_reason(answer: Answer, is_within_gap: bool, run: Run) -> StopReason:
    if run.clock.interrupt.is_set():
        return "interrupted"
    if is_within_gap:
        return "gap"
    return "time_limit" if answer.is_cut_short else "finished"


def _checked_bound(answer: Answer, evaluation: Evaluation) -> float | None:
    """A plan may beat its bound by rounding, and by no more."""
    if answer.bound is None:
        return None
    bound = float(answer.bound)
    value = float(evaluation.value)
    if evaluation.standard_error is not None:  # raising a bound keeps it true, and noise must not close a gap
        return max(bound, value + 2 * evaluation.standard_error)
    if not evaluation.is_proved:
        return max(bound, value)
    is_beaten = value < bound if evaluation.minimises else value > bound
    if is_beaten and relative_gap(value, bound) > TOLERANCE and abs(value - bound) > 1e-15:
        raise SolverError(
            f"The plan's value {figure(value)} beats the bound {figure(bound)} from {answer.bound_source}, "
            "so that bound is wrong. Try another solver, and please report this.",
            code="wrong_bound",
            value=value,
            bound=bound,
        )
    return value if is_beaten or relative_gap(value, bound) < 1e-13 else bound
