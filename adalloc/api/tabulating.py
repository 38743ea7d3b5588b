"""Many runs as one table, for comparisons and sweeps."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Future
from typing import Any

import pandas as pd

from adalloc.api.result import Result
from adalloc.instances.errors import InfeasibleError, InputError
from adalloc.instances.problem import Problem


def result_row(result: Result) -> dict[str, Any]:
    stopped = ["Stopped at the time limit."] * (result.stop_reason == "time_limit")
    return {
        "status": "interrupted" if result.stop_reason == "interrupted" else result.status,
        **{name: getattr(result, name) for name in ("value", "bound", "gap", "seconds")},
        "note": " ".join([*stopped, *result.notes[len(result._problem.notes) :]]),
    }


def failure_row(error: BaseException) -> dict[str, Any]:
    status = (
        "infeasible" if isinstance(error, InfeasibleError) else "refused" if isinstance(error, InputError) else "failed"
    )
    return {"status": status, "note": str(error) or type(error).__name__}


def outcome_of(future: Future[dict[str, Any]]) -> dict[str, Any]:
    """A worker that dies, or runs out of memory, costs its row and no more."""
    try:
        return future.result()
    except Exception as error:
        return failure_row(error)


def result_table(
    rows: Sequence[dict[str, Any]],
    columns: Sequence[str],
    problem: Problem,
    notes: Iterable[str] = (),
    keys: Sequence[str] = (),
) -> pd.DataFrame:
    """`attrs` tells a report what the table is about. `keys` are a sweep's."""
    frame = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(("value", "bound", "gap", "seconds"), float))
    frame["note"] = [row.get("note", "") for row in rows]
    about = {"kind": problem.kind, "problem": problem.describe(), "notes": list(notes), "keys": list(keys)}
    frame.attrs["adalloc"] = about
    return frame
