"""From the constraints as they were written to arrays."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.audience import View
from adalloc.instances.arrays.bundle_prices import BundlePrices, SharedPayments
from adalloc.instances.arrays.bundles import BundleUses
from adalloc.instances.arrays.constraints import Constraints, CurveSums, sparse_rows
from adalloc.instances.arrays.counting import Counting
from adalloc.instances.arrays.prices import Curve, LinearPrices, PriceList
from adalloc.instances.arrays.slots import Calendar, Slots
from adalloc.instances.errors import Caution, Note, suggest
from adalloc.instances.limits import check_size
from adalloc.instances.parts.customers import Customers
from adalloc.instances.parts.plan_units import PlanUnits
from adalloc.instances.rules.constraints_key import MEDIA_SUMS, SUMS, Stated, check_names
from adalloc.instances.rules.rule_parts import Named, check_column, limits_of, without_blanks

_WHOLES = 'the "budget" for "spend", or of the customers for "reach"'


@dataclass(frozen=True)
class ChannelFacts:
    slots: Slots
    prices: PriceList
    group: Ints  # by channel
    group_names: pd.Index
    columns: Mapping[str, Floats]  # those that constraints sum, with NaN where a slot has no value
    plan_units: PlanUnits


class CustomerFacts(NamedTuple):
    panel: Customers
    counting: Counting
    exposures: int  # that the objective asks for


def joins_periods(stated: Stated) -> bool:
    """Whether it counts a channel once for several periods."""
    return stated.sum == "channels" and stated.each != "period" and (stated.periods is None or len(stated.periods) > 1)


def _check_periods(stated: Stated, calendar: Calendar | None) -> None:
    if calendar is None and (stated.periods or stated.each == "period"):
        raise stated.error('a rule on periods needs the key "period".', "needs_other_key", other="period")
    if calendar is not None and stated.periods and stated.periods[-1] > calendar.count:
        fault = f"there is no {calendar.unit} {stated.periods[-1]}. The last is {calendar.count}."
        raise stated.error(fault, "out_of_range", field="periods", limit=calendar.count)


def one_by_one(stated: Sequence[Stated], channels: ChannelFacts, segments: Sequence[str]) -> list[Stated]:
    """A rule with `each` becomes one for each of its channels, segments or periods."""
    calendar = channels.slots.calendar
    single = []
    for rule in stated:
        _check_periods(rule, calendar)
        if rule.each == "channel":
            names = {channel: channels.slots.channels[channel] for channel in _channels(rule, channels).tolist()}
            single += [replace(rule, name=f"{rule.name}: {x}", of=(x,), channel=at) for at, x in names.items()]
        elif rule.each == "segment":
            if not (rule.of or len(segments)):
                raise rule.error(
                    'each = "segment" needs customers with a "segment".', "missing_column", column="segment"
                )
            single += [replace(rule, name=f"{rule.name}: {x}", of=(x,)) for x in dict.fromkeys(rule.of or segments)]
        elif rule.each == "period" and calendar is not None:
            numbers = rule.periods or range(1, calendar.count + 1)
            single += [replace(rule, name=f"{rule.name}: {calendar.unit} {x}", periods=(x,)) for x in numbers]
        else:
            single.append(rule)
    check_names(single)
    return single


def build_constraints(
    stated: Sequence[Stated], channels: ChannelFacts, customers: CustomerFacts, budget: float | None, notes: list[Note]
) -> Constraints:
    """A rule's `exposures` must be None where they are the objective's own."""
    slots = len(channels.slots)
    counted = customers.counting.audience.customer_count
    floors = np.flatnonzero([each.sum == "reach" for each in stated])
    check_size("cells", len(floors) * counted, "The rules on reach, times the customers, make {} cells")
    sums = _Sums(channels, notes)
    terms: defaultdict[Curve | str, list[dict[int, float]]] = defaultdict(lambda: [{} for _ in stated])
    reaches: list[_Reach] = []
    limits = []
    for row, each in enumerate(stated):
        periods = (
            None if len(each.periods or ()) in (0, channels.slots.periods) else tuple(x - 1 for x in each.periods or ())
        )
        if each.sum == "reach":
            reaches.append(_reach(each, periods, channels.slots, customers))
            limits.append(limits_of(each, reaches[-1].whole, _WHOLES))
        else:
            members = channels.slots.of(_channels(each, channels), periods)
            of_what, sizes = sums.terms(each, members, periods)
            terms[of_what][row] = dict(zip(members.tolist(), sizes.tolist(), strict=True))
            limits.append(limits_of(each, budget if each.sum == "spend" else None, _WHOLES))
    least, most = np.array(limits).T
    return Constraints(
        names=tuple(each.name for each in stated),
        least=least,
        most=most,
        per_unit=sparse_rows(terms["unit"], slots),
        per_use=sparse_rows(terms["use"], slots),
        per_reach=np.equal.outer(np.arange(len(stated)), floors) * np.array([each.size for each in reaches]),
        segments=np.array([each.is_member for each in reaches], dtype=bool).reshape(-1, counted),
        per_own=sparse.csr_array((len(stated), 0)),
        curves=tuple(
            CurveSums(curve, sparse_rows(rows, slots)) for curve, rows in terms.items() if isinstance(curve, Curve)
        ),
        views=tuple(each.view for each in reaches),
    )


def _channels(stated: Stated, channels: ChannelFacts) -> Ints:
    return Named("channel", channels.slots.channels, channels.group, channels.group_names).members(stated)


class _Sums:
    """Rules that count the same curve share one object."""

    def __init__(self, channels: ChannelFacts, notes: list[Note]) -> None:
        self._channels = channels
        self._notes = notes
        self._uses = cache(partial(BundleUses, channels.slots.bundles))
        self._shared = cache(SharedPayments)

    def terms(self, stated: Stated, members: Ints, periods: tuple[int, ...] | None) -> tuple[Curve | str, Floats]:
        """What the rule counts: each unit, each slot in use, or a curve. And how much it counts for each member."""
        ones = np.ones(len(members))
        prices = self._channels.prices
        if stated.sum == "units":
            return "unit", ones
        if stated.sum == "channels":
            places = periods or tuple(range(self._channels.slots.periods))
            return "use" if len(places) == 1 else self._uses(places), ones
        if stated.sum != "spend":
            return _other_terms(stated, members, self._channels, self._notes)
        if periods is not None and isinstance(prices, BundlePrices):
            return (
                (self._shared(prices), ones) if prices.terms.has_terms.any() else ("unit", prices.list_price[members])
            )
        return ("unit", prices.list_price[members]) if isinstance(prices, LinearPrices) else (prices, ones)


def _other_terms(
    stated: Stated, members: Ints, channels: ChannelFacts, notes: list[Note]
) -> tuple[Curve | str, Floats]:
    ones = np.ones(len(members))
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
    check_column(stated, channels.columns, "channel", SUMS, MEDIA_SUMS)
    return without_blanks(
        stated, channels.columns[stated.sum][members], channels.slots.labels[members], "channel", notes
    )


class _Reach(NamedTuple):
    is_member: Flags  # among those who are counted
    size: float  # what their reach is multiplied by
    view: View | None
    whole: float  # the weight of its customers


def _reach(stated: Stated, periods: tuple[int, ...] | None, slots: Slots, customers: CustomerFacts) -> _Reach:
    """Over some periods, it is of the same sort as the objective's: their joint reach, or the mean of their own."""
    panel, counting, exposures = customers
    chosen = _segments(stated, panel)
    is_member = np.isin(counting.segment, chosen)
    whole = float(panel.weight[np.isin(panel.segment, chosen)].sum())
    view = None if stated.exposures is None else View(stated.exposures)
    if periods is None:
        return _Reach(is_member, 1.0, view, whole)
    if (is_within := counting.within(periods)) is not None:
        return _Reach(is_member & is_within, counting.times / len(periods), view, whole)
    own_slots = slots.of(np.arange(len(slots.channels)), periods)
    return _Reach(is_member, 1.0, View(stated.exposures or exposures, tuple(own_slots.tolist())), whole)


def _segments(stated: Stated, customers: Customers) -> Ints:
    """With -1 for the customers in none."""
    chosen = np.arange(-1, len(customers.segment_names))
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
        if outside := [name for name in stated.of if name in customers.uncounted]:
            fault = f'the segment "{outside[0]}" is not in the "target_audience", so none of it counts in a reach.'
            raise stated.error(fault, "outside_target_audience", segment=outside[0])
    return chosen
