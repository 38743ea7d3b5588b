"""What a plan will reach on people outside the data."""

from concurrent.futures import wait
from typing import Any

import pandas as pd

from adalloc.api.options import method_function
from adalloc.api.running import checked_seconds, running
from adalloc.instances import keys
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import AdallocError, Caution, InfeasibleError, InputError, Note, SolverError
from adalloc.instances.files.recipe import Recipe
from adalloc.instances.problem import Problem
from adalloc.instances.reach import ReachProblem
from adalloc.kinds import kind_of
from adalloc.methods.cross_validation import fold_shares, folds_of, later_first_days, later_keys, later_shares
from adalloc.methods.reach.evaluation import checked_instance
from adalloc.methods.run import Run
from adalloc.reporting.runs.about import Row, describe_table

_Shared = tuple[ReachProblem, Ints, str, Run, float | None]
_SHARES = ["in_sample", "held_out", "baseline"]


def validate(
    problem: Problem,
    folds: int = 5,
    method: str = "greedy",
    random_seed: int = 0,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 1e-4,
    threads: int | None = None,
    progress: bool = False,
    executor: Any = None,
    hold_out: str = "customers",
) -> pd.DataFrame:
    """A row for each fold of the customers: fold, in_sample, held_out and baseline, as shares of weight.

    Each plan is made without the fold's customers. `in_sample` is its reach on the others, and `held_out` on the fold.
    `baseline` is the reach on the fold when the same money goes to the largest channels.

    Parameters
    ----------
    problem : ReachProblem
        With a budget or a target.
    folds : int
        Into how many parts the customers are divided.
    method, solver, gap, threads, progress
        As for `solve`.
    random_seed : int
        Decides who is in which fold.
    time_limit : float, optional
        In seconds, for each fold.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the folds are solved.
    hold_out : {"customers", "periods"}
        With "periods", one plan is made for the problem's own periods. Each fold is then a later stretch of the log
        that is as long, up to `folds` of them, and the table has its `first_day`.
    """
    kind = kind_of(problem)
    if not isinstance(problem, ReachProblem):
        raise InputError(f"Only reach problems can be validated, not {kind.name}.", code="wrong_kind", kind=kind.name)
    if problem.fitted is not None:
        text = 'The people are made up from figures, so none can be held out. A result\'s "range" says what is open.'
        raise InputError(text, code="method_refuses", method="validate")
    holds_out_periods = keys.choice("hold_out", hold_out, ("customers", "periods")) == "periods"
    count = keys.whole_number("folds", folds, 1 if holds_out_periods else 2)
    seconds = checked_seconds(time_limit)
    method_function(problem, method, {})
    checked_instance(problem)
    with running(solver, None, gap, random_seed, threads, progress, executor) as run:
        if holds_out_periods:
            return _on_later_periods(problem, count, method, run.under(run.clock.within(seconds)))
        shared = problem, folds_of(problem, count, run.random_seed), method, run.for_worker(threads), seconds
        futures = [run.submit(_fold_row, shared, fold) for fold in range(count)]
        while (pending := wait(futures, 0.2).not_done) and not run.clock.expired:
            run.clock.report(f"{count - len(pending)} of {count} folds")
        if run.clock.interrupt.is_set():  # some folds would give no honest estimate
            raise KeyboardInterrupt
        rows = [_outcome(future) for future in futures]
    errors = [row["error"] for row in rows if "error" in row]
    if len(errors) == count:
        raise errors[0]
    notes = [*problem.notes, *(row["note"] for row in rows if "note" in row)]
    notes += [Caution(f"{error} That fold has no figures.", "fold_failed", cause=error) for error in errors]
    return describe_table(pd.DataFrame(rows, columns=["fold", *_SHARES]), problem, notes, method=method)


def _on_later_periods(problem: ReachProblem, most: int, method: str, run: Run) -> pd.DataFrame:
    first_days = later_first_days(problem, most)
    recipe = Recipe.of(problem)
    plan = method_function(problem, method, {})(problem, run).plan
    rows: list[Row] = []
    for fold, day in enumerate(first_days, 1):
        if run.clock.interrupt.is_set():
            raise KeyboardInterrupt
        later = recipe.build(later_keys(problem, day))
        assert isinstance(later, ReachProblem)
        rows.append({"fold": fold, "first_day": day.isoformat(), **later_shares(problem, later, plan)})
    table = pd.DataFrame(rows, columns=["fold", "first_day", *_SHARES])
    return describe_table(table, problem, problem.notes, method=method)


def _outcome(future: Any) -> Row:
    try:
        row: Row = future.result()
    except AdallocError:
        raise
    except Exception as error:
        raise SolverError(f"A worker failed: {error or type(error).__name__}", code="worker_failed") from error
    return row


def _fold_row(shared: _Shared, fold: int) -> Row:
    problem, fold_of, method, run, seconds = shared
    if run.clock.expired:
        return {}
    is_held = fold_of == fold
    trained = problem.without(is_held)
    run = (
        run.under(run.clock.within(seconds))
        .labelled(f"fold {fold + 1}")
        .measuring(kind_of(problem).measure_of(problem))
    )
    try:
        answer = method_function(trained, method, {})(trained, run)
    except (InfeasibleError, SolverError) as error:
        failure = error.with_context(f"Without the customers of fold {fold + 1}: ", fold=fold + 1)
        failure.nearest_plan = None  # it is for other customers than the user's
        return {"fold": fold + 1, "error": failure}
    row: Row = {"fold": fold + 1, **fold_shares(problem, trained, answer.plan, is_held)}
    if answer.is_cut_short and seconds is not None:
        row["note"] = Note(
            f"The search for the plan of fold {fold + 1} stopped at its time limit.", "fold_cut_short", fold=fold + 1
        )
    return row
