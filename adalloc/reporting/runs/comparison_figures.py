"""The picture of a comparison of methods."""

import pandas as pd

from adalloc.reporting.charts import BLUE, GREY, ORANGE, Figures, add_legend, canvas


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
