"""What was understood of a Stackelberg problem."""

from collections.abc import Iterator

import pandas as pd

from adalloc.instances.errors import counted
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.reporting.digits import number
from adalloc.reporting.money import Money
from adalloc.reporting.reading import Reading, audience_sizes, customer_facts, customer_sentence
from adalloc.reporting.rules import lottery_rules
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import joined

_SUMS = dict.fromkeys(("channels", "units", "share"), "the number bought of") | {"spend": "the spend on"}


def budget_text(problem: StackelbergProblem, budget: float) -> str:
    if problem.cost is None:
        return counted(int(budget), "channel")
    return f"a budget of {Money(problem.currency)(budget, number)}"


def explain(problem: StackelbergProblem) -> Reading:
    """The customers, what each channel wins and wins back, and both sides' limits."""
    audience = problem.audience
    channels = pd.DataFrame(
        {
            "channel": problem.channels,
            "audience": audience_sizes(audience),
            "wins": audience.by_channel(audience.probability),
            "recaptures": audience.by_channel(problem.recapture.probability),
        }
    )
    if problem.cost is not None:
        channels["cost"] = problem.cost
    caption = "What the channel wins if all its customers are free, and what it wins back if the leader has them all."
    exhibits = [Exhibit("Channels", channels, caption)]
    return Reading([customer_sentence(audience)], exhibits, list(rules_of(problem)), customer_facts(audience))


def rules_of(problem: StackelbergProblem) -> Iterator[str]:
    """Each in a sentence."""
    if problem.cost is None:
        yield f"The leader buys up to {budget_text(problem, problem.leader_budget)}, each at the same price."
        yield f"The follower sees the leader's odds, and buys up to {budget_text(problem, problem.follower_budget)}."
    else:
        yield f"The leader spends up to {number(problem.leader_budget)} on each option."
        yield f"The follower sees the leader's odds, and spends up to {number(problem.follower_budget)}."
    for group, most in enumerate(problem.max_channels.tolist()):
        members = joined(list(problem.channels[problem.group == group]))
        yield f"The leader buys at most {number(most)} of the group {problem.groups[group]}: {members}."
    yield from lottery_rules(problem.lottery, problem.stated, _SUMS, "all channels", "option")
    if problem.matroid is not None:
        yield 'The leader buys only sets that the function "allowed" accepts.'
