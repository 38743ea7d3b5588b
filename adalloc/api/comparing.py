"""All methods and relaxations of a kind, side by side."""

import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from typing import Any

import pandas as pd

from adalloc.algorithms.runtime.clock import Clock
from adalloc.api.result import relative_gap
from adalloc.api.running import checked_seconds, running
from adalloc.api.solving import run_method
from adalloc.api.tabulating import failure_row, outcome_of, result_row, result_table
from adalloc.instances.errors import InfeasibleError, InputError, SolverError, unknown
from adalloc.instances.problem import Problem
from adalloc.kinds import kind_of
from adalloc.kinds.kind import find_entry
from adalloc.methods.run import Run
from adalloc.reporting.digits import limit
from adalloc.reporting.runs.about import Row

_COLUMNS = ["name", "type", "status", "value", "bound", "gap", "seconds", "note"]


def compare(
    problem: Problem,
    names: Sequence[str] | None = None,
    *,
    solver: str = "highs",
    time_limit: float | None = 10,
    gap: float = 1e-4,
    random_seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
    executor: Any = None,
) -> pd.DataFrame:
    """A row per method and per relaxation: name, type, status, value, bound, gap, seconds and note.

    A relaxation's gap is measured against the best plan in the table. A row that fails holds its reason.
    A problem that was given summary figures also has the row "range".

    Parameters
    ----------
    problem : Problem
        From `load`, `example` or a problem class.
    names : list of str, optional
        The methods and relaxations to run. All by default.
    solver, gap, random_seed, threads, progress
        As for `solve`.
    time_limit : float or None
        In seconds, for each row.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the rows are run.
    """
    kind = kind_of(problem)
    seconds = checked_seconds(time_limit)
    roles = {entry.name: "method" for entry in kind.methods} | {entry.name: "relaxation" for entry in kind.relaxations}
    roles |= {entry.name: "range" for entry in kind.ranges if names is not None or entry.applies(problem)}
    names = list(roles) if names is None else [names] if isinstance(names, str) else list(names)
    for name in names:
        if name not in list(roles):
            raise InputError(
                unknown("method or relaxation", name, roles),
                code="unknown_name",
                what="method or relaxation",
                name=name,
            )
    with running(solver, None, gap, random_seed, threads, progress, executor) as run:
        shared = problem, run.for_worker(threads), seconds
        outcomes = _gathered([run.submit(_row, shared, (name, roles[name])) for name in names], run.clock)
    rows = [{"name": name, "type": roles[name], **outcome} for name, outcome in zip(names, outcomes, strict=True)]
    values = [row["value"] for row in rows if "value" in row]
    for row in rows:
        if row["type"] == "relaxation" and "bound" in row and values:
            row["gap"] = min(relative_gap(value, row["bound"]) for value in values)
    return result_table(rows, _COLUMNS, problem, problem.notes)


def _gathered(futures: list[Future[Row]], clock: Clock) -> list[Row]:
    while (pending := wait(futures, 0.2).not_done) and not clock.expired:
        clock.report(f"{len(futures) - len(pending)} of {len(futures)} rows")
    rows = []
    for future in futures:
        if future in pending:
            future.cancel()
            rows.append({"status": "interrupted"})
        elif isinstance(error := future.exception(), InfeasibleError):
            raise error
        else:
            rows.append(outcome_of(future))
    return rows


def _row(shared: tuple[Problem, Run, float | None], job: tuple[str, str]) -> Row:
    problem, run, seconds = shared
    name, role = job
    if run.clock.expired:
        return {"status": "interrupted"}
    started = time.perf_counter()
    run = run.under(run.clock.within(seconds)).labelled(name)
    try:
        if role == "method":
            return result_row(problem, run_method(problem, name, run, {}))
        row = _range_row(problem, name, run) if role == "range" else _bound_row(problem, name, run)
    except (InputError, SolverError) as error:
        row = failure_row(error)
    status = "interrupted" if run.clock.interrupt.is_set() else row["status"]
    return {**row, "status": status, "seconds": time.perf_counter() - started}


def _bound_row(problem: Problem, name: str, run: Run) -> Row:
    return {
        "status": "bound",
        "bound": find_entry("relaxation", name, kind_of(problem).relaxations).load()(problem, run),
    }


def _range_row(problem: Problem, name: str, run: Run) -> Row:
    entry = find_entry("range", name, kind_of(problem).ranges)
    entry.check(problem)
    low, high = entry.load()(problem, run)
    ends = limit(float(f"{low:.8g}"), False), limit(float(f"{high:.8g}"), True)
    note = f"In any population with these figures, the plan reaches {ends[0]} to {ends[1]} at 1+."
    return {"status": "range", "bound": high, "note": note}
