"""Figures, and the page that holds them."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from adalloc.api.files import check_report_name, check_writable, write_whole
from adalloc.api.result import Result, content_of
from adalloc.api.second_opinions import with_second_opinions
from adalloc.kinds import KINDS
from adalloc.reporting.content import to_send_on, with_versions
from adalloc.reporting.page import page_html
from adalloc.reporting.reach.validation import is_validation


def figures(outcome: Result | list[Result] | pd.DataFrame) -> dict[str, Any]:
    """Matplotlib figures by title. A result that was loaded has none.

    Parameters
    ----------
    outcome : Result, list of Result, or pandas.DataFrame
        A result, the list from `alternatives`, or the table from `compare`, `sweep` or `validate`.
    """
    from adalloc.reporting.reach.figures import validation_figures
    from adalloc.reporting.runs.comparison_figures import comparison_figures
    from adalloc.reporting.runs.sweep_figures import sweep_figures

    first = _first(outcome)
    if isinstance(first, Result):
        return {} if first._problem is None else KINDS[first.kind].draw()(first._problem, first)
    content_of(outcome)  # refuses any other table
    if is_validation(first):
        return validation_figures(first)
    about = first.attrs["adalloc"]
    if about["keys"]:
        return sweep_figures(outcome)
    return comparison_figures(outcome, about["measure"])


def report(outcome: Result | list[Result] | pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write one self-contained HTML page.

    Parameters
    ----------
    outcome : Result, list of Result, or pandas.DataFrame
        A result, the list from `alternatives`, or the table from `compare`, `sweep` or `validate`.
    path : str or path
        The file to write, whose name ends in .html.
    """
    first = _first(outcome)
    problem = first._problem if isinstance(first, Result) else None
    check_report_name(Path(path))
    check_writable(Path(path), () if problem is None else problem.files())
    content = content_of(outcome)
    if isinstance(first, Result):
        content = to_send_on(with_second_opinions(content, first, is_ranked=isinstance(outcome, list)), first)
    else:
        content = with_versions(content, first.attrs["adalloc"].get("safe_versions", {}))
    drawn = figures(outcome)
    write_whole(Path(path), page_html(content, drawn, getattr(drawn, "about_search", ())))


def _first(outcome: Any) -> Any:
    """A ranking is drawn as its best plan."""
    return outcome[0] if isinstance(outcome, list) and outcome else outcome
