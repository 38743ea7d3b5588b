"""What a social method says of a key that it cannot honour."""

from collections.abc import Sequence

from adalloc.instances.errors import InputError
from adalloc.instances.social import SocialProblem


def refuse_functions(problem: SocialProblem, method: str, names: Sequence[str] = ("influence", "payment")) -> None:
    given = {"influence": any(problem.influences), "payment": any(tariff.payment for tariff in problem.tariffs)}
    for name in names:
        if given[name]:
            raise InputError(
                f'"{method}" cannot honour a Python "{name}" function. Use "greedy" or "local-search".',
                code="method_refuses",
                method=method,
                key=name,
            )


def refuse_constraints(
    problem: SocialProblem, method: str, takes_upper_limits: bool = False, instead: str = "auto"
) -> None:
    rows = problem.limits.rows
    if rows is not None and not (takes_upper_limits and rows.allows_parts):
        what = 'a constraint with a "min"' if takes_upper_limits else '"constraints"'
        text = f'"{method}" cannot honour {what}. Use "{instead}".'
        raise InputError(text, code="method_refuses", method=method, key="constraints")
