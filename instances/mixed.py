"""Mixed plans as tables: a row per member of each option, which repeats the option's probability."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances import keys
from adalloc.instances.arrays import Floats, Ints, first_true
from adalloc.instances.errors import InputError, figure
from adalloc.instances.tables import Schema, Table, TableSource
from adalloc.instances.tables.plans import column_type, read_plan

_ANY_PLAN = Schema("plan", (), ("option", "probability", "channel", "slate", "position", "ad", "advertiser", "user"))
_TYPED_SUM = 1e-3  # three times 0.333 is meant as 1


def mixed_frame(options: Sequence[tuple[float, Sequence[tuple[Any, ...]]]], columns: Sequence[str]) -> pd.DataFrame:
    """The likeliest option first. `columns` names a member's fields."""
    rows = [
        (number, probability, *member)
        for number, (probability, members) in enumerate(sorted(options, key=lambda option: -option[0]), 1)
        for member in members or [(None,) * len(columns)]
    ]
    cells = zip(("option", "probability", *columns), zip(*rows, strict=True), strict=True)
    return pd.DataFrame({name: pd.Series(column, dtype=column_type(name)) for name, column in cells})


def read_options(table: Table) -> tuple[Ints, Floats]:
    """Each row's option, and each option's probability. A table without options is one pure plan."""
    option = np.maximum(table.names("option")[0], 0)
    count = int(option.max(initial=0)) + 1
    if len(table) == 0 or ("probability" not in table and count == 1):
        return option, np.ones(1)
    if "probability" not in table:
        raise InputError(
            f'{table.origin}, column "probability": missing, but the plan has several options.',
            code="missing_column",
            at=table.origin,
            column="probability",
        )
    given = table.numbers("probability", high=1)
    probability = np.zeros(count)
    probability[option[::-1]] = given[::-1]
    if (row := first_true(given != probability[option])) is not None:
        raise table.error(
            row,
            "probability",
            f"an earlier row gives this option {figure(probability[option[row]])}.",
            "conflicting_values",
        )
    total = probability.sum()
    if abs(total - 1) > _TYPED_SUM * 1.001:
        raise InputError(
            f"{table.origin}: the options' probabilities add up to {figure(total)}, not 1.",
            code="probabilities_not_one",
            at=table.origin,
            total=total,
        )
    return option, probability if abs(total - 1) < 1e-14 else probability / total


def draw_option(plan: TableSource, random_seed: int | None) -> pd.DataFrame:
    table = read_plan(plan, _ANY_PLAN, [])
    if "option" not in table:
        raise InputError(
            f'{table.origin} has no column "option". Only a mixed plan can be drawn from.',
            code="not_a_mixed_plan",
            at=table.origin,
        )
    option, probability = read_options(table)
    random = np.random.default_rng(None if random_seed is None else keys.whole_number("random_seed", random_seed))
    return table.cells[option == random.choice(len(probability), p=probability)].assign(probability=1.0)
