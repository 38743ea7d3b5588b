"""A Stackelberg result in the user's words."""

from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Summary
from adalloc.reporting.wording import change, number, verdict


def summarise(problem: StackelbergProblem, result: Record) -> Summary:
    """The verdict, the tables and the facts beside them."""
    options = result.plan.groupby(["option", "probability"])["channel"]
    plan = options.agg(lambda channels: ", ".join(channels.dropna()) or "(none)").reset_index(name="channels")
    plan["probability"] = plan["probability"].map(lambda share: number(share, 10))
    plan.attrs["numbers"] = ["probability"]
    details = result.details
    facts = [
        f"The rival responds with: {', '.join(details['response']) or 'nothing'}."
        + ("" if details["value_proved"] else " This is not proved to be its best response."),
        f"Rival's utility: {number(details['follower_utility'])}",
        f"Ignoring the rival would earn {number(details['ignoring_rival'])}. "
        f"This plan earns {change(result.value, details['ignoring_rival'])}.",
    ]
    if len(plan) > 1:
        facts.append("Keep all digits of the probabilities: rounded ones can draw another response.")
    return Summary(verdict(result, "Leader's utility"), {"Plan": plan}, tuple(facts))
