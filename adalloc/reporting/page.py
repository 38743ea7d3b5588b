"""The page that holds the words and the figures. It needs no script and no network."""

import base64
import io
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from adalloc.reporting.content import Content
from adalloc.reporting.tables import TextTable, text_table
from adalloc.reporting.wording import printable
from adalloc.version import __version__

_PHONE_LETTERS = 41
_STACKED_LETTERS = 46  # in smaller type, and closer together


def page_html(content: Content, figures: Mapping[str, Any]) -> str:
    return _render("page.html", content, {title: _image(figure) for title, figure in figures.items()}, 2000)


def notebook_html(content: Content) -> str:
    return _render("body.html", content, {}, 30)


def _image(figure: Any) -> str:
    """SVG with real text, so that the browser's fonts show names in any script."""
    import matplotlib

    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(stream, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _phone_grid(table: TextTable) -> str | None:
    """The CSS tracks for a table that is too wide for a phone. Each name then gets a line, with its figures below."""
    figures = [column.least + 1.5 for column in table.columns if column.is_figure]
    names = [min(column.longest, 9) if column.longest < 25 else 22 for column in table.columns if not column.is_figure]
    if sum(figures) + sum(names) + len(names) <= _PHONE_LETTERS or not figures:
        return None
    if sum(figures) <= _STACKED_LETTERS:
        return " ".join(f"{width}fr" for width in figures)
    return f"repeat({max(int(_STACKED_LETTERS / max(figures)), 1)}, 1fr)"


def _render(template: str, content: Content, images: dict[str, str], most_rows: int) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=lambda cell: printable(str(cell)),
    )
    helpers = {"text_table": partial(text_table, most_rows=most_rows), "phone_grid": _phone_grid}
    return environment.get_template(template).render(content=content, images=images, version=__version__, **helpers)
