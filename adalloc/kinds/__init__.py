"""Every kind of problem, with its methods, relaxations and formulations."""

from typing import Any

from adalloc.instances.errors import InputError, unknown
from adalloc.kinds.kind import Kind
from adalloc.kinds.market import MARKET
from adalloc.kinds.reach import REACH
from adalloc.kinds.slates import SLATES
from adalloc.kinds.social import SOCIAL
from adalloc.kinds.stackelberg import STACKELBERG

_ALL: tuple[Kind[Any, Any], ...] = (REACH, MARKET, STACKELBERG, SOCIAL, SLATES)
KINDS = {kind.name: kind for kind in _ALL}
EXAMPLES = {kind.name: kind.example for kind in _ALL}
EXAMPLES |= {entry.name: entry.load for kind in _ALL for entry in kind.further_examples}


def find_kind(name: object) -> Kind[Any, Any]:
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(unknown("kind", name, KINDS), code="unknown_kind", key="kind", name=name)
    return KINDS[name]


def kind_of(problem: object) -> Kind[Any, Any]:
    kind = KINDS.get(getattr(problem, "kind", ""))
    if kind is None or not isinstance(problem, kind.problem_class()):
        raise InputError(
            f"Expected a problem, not {type(problem).__name__}. Read a file with adalloc.load.", code="not_a_problem"
        )
    return kind
