"""A plan with periods in the user's words: channels by periods, and the reach as it builds up."""

import datetime

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.slots import Calendar
from adalloc.instances.parts.flowchart import SPEND_HEADER
from adalloc.instances.reach import ReachProblem
from adalloc.methods.reach.evaluation import read_units
from adalloc.reporting.digits import number, percent
from adalloc.reporting.money import Money
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Exhibit, SheetChart
from adalloc.reporting.wording import total_label

_MOST_COLUMNS = 9


def by_period(problem: ReachProblem, calendar: Calendar, units: Ints, values: Floats | Ints) -> pd.DataFrame:
    """A row for each channel that is used, with the dearest first."""
    bundles = problem.slots.bundles
    used = np.flatnonzero(bundles.sums(units))
    used = used[np.argsort(-bundles.sums(problem.rules.prices.paid(units))[used], kind="stable")]
    return pd.DataFrame(bundles.table(values)[used], problem.channels[used], calendar.names)


def _with_totals(table: pd.DataFrame, first_header: str) -> pd.DataFrame:
    table = table.assign(total=table.sum(axis=1))
    table = pd.concat([table, table.sum().to_frame(total_label(table.index)).T])
    return table.rename_axis(first_header).reset_index()


def period_exhibits(problem: ReachProblem, calendar: Calendar, result: Record) -> list[Exhibit]:
    """Only the flowchart of units has the header "channel", so the spend is never read back as a plan."""
    units = read_units(problem, result.plan, [])
    bought, paid = (by_period(problem, calendar, units, each) for each in (units, problem.rules.prices.paid(units)))
    in_units = f"In units of {number(problem.plan_units.per_unit or 0)} impressions."
    shared = "A channel's fee and discount are shared out in proportion to its spend at list price."
    shared = shared if "list_price" in result.details else ""
    return [
        Exhibit("Flowchart", _with_totals(bought, "channel"), in_units, totals=1, most_columns=_MOST_COLUMNS),
        Exhibit(
            f"Spend by {calendar.unit}",
            _with_totals(paid, SPEND_HEADER),
            Money(problem.currency).within(shared),
            totals=1,
            most_columns=_MOST_COLUMNS,
            money=[*calendar.names, "total"],
        ),
        _build_up(problem, calendar, result),
    ]


def _build_up(problem: ReachProblem, calendar: Calendar, result: Record) -> Exhibit:
    table = pd.DataFrame(result.details["periods"])
    for place, reach, share in ((5, "reach", "share"), (7, "cumulative_reach", "share so far")):
        table.insert(place, share, (table[reach] / (problem.whole_weight or 1)).map(percent))
    table["first_day"] = table["first_day"].map(datetime.date.fromisoformat)
    table = table.rename(columns={"period": calendar.unit, "first_day": "from", "cumulative_reach": "reach so far"})
    caption = f"The reach is that within the {calendar.unit}. The reach so far counts all exposures up to its end."
    chart = SheetChart("How the reach builds up", ["share so far", "share"], "line")
    return Exhibit("Reach over time", table, caption, ["share", "share so far"], money=["spend"], chart=chart)


def period_sentence(problem: ReachProblem, calendar: Calendar, result: Record) -> str:
    rows = result.details["periods"]
    whole = problem.whole_weight or 1
    least, most = (percent(pick(row["reach"] for row in rows) / whole, 2) for pick in (min, max))
    each = least if least == most else f"between {least} and {most}"
    in_all = percent(rows[-1]["cumulative_reach"] / whole, 2)
    return f"It reaches {each} within each {calendar.unit}, and {in_all} over all {calendar.count}."
