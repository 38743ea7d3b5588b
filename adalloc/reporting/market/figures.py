"""The pictures of a market result."""

import pandas as pd
from matplotlib.ticker import FuncFormatter

from adalloc.instances.market import MarketProblem
from adalloc.reporting.changes import by_advertiser, side_by_side
from adalloc.reporting.charts import ORANGE, Chart, Figures, add_legend, bars, lines, paired_bars, tick
from adalloc.reporting.market.summary import spend_changes
from adalloc.reporting.money import Money
from adalloc.reporting.record import Record


def draw(problem: MarketProblem, result: Record) -> Figures:
    """The figures, by title."""
    charts = {}
    if (old := result._before) is not None:
        won = side_by_side(by_advertiser(old, "utility"), by_advertiser(result, "utility"))
        charts["Customers before and after"] = paired_bars(won, "customers won")
        charts["Spend before and after"] = paired_bars(
            spend_changes(problem, old, result), Money(problem.currency).named("spend")
        )
    rows = pd.DataFrame(result.details["advertisers"]).sort_values("share", ascending=False, kind="stable")
    shares = {"of all spend": 100 * rows["spend"] / (rows["spend"].sum() or 1), "of customers won": 100 * rows["share"]}
    charts["Shares"] = bars(rows["advertiser"], "%", shares)
    if result.details.get("history"):
        charts["Convergence"] = _convergence(pd.DataFrame(result.details["history"]))
    return Figures(charts)


def _convergence(history: pd.DataFrame) -> Chart:
    """The potential has a scale of its own."""
    chart = lines(history["round"], "round", "customers won", {"customers won": history["social_utility"]})
    twin = chart.axes.twinx()
    twin.plot(history["round"], history["potential"], ".--", color=ORANGE, label="potential")
    twin.set_ylabel("potential, which each move raises", color=ORANGE)
    twin.yaxis.set_major_formatter(FuncFormatter(tick))
    twin.spines["top"].set_visible(False)
    add_legend(chart)
    return chart._replace(says_something=history["potential"].nunique() > 1, is_about_search=True)
