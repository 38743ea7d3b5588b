"""What was understood of a problem: its tables, who and what is in it, and its rules in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.errors import cautions, counted
from adalloc.instances.problem import Problem
from adalloc.instances.tables.plans import json_rows
from adalloc.instances.tables.records import table_facts
from adalloc.reporting.assumptions import key_sentences
from adalloc.reporting.content import Content
from adalloc.reporting.digits import amount
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import joined


@dataclass(frozen=True)
class Reading:
    """A kind's own part. In JSON, each exhibit stands under its title in lower case."""

    sentences: Sequence[str]  # on who is in the problem
    exhibits: Sequence[Exhibit]
    rules: Sequence[str]
    facts: Mapping[str, Any] = field(default_factory=dict)  # the sentences' figures, for JSON


def reading_content(problem: Problem, reading: Reading) -> Content:
    warnings = counted(len(cautions(problem.notes)), "warning") if cautions(problem.notes) else "no warnings"
    return Content(
        title=f"How was this {problem.kind} problem read?",
        answer=[f"It has {problem.describe()}.", *reading.sentences],
        exhibits=[
            _tables_exhibit(problem),
            *reading.exhibits,
            Exhibit("Rules", pd.DataFrame({"rule": list(map(str, reading.rules))})),
        ],
        notes=problem.notes,
        assumptions=key_sentences(problem),
        method=[f"The problem was only read, with {warnings}. Nothing was solved."],
    )


def reading_data(problem: Problem, reading: Reading) -> dict[str, Any]:
    return {
        "kind": problem.kind,
        **reading.facts,
        "tables": _tables(problem),
        **{exhibit.title.lower(): json_rows(exhibit.rows) for exhibit in reading.exhibits},
        "rules": list(reading.rules),
        "notes": list(problem.notes),
        "warnings": list(cautions(problem.notes)),
    }


def _tables(problem: Problem) -> list[dict[str, Any]]:
    by_name = {record.fields["name"]: record for record in problem._tables_read}
    return [table_facts(by_name[name], problem.notes) for name in problem.tables if name in by_name]


def _tables_exhibit(problem: Problem) -> Exhibit:
    def read_as(columns: Mapping[str, str]) -> str:
        return ", ".join(
            ours if ours == theirs.casefold() else f"{theirs} as {ours}" for ours, theirs in columns.items()
        )

    rows = [
        {
            "table": facts["table"],
            "rows used": facts["rows_used"],
            "skipped": facts["rows_skipped"],
            "columns used": read_as(facts["columns"]),
            "not used": joined(facts["columns_not_used"]) if facts["columns_not_used"] else "",
        }
        for facts in _tables(problem)
    ]
    return Exhibit("Tables", pd.DataFrame(rows), "Empty lines, titles and headers count as neither used nor skipped.")


def customer_sentence(audience: Audience, counts_unreachable: bool = True) -> str:
    weight = audience.weight
    each = amount(weight.min())
    if weight.min() < weight.max():
        each += f" to {amount(weight.max())}"
    sentence = f"Each customer counts for {each}, and all together for {amount(weight.sum())}"
    unreachable = int((~audience.has_an_edge).sum())
    return (
        f"{sentence}. No channel reaches {unreachable:,} of them."
        if unreachable and counts_unreachable
        else f"{sentence}."
    )


def customer_facts(audience: Audience) -> dict[str, Any]:
    return {"customers": audience.customer_count, "total_weight": float(audience.weight.sum())}


def audience_sizes(audience: Audience) -> Floats:
    """By channel, the weight of the customers whom it can reach at all."""
    return audience.by_channel(np.sign(audience.probability))


def per_thousand(price: Floats, audience: Audience) -> Floats:
    """By channel, the price of a thousand exposures by a first unit. NaN where it exposes nobody."""
    exposures = audience.by_channel(audience.exposures)
    return 1000 * price / np.where(exposures > 0, exposures, np.nan)
