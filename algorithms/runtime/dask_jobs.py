"""Jobs on a Dask cluster, which outlive the loss of workers.

Dask drops the copies of scattered data that no job is using. When the last holder dies, it cancels every job that
needs the data. So each job has a thread here that waits for it, sends the data again if need be, and resubmits.
"""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from adalloc.instances.errors import SolverError

_MOST_TRIES = 5  # a job that itself kills workers must not be tried for ever
_POLL_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class _Box:
    """Dask would take a list or a dict apart."""

    content: Any


def _from_box(function: Callable[..., Any], box: _Box, job: _Box) -> Any:
    return function(box.content, job.content)


class DaskJobs:
    def __init__(self, client: Any) -> None:
        self.width: int = sum(client.nthreads().values())
        if self.width == 0:
            raise SolverError("The Dask scheduler has no workers.", code="no_workers")
        self._client = client
        self._waiters = ThreadPoolExecutor(2 * self.width + 1)
        self._scattered: dict[int, tuple[Any, Any]] = {}  # holding the data keeps its id from being reused
        self._lock = threading.Lock()
        self._is_closed = False

    def submit(self, function: Callable[..., Any], shared: Any, job: Any) -> Future[Any]:
        self._handle(shared)  # data that cannot be sent fails the call, not each job
        return self._waiters.submit(self._run, function, shared, job)

    def _handle(self, shared: Any, lost: Any = None) -> Any:
        """The cluster's name for the data. Of all the jobs that report one loss, only the first sends it again."""
        with self._lock:
            if id(shared) not in self._scattered or self._scattered[id(shared)][1] is lost:
                self._scattered[id(shared)] = shared, self._scatter(shared)
            return self._scattered[id(shared)][1]

    def _scatter(self, shared: Any) -> Any:
        failure = None
        for _ in range(_MOST_TRIES):
            try:
                return self._client.scatter(_Box(shared), broadcast=True, hash=False)
            except TimeoutError:
                raise SolverError("The Dask scheduler has no workers left.", code="no_workers") from None
            except (OSError, CancelledError) as error:  # a worker died on the way
                failure = error
        raise SolverError(f"The problem cannot be sent to the Dask workers: {failure}", code="cannot_send_problem")

    def _run(self, function: Callable[..., Any], shared: Any, job: Any) -> Any:
        from distributed import KilledWorker

        lost = None
        for _ in range(_MOST_TRIES):
            if self._is_closed:
                raise CancelledError
            handle = self._handle(shared, lost)
            try:
                return self._result(self._client.submit(_from_box, function, handle, _Box(job), pure=False))
            except CancelledError:
                lost = handle
            except KilledWorker:
                break
        raise SolverError(
            "The Dask workers kept dying during this job. They may have too little memory.", code="worker_failed"
        )

    def _result(self, future: Any) -> Any:
        while not self._is_closed:
            try:
                return future.result(_POLL_SECONDS)
            except TimeoutError:
                if future.status == "error":  # the job's own
                    raise
        future.cancel()
        raise CancelledError

    def close(self) -> None:
        self._is_closed = True
        self._waiters.shutdown(cancel_futures=True)
        self._scattered.clear()
