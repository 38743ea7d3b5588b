"""A market result in the user's words."""

import pandas as pd

from adalloc.instances.market import MarketProblem
from adalloc.methods.contract import Summary
from adalloc.result import Result
from adalloc.wording import number


def summarise(problem: MarketProblem, result: Result) -> Summary:
    details, plan = result.details, result.plan
    bought = plan["channel"] + plan["units"].map(lambda units: f" x{units}" if units > 1 else "").astype(object)
    plans = bought.groupby(plan["advertiser"], sort=False).agg(", ".join).reset_index(name="channels")
    columns = ["advertiser", "budget", "spend", "utility", "share", "regret_bound"]
    advertisers = pd.DataFrame(details["advertisers"])[columns].rename(columns={"regret_bound": "regret bound"})
    facts = ["Utility is the weight of the customers won. The regret bound is the most that another plan could add."]
    if details["rounds"]:
        facts.append(f"The dynamics {'converged' if details['converged'] else 'stopped'} in round {details['rounds']}.")
    if details.get("fixed"):
        facts.append(f"Held fixed: {', '.join(details['fixed'])}.")
    if "equilibria" in details:
        anarchy, stability = (number(details[f"price_of_{name}"]) for name in ("anarchy", "stability"))
        facts.append(
            f"Pure equilibria: {details['equilibrium_count']:,}. Price of anarchy {anarchy}, of stability {stability}."
        )
    return Summary("Social utility", {"Plan": plans, "Advertisers": advertisers}, tuple(facts))
