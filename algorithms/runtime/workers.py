"""Independent jobs on several threads or on a cluster, with the outcomes in a fixed order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from adalloc.algorithms.runtime.cluster import Cluster
from adalloc.instances.errors import SolverError

Product = TypeVar("Product")


@dataclass(frozen=True)
class Workers:
    threads: int = 1
    cluster: Cluster | None = None

    def map(self, function: Callable[[Any], Product], jobs: Iterable[Any]) -> Iterator[Product]:
        """On this machine's threads."""
        if self.threads == 1:
            yield from map(function, jobs)
            return
        with ThreadPoolExecutor(self.threads) as pool:
            yield from _in_order(lambda job: pool.submit(function, job), jobs, self.threads)

    def spread(self, function: Callable[[Any, Any], Product], shared: Any, jobs: Iterable[Any]) -> Iterator[Product]:
        """function(shared, job) on the cluster, if there is one. All three must then be picklable."""
        if self.cluster is None:
            return self.map(partial(function, shared), jobs)
        return _in_order(partial(self.cluster.submit, function, shared), jobs, self.cluster.width)


def _in_order(submit: Callable[[Any], Future[Product]], jobs: Iterable[Any], width: int) -> Iterator[Product]:
    """Few jobs run ahead, so the caller may stop early at little cost."""
    running: deque[Future[Product]] = deque()
    try:
        for job in jobs:
            running.append(submit(job))
            if len(running) > 2 * width:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    except BrokenExecutor as error:
        raise SolverError(
            f"The executor has lost a worker, and takes no more jobs: {error}", code="worker_failed"
        ) from None
    finally:
        for future in running:
            future.cancel()
