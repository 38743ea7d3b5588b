"""Figures, and the page that holds them."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from adalloc.api.files import check_writable, write_whole
from adalloc.api.result import Result, content_of
from adalloc.kinds import KINDS
from adalloc.reporting.page import page_html
from adalloc.reporting.reach.validation import is_validation


def figures(outcome: Result | list[Result] | pd.DataFrame) -> dict[str, Any]:
    """Matplotlib figures by title.

    Parameters
    ----------
    outcome : Result, list of Result, or pandas.DataFrame
        A result, the list from `alternatives`, or the table from `compare`, `sweep` or `validate`.
    """
    from adalloc.reporting.charts import comparison_figures, sweep_figures
    from adalloc.reporting.reach.figures import validation_figures

    first = _first(outcome)
    if isinstance(first, Result):
        return dict(KINDS[first.kind].draw()(first._problem, first))
    content_of(outcome)  # refuses any other table
    if is_validation(first):
        return validation_figures(first)
    swept = first.attrs["adalloc"]["keys"]
    return sweep_figures(outcome, swept) if swept else comparison_figures(outcome)


def report(outcome: Result | list[Result] | pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write one self-contained HTML page.

    Parameters
    ----------
    outcome : Result, list of Result, or pandas.DataFrame
        A result, the list from `alternatives`, or the table from `compare`, `sweep` or `validate`.
    path : str or path
        The file to write.
    """
    first = _first(outcome)
    check_writable(Path(path), first._problem.files() if isinstance(first, Result) else ())
    write_whole(Path(path), page_html(content_of(outcome), figures(outcome)))


def _first(outcome: Any) -> Any:
    """A ranking is drawn as its best plan."""
    return outcome[0] if isinstance(outcome, list) and outcome else outcome
