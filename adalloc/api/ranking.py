"""The best plans of a problem, in order."""

import time
from dataclasses import replace

from adalloc.api.result import Result, content_of
from adalloc.api.running import running
from adalloc.api.solving import result_of
from adalloc.instances import keys
from adalloc.instances.errors import InputError
from adalloc.instances.problem import Problem
from adalloc.kinds import kind_of
from adalloc.methods.run import Run


class Ranking(list[Result]):
    """A list that a notebook shows as a page."""

    def _repr_html_(self) -> str | None:
        from adalloc.reporting.page import notebook_html

        return notebook_html(content_of(self)) if self else None


def alternatives(
    problem: Problem,
    count: int = 10,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 1e-4,
    progress: bool = False,
    different_channels: bool = False,
) -> list[Result]:
    """The best plans of a reach problem, best first. Each one's bound covers the plans not listed before it.

    Only plans count to which no further unit fits or, for a target, from which no unit can go. Ties go to the plan with
    more exposures. The list is shorter if there are fewer such plans.

    Parameters
    ----------
    problem : ReachProblem
        With or without constraints.
    count : int
        How many plans to list.
    solver, progress
        As for `solve`.
    time_limit : float, optional
        In seconds. Without it, the search runs until the list is proved.
    gap : float
        One above 0.0001 ends the search once every listed plan is proved within it.
    different_channels : bool
        List only the best plan of each set of channels. That suits impressions, where one unit hardly changes a plan.
    """
    with running(solver, time_limit, gap, progress=progress) as run:
        return run_alternatives(problem, count, run, keys.flag("different_channels", different_channels))


def run_alternatives(problem: Problem, count: int, run: Run, different_channels: bool) -> list[Result]:
    started = time.perf_counter()
    kind = kind_of(problem)
    if kind.alternatives is None:
        raise InputError(
            f"Alternatives are ranked for reach problems only, not for {kind.name}.", code="wrong_kind", kind=kind.name
        )
    run = run.measuring(kind.measure_of(problem))
    answers = kind.alternatives()(problem, run, keys.whole_number("count", count, 1), different_channels)
    ranked = [replace(answer, details={**answer.details, "rank": rank}) for rank, answer in enumerate(answers, 1)]
    return Ranking(
        result_of(problem, "alternatives", answer, kind.evaluation_of(problem, answer, run), run, started)
        for answer in ranked
    )
