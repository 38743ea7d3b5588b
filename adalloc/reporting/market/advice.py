"""What would narrow a market's gap, part of which is what competition loses."""

from adalloc.instances.market import MarketProblem
from adalloc.reporting import advice
from adalloc.reporting.record import Record


def advise(problem: MarketProblem, result: Record) -> str | None:
    """The sentence that `advice.as_note` completes. With rivals held fixed, the gap is not what was asked about."""
    if result.details.get("fixed"):
        return None
    if result.method == "social-optimum":
        return advice.advise(problem, result)
    return (
        'let one planner buy for all: the method "social-optimum", with a "time_limit", shows what competition loses.'
    )
