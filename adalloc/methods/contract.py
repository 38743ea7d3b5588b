"""What the front hands to a kind's code, and what it gets back."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from adalloc.algorithms.clock import Clock
from adalloc.algorithms.workers import Workers
from adalloc.formulations.outcome import Limits

AUTO_SECONDS = 10.0  # how long `auto` goes on after its first plan


@dataclass(frozen=True)
class Run:
    solver: str = "highs"
    gap: float = 1e-4
    random_seed: int = 0
    threads: int = 1
    clock: Clock = field(default_factory=Clock)

    @property
    def workers(self) -> Workers:
        return Workers(self.threads)

    @property
    def proof_gap(self) -> float:
        """For searches whose last steps are cheap: only a gap that is looser than the default ends them early."""
        return self.gap if self.gap > 1e-4 else 5e-10

    def under(self, clock: Clock) -> "Run":
        return replace(self, clock=clock)

    def for_auto(self) -> "Run":
        """The rest of an `auto` run. The user's own time limit replaces the usual ten seconds."""
        return self if self.clock.is_limited else self.under(self.clock.within(AUTO_SECONDS))

    def limits(self, gap: float = 0.0, warm_start: bool = False) -> Limits:
        return Limits(self.clock.remaining, gap, self.clock.interrupt, warm_start=warm_start)


@dataclass(frozen=True)
class Answer:
    """A method's plan and bound. It holds no value: that comes from evaluating the plan."""

    plan: pd.DataFrame
    bound: float | None = None
    bound_source: str | None = None
    is_cut_short: bool = False
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    evidence: Any = None  # proofs that the kind's evaluation may use instead of searching again


@dataclass(frozen=True)
class Evaluation:
    value: float
    plan: pd.DataFrame  # tidied
    details: dict[str, Any]
    minimises: bool = False
    notes: tuple[str, ...] = ()
    is_equilibrium: bool | None = None  # None where an optimum is sought
    is_proved: bool = True  # false if a search within the evaluation was cut short
    standard_error: float | None = None  # of a value that is estimated


@dataclass(frozen=True)
class Summary:
    """A result in the user's words, for any kind of display."""

    value_name: str
    tables: dict[str, pd.DataFrame]
    facts: tuple[str, ...] = ()
