"""A second process that compiles, into the cache on disk, the kernels that a first run has only interpreted.

It ends by itself when it has done them all, which may be some seconds after the run.
"""

import importlib
import os
import pickle
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

_HEAD_START = 1.5  # seconds after which it has got further than a fresh start would


class _Job(NamedTuple):
    is_done: Callable[[], bool]
    asked_at: float


class Background:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._jobs: dict[tuple[str, str], _Job] = {}
        self._sent: set[tuple[str, str, Any]] = set()

    def ask(self, name: tuple[str, str], signature: Any, is_done: Callable[[], bool]) -> None:
        """`name` is a kernel's module and its own name."""
        if (*name, signature) in self._sent:
            return
        self._sent.add((*name, signature))
        self._jobs.setdefault(name, _Job(is_done, time.monotonic()))
        with suppress(OSError, ValueError):  # the next run then tries again
            self._process = self._process or _started()
            assert self._process.stdin is not None
            self._process.stdin.write(pickle.dumps((*name, signature)))

    def wait_for(self, name: tuple[str, str]) -> None:
        """Only if it is well into that kernel."""
        current = next((each for each, job in self._jobs.items() if not job.is_done()), None)
        if current == name and time.monotonic() - self._jobs[name].asked_at > _HEAD_START:
            while self._process is not None and self._process.poll() is None and not self._jobs[name].is_done():
                time.sleep(0.05)

    def release(self) -> None:
        """It gets no more jobs."""
        if self._process is not None and self._process.stdin is not None:
            self._process.stdin.close()
            with warnings.catch_warnings(action="ignore", category=ResourceWarning):
                self._process = None

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()


def _started() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )


def serve() -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    with suppress(EOFError):
        while True:
            module, name, signature = pickle.load(sys.stdin.buffer)
            getattr(importlib.import_module(module), name).compiled.compile(signature)


BACKGROUND = Background()
