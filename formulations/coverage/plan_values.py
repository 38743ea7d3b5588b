"""Give a coverage model's inner variables their values at a plan, as a solver would have left them."""

from collections import Counter
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.coverage.chain_steps import Chance
from adalloc.formulations.coverage.payments import load_schedules
from adalloc.formulations.coverage.poisson_chain import CAPPED, at_least, kept_chances
from adalloc.formulations.coverage.shared_payments import load_shared_payments
from adalloc.formulations.extensions.extension import load_values


def load_coverage(model: Any, reach: float) -> None:
    """The units are loaded already, and `reach` is theirs."""
    for channel, counts in (model.component("channel_counts") or {}).items():
        counts.value = int(model.units[channel].value > 0)
    for block in model.block_data_objects():
        load_schedules(block)
        load_shared_payments(block)
        if block is model or block.name.startswith("other_reach_"):
            _load_reach(block, reach)


def _load_reach(model: Any, reach: float) -> None:
    if model.component("CUSTOMER_GROUPS") is not None:
        _load_shares(model, reach)
    elif model.component("CUSTOMERS") is not None:
        for customer, row in model.covered_only_if_bought.items():
            model.covered[customer].value = 1
            model.covered[customer].value = int(pyo.value(row.body) <= row.ub)
    elif model.component("BITS") is not None:
        _load_poisson_chains(model)
    else:
        _load_chains(model)


def _load_shares(model: Any, reach: float) -> None:
    """Alike for all groups, so that `model.reach` is right."""
    load_values(model.share.values(), [0] * len(model.share))
    won = pyo.value(model.reach)
    load_values(model.share.values(), [1] * len(model.share))
    top = pyo.value(model.reach) - won
    load_values(model.share.values(), [(reach - won) / (top or 1)] * len(model.share))


def _load_chains(model: Any) -> None:
    bought = {(channel, k): int(k < model.model().units[channel].value) for channel, k in model.UNITS}
    shares = [0.0]
    step_ups = []

    def value_of(chance: Chance) -> float:
        if chance.step is not None:
            return chance.top * shares[chance.step]
        return chance.top if chance.unit is None else chance.top * bought[chance.unit]

    for step in model.chain_steps:
        one_short = bought[step.unit] * (value_of(step.fewer) - value_of(step.same))
        step_ups.append(one_short / step.fewer.top)
        shares.append((value_of(step.same) + step.probability * one_short) / step.top)
    load_values(model.bought.values(), bought.values())
    load_values(model.share.values(), shares[1:])
    load_values(model.step_up.values(), step_ups)


def _load_poisson_chains(model: Any) -> None:
    capped = model.capped_channels
    bits = Counter(channel for channel, _ in model.BITS)
    most = {channel: count if channel in capped else 2**count - 1 for channel, count in bits.items()}
    units = {channel: min(round(model.model().units[channel].value), most[channel]) for channel in bits}
    is_set = {(c, at): int(at < units[c]) if c in capped else units[c] >> at & 1 for c, at in model.BITS}
    exposures = len(model.LEVELS)
    chances = [np.zeros(exposures)]  # by link, of at least 1, 2, ... exposures
    shares = []
    for before, (channel, power), mean, total in model.poisson_links[1:]:
        cap = capped[channel].cap if power == CAPPED else exposures
        mean *= capped[channel].amounts[units[channel]] if power == CAPPED else is_set[channel, power]
        alone = [at_least(level, mean) if level <= cap else 0 for level in model.LEVELS]
        chances.append(alone + np.convolve(chances[before], kept_chances(mean, cap, exposures))[:exposures])
        shares += [float(chances[-1][level - 1]) / (at_least(level, total) or 1) for level in model.LEVELS]
    load_values(model.bit.values(), is_set.values())
    load_values(model.share.values(), shares)
