"""The settings of one run, as a kind's code gets them."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.cluster import Cluster
from adalloc.algorithms.runtime.workers import Workers
from adalloc.formulations.solvers.limits import Limits
from adalloc.instances.errors import InputError

WIDEST_PROOF = 1e-4  # a looser `gap` ends a search early, but proves no optimum and no equilibrium
AUTO_SECONDS = 10.0  # how long `auto` goes on after its first plan


@dataclass(frozen=True)
class Run:
    solver: str = "highs"
    gap: float = 1e-4
    random_seed: int = 0
    threads: int = 1
    clock: Clock = field(default_factory=Clock)
    cluster: Cluster | None = None
    start: pd.DataFrame | None = None  # a feasible plan to begin from
    memo: dict[Any, Any] | None = None  # outlives the run, for work that a sweep's points can share

    @property
    def workers(self) -> Workers:
        return Workers(self.threads, self.cluster)

    @property
    def proof_gap(self) -> float:
        """For searches whose last steps are cheap: only a gap that is looser than the default ends them early."""
        return self.gap if self.gap > WIDEST_PROOF else 5e-10

    def under(self, clock: Clock) -> "Run":
        return replace(self, clock=clock)

    def labelled(self, label: str) -> "Run":
        """The same run, with a label on its reports of progress."""
        run = self.under(self.clock.relaying(lambda step: step._replace(part=label)))
        run.clock.report("starting")
        return run

    def measuring(self, measure: str) -> "Run":
        """The same run, whose reports of progress give the value this name."""
        return self.under(self.clock.relaying(lambda step: step._replace(measure=measure)))

    def for_worker(self, threads: int | None) -> "Run":
        """What can be sent to a worker. Workers share their machines, so each takes one thread unless told."""
        if self.cluster is None:
            return self
        return Run(self.solver, self.gap, self.random_seed, threads or 1)

    def submit(self, function: Callable[[Any, Any], Any], shared: Any, job: Any) -> Future[Any]:
        """On the cluster, or else here and now."""
        if self.cluster is not None:
            return self.cluster.submit(function, shared, job)
        future: Future[Any] = Future()
        future.set_result(function(shared, job))
        return future

    @property
    def auto_effort(self) -> float:
        """The time that `auto` has, over its usual. In doublings, so that the clock's jitter changes no answer."""
        if not self.clock.is_limited:
            return 1.0
        return float(2.0 ** math.floor(math.log2(max(self.clock.remaining, 0.01) / AUTO_SECONDS) + 0.47))

    def for_auto(self) -> "Run":
        """The rest of an `auto` run. The user's own time limit replaces the usual ten seconds."""
        return self if self.clock.is_limited else self.under(self.clock.within(AUTO_SECONDS))


def limits_of(clock: Clock, gap: float = 0.0, warm_start: bool = False, interior_point: bool = False) -> Limits:
    """What a solver is told of the clock."""
    return Limits(clock.remaining, gap, clock.interrupt, interior_point, warm_start)


def check_time(relaxation: str, size: float, seconds: float, run: Run, others: str) -> None:
    """Refuse at once a relaxation that takes `seconds` even on a fast machine, if the run has fewer."""
    if seconds > max(run.clock.remaining, 1):
        raise InputError(
            f'"{relaxation}" would have about {size:,.0f} coefficients, and cannot end within the time limit. '
            f"Use {others}, or allow more time.",
            code="too_large_for_time",
            relaxation=relaxation,
            size=size,
        )
