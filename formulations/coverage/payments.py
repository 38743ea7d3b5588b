"""What a purchase costs, or another curve of its units, as a sum of terms.

A channel pays its list price, unless a schedule has it:

    in_piece[s, p] is 1 for exactly one piece p of each schedule s
    least[p] in_piece[s, p] <= piece_volume[s, p] <= most[p] in_piece[s, p]
    sum over p of piece_volume[s, p] = the volume of the schedule's units
    paid = sum over p of base[p] in_piece[s, p] + rate[p] piece_volume[s, p]
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.expressions import dot, power_of_two
from adalloc.instances.arrays.prices import Curve, Schedule


class Payment(NamedTuple):
    channel: int  # whose group it counts in
    size: float
    variable: Any


def add_payments(block: Any, curve: Curve, relax: bool) -> list[Payment]:
    """`block` is the purchase model, or a block of it."""
    units = block.model().units
    schedules = curve.schedules(np.array([each.ub for each in units.values()]))
    price = curve.list_price.copy()
    for schedule in schedules:
        price[schedule.channels] = 0
    payments = [Payment(channel, size, units[channel]) for channel, size in enumerate(price.tolist()) if size]
    if schedules:
        payments += _add_schedules(block, units, schedules, relax)
    return payments


def _scale(schedule: Schedule) -> float:
    """The unit of the variable `piece_volume`."""
    return power_of_two(float(schedule.volume.max()))


def _add_schedules(block: Any, units: Any, schedules: Sequence[Schedule], relax: bool) -> list[Payment]:
    pieces = {(s, p): piece for s, schedule in enumerate(schedules) for p, piece in enumerate(schedule.pieces)}
    scale = list(map(_scale, schedules))
    block.schedules = schedules
    block.SCHEDULES = pyo.RangeSet(0, len(schedules) - 1)
    block.PIECES = pyo.Set(initialize=list(pieces))
    block.in_piece = pyo.Var(block.PIECES, domain=pyo.UnitInterval if relax else pyo.Binary)
    block.piece_volume = pyo.Var(block.PIECES, bounds=lambda _, s, p: (0, pieces[s, p].most / scale[s]))

    @block.Constraint(block.SCHEDULES)
    def one_piece(m: Any, s: int) -> Any:
        return pyo.quicksum(m.in_piece[s, p] for p in range(len(schedules[s].pieces))) == 1

    @block.Constraint(block.PIECES)
    def from_the_pieces_start(m: Any, s: int, p: int) -> Any:
        return m.piece_volume[s, p] >= pieces[s, p].least / scale[s] * m.in_piece[s, p]

    @block.Constraint(block.PIECES)
    def up_to_the_pieces_end(m: Any, s: int, p: int) -> Any:
        return m.piece_volume[s, p] <= pieces[s, p].most / scale[s] * m.in_piece[s, p]

    @block.Constraint(block.SCHEDULES)
    def pieces_add_up(m: Any, s: int) -> Any:
        channels, own, volume = schedules[s]
        bought = dot(volume / scale[s], [units[channel] for channel in channels.tolist()])
        return pyo.quicksum(m.piece_volume[s, p] for p in range(len(own))) == bought

    payments = []
    for (s, p), piece in pieces.items():
        channel = int(schedules[s].channels[0])
        if piece.least == piece.most:
            payments.append(Payment(channel, piece.base + piece.rate * piece.most, block.in_piece[s, p]))
        else:
            payments.append(Payment(channel, piece.base, block.in_piece[s, p]))
            payments.append(Payment(channel, piece.rate * scale[s], block.piece_volume[s, p]))
    return [payment for payment in payments if payment.size]


def load_schedules(block: Any) -> None:
    """Give the variables their values at the model's units."""
    units = block.model().units
    for s, schedule in enumerate(getattr(block, "schedules", ())):
        volume = float(schedule.volume @ [units[channel].value for channel in schedule.channels.tolist()])
        own = int(np.argmin([max(piece.least - volume, volume - piece.most) for piece in schedule.pieces]))
        for p in range(len(schedule.pieces)):
            block.in_piece[s, p].set_value(int(p == own), skip_validation=True)
            block.piece_volume[s, p].set_value(volume / _scale(schedule) if p == own else 0, skip_validation=True)
