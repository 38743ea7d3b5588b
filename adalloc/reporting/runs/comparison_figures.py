"""The pictures of a comparison of methods, and of a sweep."""

import pandas as pd

from adalloc.reporting.charts import BLUE, GREY, ORANGE, Figures, add_legend, canvas, lines, only_at_its_points
from adalloc.reporting.digits import number
from adalloc.reporting.labels import label, labels


def comparison_figures(table: pd.DataFrame, measure: str) -> Figures:
    table = table[table["bound"].notna()]
    chart = canvas(height=0.9 + 0.26 * len(table))
    axes = chart.axes
    rows = range(len(table))
    axes.hlines(rows, table["value"].fillna(table["bound"]), table["bound"], color=GREY)
    axes.plot(table["value"], rows, "o", color=BLUE, label="plan")
    axes.plot(table["bound"], rows, "|", color=ORANGE, markersize=13, markeredgewidth=2, label="bound")
    axes.set_yticks(rows, table["name"])
    axes.set_xlabel(measure)
    axes.xaxis.get_major_locator().set_params(nbins=4)
    axes.invert_yaxis()
    add_legend(chart)
    return Figures({"Values and bounds": chart})


def sweep_figures(table: pd.DataFrame, keys: list[str], measure: str) -> Figures:
    """Against the key with the most values, and a line for each combination of the others."""
    along = max(keys, key=lambda key: table[key].nunique())
    others = [key for key in keys if key != along]
    table = table.sort_values(along)
    if others:
        chart = canvas()
        groups = list(table.groupby(others))
        names = [
            ", ".join(f"{key} = {number(value)}" for key, value in zip(others, own, strict=True)) for own, _ in groups
        ]
        for name, (_, rows) in zip(labels(names), groups, strict=True):
            [line] = chart.axes.plot(rows[along], rows["value"], "o-", label=name, markersize=4)
            chart.axes.plot(rows[along], rows["bound"], "_", color=line.get_color(), markersize=11)
        chart.axes.set(xlabel=label(along), ylabel=f"{measure}\n(dashes: bounds)")
    else:
        chart = lines(table[along], along, measure, {"plan": table["value"], "bound": table["bound"]})
        only_at_its_points(chart.axes.lines[1])
    add_legend(chart)
    return Figures({f"Value against {along}": chart._replace(says_something=table["value"].count() > 1)})
