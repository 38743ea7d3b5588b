"""All methods and relaxations of a kind, side by side."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from adalloc.instances import keys
from adalloc.instances.errors import InputError, SolverError
from adalloc.instances.problem import Problem
from adalloc.methods.contract import Run
from adalloc.registry import Entry, Kind, find_entry, kind_of
from adalloc.result import relative_gap
from adalloc.running import running
from adalloc.solving import run_method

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
) -> pd.DataFrame:
    """A row per method and per relaxation, or for those in `names`. Each gets `time_limit` seconds.

    A relaxation's gap is measured against the best plan in the table. A row that fails holds its reason.
    """
    kind = kind_of(problem)
    entries = [*kind.methods, *kind.relaxations]
    if names is not None:
        entries = [find_entry("method or relaxation", name, entries) for name in names]
    seconds = None if time_limit is None else keys.number("time_limit", time_limit, high=float("inf"))
    rows = []
    with running(solver, None, gap, random_seed, threads, progress) as run:
        for entry in entries:
            rows.append(_row(problem, kind, entry, run.under(_labelled(run, entry.name).clock.within(seconds))))
    values = [row["value"] for row in rows if "value" in row]
    for row in rows:
        if row["type"] == "relaxation" and "bound" in row and values:
            row["gap"] = min(relative_gap(value, row["bound"]) for value in values)
    return (
        pd.DataFrame(rows, columns=_COLUMNS).astype({"value": float, "bound": float, "gap": float}).fillna({"note": ""})
    )


def _labelled(run: Run, name: str) -> Run:
    listener = run.clock.listener
    if listener is None:
        return run
    listener(name)
    return run.under(replace(run.clock, listener=lambda text: listener(f"{name}: {text}")))


def _row(problem: Problem, kind: Kind, entry: Entry, run: Run) -> dict[str, Any]:
    row: dict[str, Any] = {"name": entry.name, "type": "method" if entry in kind.methods else "relaxation", "note": ""}
    if run.clock.interrupt.is_set():
        return {**row, "status": "interrupted"}
    started = time.perf_counter()
    try:
        if entry in kind.methods:
            result = run_method(problem, entry.name, run, {})
            row.update(status=result.status, value=result.value, bound=result.bound, gap=result.gap)
            row["note"] = "stopped at the time limit" if result.stop_reason == "time_limit" else ""
        else:
            row.update(status="bound", bound=kind.load(entry.function)(problem, run))
    except (InputError, SolverError) as error:
        row.update(status="refused" if isinstance(error, InputError) else "failed", note=str(error))
    if run.clock.interrupt.is_set():
        row["status"] = "interrupted"
    return {**row, "seconds": time.perf_counter() - started}
