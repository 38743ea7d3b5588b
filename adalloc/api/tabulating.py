"""Many runs as one table, for comparisons and sweeps."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Future

import pandas as pd

from adalloc.api.result import Result
from adalloc.instances.errors import InfeasibleError, InputError, Note
from adalloc.instances.problem import Problem
from adalloc.kinds import kind_of
from adalloc.reporting.runs.about import Row, describe_table


def result_row(problem: Problem, result: Result) -> Row:
    notes: list[str] = list(result.notes[len(problem.notes) :])
    if result.stop_reason == "time_limit":
        notes.insert(0, "Stopped at the time limit.")
    return {
        "status": "interrupted" if result.stop_reason == "interrupted" else result.status,
        "value": result.value,
        "bound": result.bound,
        "gap": result.gap,
        "seconds": result.seconds,
        "note": " ".join(notes),
        "measure": kind_of(problem).value_name_of(result),
    }


def failure_row(error: BaseException) -> Row:
    status = "failed"
    if isinstance(error, InfeasibleError):
        status = "infeasible"
    elif isinstance(error, InputError):
        status = "refused"
    return {"status": status, "note": str(error) or type(error).__name__}


def outcome_of(future: Future[Row]) -> Row:
    """A worker that dies, or runs out of memory, costs its row and no more."""
    try:
        return future.result()
    except Exception as error:
        return failure_row(error)


def result_table(
    rows: Sequence[Row], columns: Sequence[str], problem: Problem, notes: Iterable[Note] = (), swept: Sequence[str] = ()
) -> pd.DataFrame:
    """`swept` are a sweep's keys."""
    frame = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(("value", "bound", "gap", "seconds"), float))
    frame["note"] = [row.get("note", "") for row in rows]
    measure = next((row["measure"] for row in rows if "measure" in row), "value")
    points = {tuple(row[key] for key in swept): row["facts"] for row in rows if "facts" in row}
    return describe_table(frame, problem, notes, keys=list(swept), measure=measure, points=points)
