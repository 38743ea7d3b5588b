"""A reach plan as a buyer reads it."""

import numpy as np

from adalloc.instances.arrays import Ints
from adalloc.instances.reach import ReachProblem
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.workbook.plan_sheet import plan_sheet


def reach_sheet(problem: ReachProblem, result: Record, units: Ints, has_prices: bool) -> Exhibit:
    """The price is that of a unit, before any discount or fee. Without prices, there is nothing to add up."""
    bought = np.flatnonzero(units)
    prices = problem.rules.prices
    rows = result.plan.assign(cost=prices.paid(units)[bought])
    summed = []
    group = problem.group[problem.channels.get_indexer(rows["channel"])]
    if has_groups := bool((group >= 0).any()):
        rows["group"] = np.array([*problem.groups, None], dtype=object)[group]
    if has_prices:
        exposures = {row["channel"]: row["impressions"] for row in result.details["channels"]}
        impressions = problem.impressions
        rows["impressions"] = (
            rows["channel"].map(exposures) if impressions is None else rows["units"] * impressions.per_unit
        )
        rows["price"] = prices.list_price[bought]
        if impressions is not None:
            rows["CPM"] = 1000 * rows["price"] / impressions.per_unit
        share = "share of budget" if problem.budget else "share of spend"
        rows[share] = rows["cost"] / (problem.budget or result.details["spend"] or 1)
        summed = ["cost", "impressions", share]
    if not has_groups:
        return plan_sheet(rows, summed)
    return plan_sheet(
        rows.iloc[np.argsort(np.where(group < 0, len(problem.groups), group), kind="stable")], summed, "group"
    )
