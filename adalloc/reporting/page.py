"""The page that holds the words and the figures. It needs no script and no network."""

import base64
import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from adalloc.reporting.content import Content, is_numeric
from adalloc.reporting.wording import column_texts, printable
from adalloc.version import __version__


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


def _render(template: str, content: Content, images: dict[str, str], most_rows: int) -> str:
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
    return environment.get_template(template).render(content=content, tables=tables, images=images, version=__version__)
