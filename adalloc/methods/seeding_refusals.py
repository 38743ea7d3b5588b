"""What a social method says of a key that it cannot honour."""

from collections.abc import Sequence

from adalloc.instances.social import SocialProblem
from adalloc.methods.contract import refusal


def refuse_functions(problem: SocialProblem, method: str, names: Sequence[str] = ("influence", "payment")) -> None:
    given = {"influence": any(problem.influences), "payment": any(tariff.payment for tariff in problem.tariffs)}
    for name in names:
        if given[name]:
            raise refusal(method, f'a Python "{name}" function', ["greedy", "local-search"], name)


def refuse_constraints(
    problem: SocialProblem, method: str, takes_upper_limits: bool = False, instead: str = "auto"
) -> None:
    rows = problem.limits.rows
    if rows is not None and not (takes_upper_limits and rows.allows_parts):
        what = 'a constraint with a "min"' if takes_upper_limits else '"constraints"'
        raise refusal(method, what, [instead], "constraints")
