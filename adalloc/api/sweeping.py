"""Solve a problem at many values of its keys."""

import itertools
import numbers
import os
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from adalloc.api.running import checked_seconds, running
from adalloc.api.solving import START_SET_ASIDE, method_function, run_method
from adalloc.api.store import Store
from adalloc.api.tabulating import failure_row, outcome_of, result_row, result_table
from adalloc.instances.errors import AdallocError, InputError
from adalloc.instances.limits import check_size
from adalloc.instances.problem import Problem
from adalloc.instances.recipe import Recipe
from adalloc.instances.tables.plans import json_rows
from adalloc.kinds import kind_of
from adalloc.methods.contract import Run

Row = dict[str, Any]
_Job = tuple[Row, list[Row] | None]  # a point, and the plan that it starts from
_COLUMNS = ["status", "value", "bound", "gap", "seconds", "note"]


@dataclass(frozen=True, eq=False)
class _Sweep:
    """What all points share. Each worker gets it once, and keeps its own `memo` in it."""

    recipe: Recipe
    method: str
    options: Mapping[str, Any]
    seconds: float | None
    run: Run
    memo: dict[Any, Any] = field(default_factory=dict)


def sweep(
    problem: Problem,
    method: str = "auto",
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 1e-4,
    random_seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
    executor: Any = None,
    store: str | os.PathLike[str] | bool = True,
    options: Mapping[str, Any] | None = None,
    **values: Iterable[float],
) -> pd.DataFrame:
    """A row for each combination of the keys' values, as in `sweep(problem, budget=[5, 10, 20])`.

    A point that fails is a row with its reason. Finished points are kept in the folder `store` (by default the
    user's cache, and nowhere if False), so that the same sweep resumes. `time_limit` is for each point.
    """
    kind, recipe, options = kind_of(problem), Recipe.of(problem), dict(options or {})
    method_function(problem, method, options)
    points, seconds = _points(recipe, values), checked_seconds(time_limit)
    with running(solver, None, gap, random_seed, threads, progress, executor) as run:
        kept = Store(store, recipe.fingerprint(), [method, options, run.solver, seconds, run.gap, run.random_seed])
        shared = _Sweep(recipe, method, options, seconds, run if run.cluster is None else run.for_worker(threads))
        rows = _solve_points(shared, points, kept, run, kind.starts_from_neighbours)
    stopped = {"status": "interrupted"}
    table = [{**point, **rows.get(number, stopped)} for number, point in enumerate(points)]
    return result_table(
        table,
        [*values, *_COLUMNS],
        problem,
        [*_first_notes(recipe, points[0], problem), *kept.notes],
        keys=list(values),
    )


def _first_notes(recipe: Recipe, point: Row, problem: Problem) -> list[str]:
    """Setting a key can change the notes, as when it overrides a column, or a column overrides it."""
    try:
        return list(recipe.build(point).notes)
    except AdallocError:
        return list(problem.notes)


def _points(recipe: Recipe, values: Mapping[str, Any]) -> list[Row]:
    if not values:
        raise InputError("A sweep needs a key and its values, as in budget=[5, 10, 20].")
    listed, count = {}, 1
    for key, given in values.items():
        recipe.check_key(key)
        listed[key] = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        if not listed[key] or any(isinstance(x, bool) or not isinstance(x, numbers.Real) for x in listed[key]):
            raise InputError(f'The values of "{key}" must be a list of numbers, not {given!r}.')
        listed[key] = [int(x) if isinstance(x, numbers.Integral) else float(x) for x in listed[key]]
        count *= len(listed[key])
    check_size("enumeration", count, "The sweep has {} points")
    return [dict(zip(listed, point, strict=True)) for point in itertools.product(*listed.values())]


def _solve_points(shared: _Sweep, points: list[Row], kept: Store, run: Run, uses_neighbours: bool) -> dict[int, Row]:
    """Point i starts from the plan of point i & (i - 1), which is near, and few steps from point 0.

    So the answers do not depend on the order in which workers finish, and most points can run side by side.
    """
    rows: dict[int, Row] = {}
    waiting = list(range(len(points)))
    busy: dict[Future[Row], tuple[int, _Job]] = {}
    width = 1 if run.cluster is None else 2 * run.cluster.width
    while (waiting or busy) and not run.clock.expired:
        run.clock.report(f"{len(rows)} of {len(points)} points")
        ready = (n for n in waiting if not (uses_neighbours and n) or n & (n - 1) in rows)
        has_found = False
        for number in list(itertools.islice(ready, width - len(busy))):
            waiting.remove(number)
            start = rows[number & (number - 1)].get("plan") if uses_neighbours and number else None
            job = points[number], start
            if (row := kept.get(job)) is None:
                busy[run.submit(_solve_point, shared, job)] = number, job
            else:
                rows[number] = row
                has_found = True
        for future in wait(busy, 0 if has_found else 0.2, FIRST_COMPLETED).done:
            number, job = busy.pop(future)
            rows[number] = outcome_of(future)
            if rows[number]["status"] not in ("failed", "refused", "interrupted"):
                kept.put(job, rows[number])
    for future in busy:
        future.cancel()
    return rows


def _solve_point(shared: _Sweep, job: _Job) -> Row:
    point, neighbour = job
    run = replace(shared.run.labelled(", ".join(f"{key} = {x}" for key, x in point.items())), memo=shared.memo)
    started, start = time.perf_counter(), pd.DataFrame(neighbour) if neighbour else None
    try:
        problem = shared.recipe.build(point)
        result = run_method(problem, shared.method, run.under(run.clock.within(shared.seconds)), shared.options, start)
    except AdallocError as error:
        return {**failure_row(error), "seconds": time.perf_counter() - started}
    own_notes = tuple(note for note in result.notes[len(problem.notes) :] if not note.startswith(START_SET_ASIDE))
    result = replace(result, notes=problem.notes + own_notes)  # the start was not the user's
    return {**result_row(result), "plan": json_rows(result.plan)}
