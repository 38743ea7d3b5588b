"""What would narrow a market's gap, part of which is what competition loses."""

from adalloc.instances.market import MarketProblem
from adalloc.reporting import advice
from adalloc.reporting.record import Record


def advise(problem: MarketProblem, result: Record) -> str:
    """The sentence that follows `advice.OPENING`."""
    if result.method == "social-optimum":
        return advice.advise(problem, result)
    return 'let one planner buy for all, with the method "social-optimum". It shows how much competition really loses.'
