"""Audiences that are unlikely to be what the user meant."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Flags, Floats
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.errors import Caution, counted, listed_names
from adalloc.instances.parts.visits import VisitLog

_LEAST_OVERLAP = 0.25  # below this, people mostly give one answer anyway
_LEAST_SHARE = 0.01  # of the customers; a smaller channel hardly changes a plan
_FEWEST = 4
_CHANCE = 0.01  # that some real channel of the problem is pointed out


def exclusive_answers(audience: Audience, channels: pd.Index, is_for_sale: Flags) -> Iterator[Caution]:
    """A real channel shares some of its customers. "None of these" shares none, in any language."""
    if not _may_have_a_lone_channel(audience):
        return
    audience = audience.with_edges(audience.probability > 0)
    size = np.diff(audience.start)
    has_others = np.bincount(audience.customer) > 1
    large = _large_channels(audience)
    alone = [c for c in large if not has_others[audience.customer[audience.start[c] : audience.start[c + 1]]].any()]
    other_edges = audience.edge_count - int(size[alone].sum())
    if not alone or not other_edges:
        return
    # Of the other channels' edges, the share whose customer has a further channel.
    overlap = np.count_nonzero(has_others[audience.customer]) / other_edges
    log_of_chance = math.log1p(-min(overlap, 0.9))
    unlikely = [c for c in alone if is_for_sale[c] and size[c] * log_of_chance < math.log(_CHANCE / len(large))]
    if unlikely and overlap >= _LEAST_OVERLAP:
        names = list(channels[unlikely])
        text = (
            f"Nobody who has {listed_names(names)} has any other channel, though the other channels overlap. "
            'An answer like "none of these", or a code for no answer, looks like that. If it is no channel, '
            'leave it out of the edges, as with the setting "only".'
        )
        yield Caution(text, "exclusive_answer", channels=names)


def _large_channels(audience: Audience) -> list[int]:
    return np.flatnonzero(np.diff(audience.start) >= max(_FEWEST, _LEAST_SHARE * audience.customer_count)).tolist()


def _may_have_a_lone_channel(audience: Audience) -> bool:
    """A quick screen. Nearly always, each large channel shares a customer with another large one."""
    last_seen_in = np.full(audience.customer_count, -1, dtype=np.int32)
    lone = set(_large_channels(audience))
    for channel in sorted(lone):
        edges = slice(audience.start[channel], audience.start[channel + 1])
        customers = audience.customer[edges][audience.probability[edges] > 0]
        others = last_seen_in[customers]
        if (others >= 0).any():
            lone -= {channel, *np.flatnonzero(np.bincount(others + 1)[1:]).tolist()}
        last_seen_in[customers] = channel
    return bool(lone)


def weightless_visitors(log: VisitLog, weight: Floats, customers: pd.Index) -> Iterator[Caution]:
    """A real buy pays for their impressions, so the plan would seem to reach more than it does."""
    if weight.all():
        return
    is_weightless = weight[log.customer] == 0
    visits = float(log.visits[is_weightless].sum())
    if visits:
        who = np.unique(log.customer[is_weightless])
        text = (
            f"The weight is 0 for {counted(len(who), 'customer')}, such as {listed_names([customers[who[0]]])}, with "
            f"{visits / log.visits.sum():.0%} of the log's visits. Those visits get no impressions here, though a real "
            "buy pays for them, so the reach is too high. To aim at some people, keep all weights, and give those "
            'people a "segment" with a constraint on its reach.'
        )
        yield Caution(text, "weightless_visitors", count=len(who))
