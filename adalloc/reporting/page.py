"""Figures, and the page that holds them. It needs no script and no network."""

import base64
import io
import os
import warnings
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

import adalloc
from adalloc.api.files import check_writable, write_whole
from adalloc.api.result import Result
from adalloc.kinds import KINDS
from adalloc.reporting.content import content_of, is_numeric
from adalloc.reporting.wording import column_texts, printable

_MOST_ROWS = 2000


def figures(outcome: Result | pd.DataFrame) -> dict[str, Any]:
    """Matplotlib figures by title, for a Result or for the table from `compare` or `sweep`."""
    from adalloc.reporting import charts

    if isinstance(outcome, Result):
        return dict(KINDS[outcome.kind].load("figures:draw")(outcome._problem, outcome))
    content_of(outcome)
    keys = outcome.attrs["adalloc"]["keys"]
    return charts.sweep_figures(outcome, keys) if keys else charts.comparison_figures(outcome)


def report(outcome: Result | pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write one self-contained HTML page, for a Result or for the table from `compare` or `sweep`."""
    check_writable(Path(path), outcome._problem.files() if isinstance(outcome, Result) else ())
    images = {title: _image(figure) for title, figure in figures(outcome).items()}
    write_whole(Path(path), _render("page.html", outcome, images, _MOST_ROWS))


def notebook_html(result: Result) -> str:
    return _render("body.html", result, {}, 30)


def _image(figure: Any) -> str:
    """SVG with real text, so that the browser's fonts show names in any script."""
    import matplotlib

    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(stream, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _render(template: str, outcome: Result | pd.DataFrame, images: dict[str, str], most_rows: int) -> str:
    content = content_of(outcome)
    tables = [
        {
            "title": title,
            "columns": [(name, is_numeric(table, name)) for name in table],
            "rows": list(zip(*(column_texts(table[name].head(most_rows)) for name in table), strict=True)),
            "more": max(len(table) - most_rows, 0),
        }
        for title, table in content.tables.items()
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=lambda cell: printable(str(cell)),
    )
    values = {"content": content, "tables": tables, "images": images}
    return environment.get_template(template).render(**values, version=adalloc.__version__)
