"""The user's constraints, in words and as limits."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Self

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
_MOST_RULES = 12
_GAP = "\0"
_MEDIA_SUMS = {"impressions": "The number of impressions on", "grps": "The number of GRPs on"}


class Rule(str):
    """A rule with its amounts and its name. `brief` is as a planner would say it."""

    brief: str
    name: str

    def __new__(cls, subject: str, stated: Stated, limits: str, as_typed: str = "", whole: str = "") -> Self:
        """If the limits were typed as shares, `as_typed` has them, and `whole` is what they are of."""
        shares = f" ({as_typed.replace('at least ', '').replace('at most ', '')} of {whole})" if as_typed else ""
        rule = super().__new__(cls, f'{subject} is {limits}{shares}. Its name is "{stated.name}".')
        is_all_shares = as_typed and all(stated.is_share(side) for side in _sides(stated))
        rule.brief = f"{subject} is {f'{as_typed} of {whole}' if is_all_shares else limits}"
        rule.name = stated.name
        return rule


def _sides(stated: Stated) -> dict[str, float | str]:
    return {side: limit for side, limit in (("min", stated.least), ("max", stated.most)) if limit is not None}


def in_brief(rules: Iterable[str]) -> list[str]:
    """Rules that differ only in whom they are for, like "most: TV" and "most: Radio", become one."""
    families: dict[tuple[str, str | None], list[str]] = {}
    for rule in rules:
        if isinstance(rule, Rule):
            name, _, member = rule.name.partition(": ")
            pattern = _GAP.join(rule.brief.rsplit(member, 1)) if member and member in rule.brief else rule.brief
            families.setdefault((pattern, name if _GAP in pattern else rule.name), []).append(member)
        else:
            families[rule, None] = []
    return [
        pattern.replace(_GAP, f"each of {joined(members, 5)}" if members[1:] else "".join(members))
        + ("" if name is None else f" ({name}).")
        for (pattern, name), members in families.items()
    ]


def own_rules(rules: Iterable[str]) -> list[str]:
    """The user's constraints among them, in brief."""
    own = in_brief(rule for rule in rules if isinstance(rule, Rule))
    rest = [f"The table of limits has {len(own) - _MOST_RULES:,} more rules."] if len(own) > _MOST_RULES else []
    return own[:_MOST_RULES] + rest


def between(least: float, most: float) -> str:
    if least == most:
        return f"exactly {number(most)}"
    sides = (("at least", least), ("at most", most))
    return " and ".join(f"{words} {number(limit)}" for words, limit in sides if math.isfinite(limit))


def purchase_rules(
    problem: ReachProblem | MarketProblem,
    stated: Sequence[Stated],
    constraints: Constraints,
    calendar: Calendar | None,
    opening: str = "",
) -> Iterator[str]:
    for each, least, most in zip(stated, constraints.least, constraints.most, strict=True):
        subject = opening + _subject(each, problem) + _when(each, calendar)
        yield Rule(
            subject, each, between(least, most), _as_typed(each), "them" if each.sum == "reach" else "the budget"
        )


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
    words = {"min": "at least", "max": "at most"}
    return " and ".join(f"{words[side]} {limit}" for side, limit in _sides(stated).items() if stated.is_share(side))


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
        yield Rule(subject, rule, between(least, most))


def constraint_limits(result: Record, stated: Iterable[Stated] = ()) -> list[Limit]:
    """`stated` tells which are on money."""
    priced = {rule.name for rule in stated if rule.sum == "spend"}
    return [
        Limit(_title(row), row["value"], row["min"], row["max"], row["binds"], row["name"] in priced)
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
