"""Independent jobs on several threads or on a cluster, with the outcomes in a fixed order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from adalloc.algorithms.runtime.cluster import Cluster
from adalloc.instances.errors import SolverError

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Workers:
    threads: int = 1
    cluster: Cluster | None = None

    def map(self, function: Callable[[Any], Outcome], jobs: Iterable[Any]) -> Iterator[Outcome]:
        """On this machine's threads."""
        if self.threads == 1:
            yield from map(function, jobs)
            return
        with ThreadPoolExecutor(self.threads) as pool:
            yield from _in_order(lambda job: pool.submit(function, job), jobs, self.threads)

    def spread(self, function: Callable[[Any, Any], Outcome], shared: Any, jobs: Iterable[Any]) -> Iterator[Outcome]:
        """function(shared, job) on the cluster, if there is one. All three must then be picklable."""
        if self.cluster is None:
            return self.map(partial(function, shared), jobs)
        return _in_order(partial(self.cluster.submit, function, shared), jobs, self.cluster.width)


def _in_order(submit: Callable[[Any], Future[Outcome]], jobs: Iterable[Any], width: int) -> Iterator[Outcome]:
    """Few jobs run ahead, so the caller may stop early at little cost."""
    running: deque[Future[Outcome]] = deque()
    try:
        for job in jobs:
            running.append(submit(job))
            if len(running) > 2 * width:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    except BrokenExecutor as error:
        raise SolverError(f"The executor has lost a worker, and takes no more jobs: {error}") from None
    finally:
        for future in running:
            future.cancel()
