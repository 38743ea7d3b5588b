"""How a problem was read, for the command line and for notebooks. Nothing is solved."""

from typing import Any

from adalloc.instances.problem import Problem
from adalloc.kinds import kind_of
from adalloc.reporting.content import Content
from adalloc.reporting.reading import reading_content, reading_data


def problem_content(problem: Problem) -> Content:
    return reading_content(problem, kind_of(problem).explain()(problem))


def problem_data(problem: Problem) -> dict[str, Any]:
    return reading_data(problem, kind_of(problem).explain()(problem))


def problem_html(problem: Problem) -> str:
    from adalloc.reporting.page import notebook_html

    return notebook_html(problem_content(problem))
