"""The key `constraints` of a reach problem: from the user's words to arrays."""

import math
import numbers
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from adalloc.instances import keys
from adalloc.instances.arrays import Flags, Floats, Ints, first_true
from adalloc.instances.arrays.constraints import Constraints, sparse_rows
from adalloc.instances.errors import Caution, InputError, Note, counted, figure, suggest, unknown
from adalloc.instances.parts.customers import Customers
from adalloc.instances.tables.table import cell_text

FIELDS = ("name", "sum", "of", "min", "max")
SUMS = ("units", "spend", "channels", "reach")
_KEY = "constraints"


@dataclass(frozen=True)
class Stated:
    """One constraint as written. A limit that is text is a percentage."""

    name: str
    sum: str
    of: tuple[str, ...] | None
    least: float | str | None
    most: float | str | None

    def is_share(self, side: str) -> bool:
        limit = self.least if side == "min" else self.most
        return isinstance(limit, str) and limit.endswith("%")

    def error(self, fault: str, code: str, **facts: Any) -> InputError:
        return InputError(f'The constraint "{self.name}": {fault}', code=code, key=_KEY, constraint=self.name, **facts)


@dataclass(frozen=True)
class ChannelFacts:
    names: pd.Index
    cost: Floats
    group: Ints
    group_names: pd.Index
    columns: Mapping[str, Floats]  # those that constraints sum, with NaN where a channel has no value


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
    for name, count in Counter(each.name for each in stated).items():
        if count > 1:
            raise InputError(
                f'Two constraints have the name "{name}".', code="repeated_name", key=_KEY, constraint=name
            )
    return stated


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
    of = entry.get("of")
    if of is None:
        return stated
    names = list(of) if isinstance(of, Collection) and not isinstance(of, str | Mapping) else [of]
    if not names or not all(isinstance(name, str | numbers.Real) for name in names):
        raise stated.error('"of" must list at least one name. Leave it out to mean all.', "empty_list")
    return replace(stated, of=tuple(map(cell_text, names)))


def build_constraints(
    stated: Sequence[Stated], channels: ChannelFacts, customers: Customers, budget: float | None, notes: list[Note]
) -> Constraints:
    per_unit: list[dict[int, float]] = []
    per_use: list[dict[int, float]] = []
    segments: list[Flags] = []
    limits = []
    for each in stated:
        sizes: dict[int, float] = {}
        whole = budget if each.sum == "spend" else None
        if each.sum == "reach":
            is_member, whole = _segment(each, customers)
            segments.append(is_member)
        else:
            members = _members(each, channels)
            sizes = dict(zip(members.tolist(), _sizes(each, members, channels, notes).tolist(), strict=True))
        per_unit.append({} if each.sum == "channels" else sizes)
        per_use.append(sizes if each.sum == "channels" else {})
        limits.append(_limits(each, whole))
    least, most = np.array(limits).T
    floors = np.flatnonzero([each.sum == "reach" for each in stated])
    return Constraints(
        names=tuple(each.name for each in stated),
        least=least,
        most=most,
        per_unit=sparse_rows(per_unit, len(channels.names)),
        per_use=sparse_rows(per_use, len(channels.names)),
        per_reach=np.equal.outer(np.arange(len(stated)), floors).astype(float),
        segments=np.array(segments, dtype=bool).reshape(-1, len(customers.weight)),
        per_own=sparse.csr_array((len(stated), 0)),
    )


def _members(stated: Stated, channels: ChannelFacts) -> Ints:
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


def _sizes(stated: Stated, members: Ints, channels: ChannelFacts, notes: list[Note]) -> Floats:
    if stated.sum in ("units", "channels"):
        return np.ones(len(members))
    if stated.sum == "spend":
        return channels.cost[members]
    if stated.sum not in channels.columns:
        hint = suggest(stated.sum, SUMS)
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
