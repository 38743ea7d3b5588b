"""A slates result in the user's words."""

import re

import pandas as pd

from adalloc.instances.slates import SlateProblem
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Summary
from adalloc.reporting.wording import change, number, verdict


def summarise(problem: SlateProblem, result: Record) -> Summary:
    """The verdict, the tables and the facts beside them."""
    options = result.plan.groupby(["option", "probability"])
    layouts = [(option, probability, _layout_text(rows)) for (option, probability), rows in options]
    scenarios = pd.DataFrame(result.details["scenarios"]).sort_values("ratio", kind="stable")
    scenarios = scenarios.assign(binds=scenarios["binds"].map({True: "yes", False: ""}))
    if "order" in scenarios:
        scenarios = scenarios.assign(order=scenarios["order"].map(", ".join)).rename(columns={"order": "worst order"})
    nominal = result.details["nominal"]
    facts = (
        "A ratio is the revenue over the most that the scenario allows. The scenarios that bind have the lowest.",
        f"The nominal layout would get {number(nominal)}. This plan gets {change(result.value, nominal)}.",
    )
    plan = pd.DataFrame(layouts, columns=["option", "probability", "layout"])
    tables = {"Plan": plan, "Scenarios": scenarios.rename(columns={"best_revenue": "best revenue"})}
    return Summary(_verdict(result), tables, facts)


def _layout_text(rows: pd.DataFrame) -> str:
    slates = rows.groupby("slate", sort=False)["ad"]
    return " | ".join(f"{slate}: {', '.join(ads)}" for slate, ads in slates) or "(empty)"


def _verdict(result: Record) -> list[str]:
    if result.method != "pure":
        return verdict(result, "Worst ratio")
    sentences = verdict(result, "Worst ratio of a single layout")
    return [re.sub(r"\b([Nn]o) plan", r"\1 single layout", sentence) for sentence in sentences]
