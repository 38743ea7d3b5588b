"""The settings of one run, its progress line, and Ctrl-C."""

import _thread
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

from adalloc.algorithms.runtime.clock import Clock, Step
from adalloc.algorithms.runtime.cluster import Cluster
from adalloc.api.progress import progress_line
from adalloc.formulations.solvers.catalogue import find_solver
from adalloc.instances import keys
from adalloc.instances.compiling import first_run
from adalloc.instances.compiling.timer import is_held_up, working_time
from adalloc.methods.run import Run

_PATIENCE = 1.0  # seconds of compiling after a Ctrl-C

_watcher: ContextVar[Clock | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(stop: threading.Event, listener: Callable[[Step], None] | None = None) -> Iterator[None]:
    """For a thread without a terminal: its runs take `stop` for Ctrl-C, and report their progress to `listener`."""
    token = _watcher.set(Clock(interrupt=stop, listener=listener))
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def running(
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 1e-4,
    random_seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
    executor: Any = None,
) -> Iterator[Run]:
    run = Run(
        solver=find_solver(solver).name,
        gap=keys.number("gap", gap, 0, 1),
        random_seed=keys.whole_number("random_seed", random_seed),
        threads=_core_count() if threads is None else keys.whole_number("threads", threads, 1, 1024),
    )
    seconds = checked_seconds(time_limit)
    cluster = None if executor is None else Cluster(executor)
    try:
        with first_run(), _catching_interrupt() as interrupt, progress_line(progress) as listener:
            clock = _watcher.get() or Clock(interrupt=interrupt, listener=listener)
            yield replace(run, clock=clock.within(seconds), cluster=cluster)
    finally:
        if cluster is not None:
            cluster.close()


def checked_seconds(time_limit: float | None) -> float | None:
    return None if time_limit is None else keys.number("time_limit", time_limit, high=float("inf"))


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _catching_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks the method for its best plan so far. A second one raises, as does long compiling."""
    interrupt = threading.Event()
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield interrupt
        return

    started = working_time()
    has_ended = threading.Event()

    def watch() -> None:
        if is_held_up(started, _PATIENCE, has_ended):
            _thread.interrupt_main()

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        interrupt.set()
        threading.Thread(target=watch, daemon=True).start()

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield interrupt
    finally:
        has_ended.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)
