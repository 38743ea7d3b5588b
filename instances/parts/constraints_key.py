"""The key `constraints` of a reach problem: from the user's words to arrays."""

import math
import numbers
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from adalloc.instances import keys
from adalloc.instances.arrays import Flags, Floats, Ints, first_true
from adalloc.instances.arrays.audience import View
from adalloc.instances.arrays.constraints import Constraints, CurveSums, sparse_rows
from adalloc.instances.arrays.prices import Curve, LinearPrices, PriceList
from adalloc.instances.errors import Caution, InputError, Note, counted, figure, suggest, unknown
from adalloc.instances.parts.customers import Customers
from adalloc.instances.parts.plan_units import PlanUnits
from adalloc.instances.tables.table import cell_text

FIELDS = ("name", "sum", "of", "min", "max", "each", "exposures")
SUMS = ("units", "spend", "channels", "reach")
MEDIA_SUMS = ("impressions", "grps")  # unless the channels have a column of that name
MOST_EXPOSURES = 100
_KEY = "constraints"


@dataclass(frozen=True)
class Stated:
    """One constraint as written. A limit that is text is a percentage."""

    name: str
    sum: str
    of: tuple[str, ...] | None
    least: float | str | None
    most: float | str | None
    each: str | None = None
    exposures: int | None = None
    channel: int | None = None  # the only one that it is of, whose name a group may have too

    def is_share(self, side: str) -> bool:
        limit = self.least if side == "min" else self.most
        return isinstance(limit, str) and limit.endswith("%")

    def error(self, fault: str, code: str, **facts: Any) -> InputError:
        return InputError(f'The constraint "{self.name}": {fault}', code=code, key=_KEY, constraint=self.name, **facts)


@dataclass(frozen=True)
class ChannelFacts:
    names: pd.Index
    prices: PriceList
    group: Ints
    group_names: pd.Index
    columns: Mapping[str, Floats]  # those that constraints sum, with NaN where a channel has no value
    plan_units: PlanUnits


def read_stated(given: object) -> list[Stated]:
    if given is None:
        return []
    if not isinstance(given, list | tuple) or not all(isinstance(entry, Mapping) for entry in given):
        raise InputError(
            '"constraints" must be a list of tables, as in [{ sum = "channels", max = 5 }].',
            code="wrong_type",
            key=_KEY,
        )
    stated = [_stated(entry, number) for number, entry in enumerate(given, 1)]
    _check_names(stated)
    return stated


def _check_names(stated: Sequence[Stated]) -> None:
    for name, count in Counter(each.name for each in stated).items():
        if count > 1:
            raise InputError(
                f'Two constraints have the name "{name}".', code="repeated_name", key=_KEY, constraint=name
            )


def one_by_one(stated: Sequence[Stated], channels: ChannelFacts, segments: Sequence[str]) -> list[Stated]:
    """A rule with `each` becomes one for each of its channels or segments."""
    single = []
    for rule in stated:
        if rule.each == "channel":
            names = {channel: channels.names[channel] for channel in _members(rule, channels).tolist()}
            single += [replace(rule, name=f"{rule.name}: {x}", of=(x,), channel=at) for at, x in names.items()]
        elif rule.each == "segment":
            if not (rule.of or len(segments)):
                raise rule.error(
                    'each = "segment" needs customers with a "segment".', "missing_column", column="segment"
                )
            single += [replace(rule, name=f"{rule.name}: {x}", of=(x,)) for x in dict.fromkeys(rule.of or segments)]
        else:
            single.append(rule)
    _check_names(single)
    return single


def name_of(entry: Mapping[str, Any], number: int) -> str:
    return cell_text(entry.get("name")) or f"constraint {number}"


def _stated(entry: Mapping[str, Any], number: int) -> Stated:
    stated = Stated(name_of(entry, number), str(entry.get("sum")).strip(), None, entry.get("min"), entry.get("max"))
    for word in entry:
        if word not in FIELDS:
            raise stated.error(unknown("field", word, FIELDS), "unknown_field", field=word)
    if not isinstance(entry.get("sum"), str) or not stated.sum:
        raise stated.error(f'"sum" must be a column of the channels, or one of: {", ".join(SUMS)}.', "unknown_sum")
    if stated.least is None and stated.most is None:
        raise stated.error('it needs a "min" or a "max".', "missing_limit")
    if stated.sum == "reach" and stated.most is not None:
        raise stated.error('a reach takes only a "min".', "max_on_reach")
    stated = replace(
        stated, each=_each(stated, entry.get("each")), exposures=_exposures(stated, entry.get("exposures"))
    )
    of = entry.get("of")
    if of is None:
        return stated
    names = list(of) if isinstance(of, Collection) and not isinstance(of, str | Mapping) else [of]
    if not names or not all(isinstance(name, str | numbers.Real) for name in names):
        raise stated.error('"of" must list at least one name. Leave it out to mean all.', "empty_list")
    return replace(stated, of=tuple(map(cell_text, names)))


def _each(stated: Stated, given: object) -> str | None:
    fitting = "segment" if stated.sum == "reach" else "channel"
    if given is not None and cell_text(given).casefold() != fitting:
        fault = f'for the sum "{stated.sum}", "each" can only be "{fitting}", not "{given}".'
        raise stated.error(fault, "unknown_choice", field="each")
    return None if given is None else fitting


def _exposures(stated: Stated, given: object) -> int | None:
    if given is not None and stated.sum != "reach":
        raise stated.error('only a reach takes "exposures".', "unknown_field", field="exposures")
    try:
        return None if given is None else keys.whole_number("exposures", given, 1, MOST_EXPOSURES)
    except InputError as error:
        raise stated.error(str(error), error.code, field="exposures") from None


def build_constraints(
    stated: Sequence[Stated], channels: ChannelFacts, customers: Customers, budget: float | None, notes: list[Note]
) -> Constraints:
    """A rule's `exposures` must be None where they are the objective's own."""
    terms: defaultdict[Curve | str, list[dict[int, float]]] = defaultdict(lambda: [{} for _ in stated])
    segments: list[Flags] = []
    limits = []
    for row, each in enumerate(stated):
        whole = budget if each.sum == "spend" else None
        if each.sum == "reach":
            is_member, whole = _segment(each, customers)
            segments.append(is_member)
        else:
            members = _members(each, channels)
            of_what, sizes = _terms(each, members, channels, notes)
            terms[of_what][row] = dict(zip(members.tolist(), sizes.tolist(), strict=True))
        limits.append(_limits(each, whole))
    least, most = np.array(limits).T
    floors = np.flatnonzero([each.sum == "reach" for each in stated])
    return Constraints(
        names=tuple(each.name for each in stated),
        least=least,
        most=most,
        per_unit=sparse_rows(terms["unit"], len(channels.names)),
        per_use=sparse_rows(terms["use"], len(channels.names)),
        per_reach=np.equal.outer(np.arange(len(stated)), floors).astype(float),
        segments=np.array(segments, dtype=bool).reshape(-1, len(customers.weight)),
        per_own=sparse.csr_array((len(stated), 0)),
        curves=tuple(
            CurveSums(curve, sparse_rows(rows, len(channels.names)))
            for curve, rows in terms.items()
            if isinstance(curve, Curve)
        ),
        views=tuple(View(count) if (count := stated[row].exposures) else None for row in floors.tolist()),
    )


def _members(stated: Stated, channels: ChannelFacts) -> Ints:
    if stated.channel is not None:
        return np.array([stated.channel])
    if stated.of is None:
        return np.arange(len(channels.names))
    members: set[int] = set()
    for name in stated.of:
        meanings: set[tuple[int, ...]] = set()
        if name in channels.names:
            meanings.add((channels.names.get_loc(name),))
        if name in channels.group_names:
            meanings.add(tuple(np.flatnonzero(channels.group == channels.group_names.get_loc(name)).tolist()))
        if not meanings:
            hint = suggest(name, [*channels.group_names, *channels.names])
            raise stated.error(f'"{name}" is neither a channel nor a group.{hint}', "unknown_name", name=name)
        if len(meanings) > 1:
            raise stated.error(
                f'"{name}" is both a channel and a group. Rename one of them.', "ambiguous_name", name=name
            )
        members.update(*meanings)
    return np.array(sorted(members), dtype=np.int64)


def _terms(stated: Stated, members: Ints, channels: ChannelFacts, notes: list[Note]) -> tuple[Curve | str, Floats]:
    """What the rule counts: each unit, each channel in use, or a curve. And how much it counts for each member."""
    ones = np.ones(len(members))
    prices = channels.prices
    if stated.sum in ("units", "channels"):
        return "unit" if stated.sum == "units" else "use", ones
    if stated.sum == "spend":
        return ("unit", prices.list_price[members]) if isinstance(prices, LinearPrices) else (prices, ones)
    if stated.sum in channels.columns or stated.sum not in MEDIA_SUMS:
        return "unit", _column(stated, members, channels, notes)
    sizes = channels.plan_units
    if sizes.per_unit is None:
        fault = f'a sum of "{stated.sum}" needs a visit log and "impressions_per_unit", or a column of that name.'
        raise stated.error(fault, "unknown_sum", column=stated.sum)
    if stated.sum == "impressions":
        return "unit", sizes.per_unit * ones
    points = 100 / (sizes.whole_weight or 1)
    is_bent = sizes.bent is not None and sizes.bent.is_bent[members].any()
    return (sizes.bent, points * ones) if sizes.bent and is_bent else ("unit", points * sizes.on_target[members])


def _column(stated: Stated, members: Ints, channels: ChannelFacts, notes: list[Note]) -> Floats:
    if stated.sum in MEDIA_SUMS and channels.plan_units.per_unit is not None:
        text = f'The constraint "{stated.name}" counts the column "{stated.sum}" of the channels for each unit.'
        remedy = f"To count the plan's own {stated.sum}, rename that column."
        notes.append(Caution(f"{text} {remedy}", "column_in_place_of_sum", constraint=stated.name))
    if stated.sum not in channels.columns:
        hint = suggest(stated.sum, (*SUMS, *MEDIA_SUMS))
        raise stated.error(
            f'the channels have no column "{stated.sum}", nor is it one of: {", ".join(SUMS)}.{hint}',
            "unknown_sum",
            column=stated.sum,
        )
    sizes = channels.columns[stated.sum][members]
    if (lacking := first_true(np.isnan(sizes))) is not None:
        blanks = f'{counted(int(np.isnan(sizes).sum()), "channel")} without a "{stated.sum}"'
        example = channels.names[members[lacking]]
        notes.append(
            Caution(
                f'The constraint "{stated.name}" counts 0 for {blanks}, such as "{example}".',
                "blanks_count_zero",
                constraint=stated.name,
                channel=example,
            )
        )
    return np.nan_to_num(sizes)


def _segment(stated: Stated, customers: Customers) -> tuple[Flags, float]:
    """Its customers, and their weight."""
    is_member = np.ones(len(customers.weight), dtype=bool)
    if stated.of is not None:
        if not len(customers.segment_names):
            raise stated.error(
                '"of" names segments, but the table "customers" has no column "segment" with any.',
                "missing_column",
                column="segment",
            )
        for name in stated.of:
            if name not in customers.segment_names:
                raise stated.error(
                    f'no customer is in the segment "{name}".{suggest(name, customers.segment_names)}',
                    "unknown_segment",
                    segment=name,
                )
        chosen = customers.segment_names.get_indexer(stated.of)
        is_member = np.isin(customers.segment, chosen)
        if outside := [name for name in stated.of if name in customers.uncounted]:
            fault = f'the segment "{outside[0]}" is not in the "target_audience", so none of it counts in a reach.'
            raise stated.error(fault, "outside_target_audience", segment=outside[0])
    return is_member, float(customers.weight[is_member].sum())


def _limits(stated: Stated, whole: float | None) -> tuple[float, float]:
    least = -math.inf if stated.least is None else _limit(stated, "min", stated.least, whole)
    most = math.inf if stated.most is None else _limit(stated, "max", stated.most, whole)
    if least > most:
        raise stated.error(
            f"its min, {figure(least)}, is above its max, {figure(most)}.", "min_above_max", min=least, max=most
        )
    return least, most


def _limit(stated: Stated, side: str, given: float | str, whole: float | None) -> float:
    is_share = stated.is_share(side)
    if is_share and whole is None:
        raise stated.error(
            'a percentage is a share of the "budget" for "spend", or of the customers for "reach".',
            "misplaced_percentage",
        )
    try:
        if is_share:
            return keys.chance(side, given) * (whole or 0)
        return keys.amount(side, given, low=0 if stated.sum in SUMS else -keys.LARGEST)
    except InputError as error:
        raise stated.error(str(error), error.code, field=side) from None
