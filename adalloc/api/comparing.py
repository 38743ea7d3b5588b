"""All methods and relaxations of a kind, side by side."""

import time
from collections.abc import Sequence
from concurrent.futures import wait
from typing import Any

import pandas as pd

from adalloc.api.result import relative_gap
from adalloc.api.running import checked_seconds, running
from adalloc.api.solving import run_method
from adalloc.api.tabulating import failure_row, outcome_of, result_row, result_table
from adalloc.instances.errors import InfeasibleError, InputError, SolverError
from adalloc.instances.problem import Problem
from adalloc.kinds import Entry, find_entry, kind_of
from adalloc.methods.contract import Run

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
    """A row per method and per relaxation, or for those in `names`. Each gets `time_limit` seconds.

    A relaxation's gap is measured against the best plan in the table. A row that fails holds its reason.
    """
    kind, seconds = kind_of(problem), checked_seconds(time_limit)
    entries = [*kind.methods, *kind.relaxations]
    if names is not None:
        entries = [
            find_entry("method or relaxation", name, entries) for name in ([names] if isinstance(names, str) else names)
        ]
    with running(solver, None, gap, random_seed, threads, progress, executor) as run:
        shared = problem, run if run.cluster is None else run.for_worker(threads), seconds
        futures = [run.submit(_row, shared, entry) for entry in entries]
        while (pending := wait(futures, 0.2).not_done) and not run.clock.expired:
            run.clock.report(f"{len(futures) - len(pending)} of {len(futures)} rows")
        rows = []
        for entry, future in zip(entries, futures, strict=True):
            if future not in pending and isinstance(error := future.exception(), InfeasibleError):
                raise error
            role = "method" if entry in kind.methods else "relaxation"
            future.cancel()
            rows.append(
                {
                    "name": entry.name,
                    "type": role,
                    **({"status": "interrupted"} if future in pending else outcome_of(future)),
                }
            )
    values = [row["value"] for row in rows if "value" in row]
    for row in rows:
        if row["type"] == "relaxation" and "bound" in row and values:
            row["gap"] = min(relative_gap(value, row["bound"]) for value in values)
    return result_table(rows, _COLUMNS, problem, problem.notes)


def _row(shared: tuple[Problem, Run, float | None], entry: Entry) -> dict[str, Any]:
    problem, run, seconds = shared
    if run.clock.expired:
        return {"status": "interrupted"}
    kind, started = kind_of(problem), time.perf_counter()
    run = run.under(run.clock.within(seconds)).labelled(entry.name)
    try:
        if entry in kind.methods:
            return result_row(run_method(problem, entry.name, run, {}))
        row = {"status": "bound", "bound": kind.load(entry.function)(problem, run)}
    except (InputError, SolverError) as error:
        row = failure_row(error)
    status = "interrupted" if run.clock.interrupt.is_set() else row["status"]
    return {**row, "status": status, "seconds": time.perf_counter() - started}
