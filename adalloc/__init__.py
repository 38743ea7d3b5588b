"""Plan advertising and prove how good the plan is. The names here are the stable interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from adalloc.instances.display import RENDERERS as _RENDERERS
from adalloc.instances.errors import AdallocError, InfeasibleError, InputError, SolverError
from adalloc.version import __version__ as __version__

if TYPE_CHECKING:
    from adalloc.api.comparing import compare
    from adalloc.api.loading import example, load
    from adalloc.api.modelling import export, formulate
    from adalloc.api.ranking import alternatives
    from adalloc.api.reports import figures, report
    from adalloc.api.result import Result
    from adalloc.api.saved import load_result
    from adalloc.api.solving import evaluate, solve
    from adalloc.api.summarising import summarise
    from adalloc.api.sweeping import sweep
    from adalloc.api.validating import validate
    from adalloc.instances.market import MarketProblem
    from adalloc.instances.reach import ReachProblem
    from adalloc.instances.slates import SlateProblem
    from adalloc.instances.social import SocialProblem
    from adalloc.instances.stackelberg import StackelbergProblem

# Imported on first use, so that `adalloc --help` starts at once.
_HOMES = {
    "MarketProblem": "instances.market",
    "ReachProblem": "instances.reach",
    "Result": "api.result",
    "SlateProblem": "instances.slates",
    "SocialProblem": "instances.social",
    "StackelbergProblem": "instances.stackelberg",
    "alternatives": "api.ranking",
    "compare": "api.comparing",
    "evaluate": "api.solving",
    "example": "api.loading",
    "export": "api.modelling",
    "figures": "api.reports",
    "formulate": "api.modelling",
    "load": "api.loading",
    "load_result": "api.saved",
    "report": "api.reports",
    "solve": "api.solving",
    "summarise": "api.summarising",
    "sweep": "api.sweeping",
    "validate": "api.validating",
}

__all__ = [
    "AdallocError",
    "InfeasibleError",
    "InputError",
    "MarketProblem",
    "ReachProblem",
    "Result",
    "SlateProblem",
    "SocialProblem",
    "SolverError",
    "StackelbergProblem",
    "alternatives",
    "compare",
    "evaluate",
    "example",
    "export",
    "figures",
    "formulate",
    "load",
    "load_result",
    "report",
    "solve",
    "summarise",
    "sweep",
    "validate",
]


_RENDERERS["html"] = lambda problem: import_module("adalloc.api.checking").problem_html(problem)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'adalloc' has no attribute {name!r}")
    return getattr(import_module(f"adalloc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
