"""Jobs on a `concurrent.futures` executor or a Dask client. Data that they share goes to each worker once."""

import os
import pickle
import tempfile
import uuid
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from adalloc.algorithms.runtime.dask_jobs import DaskJobs
from adalloc.instances.errors import InputError, SolverError

_loaded: dict[str, Any] = {}  # in a worker process: the shared data of the latest run, by the name of its file


def _from_file(function: Callable[..., Any], path: str, job: Any) -> Any:
    if path not in _loaded:
        for stale in [old for old in _loaded if os.path.dirname(old) != os.path.dirname(path)]:
            del _loaded[stale]
        try:
            _loaded[path] = pickle.loads(Path(path).read_bytes())
        except FileNotFoundError:
            raise SolverError(
                "A worker cannot see this machine's temporary folder. Use a Dask client instead.",
                code="no_shared_folder",
            ) from None
    return function(_loaded[path], job)


class _PoolJobs:
    """Jobs on a pool of threads, or of processes that read the shared data from a file."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._paths: dict[int, tuple[Any, str]] = {}  # holding the data keeps its id from being reused
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self.width: int = getattr(executor, "_max_workers", 16)

    def _path_of(self, shared: Any) -> str:
        if id(shared) not in self._paths:
            self._folder = self._folder or tempfile.TemporaryDirectory(prefix="adalloc-")
            path = Path(self._folder.name, uuid.uuid4().hex)
            try:
                path.write_bytes(pickle.dumps(shared, protocol=5))
            except (pickle.PicklingError, AttributeError) as error:
                raise InputError(
                    f"The problem cannot be sent to another process: {error}.", code="cannot_send_problem"
                ) from None
            self._paths[id(shared)] = shared, str(path)
        return self._paths[id(shared)][1]

    def submit(self, function: Callable[..., Any], shared: Any, job: Any) -> Future[Any]:
        future: Future[Any]
        try:
            if isinstance(self._executor, ThreadPoolExecutor):
                future = self._executor.submit(function, shared, job)
            else:
                future = self._executor.submit(_from_file, function, self._path_of(shared), job)
        except BrokenExecutor as error:  # the jobs that are done must not be lost with the pool
            future = Future()
            future.set_exception(error)
        return future

    def close(self) -> None:
        self._paths.clear()
        if self._folder is not None:
            with suppress(OSError):
                self._folder.cleanup()


class Cluster:
    def __init__(self, executor: Any) -> None:
        if not hasattr(executor, "submit"):
            raise InputError(
                f'"executor" must be an Executor or a Dask client, not {type(executor).__name__}.',
                code="wrong_type",
                key="executor",
            )
        self._jobs = DaskJobs(executor) if hasattr(executor, "scatter") else _PoolJobs(executor)
        self.width = self._jobs.width

    def submit(self, function: Callable[..., Any], shared: Any, job: Any) -> Future[Any]:
        return self._jobs.submit(function, shared, job)

    def close(self) -> None:
        """The executor itself is the user's, and stays open."""
        self._jobs.close()
