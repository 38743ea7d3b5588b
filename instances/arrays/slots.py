"""What a reach plan buys: each channel in each period. To the searches and the models, such a slot is a channel."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.bundles import Bundles


@dataclass(frozen=True)
class Calendar:
    unit: str  # day, week or month
    first_days: tuple[date, ...]  # of each period, and then of the one after the last
    later_days: tuple[date, ...]  # likewise for the whole periods that the log has beyond them

    @property
    def count(self) -> int:
        return len(self.first_days) - 1

    @property
    def names(self) -> list[str]:
        return [f"{self.unit} {number + 1}" for number in range(self.count)]


@dataclass(frozen=True, eq=False)
class Slots:
    """A channel's periods stand together. Without a calendar, there is one period."""

    channels: pd.Index
    calendar: Calendar | None = None

    def __len__(self) -> int:
        return len(self.channels) * self.periods

    @property
    def periods(self) -> int:
        return 1 if self.calendar is None else self.calendar.count

    @cached_property
    def bundles(self) -> Bundles:
        return Bundles(len(self.channels), self.periods)

    @cached_property
    def period(self) -> Ints:
        """By slot, from 0."""
        return np.tile(np.arange(self.periods), len(self.channels))

    @cached_property
    def labels(self) -> pd.Index:
        """For messages."""
        if self.calendar is None or self.periods == 1:
            return self.channels
        names = self.calendar.names
        return pd.Index([f"{channel} in {name}" for channel in self.channels for name in names], dtype=object)

    def of(self, channels: Ints, periods: Sequence[int] | None = None) -> Ints:
        """In some periods, or else in all."""
        chosen = np.arange(self.periods) if periods is None else np.array(periods, dtype=np.int64)
        return (self.periods * channels[:, None] + chosen).ravel()

    def keys(self, slots: Ints) -> dict[str, Ints | pd.Index]:
        """The columns that name these slots in a plan."""
        channel, period = np.divmod(slots, self.periods)
        return {"channel": self.channels[channel]} | ({} if self.calendar is None else {"period": period + 1})

    def frame(self, units: Ints) -> pd.DataFrame:
        bought = np.flatnonzero(units)
        return pd.DataFrame({**self.keys(bought), "units": units[bought]})
