"""Bounds on the leader's utility that come without a plan."""

from adalloc.algorithms.stackelberg.game import Game
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.commitment_search import incumbent_from_start, search_of
from adalloc.methods.run import Run


def no_rival(problem: StackelbergProblem, run: Run) -> float:
    """The leader's most reach."""
    return incumbent_from_start(problem, Game(problem), run).bound


def zero_sum(problem: StackelbergProblem, run: Run) -> float:
    """The value of the nearest zero-sum game, plus the most that the follower wins among free customers."""
    return search_of(incumbent_from_start(problem, Game(problem), run), run).bounds.play_zero_sum()


def per_response(problem: StackelbergProblem, run: Run) -> float:
    """The highest of the responses' Lagrangian bounds, or as near to that as the tree comes in ten seconds."""
    incumbent = incumbent_from_start(problem, Game(problem), run.for_auto())
    search_of(incumbent, run).bound()
    return max(incumbent.bound, incumbent.value)
