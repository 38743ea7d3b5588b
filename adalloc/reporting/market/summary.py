"""A market result in the user's words."""

import pandas as pd

from adalloc.instances.market import MarketProblem
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Summary
from adalloc.reporting.wording import number, percent, stop_sentence, verdict

_GAP_MEANING = (
    "The bound is a limit on what all advertisers could win together, if one planner bought for them all. "
    "Even an exact equilibrium can have a gap, since each advertiser looks after itself."
)


def summarise(problem: MarketProblem, result: Record) -> Summary:
    """The verdict, the tables and the facts beside them."""
    details = result.details
    plan = result.plan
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
        anarchy = number(details["price_of_anarchy"])
        stability = number(details["price_of_stability"])
        facts.append(
            f"Pure equilibria: {details['equilibrium_count']:,}. Price of anarchy {anarchy}, of stability {stability}."
        )
    return Summary(_verdict(result), {"Plan": plans, "Advertisers": advertisers}, tuple(facts), _GAP_MEANING)


def _verdict(result: Record) -> list[str]:
    if result.method == "social-optimum":
        return verdict(result, "Social utility")
    rows = result.details["advertisers"]
    regret = max(row["regret_bound"] for row in rows)
    can_gain = any(row["regret_bound"] > 1e-9 * row["utility"] for row in rows)
    proof = "a proved equilibrium" if result.status == "equilibrium" else "not proved to be an equilibrium"
    gain = f"more than {number(regret, 4)}" if can_gain else "anything"
    sentences = [
        f"Social utility: {number(result.value)}, {proof}.{stop_sentence(result)}",
        f"No advertiser can gain {gain} by changing its plan alone.",
    ]
    if result.bound is not None and result.gap is not None:
        cause = "Competition loses" if result.status == "equilibrium" else "These plans together fall short by"
        sentences.append(
            f"Bound: one planner for all could get at most {number(result.bound)} ({result.bound_source}). "
            f"Gap: {percent(result.gap)}. {cause} at most that share."
        )
    return sentences
