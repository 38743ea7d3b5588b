"""The pictures of a market result."""

import pandas as pd

from adalloc.instances.market import MarketProblem
from adalloc.reporting.charts import Figures, bars, lines
from adalloc.reporting.record import Record


def draw(problem: MarketProblem, result: Record) -> Figures:
    """The figures, by title."""
    rows = pd.DataFrame(result.details["advertisers"]).sort_values("share", ascending=False, kind="stable")
    shares = {
        "% of the customers won": 100 * rows["share"],
        "% of all spend": 100 * rows["spend"] / (rows["spend"].sum() or 1),
    }
    drawn = {"Shares": bars(rows["advertiser"], shares)[0]}
    if result.details.get("history"):
        history = pd.DataFrame(result.details["history"])
        series = {
            "social utility": history["social_utility"],
            "potential, which each move raises": history["potential"],
        }
        drawn["Convergence"] = lines(history["round"], "round", "customers", series)[0]
    return drawn
