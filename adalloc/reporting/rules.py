"""The user's constraints, in words and as limits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.lottery import Lottery
from adalloc.instances.arrays.slots import Calendar
from adalloc.instances.rules.constraints_key import SHARE, Stated
from adalloc.reporting.digits import number, percent
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Limit
from adalloc.reporting.wording import joined

if TYPE_CHECKING:
    from adalloc.instances.market import MarketProblem
    from adalloc.instances.reach import ReachProblem

_SUMS = {"units": "The number of units of", "spend": "The spend on", "channels": "The number of channels used among"}
_MEDIA_SUMS = {"impressions": "The number of impressions on", "grps": "The number of GRPs on"}


def between(least: float, most: float) -> str:
    if least == most:
        return f"exactly {number(most)}"
    sides = (("at least", least), ("at most", most))
    return " and ".join(f"{words} {number(limit)}" for words, limit in sides if math.isfinite(limit))


def purchase_rules(
    problem: ReachProblem | MarketProblem, stated: Sequence[Stated], constraints: Constraints, calendar: Calendar | None
) -> Iterator[str]:
    for each, least, most in zip(stated, constraints.least, constraints.most, strict=True):
        subject = _subject(each, problem) + _when(each, calendar)
        yield f'{subject} is {between(least, most)}{_as_typed(each)}. Its name is "{each.name}".'


def _subject(stated: Stated, problem: ReachProblem | MarketProblem) -> str:
    if stated.sum == "reach":
        times = "" if stated.exposures is None else f" at {stated.exposures}+"
        return f"The reach{times} among " + ("all customers" if stated.of is None else joined(stated.of))
    columns = {note.fields["constraint"] for note in problem.notes if note.code == "column_in_place_of_sum"}
    sums = _SUMS if problem.impressions is None or stated.name in columns else _SUMS | _MEDIA_SUMS
    opening = sums.get(stated.sum, f'The sum of "{stated.sum}" over each unit of')
    return f"{opening} {'all channels' if stated.of is None else joined(stated.of)}"


def _when(stated: Stated, calendar: Calendar | None) -> str:
    if stated.periods is None or calendar is None:
        return ""
    return f" in {calendar.unit}{'s' if stated.periods[1:] else ''} {joined(list(map(str, stated.periods)))}"


def _as_typed(stated: Stated) -> str:
    shares = [str(limit) for side, limit in (("min", stated.least), ("max", stated.most)) if stated.is_share(side)]
    whole = "them" if stated.sum == "reach" else "the budget"
    return f" ({' and '.join(shares)} of {whole})" if shares else ""


def lottery_rules(
    lottery: Lottery, stated: Sequence[Stated], openings: Mapping[str, str], everything: str, draw: str
) -> Iterator[str]:
    """`openings` word the sums, `everything` is like "all ads", and `draw` is like "page view"."""
    parts = filter(None, (lottery.each_draw, lottery.shares))
    limits = [pair for part in parts for pair in zip(part.least, part.most, strict=True)]
    for rule, (least, most) in zip(stated, limits, strict=True):
        opening = openings.get(rule.sum, f'the sum of "{rule.sum}" over')
        when = f"On average over the {draw}s" if rule.sum == SHARE else f"In each {draw}"
        subject = f"{when}, {opening} {everything if rule.of is None else joined(rule.of)}"
        yield f'{subject} is {between(least, most)}. Its name is "{rule.name}".'


def constraint_limits(result: Record) -> list[Limit]:
    return [
        Limit(_title(row), row["value"], row["min"], row["max"], row["binds"])
        for row in result.details.get("constraints", ())
    ]


def _title(row: Mapping[str, str]) -> str:
    return f"{row['name']}, for {row['advertiser']}" if row.get("advertiser") else row["name"]


def promise_sentences(result: Record, stated: Sequence[Stated], draws: str) -> list[str]:
    """How often the plan holds what a promise is of, where that is one channel or ad."""
    rows = {row["name"]: row for row in result.details.get("constraints", ())}
    shown = {
        rule.of[0]: percent(rows[rule.name]["value"])
        for rule in stated
        if rule.sum == SHARE
        and rule.of is not None
        and len(rule.of) == 1
        and rule.of[0] in set(result.plan.iloc[:, -1])
    }
    parts = [f"{name} in {share}" for name, share in shown.items()]
    return [f"It has {joined(parts, 4)} of the {draws}."] if parts else []
