"""The reach outside the data, with which a page and a workbook both lead."""

from contextlib import suppress
from weakref import WeakKeyDictionary

import pandas as pd

from adalloc.api.validating import validate
from adalloc.instances.errors import AdallocError
from adalloc.instances.reach import ReachProblem
from adalloc.reporting.content import Content
from adalloc.reporting.reach.validation import with_held_out
from adalloc.reporting.record import Record

_MOST_EDGES = 1_000_000
_FEWEST_CUSTOMERS = 30
_FOLD_SECONDS = 1

_folds: WeakKeyDictionary[Record, pd.DataFrame] = WeakKeyDictionary()  # so that the two agree


def problem_to_recheck(result: Record) -> ReachProblem | None:
    """If the plan was found for its customers under its own rules, and further runs are quick."""
    problem = result._problem
    if not isinstance(problem, ReachProblem) or problem.audience.edge_count > _MOST_EDGES:
        return None
    is_own = result.method == "evaluate" or "model" in result._options
    return None if is_own or result.stop_reason == "interrupted" else problem


def with_expectation(content: Content, result: Record) -> Content:
    problem = problem_to_recheck(result)
    if problem is not None and len(problem.customers) >= _FEWEST_CUSTOMERS:
        with suppress(AdallocError):  # as when a fold cannot meet the target
            if result not in _folds:
                _folds[result] = validate(problem, time_limit=_FOLD_SECONDS)
            return with_held_out(content, problem, result, _folds[result])
    return content
