"""The one result type of all kinds."""

import json
import os
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path

import pandas as pd

from adalloc.api.plan_files import write_plan
from adalloc.instances.errors import InputError
from adalloc.instances.mixed import draw_option
from adalloc.instances.tables.plans import json_rows
from adalloc.kinds import KINDS
from adalloc.reporting.content import Content, result_content, saved_summary, to_send_on
from adalloc.reporting.reach.ranking import with_ranking
from adalloc.reporting.reach.validation import is_validation, validation_content
from adalloc.reporting.record import Record
from adalloc.reporting.runs.comparisons import comparison_content
from adalloc.reporting.runs.sweeps import sweep_content
from adalloc.reporting.summary import Summary
from adalloc.reporting.workbook.plan_sheet import plan_sheet

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """A plan, its value, and a bound that no plan can beat.

    Attributes
    ----------
    format : int
        The version of the JSON form.
    kind, method : str
        What was run.
    status : {"optimal", "equilibrium", "feasible", "infeasible"}
        The first two are proved. The last is only from `evaluate`, for a plan that breaks a rule.
    stop_reason : {"gap", "finished", "time_limit", "interrupted"}
        Why the method ended.
    value : float
        What the plan achieves, computed from the problem and the plan alone.
    bound : float or None
        No plan does better. None if nothing is proved.
    bound_source : str or None
        What proved the bound.
    gap : float or None
        The distance from the value to the bound, as a share of the larger.
    seconds : float
        The time taken, without reading the problem.
    plan : pandas.DataFrame
        Its columns depend on the kind.
    details : dict
        Further figures, which each kind's page of the manual lists.
    notes : tuple of str
        Each default and clean-up that shaped the answer.
    warnings : tuple of str
        Those of the notes that may mean a wrong answer.
    """

    def to_json(self) -> str:
        """All the attributes as one JSON object, with the plan as a list of rows."""
        content = {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}
        return json.dumps(
            {**content, "plan": json_rows(self.plan), "warnings": self.warnings}, indent=2, allow_nan=False
        )

    def write_plan(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as a file that `evaluate` reads, and that a spreadsheet opens safely.

        Parameters
        ----------
        path : str or path
            A CSV file, or a workbook (.xlsx), which also gets the costs and a summary. It may not be one of the
            problem's tables.
        """
        inputs = [] if self._problem is None else self._problem.files()
        write_plan(Path(path), self.plan, partial(_workbook_of, self), inputs)

    def draw(self, random_seed: int | None = None) -> pd.DataFrame:
        """The rows of one option of a mixed plan, chosen by its probability.

        Parameters
        ----------
        random_seed : int, optional
            Without it, each call draws afresh.
        """
        return draw_option(self.plan, random_seed)

    def _repr_html_(self) -> str:
        from adalloc.reporting.page import notebook_html

        return notebook_html(content_of(self))

    def __repr__(self) -> str:
        proof = "no bound" if self.bound is None else f"bound {self.bound:.8g}, gap {self.gap:.3%}"
        return f"<Result of {self.kind} by {self.method}: {self.status}, value {self.value:.8g}, {proof}>"


def summary_of(result: Result) -> Summary:
    kind = KINDS[result.kind]
    if result._problem is None:
        return saved_summary(result, kind.question, kind.value_name_of(result))
    return kind.summarise()(result._problem, result)


def _workbook_of(result: Result) -> bytes:
    from adalloc.api.expectation import with_expectation
    from adalloc.reporting.workbook.sheets import workbook_for

    summary = summary_of(result)
    content = to_send_on(with_expectation(result_content(result._problem, result, summary), result), result)
    return workbook_for(summary.plan_sheet or plan_sheet(result.plan), content, summary.further_sheets)


def _table_content(table: pd.DataFrame) -> Content:
    if not isinstance(table, pd.DataFrame) or "adalloc" not in table.attrs:
        raise InputError("Expected a Result, or the table from compare, sweep or validate.", code="not_a_result")
    if is_validation(table):
        return validation_content(table)
    return sweep_content(table) if table.attrs["adalloc"]["keys"] else comparison_content(table)


def content_of(outcome: Result | list[Result] | pd.DataFrame) -> Content:
    if isinstance(outcome, list) and outcome and all(isinstance(each, Result) for each in outcome):
        return with_ranking(content_of(outcome[0]), outcome[0], outcome)
    if not isinstance(outcome, Result):
        return _table_content(outcome)
    return result_content(outcome._problem, outcome, summary_of(outcome))


def relative_gap(value: float, bound: float) -> float:
    return abs(bound - value) / (max(abs(bound), abs(value)) or 1)
