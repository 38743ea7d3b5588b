"""The pictures of a sweep."""

import numpy as np
import pandas as pd

from adalloc.reporting.charts import GREY, Chart, Figures, add_legend, canvas, lines, only_at_its_points, tick
from adalloc.reporting.digits import number
from adalloc.reporting.labels import label, labels, plain
from adalloc.reporting.money import Money
from adalloc.reporting.runs.sweeps import is_money, key_words, main_key, mix_of, point_names, shares_of

_MOST_STACKED = 7  # Matplotlib's eighth colour is the grey of "all others"
_MOST_TICKS = 8


def sweep_figures(table: pd.DataFrame) -> Figures:
    """Against the key with the most values, and a line for each combination of the others."""
    about = table.attrs["adalloc"]
    along = main_key(table)
    table = table.sort_values(about["keys"])
    value = _curves(table, along, about["measure"])
    charts: dict[str, Chart | None] = {f"Value against {along}": value._replace(says_something=False)}
    shares = shares_of(table)
    if about["measure"] == "reach" and shares.notna().any():
        scale = (100 * shares / table["value"]).fillna(0)
        bound = (scale * table["bound"]).where((table["value"] > 0) | (table["bound"] == 0))
        value = _curves(table.assign(value=100 * shares, bound=bound), along, "% reached")
    charts[f"The {about['measure']} against the {key_words(along)}"] = value
    return Figures({**charts, "What each plan is made of": _mix_chart(table)})


def _axis_name(table: pd.DataFrame, key: str) -> str:
    return Money(table.attrs["adalloc"].get("currency") if is_money(key) else None).named(key_words(key))


def _curves(table: pd.DataFrame, along: str, measure: str) -> Chart:
    others = [key for key in table.attrs["adalloc"]["keys"] if key != along]
    x_name = _axis_name(table, along)
    if others:
        chart = canvas()
        groups = list(table.groupby(others))
        names = [
            ", ".join(f"{key_words(key)} {number(x)}" for key, x in zip(others, own, strict=True)) for own, _ in groups
        ]
        for name, (_, rows) in zip(labels(names), groups, strict=True):
            [line] = chart.axes.plot(rows[along], rows["value"], "o-", label=name, markersize=4)
            chart.axes.plot(rows[along], rows["bound"], "_", color=line.get_color(), markersize=11)
        chart.axes.set(xlabel=label(x_name), ylabel=f"{measure}\n(dashes: bounds)")
    else:
        chart = lines(table[along], x_name, measure, {"plan": table["value"], "bound": table["bound"]})
        only_at_its_points(chart.axes.lines[1])
    add_legend(chart)
    return chart._replace(says_something=table["value"].count() > 1)


def _mix_chart(table: pd.DataFrame) -> Chart | None:
    if (mix := mix_of(table)) is None:
        return None
    measure, rows = mix
    about = table.attrs["adalloc"]
    chart = canvas()
    places = np.arange(rows.shape[1])
    bottom = np.zeros(len(places))
    shown = rows.head(_MOST_STACKED)
    for name, amounts in zip(labels(shown.index, 36), shown.to_numpy(), strict=True):
        chart.axes.bar(places, amounts, bottom=bottom, label=f" {name}" if name.startswith("_") else name)
        bottom += amounts
    if len(rows) > len(shown):
        chart.axes.bar(places, rows.iloc[len(shown) :].sum(), bottom=bottom, label="all others", color=GREY)
    points = dict(zip(point_names(table, has_keys=False), table[about["keys"]].to_numpy().tolist(), strict=True))
    names = [" / ".join(map(tick, points[name])) for name in rows.columns]
    step = -(-len(places) // _MOST_TICKS)
    chart.axes.set_xticks(places[::step], names[::step], rotation=45 if about["keys"][1:] else 0)
    y_name = {"spend": Money(about.get("currency")).named("spend"), "chance": "number in a draw, on average"}
    x_name = " / ".join(_axis_name(table, key) for key in about["keys"])
    chart.axes.set(xlabel=label(x_name), ylabel=plain(y_name.get(measure, measure)))
    chart.axes.grid(False, axis="x")
    add_legend(chart)
    return chart
