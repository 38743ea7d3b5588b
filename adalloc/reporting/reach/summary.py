"""A reach result in the user's words."""

from typing import Any

import pandas as pd

from adalloc.instances.reach import ReachProblem
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Summary
from adalloc.reporting.wording import number, percent, verdict

_CHANNEL_COLUMNS = ["channel", "units", "cost", "impressions", "marginal_reach", "fair_share"]
_TITLES = {
    "marginal_reach": "marginal reach",
    "fair_share": "fair share",
    "average_frequency": "frequency",
    "grps": "GRPs",
    "cost_per_thousand_reached": "cost per 1,000",
}


def summarise(problem: ReachProblem, result: Record) -> Summary:
    """The verdict, the tables and the facts beside them."""
    details = result.details
    has_impressions = problem.impressions is not None
    plan = pd.DataFrame(details["channels"], columns=_CHANNEL_COLUMNS).rename(columns=_TITLES)
    plan = plan if has_impressions else plan.drop(columns=["impressions", "fair share"])
    tables = {"Plan": plan.sort_values("marginal reach", ascending=False, kind="stable")}
    if "constraints" in details:
        rows = pd.DataFrame(details["constraints"]).astype({"min": float, "max": float})
        tables["Constraints"] = rows.assign(binds=rows["binds"].map({True: "yes", False: ""}))
    if has_impressions or problem.min_exposures > 1:
        rows = _with_shares(details["frequency"], ["exposures", "reach", "share"])
        tables["Frequency"] = rows.assign(exposures=rows["exposures"].map("{}+".format))
    if "segments" in details:
        further = ["impressions", "average_frequency", "grps", "cost_per_thousand_reached"] * has_impressions
        tables["Segments"] = _with_shares(details["segments"], ["segment", "weight", "reach", "share", *further])
    facts = ["Marginal reach is what the plan would lose without that channel.", _spend_sentence(problem, details)]
    if has_impressions:
        facts[0] += " The fair shares add up to the reach at 1+."
        facts += _impression_sentences(details)
    name = "Reach" if problem.target is None else f"Cost to reach {number(problem.target)}"
    return Summary(verdict(result, name), tables, tuple(facts))


def _with_shares(rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns).rename(columns=_TITLES)
    table["share"] = table["share"].map(percent, na_action="ignore")
    table.attrs["numbers"] = ["share"]
    return table


def _spend_sentence(problem: ReachProblem, details: dict[str, Any]) -> str:
    audience = "customers" if (problem.audience.weight == 1).all() else "weighted customers"
    times = f" at least {problem.min_exposures} times" if problem.min_exposures > 1 else ""
    budget = "" if problem.budget is None else f" of {number(problem.budget)}"
    return (
        f"The plan spends {number(details['spend'])}{budget}, and reaches {percent(details['share'] or 0)} of "
        f"{number(problem.whole_weight)} {audience}{times}."
    )


def _impression_sentences(details: dict[str, Any]) -> list[str]:
    if not details["average_frequency"] or details["cost_per_thousand_reached"] is None:
        return []
    return [
        f"It buys {details['impressions']:,.0f} impressions, or {number(details['grps'], 1)} GRPs. "
        f"The average frequency is {number(details['average_frequency'], 2)}, and a thousand reached cost "
        f"{number(details['cost_per_thousand_reached'], 2)}."
    ]
