"""The shared look of all figures. They are plain Matplotlib objects, made without pyplot."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from adalloc.reporting.wording import number, printable

Figures = dict[str, Figure]  # by title
BLUE = "#1f6fb2"
ORANGE = "#d9730d"
GREY = "#8a929b"
MOST_BARS = 25


def label(name: object, width: int = 44) -> str:
    """A name as text: Matplotlib would typeset what lies between dollar signs."""
    text = printable(str(name)).replace("\n", " ")
    return (text if len(text) <= width else text[: width - 1] + "…").replace("$", r"\$")


def canvas(columns: int = 1, height: float = 3.4, share_y: bool = False) -> tuple[Figure, list[Any]]:
    figure = Figure((8, height), layout="constrained")
    panels = list(figure.subplots(1, columns, sharey=share_y, squeeze=False)[0])
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_axisbelow(True)
        axes.grid(color="#e6e8eb")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        axes.xaxis.set_major_locator(MaxNLocator(5 if columns > 1 else 7, steps=[1, 2, 5, 10]))
    return figure, panels


def bars(
    names: Iterable[object], panels: dict[str, Iterable[float]], marked: Sequence[bool] = ()
) -> tuple[Figure, list[Any]]:
    """A panel of horizontal bars for each measure, from the top down. Marked bars stand out."""
    every = list(names)
    shown = every[:MOST_BARS]
    figure, all_axes = canvas(len(panels), 1 + 0.3 * max(len(shown), 1), share_y=True)
    colours = [ORANGE if is_marked else BLUE for is_marked in marked[: len(shown)]] or BLUE
    for axes, (measure, values) in zip(all_axes, panels.items(), strict=True):
        axes.barh(range(len(shown)), list(values)[: len(shown)], 0.62, color=colours)
        axes.set_xlabel(measure + (f" (first {len(shown)} of {len(every):,})" if len(every) > len(shown) else ""))
        axes.set_yticks(range(len(shown)), [label(name) for name in shown])
        axes.set_ylim(max(len(shown), 1) - 0.4, -0.6)
        axes.grid(False, axis="y")
    return figure, all_axes


def lines(x: Iterable[float], x_name: str, y_name: str, series: dict[str, Iterable[float]]) -> tuple[Figure, Any]:
    """The first series is what is achieved. The second, a bound or a companion, is dashed."""
    figure, [axes] = canvas()
    x = list(x)
    for (name, y), style, colour in zip(series.items(), ("o-", ".--"), (BLUE, GREY), strict=False):
        axes.plot(x, list(y), style, color=colour, label=name, markersize=5 if len(x) < 40 else 0)
    axes.set(xlabel=label(x_name), ylabel=y_name)
    axes.xaxis.get_major_locator().set_params(integer=all(float(each).is_integer() for each in x), min_n_ticks=1)
    axes.legend(frameon=False)
    return figure, axes


def comparison_figures(table: pd.DataFrame) -> Figures:
    table = table[table["bound"].notna()]
    figure, [axes] = canvas(height=1.3 + 0.3 * len(table))
    rows = range(len(table))
    axes.hlines(rows, table["value"].fillna(table["bound"]), table["bound"], color=GREY)
    axes.plot(table["value"], rows, "o", color=BLUE, label="value")
    axes.plot(table["bound"], rows, "|", color=ORANGE, markersize=13, markeredgewidth=2, label="bound")
    axes.set_yticks(rows, table["name"])
    axes.invert_yaxis()
    figure.legend(frameon=False, loc="outside upper right", ncols=2)
    return {"Values and bounds": figure}


def sweep_figures(table: pd.DataFrame, keys: list[str]) -> Figures:
    """Against the key with the most values, and a line for each combination of the others."""
    along = max(keys, key=lambda key: table[key].nunique())
    others = [key for key in keys if key != along]
    table = table.sort_values(along)
    if not others:
        figure, _ = lines(table[along], along, "value", {"plan": table["value"], "bound": table["bound"]})
        return {f"Value against {along}": figure}
    figure, [axes] = canvas(height=4)
    for values, rows in table.groupby(others):
        name = ", ".join(f"{key} = {number(value)}" for key, value in zip(others, values, strict=True))
        [line] = axes.plot(rows[along], rows["value"], "o-", label=label(name))
        axes.plot(rows[along], rows["bound"], "--", color=line.get_color(), alpha=0.6)
    axes.set(xlabel=label(along), ylabel="value (dashed: bound)")
    axes.legend(frameon=False)
    return {f"Value against {along}": figure}
