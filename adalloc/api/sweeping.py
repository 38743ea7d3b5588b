"""Solve a problem at many values of its keys."""

import itertools
import math
import numbers
import os
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from adalloc.api.options import method_function
from adalloc.api.running import checked_seconds, running
from adalloc.api.solving import evaluate_start, run_method
from adalloc.api.store import Store
from adalloc.api.tabulating import failure_row, outcome_of, result_row, result_table
from adalloc.instances.errors import AdallocError, InfeasibleError, InputError, note_data, note_from
from adalloc.instances.files.recipe import Recipe
from adalloc.instances.limits import check_size
from adalloc.instances.problem import Problem
from adalloc.instances.ranges import is_range, values_of
from adalloc.instances.tables.adjustments.overrides import NoCellError
from adalloc.instances.tables.plans import json_rows
from adalloc.kinds import kind_of
from adalloc.methods.run import Run
from adalloc.reporting.rules import in_brief
from adalloc.reporting.runs.about import Row
from adalloc.reporting.runs.sweeps import point_facts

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
    plans: bool = False,
    **values: Iterable[float | str],
) -> pd.DataFrame:
    """A row for each combination of the keys' values: the keys, status, value, bound, gap, seconds and note.

    A point that fails is a row with its reason.

    Parameters
    ----------
    problem : Problem
        From `load`, `example` or a problem class.
    method, solver, gap, random_seed, threads, progress
        As for `solve`.
    time_limit : float, optional
        In seconds, for each point.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the points are solved.
    store : path or bool
        The folder that keeps finished points, so that the same sweep resumes. True is the user's cache, and False none.
    options : dict, optional
        The method's own.
    plans : bool
        Add the column plan, which holds each point's plan as a list of rows, or None.
    **values
        For each key of the problem to vary, its values, as in `budget=[5, 10, 20]` or `budget="10k:50k:10k"`.
        A key like "advertisers.Small.budget" is a cell of a table.
    """
    kind = kind_of(problem)
    recipe = Recipe.of(problem)
    options = dict(options or {})
    method_function(problem, method, options)
    points = _points(problem, recipe, values)
    seconds = checked_seconds(time_limit)
    with running(solver, None, gap, random_seed, threads, progress, executor) as run:
        kept = Store(store, recipe.fingerprint(), [method, options, run.solver, seconds, run.gap, run.random_seed])
        shared = _Sweep(recipe, method, options, seconds, run.for_worker(threads))
        rows = _solve_points(shared, points, kept, run, kind.starts_from_neighbours)
    table = [
        {**point, "plan": None, **rows.get(number, {"status": "interrupted"})} for number, point in enumerate(points)
    ]
    # Setting a key can change the notes, as when it overrides a column.
    notes = problem.notes
    if "problem_notes" in table[0]:
        notes = tuple(map(note_from, table[0]["problem_notes"]))
    columns = [*values, *_COLUMNS, *(["plan"] if plans else [])]
    return result_table(
        table, columns, problem, [*dict.fromkeys([*notes, *problem._file_notes]), *kept.notes], swept=list(values)
    )


def _points(problem: Problem, recipe: Recipe, values: Mapping[str, Any]) -> list[Row]:
    if not values:
        raise InputError("A sweep needs a key and its values, as in budget=[5, 10, 20].", code="nothing_to_sweep")
    listed = {}
    for key, given in values.items():
        recipe.check_key(key)
        listed[key] = _numbers(problem, key, given)
    check_size("enumeration", math.prod(map(len, listed.values())), "The sweep has {} points")
    return [dict(zip(listed, point, strict=True)) for point in itertools.product(*listed.values())]


def _numbers(problem: Problem, key: str, given: Any) -> list[float]:
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    listed = [value for each in listed for value in (values_of(key, each) if is_range(each) else [each])]
    listed = [problem.number_for(key, each) if isinstance(each, str) else each for each in listed]
    if not listed or any(isinstance(each, bool) or not isinstance(each, numbers.Real) for each in listed):
        raise InputError(f'The values of "{key}" must be a list of numbers, not {given!r}.', code="wrong_type", key=key)
    return [int(each) if isinstance(each, numbers.Integral) else float(each) for each in listed]


def _solve_points(shared: _Sweep, points: list[Row], kept: Store, run: Run, uses_neighbours: bool) -> dict[int, Row]:
    """Point i starts from the plan of point i & (i - 1), which is near, and few steps from point 0.

    So the answers do not depend on the order in which workers finish, and most points can run side by side.
    """
    neighbour = {number: number & (number - 1) for number in range(1, len(points))} if uses_neighbours else {}
    rows: dict[int, Row] = {}
    waiting = list(range(len(points)))
    busy: dict[Future[Row], tuple[int, _Job]] = {}
    width = 1 if run.cluster is None else 2 * run.cluster.width
    while (waiting or busy) and not run.clock.expired:
        run.clock.report(f"{len(rows)} of {len(points)} points")
        ready = (number for number in waiting if number not in neighbour or neighbour[number] in rows)
        has_found = False
        for number in list(itertools.islice(ready, width - len(busy))):
            waiting.remove(number)
            job = points[number], rows[neighbour[number]].get("plan") if number in neighbour else None
            if (row := kept.get(job)) is None:
                busy[run.submit(_solve_point, shared, job)] = number, job
            else:
                rows[number] = row
                has_found = True
        for future in wait(busy, 0 if has_found else 0.2, FIRST_COMPLETED).done:
            number, job = busy.pop(future)
            if isinstance(error := future.exception(), NoCellError):
                raise error
            rows[number] = outcome_of(future)
            if rows[number]["status"] not in ("failed", "refused", "interrupted"):
                kept.put(job, rows[number])
    for future in busy:
        future.cancel()
    return rows


def _solve_point(shared: _Sweep, job: _Job) -> Row:
    point, neighbours_plan = job
    started = time.perf_counter()
    run = replace(shared.run.labelled(", ".join(f"{key} = {value}" for key, value in point.items())), memo=shared.memo)
    row: Row = {}
    try:
        problem = shared.recipe.build(point)
        row["problem_notes"] = list(map(note_data, problem.notes))
        run = run.under(run.clock.within(shared.seconds))
        if neighbours_plan:
            with suppress(InfeasibleError):  # it need not fit this point
                run = replace(run, start=evaluate_start(problem, pd.DataFrame(neighbours_plan), run).plan)
        result = run_method(problem, shared.method, run, shared.options)
    except NoCellError:  # a fault of the sweep and not of this point, which only the tables can show
        raise
    except AdallocError as error:
        return {**row, **failure_row(error), "seconds": time.perf_counter() - started}
    kind = kind_of(problem)
    facts = point_facts(result, kind.summarise()(problem, result), in_brief(kind.rules()(problem)))
    return {**row, **result_row(problem, result), "plan": json_rows(result.plan), "facts": facts}
