"""The pictures of a social result."""

import pandas as pd

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.random_streams import CURVE
from adalloc.algorithms.social.heuristics.response_curve import response_curve
from adalloc.instances.social import SocialProblem
from adalloc.methods.run import Run
from adalloc.methods.seeding_search import sampler_of
from adalloc.methods.social.evaluation import read_seeds
from adalloc.reporting.changes import by_advertiser
from adalloc.reporting.charts import GREY, MOST_BARS, ORANGE, Chart, Figures, add_legend, bars, lines
from adalloc.reporting.record import Record

_CURVE_ENTRIES = 5_000_000
_CURVE_SECONDS = 10


def draw(problem: SocialProblem, result: Record) -> Figures:
    """The figures, by title."""
    return Figures(
        {"Revenue against budget": _revenues(result), "What each further seed adds": _curve(problem, result)}
    )


def _revenues(result: Record) -> Chart:
    rows = pd.DataFrame(result.details["advertisers"]).astype({"budget": float})
    rows = rows.sort_values("revenue", ascending=False, kind="stable")
    series = {"this plan": rows["revenue"]}
    if result._before is not None:
        series = {"your plan": rows["advertiser"].map(by_advertiser(result._before, "revenue")), **series}
    has_budgets = rows["budget"].notna().any()
    chart = bars(rows["advertiser"], "revenue (orange: the budget)" if has_budgets else "revenue", series)
    rows = rows.head(MOST_BARS)
    middles = [bar.get_center()[1] for bar in chart.axes.containers[-1]]
    chart.axes.errorbar(rows["revenue"], middles, xerr=2 * rows["standard_error"], fmt="none", color="black")
    chart.axes.plot(rows["budget"], range(len(rows)), "|", color=ORANGE, markersize=11, markeredgewidth=3)
    return chart._replace(says_something=chart.says_something or (has_budgets and len(rows) > 1))


def _curve(problem: SocialProblem, result: Record) -> Chart | None:
    """On a small, fresh sample, which cannot show billing per campaign or an influence function."""
    if any(problem.influences) or problem.bills_each_campaign or len(result.plan) < 2:
        return None
    sampler = sampler_of(problem, Run(clock=Clock().within(_CURVE_SECONDS)))
    sampler.sets(min(256, sampler.most_sets()), (CURVE, 0))  # for the size of a set
    count = min(_CURVE_ENTRIES / sampler.mean_size / len(problem.networks), sampler.most_sets(), 1000 * sampler.users)
    sets = sampler.sets(max(int(count), 1), (CURVE, 1))
    revenues = response_curve(sets.campaign(), read_seeds(problem, result.plan, []))
    chart = lines(range(len(revenues)), "seeds, the best first", "revenue, estimated", {"this plan": revenues})
    if result._before is not None:
        former = response_curve(sets.campaign(), read_seeds(problem, result._before.plan, [], checks_rules=False))
        chart.axes.plot(former, "--", color=GREY, label="your plan")
        add_legend(chart)
    return chart
