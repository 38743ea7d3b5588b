"""Jobs on a `concurrent.futures` executor or a Dask client. Data that they share goes to each worker once."""

import os
import pickle
import tempfile
import uuid
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adalloc.instances.errors import InputError, SolverError

_loaded: dict[str, Any] = {}  # in a worker process: the shared data of the latest run, by the name of its file


@dataclass(frozen=True, eq=False)
class _Box:
    """Dask would take a list or a dict apart."""

    content: Any


def _from_box(function: Callable[..., Any], box: _Box, job: Any) -> Any:
    return function(box.content, job)


def _from_file(function: Callable[..., Any], path: str, job: Any) -> Any:
    if path not in _loaded:
        for stale in [old for old in _loaded if os.path.dirname(old) != os.path.dirname(path)]:
            del _loaded[stale]
        try:
            _loaded[path] = pickle.loads(Path(path).read_bytes())
        except FileNotFoundError:
            raise SolverError(
                "A worker cannot see this machine's temporary folder. Use a Dask client instead."
            ) from None
    return function(_loaded[path], job)


class Cluster:
    def __init__(self, executor: Any) -> None:
        if not hasattr(executor, "submit"):
            raise InputError(f'"executor" must be an Executor or a Dask client, not {type(executor).__name__}.')
        self._executor, self._is_dask = executor, hasattr(executor, "scatter")
        self._futures_of = executor.get_executor(pure=False) if self._is_dask else executor
        self._sent: dict[int, tuple[Any, Callable[..., Any], Any]] = {}
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self.width = sum(executor.nthreads().values()) if self._is_dask else getattr(executor, "_max_workers", 16)
        if self.width == 0:
            raise SolverError("The Dask scheduler has no workers.")

    def _send(self, shared: Any) -> tuple[Callable[..., Any], Any]:
        if self._is_dask:  # a copy on every worker also outlives the loss of one
            return _from_box, self._executor.scatter(_Box(shared), broadcast=True, hash=False)
        if isinstance(self._executor, ThreadPoolExecutor):
            return _from_box, _Box(shared)
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="adalloc-")
        path = Path(self._folder.name, uuid.uuid4().hex)
        try:
            path.write_bytes(pickle.dumps(shared, protocol=5))
        except (pickle.PicklingError, AttributeError) as error:
            raise InputError(f"The problem cannot be sent to another process: {error}.") from None
        return _from_file, str(path)

    def submit(self, function: Callable[..., Any], shared: Any, job: Any) -> Future[Any]:
        if id(shared) not in self._sent:
            self._sent[id(shared)] = shared, *self._send(shared)  # holding `shared` keeps its id from being reused
        _, call, handle = self._sent[id(shared)]
        future: Future[Any] = self._futures_of.submit(call, function, handle, job)
        return future

    def close(self) -> None:
        """The executor itself is the user's, and stays open."""
        self._sent.clear()
        if self._folder is not None:
            with suppress(OSError):
                self._folder.cleanup()
