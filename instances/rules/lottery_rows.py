"""From the rules of a lottery as they were written to arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.constraints import Constraints, plain_constraints
from adalloc.instances.arrays.lottery import Lottery
from adalloc.instances.arrays.selection import SelectionRules
from adalloc.instances.errors import Caution, Note, counted, figure
from adalloc.instances.rules.constraints_key import SHARE, Stated, check_names
from adalloc.instances.rules.rule_parts import Named, check_column, limits_of, without_blanks


class Summed(NamedTuple):
    """What a kind's rules can add up."""

    counts: tuple[str, ...]  # the sums in which each item counts 1
    columns: Mapping[str, Floats]  # the others, by item, with NaN for a blank
    budget: float | None = None  # that a percentage of "spend" is of


def _one_by_one(stated: Sequence[Stated], items: Named) -> list[Stated]:
    single = []
    for rule in stated:
        if rule.each == "group":
            if not (groups := rule.of or tuple(items.group_names)):
                raise rule.error(
                    f'each = "group" needs {items.noun}s with a "group".', "missing_column", column="group"
                )
            single += [replace(rule, name=f"{rule.name}: {x}", of=(x,)) for x in dict.fromkeys(groups)]
        elif rule.each is not None:
            names = {at: items.names[at] for at in items.members(rule).tolist()}
            single += [replace(rule, name=f"{rule.name}: {x}", of=(x,), channel=at) for at, x in names.items()]
        else:
            single.append(rule)
    check_names(single)
    return single


def _rows(stated: Sequence[Stated], items: Named, summed: Summed, notes: list[Note]) -> Constraints | None:
    wholes = 'one item in each draw for "share"' + ("" if summed.budget is None else ', or of the budget for "spend"')
    rows = []
    limits = []
    for rule in stated:
        members = items.members(rule)
        sizes: Floats = np.ones(len(members))
        if rule.sum not in summed.counts:
            check_column(rule, summed.columns, items.noun, [*summed.counts, "spend"])
            sizes = without_blanks(rule, summed.columns[rule.sum][members], items.names[members], items.noun, notes)
        rows.append((members, sizes))
        limits.append(limits_of(rule, {SHARE: 1.0, "spend": summed.budget}.get(rule.sum), wholes))
        _check_sense(rule, limits[-1], len(members), items.noun, rule.sum in summed.counts, notes)
    return plain_constraints([rule.name for rule in stated], limits, rows, len(items.names)) if rows else None


def _check_sense(
    rule: Stated, limits: tuple[float, float], members: int, noun: str, is_count: bool, notes: list[Note]
) -> None:
    """A share of 30 is likely to mean 30%, and a count of 0.3 a share."""
    if rule.sum == SHARE and rule.is_share("min") and members > 1:
        text = f'The constraint "{rule.name}" adds up the shares of {counted(members, noun)}.'
        notes.append(Note(f"{text} A draw with two of them counts twice.", "shares_add_up", constraint=rule.name))
    for limit in filter(np.isfinite, limits):
        subject = f'The constraint "{rule.name}" has the limit {figure(limit)}'
        if rule.sum == SHARE and members < limit <= 100:
            fault = f"a draw holds at most {counted(members, noun)} of it, so {figure(limit)} cannot be a share."
            advice = f'For a percentage, write "{figure(limit)}%".'
            if limit == limits[0]:
                raise rule.error(f"{fault} {advice}", "out_of_range", field="min", value=limit)
            notes.append(Caution(f"{subject}, but {fault} {advice}", "limit_never_binds", constraint=rule.name))
        if rule.sum != SHARE and is_count and 0 < limit < 1:
            advice = 'For how often they are drawn, use sum = "share".'
            text = f"{subject}, but it counts whole {noun}s in each draw. {advice}"
            notes.append(Caution(text, "limit_below_one_unit", constraint=rule.name))


def read_lottery(
    stated: Sequence[Stated], limits: SelectionRules, items: Named, summed: Summed, notes: list[Note]
) -> tuple[Lottery, tuple[Stated, ...]]:
    """Also returns the rules one by one, in the order of the lottery's names."""
    single = _one_by_one(stated, items)
    each_draw = [rule for rule in single if rule.sum != SHARE]
    shares = [rule for rule in single if rule.sum == SHARE]
    lottery = Lottery(limits, _rows(each_draw, items, summed, notes), _rows(shares, items, summed, notes))
    return lottery, (*each_draw, *shares)
