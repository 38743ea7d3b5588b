"""What a page adds to a reach result, where that is quick: the best alternatives, and the reach on other people."""

from contextlib import suppress
from dataclasses import replace

from adalloc.api.expectation import problem_to_recheck, with_expectation
from adalloc.api.ranking import run_alternatives
from adalloc.api.result import Result
from adalloc.api.running import running
from adalloc.instances.errors import AdallocError
from adalloc.reporting.content import Content
from adalloc.reporting.reach.ranking import with_ranking

_ALTERNATIVES = 5
_SECONDS = 3


def with_second_opinions(content: Content, result: Result, is_ranked: bool) -> Content:
    """Both are about a plan that was found for these customers, under the problem's own rules."""
    if (problem := problem_to_recheck(result)) is None:
        return content
    content = with_expectation(content, result)
    if not is_ranked:
        has_fine_units = problem.impressions is not None  # plans that differ by one of those are no choice
        with suppress(AdallocError), running(time_limit=_SECONDS) as run:
            run = replace(run, start=result.plan) if has_fine_units else run
            ranked = run_alternatives(problem, _ALTERNATIVES, run, different_channels=has_fine_units)
            if len(ranked) > 1 and not _falls_short(ranked[0], result, is_cost=problem.target is not None):
                content = with_ranking(content, result, ranked)
    return content


def _falls_short(other: Result, result: Result, is_cost: bool) -> bool:
    """As a ranking that was cut short may."""
    loss = other.value - result.value if is_cost else result.value - other.value
    return loss > 1e-9 * result.value
