"""The double oracle."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

import numpy as np

from adalloc.instances.arrays import Floats

Option = TypeVar("Option", bound=Hashable)
Rival = TypeVar("Rival", bound=Hashable)
_NOISE = 1e-10  # payoffs should be scaled to about 1


class Oracles(Protocol[Option, Rival]):
    def payoffs(self, options: Sequence[Option], rivals: Sequence[Rival]) -> Floats: ...

    def best_options(self, odds: dict[Rival, float], value: float) -> tuple[Sequence[Option], float]:
        """Options that may earn more than `value` against these odds, and a proved ceiling, which may be infinite."""

    def worst_rivals(self, mix: dict[Option, float], value: float) -> tuple[Sequence[Rival], float]:
        """Rivals that may hold the mix below `value`, and a proved floor, which may be minus infinity."""


@dataclass
class Generated(Generic[Option, Rival]):
    options: list[Option]
    rivals: list[Rival]
    mix: dict[Option, float]  # earns at least `lower`
    odds: dict[Rival, float] = field(default_factory=dict)  # hold every option to `upper`
    lower: float = -math.inf
    upper: float = math.inf
    history: list[tuple[float, float]] = field(default_factory=list)


def _cleaned(weights: Floats) -> Floats:
    """Without a solver's specks and negative zeros."""
    kept = np.where(weights > 1e-11, weights, 0)
    return np.asarray(kept / kept.sum())


def distribution(items: Sequence[Option], weights: Floats) -> dict[Option, float]:
    return {item: share for item, share in zip(items, _cleaned(weights).tolist(), strict=True) if share}
