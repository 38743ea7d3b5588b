"""A result's fields, which are all that words and pictures need of it."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from adalloc.instances.errors import Caution, Note, cautions
from adalloc.instances.problem import Problem

Status = Literal["optimal", "feasible", "equilibrium", "infeasible"]
StopReason = Literal["gap", "finished", "time_limit", "interrupted"]


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    format: int
    kind: str
    method: str
    status: Status
    stop_reason: StopReason
    value: float
    bound: float | None
    bound_source: str | None
    gap: float | None
    seconds: float
    plan: pd.DataFrame
    details: dict[str, Any]
    notes: tuple[Note, ...]
    _problem: Problem | None = None  # a result that was loaded has none
    _before: "Record | None" = None
    _fault: str | None = None  # in brief, the rule that the plan before breaks
    _options: dict[str, Any] = field(default_factory=dict)  # of the method, with only a word for a model

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The notes that may mean a wrong answer."""
        return cautions(self.notes)
