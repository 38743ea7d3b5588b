"""What a bundle is paid, shared among its channels in proportion to their spend at list price.

Each channel's units are written in binary. With r the bundle's average rate, as a share of its highest:

    charged[c, k] = r if bit k of channel c is set, and else 0
    sum over c and k of (the highest rate) volume[c] 2^k charged[c, k] = what the bundle is paid
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.coverage.payments import Payment
from adalloc.formulations.expressions import scaled_row
from adalloc.instances.arrays.bundle_prices import SharedPayments


def add_shared_payments(block: Any, curve: SharedPayments, relax: bool) -> list[Payment]:
    """`block` is one of a purchase model that has the bundles' own payments."""
    model = block.model()
    prices = curve.prices
    size = prices.bundles.size
    least, most = np.array([each.bounds for each in model.units.values()], dtype=np.int64).T
    highest = np.nan_to_num(np.fmax.reduce(curve.rates(least, most)))
    is_shared = prices.bundles.spread(prices.has_terms)
    shared = np.flatnonzero(is_shared & (most > 0)).tolist()
    bits = [(channel, power) for channel in shared for power in range(int(most[channel]).bit_length())]
    block.shared_prices = curve, highest
    block.rate = pyo.Var(sorted({channel // size for channel in shared}), bounds=(0, 1))
    block.bit = pyo.Var(bits, domain=pyo.UnitInterval if relax else pyo.Binary)
    block.charged = pyo.Var(bits, bounds=(0, 1))

    @block.Constraint(shared)
    def bits_add_up(m: Any, channel: int) -> Any:
        powers = range(int(most[channel]).bit_length())
        return pyo.quicksum(2**power * m.bit[channel, power] for power in powers) == model.units[channel]

    @block.Constraint(bits)
    def charged_only_if_set(m: Any, channel: int, power: int) -> Any:
        return m.charged[channel, power] <= m.bit[channel, power]

    @block.Constraint(bits)
    def at_most_the_rate(m: Any, channel: int, power: int) -> Any:
        return m.charged[channel, power] <= m.rate[channel // size]

    @block.Constraint(bits)
    def at_least_the_rate(m: Any, channel: int, power: int) -> Any:
        return m.charged[channel, power] >= m.rate[channel // size] - 1 + m.bit[channel, power]

    shares = [Payment(c, float(highest[c // size] * prices.volume[c] * 2**k), block.charged[c, k]) for c, k in bits]
    balance = defaultdict(list)
    for sign, payments in ((1, shares), (-1, model.payments)):
        for payment in payments:
            balance[payment.channel // size].append((sign * payment.size, payment.variable))

    @block.Constraint(list(block.rate))
    def shares_add_up(_: Any, bundle: int) -> Any:
        return scaled_row(model, 0.0, balance[bundle], 0.0)

    return [*shares, *(payment for payment in model.payments if not is_shared[payment.channel])]


def load_shared_payments(block: Any) -> None:
    """Give the variables their values at the model's units."""
    if not hasattr(block, "shared_prices"):
        return
    curve, highest = block.shared_prices
    units = np.array([round(each.value) for each in block.model().units.values()])
    volumes = curve.prices.volumes(units)
    rate = curve.prices.terms.paid(volumes) / np.maximum(volumes, 1) / np.where(highest > 0, highest, 1)
    for bundle, variable in block.rate.items():
        variable.set_value(float(rate[bundle]), skip_validation=True)
    for (channel, power), bit in block.bit.items():
        bit.set_value(int(units[channel]) >> power & 1)
        charged = float(rate[channel // curve.prices.bundles.size]) * bit.value
        block.charged[channel, power].set_value(charged, skip_validation=True)
