"""Summary figures as arrays. People and impressions are shares of the population."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Flags, Floats, Ints


class Curves(NamedTuple):
    """Points, by channel and then by impressions. Each has the reach at some number of exposures."""

    channel: Ints
    impressions: Floats
    exposures: Ints
    reach: Floats

    def at_one(self, channel: int) -> tuple[Floats, Floats]:
        """One channel's impressions and its reach at 1+, from 0 on."""
        is_own = (self.channel == channel) & (self.exposures == 1)
        return np.append(0, self.impressions[is_own]), np.append(0, self.reach[is_own])


class Campaigns(NamedTuple):
    names: list[str]
    amounts: Floats  # campaigns by channels: impressions if there are curves, and else units
    reach: Floats


class Rounding(NamedTuple):
    """How far a figure of each table may lie from the truth, by its last digit."""

    audiences: float = 0.0
    overlaps: float = 0.0
    curves: float = 0.0
    campaigns: float = 0.0


class CurvePrices(NamedTuple):
    """By channel, what curves with a spend say of an impression's price."""

    price: Floats  # NaN where they say nothing
    is_guessed: Flags  # from the curve's start, since it has no impressions


@dataclass(frozen=True, eq=False)
class Figures:
    channels: pd.Index
    population: float
    audience: Floats  # NaN where it was not given
    probability: Floats
    both: Floats  # channels by channels, with NaN on the diagonal and for a missing pair
    curves: Curves | None
    campaigns: Campaigns
    rounding: Rounding
    prices: CurvePrices

    @property
    def is_missing(self) -> Flags:
        """By pair, with each once."""
        return np.triu(np.isnan(self.both), 1)

    @property
    def has_overlaps(self) -> bool:
        return not np.isnan(self.both).all()

    @property
    def last_points(self) -> Floats:
        """By channel, the most impressions on its curve."""
        last = np.zeros(len(self.channels))
        if self.curves is not None:
            np.maximum.at(last, self.curves.channel, self.curves.impressions)
        return last

    def most_units(self, per_unit: float) -> Ints:
        return np.floor(self.last_points * self.population / per_unit * (1 + 1e-12)).astype(np.int64)

    def own_reach(self, amounts: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each channel can reach alone, in any population with these figures."""
        if self.curves is None:
            reach = self.audience * (1 - (1 - self.probability) ** amounts)
            return reach, reach
        least = np.zeros(len(amounts))
        most = np.zeros(len(amounts))
        for channel in np.flatnonzero(amounts).tolist():
            least[channel], most[channel] = _between(
                *self.curves.at_one(channel), amounts[channel], self.rounding.curves
            )
        most = np.minimum(most, self.most_reach(amounts))
        return np.minimum(least, most), most

    def most_reach(self, impressions: Floats) -> Floats:
        """By channel, however its impressions are placed."""
        most: Floats = np.fmin(np.where(~self.prices.is_guessed | (impressions == 0), impressions, 1), self.audience)
        return np.minimum(most, 1)


def _between(x: Floats, y: Floats, at: float, slack: float) -> tuple[float, float]:
    """A curve never falls. One that bends down also lies above its chords, and below their extensions."""
    slack_at = np.append(0, np.full(len(x) - 1, slack))
    low = y - slack_at
    high = y + slack_at
    after = int(np.searchsorted(x, at * (1 - 1e-12)))
    most = float(high[after]) if after < len(x) else 1.0
    steps = np.diff(x)
    if ((low[2:] - high[1:-1]) / steps[1:] > (high[1:-1] - low[:-2]) / steps[:-1]).any():
        return max(float(low[np.searchsorted(x, at * (1 + 1e-12)) - 1]), 0.0), most
    if after >= 2:
        most = min(most, high[after - 1] + (at - x[after - 1]) * (high[after - 1] - low[after - 2]) / steps[after - 2])
    if after + 1 < len(x):
        most = min(most, high[after] - (x[after] - at) * (low[after + 1] - high[after]) / steps[after])
    return max(float(np.interp(at, x, low)), 0.0), float(most)
