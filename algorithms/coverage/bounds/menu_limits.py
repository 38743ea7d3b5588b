"""The limits on a purchase, as rows over the options of menus."""

import math

import numpy as np

from adalloc.algorithms.coverage.bounds.menus import Menus
from adalloc.algorithms.coverage.bounds.relaxation import Subproblem
from adalloc.algorithms.coverage.purchases.limit_rows import Entries, joined
from adalloc.instances.arrays import Floats, Ints, gather_rows
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK, PurchaseRules


def most_money(rules: PurchaseRules) -> float:
    return rules.budget * (1 + 2 * ROUNDING_SLACK)


def spend_limits(problem: Subproblem, group: Ints, paid: Floats) -> Entries | None:
    """The groups, and with a target the budget. `group` and `paid` are by option."""
    rules = problem.rules
    every = np.arange(len(paid))
    parts = []
    if problem.target is not None and math.isfinite(rules.budget):
        parts.append(Entries(0 * every, every, paid, np.array([most_money(rules)])))
    grouped = every[group >= 0]
    for sign, limit in ((1, rules.max_spend), (-1, rules.min_spend)) if rules.group_count else ():
        parts.append(
            Entries(group[grouped], grouped, sign * paid[grouped], sign * limit * (1 + sign * 2 * ROUNDING_SLACK))
        )
    return joined(parts)


def row_limits(rows: LinearRows, menus: Menus) -> Entries:
    """The only curve that the rows may have is the menus' own price."""
    start, entry = gather_rows(rows.start, menus.channel)
    column = np.repeat(np.arange(len(menus.paid)), np.diff(start))
    return Entries(rows.row[entry], column, rows.terms_at(entry, menus.units[column], menus.paid[column]), rows.limit)


def floor_limits(problem: Subproblem, menus: Menus, tables: Floats) -> Entries | None:
    """A floor has entries for all options of the channels that matter to it."""
    if not problem.floors:
        return None
    values = tables[1:, :-1]
    row, column = np.nonzero(np.logical_or.reduceat(values != 0, menus.start[:-1], axis=1)[:, menus.channel])
    lacking = np.array([floor.least * (1 - 1e-11) for floor in problem.floors]) - tables[1:, -1]
    return Entries(row, column, -values[row, column], -lacking)
