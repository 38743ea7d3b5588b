"""What a purchase costs, as a sum of terms. A channel pays its list price, unless a schedule has it.

in_piece[s, p] is 1 for exactly one piece p of each schedule s
least[p] in_piece[s, p] <= listed[s, p] <= most[p] in_piece[s, p]
sum over p of listed[s, p] = the spend of the schedule's channels at list price
paid = sum over p of base[p] in_piece[s, p] + rate[p] listed[s, p]
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.expressions import dot, power_of_two
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.prices import PriceList, Schedule


class Payment(NamedTuple):
    channel: int  # whose group it counts in
    size: float
    variable: Any


def add_payments(model: pyo.ConcreteModel, prices: PriceList, relax: bool) -> list[Payment]:
    schedules = prices.schedules(np.array([units.ub for units in model.units.values()]))
    price = prices.list_price.copy()
    for schedule in schedules:
        price[schedule.channels] = 0
    payments = [Payment(channel, size, model.units[channel]) for channel, size in enumerate(price.tolist()) if size]
    if schedules:
        payments += _add_schedules(model, schedules, prices.list_price, relax)
    return payments


def _add_schedules(
    model: pyo.ConcreteModel, schedules: Sequence[Schedule], price: Floats, relax: bool
) -> list[Payment]:
    pieces = {(s, p): piece for s, schedule in enumerate(schedules) for p, piece in enumerate(schedule.pieces)}
    money = [power_of_two(float(price[schedule.channels].max())) for schedule in schedules]  # the unit of `listed`
    model.SCHEDULES = pyo.RangeSet(0, len(schedules) - 1)
    model.PIECES = pyo.Set(initialize=list(pieces))
    model.in_piece = pyo.Var(model.PIECES, domain=pyo.UnitInterval if relax else pyo.Binary)
    model.listed = pyo.Var(model.PIECES, bounds=lambda _, s, p: (0, pieces[s, p].most / money[s]))

    @model.Constraint(model.SCHEDULES)
    def one_piece(m: Any, s: int) -> Any:
        return pyo.quicksum(m.in_piece[s, p] for p in range(len(schedules[s].pieces))) == 1

    @model.Constraint(model.PIECES)
    def from_the_pieces_start(m: Any, s: int, p: int) -> Any:
        return m.listed[s, p] >= pieces[s, p].least / money[s] * m.in_piece[s, p]

    @model.Constraint(model.PIECES)
    def up_to_the_pieces_end(m: Any, s: int, p: int) -> Any:
        return m.listed[s, p] <= pieces[s, p].most / money[s] * m.in_piece[s, p]

    @model.Constraint(model.SCHEDULES)
    def pieces_add_up(m: Any, s: int) -> Any:
        channels, own = schedules[s]
        at_list_price = dot(price[channels] / money[s], [m.units[channel] for channel in channels.tolist()])
        return pyo.quicksum(m.listed[s, p] for p in range(len(own))) == at_list_price

    payments = []
    for (s, p), piece in pieces.items():
        channel = int(schedules[s].channels[0])
        payments.append(Payment(channel, piece.base, model.in_piece[s, p]))
        payments.append(Payment(channel, piece.rate * money[s], model.listed[s, p]))
    return [payment for payment in payments if payment.size]
