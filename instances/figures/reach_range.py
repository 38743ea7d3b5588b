"""What summary figures say of one plan's reach at 1+, as the data of an LP. All are shares of the population."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.figures.figures import Figures

_MOST_IN_FULL = 12  # channels, whose sets the LP lists
_MOST_IN_PART = 9  # such an LP has twice the variables, and a row for each set


class Sum(NamedTuple):
    """The people in all of some channels' audiences, or in any, lie between two limits."""

    channels: tuple[int, ...]  # by their place among the listed ones
    needs_all: bool
    least: float
    most: float


@dataclass(frozen=True, eq=False)
class RangeData:
    listed: Ints  # the plan's largest channels
    sums: list[Sum]
    least: Floats  # that each of them reaches alone
    most: Floats
    is_in_full: bool  # each reaches all its audience
    beyond: float  # the most that the plan's other channels add
    low: float  # from inequalities that hold for all its channels
    high: float


def range_data(figures: Figures, amounts: Floats, is_capped: Flags, leeway: float) -> RangeData:
    """Audiences, overlaps and campaigns may be off by `leeway` times their rounding."""
    slack = leeway * figures.rounding.audiences
    pair_slack = leeway * figures.rounding.overlaps
    least, most = figures.own_reach(amounts)
    most = np.where(is_capped, figures.most_reach(amounts), most)  # a cap moves impressions to those not yet reached
    least = np.maximum(least - slack, 0)
    most = np.where(amounts > 0, most + slack, 0)
    bought = np.flatnonzero(amounts)
    bought = bought[np.argsort(-most[bought], kind="stable")]
    is_in_full = figures.curves is None and bool((figures.probability[bought] == 1).all())
    listed = bought[: _MOST_IN_FULL if is_in_full else _MOST_IN_PART]
    sums = []
    for place, channel in enumerate(listed.tolist()):
        if (audience := figures.audience[channel]) >= 0:
            sums.append(Sum((place,), True, audience - slack, audience + slack))
        for other, both in enumerate(figures.both[channel, listed[:place]].tolist()):
            if both >= 0:
                sums.append(Sum((other, place), True, both - pair_slack, both + pair_slack))
    unreached = np.nan_to_num(figures.audience + slack, nan=1) - least
    shared_most = np.fmin(figures.both + pair_slack, np.minimum.outer(most, most))[np.ix_(bought, bought)]
    shared_least = np.fmax(figures.both - pair_slack - np.add.outer(unreached, unreached), 0)[np.ix_(bought, bought)]
    added = most[bought] - np.tril(shared_least, -1).max(axis=1, initial=0)
    low = _least_union(least[bought], shared_most)
    high = min(float(most.sum()) - _heaviest_tree(shared_least), 1.0)
    for past, reach in zip(figures.campaigns.amounts, figures.campaigns.reach.tolist(), strict=True):
        room = leeway * figures.rounding.campaigns + np.count_nonzero(past) * slack
        past_least, past_most = figures.own_reach(past)
        past = np.where(np.isclose(past, amounts, rtol=1e-13, atol=0), amounts, past)
        low = max(low, reach - room - float(np.maximum(past_most - least, 0) @ (past > amounts)))
        high = min(high, reach + room + float(np.maximum(most - past_least, 0) @ ((past < amounts) | is_capped)))
        if figures.curves is None and (figures.probability[past > 0] == 1).all():
            outside = float(np.delete(past_most, listed).sum())
            sums.append(Sum(tuple(np.flatnonzero(past[listed]).tolist()), False, reach - room - outside, reach + room))
    beyond = float(np.maximum(added[len(listed) :], 0).sum())
    return RangeData(listed, sums, least[listed], most[listed], is_in_full, beyond, low, high)


def _least_union(least: Floats, shared: Floats) -> float:
    """A person whom n channels reach counts 1 / n for each, which is at least (2 k + 1 - n) / (k (k + 1)) for any k."""
    others = np.where(np.eye(len(least), dtype=bool), 0, shared).sum(axis=1)
    k = np.arange(1, len(least) + 1)[:, None]
    parts = np.maximum((2 * k * least - others) / (k * (k + 1)), 0)
    return max(float(parts.max(axis=0, initial=0).sum()), float(least.max(initial=0)))


def _heaviest_tree(shared: Floats) -> float:
    """The overlaps along any tree of the channels are counted twice in the sum of their reaches. By Prim's method."""
    is_in = np.arange(len(shared)) == 0
    link = shared[0].copy() if len(shared) else np.zeros(0)
    total = 0.0
    for _ in range(len(shared) - 1):
        channel = int(np.where(is_in, -1, link).argmax())
        total += float(link[channel])
        is_in[channel] = True
        link = np.maximum(link, shared[channel])
    return total


def worth_measuring(figures: Figures, amounts: Floats) -> tuple[int, int] | None:
    """The missing pair whose overlap leaves most of the plan's reach open, or else is the least certain."""
    if not figures.is_missing.any():
        return None
    own = figures.own_reach(amounts)[1]
    audience = np.where(np.isnan(figures.audience), figures.own_reach(figures.last_points)[1], figures.audience)
    width = np.minimum.outer(audience, audience) - np.maximum(np.add.outer(audience, audience) - 1, 0)
    taken = own / np.maximum(audience, 1e-300) + 1e-6
    first, second = divmod(int(np.where(figures.is_missing, width * np.outer(taken, taken), -1).argmax()), len(own))
    return first, second
