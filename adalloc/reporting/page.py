"""The page that holds the words and the figures. It needs no script and no network."""

import base64
import html
import io
import warnings
from collections.abc import Collection, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from adalloc.reporting.content import Content
from adalloc.reporting.money import Money
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.tables import TextTable, text_table
from adalloc.reporting.wording import printable
from adalloc.version import __version__

_PHONE_LETTERS = 41
_COLUMN_LETTERS = 58  # in one of a printed page's two columns
_TALLEST_MAIN = 4.0  # inches
_STACKED_LETTERS = 46  # in smaller type, and closer together


class _Pictures(NamedTuple):
    """Images by title."""

    main: dict[str, str]
    further: dict[str, str]
    of_search: dict[str, str]


def page_html(content: Content, figures: Mapping[str, Any], about_search: Collection[str] = ()) -> str:
    """The main picture is the first that fits the first screen, or else the shortest."""
    pictures = _pictures(figures, about_search)
    first = sorted(pictures.further, key=lambda title: max(figures[title].get_figheight(), _TALLEST_MAIN))[:1]
    main = {title: pictures.further.pop(title) for title in first}
    return _render("page.html", content, pictures._replace(main=main), 2000)


def section_html(content: Content, figures: Mapping[str, Any] | None = None) -> str:
    """A page's body, for a frame that has its `page_style`. Pictures come late there, so they all follow the tables."""
    return _render("body.html", content, _pictures(figures or {}, getattr(figures, "about_search", ())), 200)


def exhibit_html(exhibit: Exhibit) -> str:
    """One table, likewise."""
    table = partial(text_table, most_rows=200, money=Money())
    return _templates().get_template("table.html").render(exhibit=exhibit, text_table=table, phone_grid=_phone_grid)


def page_style() -> str:
    return _templates().get_template("page.css").render()


def _pictures(figures: Mapping[str, Any], about_search: Collection[str]) -> _Pictures:
    images = {title: _image(figure) for title, figure in figures.items()}
    of_search = {title: images.pop(title) for title in figures if title in about_search}
    return _Pictures({}, images, of_search)


def notebook_html(content: Content) -> str:
    return _render("body.html", content, _Pictures({}, {}, {}), 30, is_styled=False)


def pictures_html(figures: Mapping[str, Any]) -> str:
    return "".join(f'<p><b>{html.escape(title)}</b></p><img src="{_image(each)}">' for title, each in figures.items())


def _image(figure: Any) -> str:
    """SVG with real text, so that the browser's fonts show names in any script."""
    import matplotlib

    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(stream, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _phone_grid(table: TextTable) -> str | None:
    """The CSS tracks for a table that is too wide for a phone. Each name then gets a line, with its figures below.

    Figures that need several lines each carry their column's name.
    """
    figures = [column.least + 1.5 for column in table.columns if column.is_figure]
    names = [min(column.longest, 9) if column.longest < 25 else 22 for column in table.columns if not column.is_figure]
    if sum(figures) + sum(names) + len(names) <= _PHONE_LETTERS or not figures:
        return None
    if sum(figures) <= _STACKED_LETTERS:
        return " ".join(f"{width}fr" for width in figures)
    return f"repeat({max(int(_STACKED_LETTERS / max(figures)), 1)}, 1fr)"


def _is_wide(exhibit: Exhibit, money: Money) -> bool:
    columns = text_table(exhibit, 200, money).columns
    letters = sum((column.least if column.is_figure else column.longest) + 2 for column in columns)
    return letters > _COLUMN_LETTERS or len(exhibit.in_parts()) > 1


def _arranged(content: Content, is_printed: bool) -> list[tuple[Exhibit, bool]]:
    """Each with whether it is wide. For paper, the narrow ones after the first come last, to share two columns."""
    pairs = [(exhibit, _is_wide(exhibit, content.money)) for exhibit in content.exhibits]
    return pairs[:1] + sorted(pairs[1:], key=lambda pair: is_printed and not pair[1])


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=lambda cell: printable(str(cell)),
    )


def _render(template: str, content: Content, pictures: _Pictures, most_rows: int, is_styled: bool = True) -> str:
    layout = _templates().get_template(template)
    return layout.render(
        content=content,
        pictures=pictures,
        is_styled=is_styled,
        version=__version__,
        text_table=partial(text_table, most_rows=most_rows, money=content.money),
        phone_grid=_phone_grid,
        exhibits=_arranged(content, is_printed=template == "page.html"),
    )
