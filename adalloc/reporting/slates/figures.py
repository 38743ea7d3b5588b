"""The pictures of a slates result."""

import pandas as pd

from adalloc.instances.slates import SlateProblem
from adalloc.reporting.changes import chance_by, side_by_side
from adalloc.reporting.charts import Chart, Figures, add_legend, bars, lines, paired_bars
from adalloc.reporting.record import Record

_SHOWN = "% of page views that show the ad"


def draw(problem: SlateProblem, result: Record) -> Figures:
    """The figures, by title."""
    shown = pd.Series(chance_by(result.plan, "ad"), dtype=float).sort_values(ascending=False, kind="stable")
    if result._before is None:
        layouts = bars(shown.index, _SHOWN, {"this plan": 100 * shown})
    else:
        layouts = paired_bars(side_by_side(chance_by(result._before.plan, "ad"), shown.to_dict()), _SHOWN, 100)
    charts = {"The layouts": layouts, "The ratio per scenario (orange ones bind)": _ratios(result)}
    if result.details.get("history"):
        history = pd.DataFrame(result.details["history"])
        series = {"best plan so far": 100 * history["lower"], "bound": 100 * history["upper"]}
        closing = lines(history["iteration"], "step of the search", "worst share, %", series)
        add_legend(closing)
        charts["The bounds closing"] = closing._replace(is_about_search=True)
    return Figures(charts)


def _ratios(result: Record) -> Chart:
    rows = pd.DataFrame(result.details["scenarios"]).sort_values("ratio", kind="stable")
    series = {"this plan": 100 * rows["ratio"]}
    if result._before is not None:
        former = {row["scenario"]: 100 * row["ratio"] for row in result._before.details["scenarios"]}
        series = {"your plan": rows["scenario"].map(former).fillna(0), **series}
    chart = bars(rows["scenario"], "% of the scenario's best revenue", series, list(rows["binds"]))
    chart.axes.set_xlim(0, 100)
    return chart
