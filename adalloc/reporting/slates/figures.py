"""The pictures of a slates result."""

from typing import Any

import pandas as pd

from adalloc.instances.slates import SlateProblem
from adalloc.reporting.charts import MOST_BARS, Figures, bars, canvas, label, lines
from adalloc.reporting.record import Record
from adalloc.reporting.wording import percent


def _layouts(problem: SlateProblem, plan: pd.DataFrame) -> Any:
    """A row per layout and a column per slot, with one colour for each ad."""
    options = plan.groupby("option")["probability"].first().head(MOST_BARS)
    plan = plan.dropna()
    plan = plan[plan["option"].isin(options.index)]
    slots = sorted(
        {(problem.slates.get_loc(slate), at) for slate, at in zip(plan["slate"], plan["position"], strict=True)}
    )
    figure, [axes] = canvas(height=0.9 + 0.36 * len(options))
    for row, colour in zip(plan.itertuples(), pd.factorize(plan["ad"])[0], strict=True):
        column = slots.index((problem.slates.get_loc(row.slate), row.position))
        axes.barh(row.option, 0.96, 0.86, column - 0.48, color=f"C{colour % 10}", alpha=0.3)
        axes.text(column, row.option, label(row.ad, max(80 // len(slots), 4)), ha="center", va="center", fontsize=9)
    width = max(80 // max(len(slots), 1), 4)
    axes.set_xticks(range(len(slots)), [f"{label(problem.slates[slate], width)}\n{at}" for slate, at in slots])
    axes.set_yticks(options.index, options.map(percent))
    axes.set(ylim=(len(options) + 0.5, 0.5), xlim=(-0.55, max(len(slots), 1) - 0.45), ylabel="how often")
    axes.grid(False)
    return figure


def draw(problem: SlateProblem, result: Record) -> Figures:
    """The figures, by title."""
    rows = pd.DataFrame(result.details["scenarios"]).sort_values("ratio", kind="stable")
    ratios, [axes] = bars(
        rows["scenario"], {"share of the scenario's best revenue": rows["ratio"]}, list(rows["binds"])
    )
    axes.set_xlim(0, 1)
    drawn = {"The layouts": _layouts(problem, result.plan), "The ratio per scenario (orange ones bind)": ratios}
    if result.details.get("history"):
        history = pd.DataFrame(result.details["history"])
        series = {"best plan so far": history["lower"], "bound": history["upper"]}
        drawn["The bounds closing"] = lines(history["iteration"], "iteration", "worst ratio", series)[0]
    return drawn
