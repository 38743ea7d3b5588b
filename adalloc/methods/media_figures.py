"""A plan in a media planner's terms: impressions, frequency, each channel's part, and the same by segment."""

from typing import Any

import numpy as np
from scipy import sparse

from adalloc.algorithms.coverage.exposures.counts import exposure_counts
from adalloc.algorithms.coverage.exposures.deliveries import amounts_of, expected_exposures, low_caps
from adalloc.algorithms.coverage.exposures.gains import exposure_gains, mean_exposures
from adalloc.algorithms.coverage.exposures.merging import merged
from adalloc.algorithms.coverage.exposures.shapley import fair_shares
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.poisson_reach import PoissonReach
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.bundle_prices import terms_at
from adalloc.instances.errors import Note
from adalloc.instances.reach import ReachProblem
from adalloc.methods.period_figures import period_rows

_LEVELS = 10
_MOST_SEGMENTS = 1000


def media_figures(
    problem: ReachProblem, instance: CoverageInstance, units: Ints, reached: Floats, notes: list[Note]
) -> dict[str, Any]:
    """`reached` is the weight of each who is counted, times their chance of enough exposures."""
    audience = instance.audience
    weight = audience.weight
    times = problem.counting.times
    delivered, amounts = expected_exposures(audience, units)
    amounts = times * amounts  # impressions are those of the whole campaign
    on_target = amounts * exposure_gains(delivered, weight.copy(), units > 0)
    served = on_target if problem.is_in_target is None else _served(problem, units)
    levels = _levels_by_segment(problem, exposure_counts(audience, _LEVELS, units))
    totals = problem.whole_weight, reached.sum(), on_target.sum(), problem.rules.spend(units)
    figures = _figures(*totals, levels.sum(axis=0), times)
    figures["channels"] = _channel_rows(problem, instance, units, served, on_target)
    if problem.slots.calendar is not None:
        figures["periods"] = period_rows(problem, problem.slots.calendar, units)
    if problem.is_in_target is not None:
        figures |= {"impressions": float(served.sum()), "on_target": _ratio(on_target.sum(), served.sum())}
    figures |= {name: float(amounts.sum()) for name, amounts in _price_parts(problem, units).items()}
    if len(problem.target_segments) > _MOST_SEGMENTS:
        text = f"There are {len(problem.target_segments):,} segments, which is too many to give figures for each."
        notes.append(Note(text, "too_many_segments", count=len(problem.target_segments), limit=_MOST_SEGMENTS))
    elif problem.target_segments:
        # A channel's cost falls on the segments as its impressions do.
        per_impression = np.divide(problem.rules.prices.paid(units), on_target, out=0 * on_target, where=on_target > 0)
        exposures = (weight * mean_exposures(delivered, sizes) for sizes in (amounts, amounts * per_impression))
        sums = [_by_segment(problem, values) for values in (weight, reached, *exposures)]
        counted = set(problem.target_segments)
        figures["segments"] = [
            {"segment": name, "weight": float(own[0]), "reach": float(own[1]), "cost": float(own[3])}
            | _figures(own[0], own[1], own[2], own[3], exactly, times)
            for name, own, exactly in zip(problem.segments, np.array(sums).T, levels[1:], strict=True)
            if name in counted
        ]
    return figures


def _served(problem: ReachProblem, units: Ints) -> Floats:
    """By channel, the impressions that fall on anyone."""
    if problem.impressions is not None:
        return np.multiply(problem.impressions.per_unit, units, dtype=float)
    delivered, amounts = expected_exposures(problem.served, units)
    served: Floats = amounts * exposure_gains(delivered, delivered.weight.copy(), units > 0)
    return served


def _price_parts(problem: ReachProblem, units: Ints) -> dict[str, Floats]:
    """By channel. What is paid is the list price, less the discount, plus the fee."""
    if (found := terms_at(problem.rules.prices, units)) is None:
        return {}
    terms, amounts = found
    return {
        "list_price": terms.list_price * amounts,
        "discount": terms.discount(amounts),
        "fee": terms.fee * (amounts > 0),
    }


def _by_segment(problem: ReachProblem, values: Floats) -> Floats:
    return np.bincount(problem.counting.segment + 1, values, len(problem.segments) + 1)[1:].astype(float)


def _levels_by_segment(problem: ReachProblem, counts: Floats) -> Floats:
    """The weight with each number of exposures. The first row is for those in no segment."""
    segment = problem.counting.segment
    if not len(problem.segments):
        return (problem.counting.audience.weight @ counts)[None]
    entries = problem.counting.audience.weight, segment + 1, np.arange(len(segment) + 1)
    return np.asarray(sparse.csc_array(entries, (len(problem.segments) + 1, len(segment))) @ counts)


def _ratio(amount: float, base: float) -> float | None:
    return float(amount / base) if base > 1e-200 else None


def _figures(
    weight: float, reach: float, impressions: float, spend: float, exactly: Floats, times: int
) -> dict[str, Any]:
    """`exactly` is the weight with 0, 1, ... exposures, and lastly with the most that are listed, or more."""
    at_least = np.cumsum(exactly[::-1])[::-1].tolist()
    return {
        "share": _ratio(reach, weight),
        "impressions": float(impressions),
        "average_frequency": _ratio(impressions / times, at_least[1]),
        "grps": _ratio(100 * impressions, weight),
        "cost_per_thousand_reached": _ratio(1000 * spend, reach),
        "frequency": [
            {"exposures": count, "reach": at_least[count], "share": _ratio(at_least[count], weight)}
            for count in range(1, _LEVELS + 1)
        ],
    }


def _channel_rows(
    problem: ReachProblem, instance: CoverageInstance, units: Ints, impressions: Floats, on_target: Floats
) -> list[dict[str, Any]]:
    sums = problem.slots.bundles.sums
    bought = np.flatnonzero(sums(units))
    impressions = sums(impressions)
    on_target = sums(on_target)
    marginal_reach, fair_share = _channel_parts(problem, instance, units)
    columns = {
        "channel": problem.channels,
        "units": sums(units),
        "cost": sums(problem.rules.prices.paid(units)),
        "impressions": impressions,
        "marginal_reach": marginal_reach,
        "fair_share": fair_share,
    }
    columns |= _price_parts(problem, units)
    if problem.is_in_target is not None:
        columns["on_target"] = np.divide(on_target, impressions, out=0 * on_target, where=impressions > 0)
        columns["grps"] = 100 * on_target / problem.whole_weight
    rows = zip(*(values[bought].tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _channel_parts(problem: ReachProblem, instance: CoverageInstance, units: Ints) -> tuple[Floats, Floats]:
    """By channel, over all its periods: what the reach loses without it, and its fair share."""
    bundles = problem.slots.bundles
    audience = instance.audience
    if bundles.size == 1:
        return instance.objective.losses(units, 0 * units), fair_shares(audience, units)
    whole = merged(audience, bundles, amounts_of(audience, units))
    is_used = np.minimum(bundles.sums(units), 1)
    exposures = problem.min_exposures
    if (low_caps(audience, exposures) == exposures).all():
        losses = PoissonReach(whole, exposures).losses(is_used, 0 * is_used)
    elif problem.counting.times > 1:  # the periods share no customer
        losses = bundles.sums(instance.objective.losses(units, 0 * units))
    else:
        reach = instance.objective.value(units)
        losses = np.zeros(bundles.count)
        for channel in np.flatnonzero(is_used).tolist():
            losses[channel] = reach - instance.objective.value(
                units * bundles.spread(np.arange(bundles.count) != channel)
            )
    return losses, fair_shares(whole, is_used)
