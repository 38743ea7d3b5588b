"""The pictures of a reach result."""

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator

from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.slots import Calendar
from adalloc.instances.reach import ReachProblem
from adalloc.methods.budget_curve import budget_curve
from adalloc.methods.reach.evaluation import instance_of, read_units
from adalloc.reporting.changes import side_by_side
from adalloc.reporting.charts import (
    BLUE,
    GREY,
    ORANGE,
    Chart,
    Figures,
    add_legend,
    bars,
    canvas,
    change_bars,
    differ,
    lines,
    only_at_its_points,
    paired_bars,
    tick,
)
from adalloc.reporting.labels import labels, plain
from adalloc.reporting.money import Money
from adalloc.reporting.reach.flowchart import by_period
from adalloc.reporting.reach.headline import counts_channels
from adalloc.reporting.reach.summary import by_channel, channel_table
from adalloc.reporting.reach.validation import TITLES
from adalloc.reporting.record import Record

_MOST_FLIGHTS = 20
_MOST_CURVES = 8


def draw(problem: ReachProblem, result: Record) -> Figures:
    """The figures, by title."""
    old = result._before
    plans = {"this plan": result} if old is None else {"your plan": old, "this plan": result}
    charts: dict[str, Chart | None] = {"What more budget would buy": _budget_chart(problem, plans)}
    money = Money(problem.currency)
    if old is not None and not counts_channels(problem):
        spend = side_by_side(by_channel(old, "cost"), by_channel(result, "cost"))
        charts["Spend before and after"] = paired_bars(spend, money.named("spend"))
        charts["The change in each channel's spend"] = change_bars(spend, money.named("spend added or cut"))
    if (calendar := problem.slots.calendar) is not None:
        charts["The flowchart"] = _flowchart(problem, calendar, result)
        charts["How the reach builds up"] = _build_up_chart(problem, calendar, result)
    charts["Each channel's spend and unique reach"] = _channel_chart(problem, result)
    charts["Each channel's response curve"] = _response_chart(problem, result)
    charts["How often people are reached"] = _frequency_chart(plans)
    charts["Reach by segment"] = _segment_chart(plans) if "segments" in result.details else None
    if "Spend before and after" in charts:  # so that such a page still prints on four
        spare = ["Each channel's spend and unique reach"]
        if calendar is not None:
            spare += ["The change in each channel's spend", "How often people are reached"]
        charts |= {title: chart._replace(says_something=False) for title in spare if (chart := charts[title])}
    return Figures(charts)


def _budget_chart(problem: ReachProblem, plans: dict[str, Record]) -> Chart:
    spend = max(plan.details["spend"] for plan in plans.values())
    budget, reach, bound = (
        np.array(budget_curve(problem, read_units(problem, plans["this plan"].plan, []), spend)).reshape(-1, 3).T
    )
    claim = "no plan does better" if problem.fitted is None else "bound for the made-up people"
    money = "channels" if counts_channels(problem) else Money(problem.currency).named("budget")
    chart = lines(budget, money, "reach", {"a quick plan": reach, claim: bound})
    only_at_its_points(chart.axes.lines[1])
    for (name, plan), style in zip(reversed(plans.items()), ("*", "D"), strict=False):
        look = {"color": ORANGE, "markersize": 14} if style == "*" else {"color": "black", "markersize": 6}
        chart.axes.plot(plan.details["spend"], plan.details["reach"], style, label=name, **look)
    if whole := problem.whole_weight:
        shares = chart.axes.secondary_yaxis("right", functions=(lambda y: 100 * y / whole, lambda y: y * whole / 100))
        shares.yaxis.set_major_formatter(lambda share, _: f"{tick(share)}%")
        shares.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    add_legend(chart)
    return chart._replace(says_something=True)


def _channel_chart(problem: ReachProblem, result: Record) -> Chart:
    table = channel_table(result)
    series = {"unique reach": 100 * table["marginal_reach"] / (result.details["reach"] or 1)}
    if counts_channels(problem) or not differ(table["cost"].to_numpy()):
        return bars(table["channel"], "% of the plan's reach that only it brings", series)
    spend = 100 * table["cost"] / (result.details["spend"] or 1)
    return bars(table["channel"], "% of the plan's spend, or of its reach", {"spend": spend, **series})


def _response_chart(problem: ReachProblem, result: Record) -> Chart | None:
    """What each of the dearest channels adds at other amounts, while the others stay as planned."""
    rules = problem.rules
    objective = instance_of(problem).objective
    units = read_units(problem, result.plan, [])
    former = units if result._before is None else read_units(problem, result._before.plan, [])
    bundles = problem.slots.bundles
    spend = bundles.sums(rules.prices.list_price * np.maximum(units, former) * (problem.inventory > 1))
    channels = [channel for channel in np.argsort(-spend, kind="stable")[:_MOST_CURVES] if spend[channel] > 0]
    if not channels:
        return None
    chart = canvas()
    for channel, name in zip(channels, labels(problem.channels[channels], 36), strict=True):
        plans, marks = _other_amounts(problem, bundles.channels_of(channel), units, former)
        reach = np.array([objective.value(plan) for plan in plans])
        x = np.array([bundles.sums(rules.prices.paid(plan))[channel] for plan in plans])
        y = reach - reach[0]
        [line] = chart.axes.plot(x, y, label=name if not name.startswith("_") else f" {name}")
        for mark, face in zip(marks, ("white", line.get_color()), strict=True):
            chart.axes.plot(x[mark], y[mark], "o", color=line.get_color(), markerfacecolor=face)
    dots = "dot: this plan" + ("" if result._before is None else ", ring: yours")
    chart.axes.set(xlabel=f"spend ({dots})", ylabel="reach that the channel adds")
    add_legend(chart)
    return chart


def _other_amounts(problem: ReachProblem, slots: Ints, units: Ints, former: Ints) -> tuple[list[Ints], list[int]]:
    """Plans with one channel's flight scaled, from none up. Also where the former flight and the plan's own stand."""
    marks = [tuple(each[slots].tolist()) for each in (former, units)]
    shape = np.maximum(former, units)[slots]
    most = np.minimum(problem.inventory[slots], 2 * shape + np.sign(shape))
    flights = sorted({*map(tuple, np.linspace(0, most, 9).round().astype(np.int64).tolist()), *marks}, key=sum)
    plans = {flight: np.concatenate([units[: slots[0]], flight, units[slots[-1] + 1 :]]) for flight in flights}
    shown = [each for each in flights if each in marks or not any(each) or problem.rules.prices.is_on_sale(plans[each])]
    return [plans[each] for each in shown], [shown.index(mark) for mark in marks]


def _flowchart(problem: ReachProblem, calendar: Calendar, result: Record) -> Chart | None:
    units = read_units(problem, result.plan, [])
    spend = by_period(problem, calendar, units, problem.rules.prices.paid(units)).head(_MOST_FLIGHTS)
    if not len(spend):
        return None
    chart = canvas(1.3 + 0.22 * len(spend))
    edges = np.arange(calendar.count + 1) + 0.5, np.arange(len(spend) + 1) - 0.5
    mesh = chart.axes.pcolormesh(*edges, spend.to_numpy(), cmap="Blues", vmin=0, edgecolors="white", linewidth=0.3)
    chart.figure.colorbar(
        mesh, location="top", label=plain(Money(problem.currency).named("spend")), format=FuncFormatter(tick), aspect=30
    )
    chart.axes.set_yticks(np.arange(len(spend)), labels(spend.index, 18))
    chart.axes.set(xlabel=calendar.unit, ylim=(len(spend) - 0.5, -0.5))
    chart.axes.xaxis.get_major_locator().set_params(integer=True, nbins=8, min_n_ticks=1)
    chart.axes.grid(False)
    return chart._replace(says_something=calendar.count > 1)


def _build_up_chart(problem: ReachProblem, calendar: Calendar, result: Record) -> Chart:
    table = pd.DataFrame(result.details["periods"])
    shares = 100 * table[["cumulative_reach", "reach"]] / (problem.whole_weight or 1)
    series = {"so far": shares["cumulative_reach"], f"within the {calendar.unit}": shares["reach"]}
    chart = lines(table["period"], calendar.unit, "% reached", series)
    chart.axes.set_ylim(0, None)
    add_legend(chart)
    return chart


def _frequency_chart(plans: dict[str, Record]) -> Chart:
    shares = np.array([[100 * (row["share"] or 0) for row in plan.details["frequency"]] for plan in plans.values()])
    shares = shares[:, shares.max(axis=0) > 0.002 * shares.max()]
    levels = np.arange(shares.shape[1])
    chart = canvas(2.6)
    width = 0.8 / len(plans)
    for place, (name, colour) in enumerate(zip(plans, (GREY, BLUE)[-len(plans) :], strict=True)):
        chart.axes.bar(levels - 0.4 + width * place, shares[place], width, align="edge", color=colour, label=name)
    chart.axes.set_xticks(levels, [f"{level + 1}+" for level in levels])
    chart.axes.set(xlabel="exposures", ylabel="% reached")
    chart.axes.grid(False, axis="x")
    if len(plans) > 1:
        add_legend(chart)
    return chart._replace(says_something=len(levels) > 1 and differ(shares))


def _segment_chart(plans: dict[str, Record]) -> Chart:
    shares = {name: [100 * (row["share"] or 0) for row in plan.details["segments"]] for name, plan in plans.items()}
    return bars([row["segment"] for row in plans["this plan"].details["segments"]], "% reached", shares)


def validation_figures(table: pd.DataFrame) -> Figures:
    chart = canvas()
    for (name, title), marker in zip(TITLES.items(), "os^", strict=True):
        chart.axes.plot(table["fold"], 100 * table[name], marker, label=title)
    chart.axes.set(xlabel="fold", ylabel="% reached", ylim=(0, None))
    chart.axes.xaxis.get_major_locator().set_params(integer=True)
    add_legend(chart)
    return Figures({"Reach in and outside each sample": chart})
