"""Slow work runs in threads, so that the page stays alive, and it can be stopped."""

import asyncio
import threading
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

from adalloc.algorithms.runtime.clock import Step
from adalloc.api.running import watched

T = TypeVar("T")

DRAWING = threading.Lock()  # Matplotlib's settings belong to the whole process
_running: dict[threading.Thread, "Job"] = {}


class Job:
    def __init__(self) -> None:
        self.stop = threading.Event()  # asks a search for its best plan so far
        self.is_dropped = False
        self.step: Step | None = None
        self._task: asyncio.Task[None] | None = None

    def begin(self, work: Coroutine[Any, Any, None]) -> None:
        self._task = asyncio.create_task(work)

    def drop(self) -> None:
        """Nobody wants its outcome any more."""
        self.is_dropped = True
        self.stop.set()
        if self._task is not None:
            self._task.cancel()

    async def run(self, function: Callable[..., T], *arguments: Any, turn: "threading.Lock | None" = None) -> T:
        """With `turn`, it waits for that lock, and does nothing if it was dropped meanwhile."""
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()

        def work() -> None:
            try:
                with turn or threading.Lock(), watched(self.stop, self._note):
                    if not self.is_dropped:
                        future.set_result(function(*arguments))
            except Exception as error:
                future.set_exception(error)
            except KeyboardInterrupt:  # how a model answers the stop, which only `drop` gives it
                pass
            finally:
                del _running[threading.current_thread()]

        thread = threading.Thread(target=work, daemon=True)
        _running[thread] = self
        thread.start()
        return await asyncio.wrap_future(future)

    def _note(self, step: Step) -> None:
        """Once there is a plan, its figures stay in view."""
        if step.value is not None or self.step is None or self.step.value is None:
            self.step = step


def stop_all(seconds: float) -> bool:
    """Returns whether they all ended in that time."""
    deadline = time.monotonic() + seconds
    running = dict(_running)
    for job in running.values():
        job.is_dropped = True
        job.stop.set()
    for thread in running:
        thread.join(max(deadline - time.monotonic(), 0))
    return not _running
