"""What the front gets back from a kind's code."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from adalloc.instances.errors import InfeasibleError, InputError, Note

ADDED_NOTE = Note(
    "The plan is limited by your added constraints, and the bound holds for plans that keep them.", "added_constraints"
)
ADDED_CONFLICT = "No plan meets both the problem's constraints and the added ones."


@dataclass(frozen=True)
class Answer:
    """A method's plan and bound. It holds no value: that comes from evaluating the plan."""

    plan: pd.DataFrame
    bound: float | None = None
    bound_source: str | None = None
    is_cut_short: bool = False
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()


Meanings = dict[str, Mapping[str, str]]  # of the names in a model
# Puts the LP on some options into a model. Returns those options, and what its names mean.
Fill = Callable[[Any], tuple[list[tuple[int, ...]], Meanings]]


class Solved(NamedTuple):
    """A lottery, with all that a user's model needs of it."""

    answer: Answer
    mix: Mapping[tuple[int, ...], float]
    value: float
    fill: Fill


@dataclass(frozen=True)
class Stability:
    is_equilibrium: bool
    is_within_gap: bool  # nobody can gain more than the `gap` that was asked for, which may be loose


@dataclass(frozen=True)
class Evaluation:
    value: float
    plan: pd.DataFrame  # tidied
    details: dict[str, Any]
    minimises: bool = False
    notes: tuple[Note, ...] = ()
    stability: Stability | None = None  # None where an optimum is sought
    is_proved: bool = True  # false if a search within the evaluation was cut short
    standard_error: float | None = None  # of a value that is estimated


def refusal(method: str, feature: str, instead: Sequence[str], key: str | None = None) -> InputError:
    """A method refuses, by name, what it cannot honour. `instead` are those that can."""
    others = " or ".join(f'"{name}"' for name in instead)
    return InputError(f'"{method}" cannot honour {feature}. Use {others}.', key, code="method_refuses", method=method)


def conflict(given: str, names: Sequence[str], is_smallest: bool) -> InfeasibleError:
    """Of the constraints with these names. `given` words the problem's own limits."""
    quoted = ", ".join(f'"{name}"' for name in names)
    subject = f"the constraint {quoted}" if len(names) == 1 else f"these constraints together: {quoted}"
    doubt = "" if is_smallest else " Time ran out before a smaller group was ruled out."
    text = f"With {given}, no plan keeps {subject}.{doubt}"
    return InfeasibleError(text, code="constraints_conflict", constraints=names)
