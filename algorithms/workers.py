"""Independent jobs on several threads, with the outcomes in a fixed order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Workers:
    threads: int = 1

    def map(self, function: Callable[..., Outcome], shared: Any, jobs: Iterable[Any]) -> Generator[Outcome, None, None]:
        """function(shared, job) for each job. Few run ahead, so the caller may stop early at little cost."""
        if self.threads == 1:
            yield from (function(shared, job) for job in jobs)
            return
        with ThreadPoolExecutor(self.threads) as pool:
            running: deque[Future[Outcome]] = deque()
            try:
                for job in jobs:
                    running.append(pool.submit(function, shared, job))
                    if len(running) > 2 * self.threads:
                        yield running.popleft().result()
                while running:
                    yield running.popleft().result()
            finally:
                for future in running:
                    future.cancel()
