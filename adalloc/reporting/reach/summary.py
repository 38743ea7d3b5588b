"""A reach result in the user's words."""

import numpy as np
import pandas as pd

from adalloc.instances.reach import ReachProblem
from adalloc.methods.reach.evaluation import instance_of, read_units
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Summary
from adalloc.reporting.wording import number, percent, verdict


def summarise(problem: ReachProblem, result: Record) -> Summary:
    """The verdict, the tables and the facts beside them."""
    units = read_units(problem, result.plan, [])
    bought = np.flatnonzero(units)
    marginal = instance_of(problem).objective.losses(units, 0 * units)
    plan = result.plan.assign(**{"cost": (problem.rules.cost * units)[bought], "marginal reach": marginal[bought]})
    tables = {"Plan": plan.sort_values("marginal reach", ascending=False, kind="stable")}
    if "constraints" in result.details:
        rows = pd.DataFrame(result.details["constraints"]).astype({"min": float, "max": float})
        tables["Constraints"] = rows.assign(binds=rows["binds"].map({True: "yes", False: ""}))
    reach = result.details["reach"]
    spend = result.details["spend"]
    total = result.details["total_weight"]
    audience = "customers" if (problem.audience.weight == 1).all() else "weighted customers"
    times = f" at least {problem.min_exposures} times" if problem.min_exposures > 1 else ""
    budget = "" if problem.budget is None else f" of {number(problem.budget)}"
    facts = (
        "Marginal reach is what the plan would lose without that channel.",
        f"The plan spends {number(spend)}{budget}, and reaches {percent(reach / (total or 1))} of "
        f"{number(total)} {audience}{times}.",
    )
    return Summary(
        verdict(result, "Reach" if problem.target is None else f"Cost to reach {number(problem.target)}"), tables, facts
    )
