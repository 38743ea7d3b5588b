"""The picture of a social result."""

import pandas as pd

from adalloc.instances.social import SocialProblem
from adalloc.reporting.charts import MOST_BARS, ORANGE, Figures, bars
from adalloc.reporting.record import Record


def draw(problem: SocialProblem, result: Record) -> Figures:
    """The figures, by title."""
    rows = pd.DataFrame(result.details["advertisers"]).astype({"budget": float})
    rows = rows.sort_values("revenue", ascending=False, kind="stable")
    figure, [axes] = bars(rows["advertiser"], {"revenue": rows["revenue"]})
    rows = rows.head(MOST_BARS)
    error = {"xerr": 2 * rows["standard_error"], "capsize": 4, "label": "two standard errors"}
    axes.errorbar(rows["revenue"], range(len(rows)), fmt="none", color="black", **error)
    if rows["budget"].notna().any():
        axes.plot(rows["budget"], range(len(rows)), "|", color=ORANGE, markersize=18, markeredgewidth=3, label="budget")
    figure.legend(frameon=False, loc="outside upper right", ncols=2)
    figure.set_figheight(figure.get_figheight() + 0.4)
    return {"Revenue against budget": figure}
