"""The shared look of all figures. They are plain Matplotlib objects, made without pyplot, and as narrow as a phone."""

import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from adalloc.reporting.digits import number
from adalloc.reporting.labels import WIDTH, label, labels, plain
from adalloc.reporting.page import pictures_html

BLUE = "#1f6fb2"
ORANGE = "#d9730d"
GREY = "#8a929b"
MOST_BARS = 12
_INCHES = 4.2
_ALIKE = 0.03  # bars that differ by less look the same


class NotebookFigure(Figure):  # type: ignore[misc]
    """A notebook shows a plain figure only once pyplot has been started."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=200)
        return stream.getvalue(), {"width": round(100 * self.get_figwidth())}


class Chart(NamedTuple):
    figure: Figure
    axes: Any
    says_something: bool = True
    is_about_search: bool = False


class Figures(dict[str, Figure]):
    """By title. A chart that says nothing is not listed, but a program can still ask for it by its title."""

    def __init__(self, charts: Mapping[str, Chart | None]) -> None:
        self._all = {title: chart.figure for title, chart in charts.items() if chart is not None}
        super().__init__({title: chart.figure for title, chart in charts.items() if chart and chart.says_something})
        self.about_search = {title for title, chart in charts.items() if chart and chart.is_about_search}

    def _repr_html_(self) -> str:
        return pictures_html(self)

    def __missing__(self, title: str) -> Figure:
        return self._all[title]


def tick(value: float, _: object = None) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return number(value / size) + suffix
    return number(value if abs(value) > 1e-15 else 0)


def canvas(height: float = 3.0) -> Chart:
    figure = NotebookFigure((_INCHES, height), layout="constrained")
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.grid(color="#e6e8eb")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(tick))
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    return Chart(figure, axes)


def add_legend(chart: Chart) -> None:
    """Above the axes, where it hides nothing."""
    entries = [entry for axes in chart.figure.axes for entry in zip(*axes.get_legend_handles_labels(), strict=True)]
    handles, names = zip(*entries, strict=True)
    columns = 2 if max(map(len, names)) <= 18 else 1
    chart.figure.legend(handles, names, frameon=False, loc="outside upper left", ncols=columns)
    chart.figure.set_figheight(chart.figure.get_figheight() + 0.1 + 0.21 * -(-len(names) // columns))


def differ(values: Any) -> bool:
    return np.size(values) > 1 and bool(np.ptp(values) > _ALIKE * np.abs(values).max())


def bars(
    names: Iterable[object], measure: str, series: Mapping[str, Iterable[float]], marked: Sequence[bool] = ()
) -> Chart:
    """Horizontal bars from the top down, each under its name. The last series is in colour, and marked bars stand out.

    The bars of name i lie around i.
    """
    every = list(names)
    count = min(len(every), MOST_BARS)
    values = np.array([list(each)[:count] for each in series.values()], dtype=float)
    pitch = 0.26 + 0.11 * len(series)  # inches
    figure, axes, *_ = canvas(0.7 + pitch * max(count, 1))
    thickness = 0.11 / pitch
    top = -thickness * len(series) / 2
    for place, (name, own) in enumerate(zip(series, values, strict=True)):
        colour = GREY if place < len(series) - 1 else BLUE
        axes.barh(np.arange(count) + top + thickness * place, own, thickness, align="edge", color=colour, label=name)
    axes.set_yticks(np.arange(count) + top, labels(every[:count]), ha="left", va="bottom")
    axes.tick_params(axis="y", length=0, pad=-2)
    axes.set_ylim(max(count, 1) - 0.6, top - 0.24 / pitch)
    axes.set_xlabel(
        textwrap.fill(plain(measure) + (f" (first {count} of {len(every):,})" if len(every) > count else ""), WIDTH)
    )
    axes.spines["left"].set_visible(False)
    axes.grid(False, axis="y")
    chart = Chart(figure, axes, differ(values))
    if len(series) > 1 and count:
        add_legend(chart)
    for bar in compress(axes.containers[-1], marked):  # after the legend, which takes the first bar's colour
        bar.set_facecolor(ORANGE)
    return chart


def paired_bars(amounts: pd.DataFrame, measure: str, scale: float = 1) -> Chart:
    """`amounts` has the columns before and after. The largest come first."""
    ranked = scale * amounts.iloc[np.argsort(-amounts.max(axis=1).to_numpy(), kind="stable")]
    return bars(ranked.index, measure, {"your plan": ranked["before"], "this plan": ranked["after"]})


def change_bars(amounts: pd.DataFrame, measure: str) -> Chart:
    """Rises in blue and cuts in orange, of those that change most."""
    change = amounts["after"] - amounts["before"]
    change = change[change != 0]
    change = change.iloc[np.argsort(-change.abs().to_numpy(), kind="stable")]
    change = pd.concat([change.head(MOST_BARS).sort_values(ascending=False, kind="stable"), change.iloc[MOST_BARS:]])
    chart = bars(change.index, measure, {"change": change}, list(change < 0))
    chart.axes.axvline(0, color=GREY, linewidth=0.8)
    return chart._replace(says_something=differ(change.abs().to_numpy()))


def lines(x: Iterable[float], x_name: str, y_name: str, series: Mapping[str, Iterable[float]]) -> Chart:
    """The first series is what is achieved. The second, a bound or a companion, is dashed."""
    chart = canvas()
    x = list(x)
    for (name, y), style, colour in zip(series.items(), ("o-", ".--"), (BLUE, GREY), strict=False):
        chart.axes.plot(x, list(y), style, color=colour, label=name, markersize=4 if len(x) < 30 else 0)
    chart.axes.set(xlabel=label(x_name), ylabel=plain(y_name))
    is_whole = all(float(each).is_integer() for each in x)
    chart.axes.xaxis.get_major_locator().set_params(integer=is_whole, min_n_ticks=1)
    return chart._replace(says_something=len(x) > 1)


def only_at_its_points(bound: Any) -> None:
    """A line between two bounds would claim what nobody has proved."""
    bound.set(linestyle="none", marker="_", markersize=11, markeredgewidth=2, color="#59626c", zorder=1)
