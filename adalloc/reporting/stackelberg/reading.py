"""What was understood of a Stackelberg problem."""

from collections.abc import Iterator

import pandas as pd

from adalloc.instances.errors import counted
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.reporting.digits import number
from adalloc.reporting.reading import Reading, audience_sizes, customer_facts, customer_sentence
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import joined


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
    caption = "What the channel wins if all its customers are free, and what it wins back if the leader has them all."
    exhibits = [Exhibit("Channels", channels, caption)]
    return Reading([customer_sentence(audience)], exhibits, list(_rules(problem)), customer_facts(audience))


def _rules(problem: StackelbergProblem) -> Iterator[str]:
    yield f"The leader buys up to {counted(problem.leader_budget, 'channel')}, each at the same price."
    yield f"The follower sees the leader's odds, and buys up to {counted(problem.follower_budget, 'channel')}."
    for group, most in enumerate(problem.rules.max_spend.tolist()):
        members = joined(list(problem.channels[problem.rules.group == group]))
        yield f"The leader buys at most {number(most)} of the group {problem.groups[group]}: {members}."
    if problem.matroid is not None:
        yield 'The leader buys only sets that the function "allowed" accepts.'
