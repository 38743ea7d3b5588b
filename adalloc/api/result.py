"""The one result type of all kinds."""

import json
import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from adalloc.api.files import check_plan_name, check_writable, write_whole
from adalloc.instances.mixed import draw_option
from adalloc.instances.problem import Problem
from adalloc.instances.tables.plans import json_rows, spreadsheet_csv

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Result:
    """A plan, its value, and a bound that no plan can beat. docs/api.md describes each field."""

    format: int
    kind: str
    method: str
    status: Literal["optimal", "feasible", "equilibrium"]
    stop_reason: Literal["gap", "finished", "time_limit", "interrupted"]
    value: float
    bound: float | None
    bound_source: str | None
    gap: float | None
    seconds: float
    plan: pd.DataFrame
    details: dict[str, Any]
    notes: tuple[str, ...]
    _problem: Problem  # these two are for summaries and figures
    _before: "Result | None" = None

    def to_json(self) -> str:
        content = {field.name: getattr(self, field.name) for field in fields(self) if field.name[0] != "_"}
        return json.dumps({**content, "plan": json_rows(self.plan)}, indent=2, allow_nan=False)

    def write_plan(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as a CSV file that `evaluate` reads, and that a spreadsheet opens safely."""
        check_plan_name(Path(path))
        check_writable(Path(path), self._problem.files())
        write_whole(Path(path), spreadsheet_csv(self.plan))

    def draw(self, random_seed: int | None = None) -> pd.DataFrame:
        """One option of a mixed plan, chosen by its probability. Without a seed, each call draws afresh."""
        return draw_option(self.plan, random_seed)

    def _repr_html_(self) -> str:
        from adalloc.reporting.page import notebook_html

        return notebook_html(self)

    def __repr__(self) -> str:
        proof = "no bound" if self.bound is None else f"bound {self.bound:.8g}, gap {self.gap:.3%}"
        return f"<Result of {self.kind} by {self.method}: {self.status}, value {self.value:.8g}, {proof}>"


def relative_gap(value: float, bound: float) -> float:
    return abs(bound - value) / (max(abs(bound), abs(value)) or 1)
