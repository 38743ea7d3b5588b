"""Where to branch on a mixture of options. Any split is correct; the weights here were found by trial."""

import math

import numpy as np

from adalloc.algorithms.coverage.bounds.menus import Menus
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_CAP_WEIGHT = 40  # only a higher minimum shrinks that error, while any split shrinks the others
_CAP_CUT = 0.6  # of the way from the minimum to the mixture
_CENTRING = 0.3  # of the way from the mixture to the middle of the range


def menu_split(
    menus: Menus, shares: Floats, rules: PurchaseRules, exposures: int, caps: Ints
) -> tuple[int, int] | None:
    """The channel with the largest error in money, and the last units of its lower part."""
    is_free = rules.capacity > rules.minimum
    if not is_free.any():
        return None
    mean = menus.by_channel(shares * menus.units)
    from_caps = _CAP_WEIGHT * np.where(caps < exposures, _beyond_caps(menus, shares, mean), 0)
    errors = _range_errors(menus, shares, mean, rules, exposures) + from_caps
    price = rules.prices.list_price
    channel = int(np.where(is_free, errors * (price + 1e-9 * (price.max() or 1)), -1).argmax())
    least = rules.minimum[channel]
    most = rules.capacity[channel]
    inside = np.clip(mean[channel], least, most)
    border, spread = _most_crossed_border(menus, shares, channel)
    if spread > 0.95 * errors[channel]:
        cut = border
    elif from_caps[channel] > errors[channel] / 2:
        cut = least + _CAP_CUT * (inside - least)
    else:
        cut = inside + _CENTRING * ((least + most) / 2 - inside)
    return channel, int(np.clip(math.floor(cut), least, most - 1))


def _range_errors(menus: Menus, shares: Floats, mean: Floats, rules: PurchaseRules, exposures: int) -> Floats:
    """In units: how far the mixture is from any one plan, or from the box's corners, where the envelope is exact."""
    spread = menus.by_channel(shares * np.abs(menus.units - mean[menus.channel]))
    width = np.maximum(rules.capacity - rules.minimum, 1)
    further = np.clip(mean, rules.minimum, rules.capacity) - rules.minimum
    from_corners = 2 * further * (1 - further / width) + 2e-3 * width
    errors: Floats = np.maximum(spread, from_corners if exposures > 1 else from_corners / 2)
    return errors


def _beyond_caps(menus: Menus, shares: Floats, mean: Floats) -> Floats:
    """In units: the impressions that the envelope counts, though they would meet a cap."""
    first = menus.knots.start[:-1]
    second = np.minimum(first + 1, menus.knots.start[1:] - 1)
    least = menus.knot_units[first]
    step = menus.knots.further[second]
    kept = np.divide(menus.knot_units[second] - least, step, out=np.ones(len(step)), where=(least > 0) & (step > 0))
    offered = menus.by_channel(shares * menus.halfway(menus.knots.further))
    beyond: Floats = np.maximum(offered * kept - (mean - least), 0)
    return beyond


def _most_crossed_border(menus: Menus, shares: Floats, channel: int) -> tuple[float, float]:
    """The last units of one of the channel's pieces, and the part of the mixture's spread that crosses there."""
    own = slice(menus.start[channel], menus.start[channel + 1])
    units = menus.units[own]
    borders = np.flatnonzero(np.diff(menus.piece[own]))
    if not len(borders):
        return 0.0, 0.0
    spread = 2 * np.abs(np.cumsum(shares[own] * (units - shares[own] @ units))[borders])
    return float(units[borders[spread.argmax()]]), float(spread.max())
