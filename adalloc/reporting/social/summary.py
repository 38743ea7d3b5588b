"""A social result in the user's words."""

import pandas as pd

from adalloc.instances.social import SocialProblem
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Summary
from adalloc.reporting.wording import gap_sentence, number, percent, verdict


def summarise(problem: SocialProblem, result: Record) -> Summary:
    """The verdict, the tables and the facts beside them."""
    advertisers = pd.DataFrame(result.details["advertisers"]).astype({"budget": float})
    plan = result.plan.groupby("advertiser", sort=False)["user"].agg(", ".join).reset_index(name="users")
    model = {"ic": "independent cascade", "lt": "linear threshold"}[problem.diffusion]
    billing = "each campaign" if problem.billing == "per-campaign" else "expected exposure"
    facts: tuple[str, ...] = (
        f"The {'general threshold' if any(problem.influences) else model} model, billed on {billing}.",
        f"Revenue comes from {result.details['simulations']:,} fresh cascades per advertiser.",
    )
    if "spend" in result.details:
        budget = "" if problem.limits.cost is None else f" of {number(problem.limits.budget)}"
        facts += (f"The seeds cost {number(result.details['spend'])}{budget}. That is not taken off the revenue.",)
    tables = {"Plan": plan, "Advertisers": advertisers.rename(columns={"standard_error": "standard error"})}
    return Summary(_verdict(result), tables, facts)


def _verdict(result: Record) -> list[str]:
    error = result.details["standard_error"]
    sure = percent(result.details["confidence"])
    if not error and not result.gap:
        return verdict(result, "Revenue")
    sentences = [f"Revenue: {number(result.value, 2)}, with a standard error of {number(error, 2)}."]
    if result.bound is not None:
        bound = f"{number(result.bound, 2)} ({result.bound_source})"
        sentences += [f"Bound: with {sure} confidence, no plan gets more than {bound}.", gap_sentence(result)]
    return sentences
