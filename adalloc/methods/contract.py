"""What the front gets back from a kind's code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from adalloc.instances.errors import Note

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
