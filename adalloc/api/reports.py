"""Figures, and the page that holds them."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from adalloc.api.files import check_writable, write_whole
from adalloc.api.result import Result, content_of
from adalloc.kinds import KINDS
from adalloc.reporting.page import page_html


def figures(outcome: Result | pd.DataFrame) -> dict[str, Any]:
    """Matplotlib figures by title.

    Parameters
    ----------
    outcome : Result or pandas.DataFrame
        A result, or the table from `compare` or `sweep`.
    """
    from adalloc.reporting.charts import comparison_figures, sweep_figures

    if isinstance(outcome, Result):
        return dict(KINDS[outcome.kind].draw()(outcome._problem, outcome))
    content_of(outcome)  # refuses any other table
    swept = outcome.attrs["adalloc"]["keys"]
    return sweep_figures(outcome, swept) if swept else comparison_figures(outcome)


def report(outcome: Result | pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write one self-contained HTML page.

    Parameters
    ----------
    outcome : Result or pandas.DataFrame
        A result, or the table from `compare` or `sweep`.
    path : str or path
        The file to write.
    """
    check_writable(Path(path), outcome._problem.files() if isinstance(outcome, Result) else ())
    write_whole(Path(path), page_html(content_of(outcome), figures(outcome)))
