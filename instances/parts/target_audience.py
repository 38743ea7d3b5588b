"""The people who count, where a plan pays for everyone."""

import numbers
from collections.abc import Collection, Mapping

import numpy as np

from adalloc.instances.arrays import Flags, Floats
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.caps import KeptImpressions
from adalloc.instances.errors import InputError, listed_names, suggest
from adalloc.instances.parts.customers import Customers
from adalloc.instances.parts.visits import Impressions, VisitLog
from adalloc.instances.tables.table import cell_text

_KEY = "target_audience"


def target_names(given: object) -> tuple[str, ...] | None:
    if given is None:
        return None
    names = list(given) if isinstance(given, Collection) and not isinstance(given, str | Mapping) else [given]
    if not names or not all(isinstance(name, str | numbers.Real) and not isinstance(name, bool) for name in names):
        raise InputError(f'"{_KEY}" must list segments, as in ["18-34", "35-54"].', code="wrong_type", key=_KEY)
    return tuple(map(cell_text, names))


def in_target(names: tuple[str, ...], customers: Customers) -> Flags:
    """By customer."""
    known = customers.segment_names
    if not len(known):
        text = f'"{_KEY}" names segments, but the table "customers" has no column "segment" with any.'
        raise InputError(text, code="missing_column", key=_KEY, column="segment")
    if len(names) == 1 and names[0] not in known:  # as typed into a workbook's cell, or after --set
        parts = tuple(name.strip() for name in names[0].split(";" if ";" in names[0] else ","))
        names = parts if all(name in known for name in parts) else names
    for name in names:
        if name not in known:
            hint = suggest(name, known) or f" The segments are {listed_names(list(known))}."
            text = f'"{_KEY}": no customer is in the segment "{name}".{hint}'
            raise InputError(text, code="unknown_segment", key=_KEY, segment=name)
    is_in_target = np.isin(customers.segment, known.get_indexer(names))
    if not customers.weight[is_in_target].any():
        raise InputError(f'"{_KEY}": all of its customers have the weight 0.', code="all_weights_zero", key=_KEY)
    return is_in_target


def served_by(audience: Audience, is_targeted: Flags, is_in_target: Flags | None) -> Audience:
    """A targeted channel serves only the target audience."""
    if is_in_target is None or not is_targeted.any():
        return audience
    return audience.with_edges(is_in_target[audience.customer] | np.repeat(~is_targeted, np.diff(audience.start)))


def counted_in(served: Audience, is_in_target: Flags | None) -> Audience:
    """The others have no weight and no edges, but a unit still spends its impressions on them."""
    return served if is_in_target is None else served.among(is_in_target).weighted(served.weight * is_in_target)


def impressions_on_target(
    impressions: Impressions, log: VisitLog, served: Audience, weight: Floats
) -> tuple[Floats, KeptImpressions | None]:
    """`weight` is 0 outside the target audience."""
    per_visit = impressions.per_visit(log, served.weight)
    on_target = per_visit * log.traffic(weight)
    if served.caps is None:
        return on_target, None
    is_bent = (served.caps.cap > 0) & (on_target > 0) & (log.traffic(served.weight - weight) > 0)
    bent = KeptImpressions(on_target, served.caps, log.visitors(weight, per_visit), is_bent)
    return on_target, bent if is_bent.any() else None
