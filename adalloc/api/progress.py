"""A line of progress, on a terminal or in a notebook."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from adalloc.algorithms.runtime.clock import Step
from adalloc.reporting.digits import amount, percent_limit
from adalloc.reporting.wording import printable

OPENING = "working (the first run also compiles its kernels)"
_PAUSE = 0.3  # seconds between two lines


def progress_text(step: Step) -> str:
    """Once there is a plan, its figures say more than the stage does."""
    text = step.stage
    if step.value is not None:
        text = f"best so far: {step.measure} {amount(step.value)}"
    if step.value is not None and step.bound is not None:
        text += f", gap {percent_limit(abs(step.bound - step.value) / (max(step.bound, step.value) or 1))}"
    return printable(f"{step.part}: {text}" if step.part else text)


@contextmanager
def progress_line(is_wanted: bool) -> Iterator[Callable[[Step], None] | None]:
    if not is_wanted:
        yield None
        return
    with _on_a_terminal() if sys.stderr.isatty() else _as_plain_text() as show:
        yield show


@contextmanager
def _on_a_terminal() -> Iterator[Callable[[Step], None]]:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True, force_jupyter=False)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False) as line:
        task = line.add_task(OPENING)
        yield lambda step: line.update(task, description=progress_text(step))


@contextmanager
def _as_plain_text() -> Iterator[Callable[[Step], None]]:
    """Rich would need ipywidgets in a notebook, which also understands a carriage return."""
    width = 0
    shown_at = {True: -_PAUSE, False: -_PAUSE}  # by whether the step has figures, so that a stage cannot hide them

    def write(text: str) -> None:
        nonlocal width
        print(f"\r{text:<{width}}", end="", file=sys.stderr, flush=True)
        width = len(text)

    def show(step: Step) -> None:
        if time.monotonic() - shown_at[step.value is not None] >= _PAUSE:
            shown_at[step.value is not None] = time.monotonic()
            write(progress_text(step))

    write(OPENING)
    try:
        yield show
    finally:
        write("")
        print("\r", end="", file=sys.stderr, flush=True)
