"""Step 4: the search, and the plan with its bound and its pictures."""

from typing import Any

from nicegui import ui

from adalloc.api.progress import OPENING, progress_text
from adalloc.app.desk import Desk
from adalloc.app.widgets import Entry, Messages, box, button, hint, report
from adalloc.reporting.forms import words
from adalloc.reporting.forms.fields import TIME_LIMIT

_TICK = 0.25  # seconds between two looks at the progress


class SearchView:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        with box("controls"):
            button(words.SOLVE, desk.solve, is_main=True)
            self._stop = button(words.STOP, lambda: desk.job.stop.set())
            self._seconds = Entry(TIME_LIMIT, self._limit)
        with box("progress").props("role=status") as self._progress:
            self._spinner = ui.spinner()
            self._text = hint()
        self._messages = Messages()
        ui.timer(_TICK, self._show_progress)

    def _limit(self, seconds: Any) -> None:
        self._desk.time_limit = seconds
        if self._desk.follows:
            self._desk.solve()

    def _show_progress(self) -> None:
        desk = self._desk
        step = desk.job.step
        texts = {
            "reading": words.READING,
            "solving": OPENING if step is None else progress_text(step),
            "drawing": words.DRAWING,
            "idle": "" if desk.follows else words.PRESS_SOLVE,
        }
        self._text.text = texts[desk.stage]

    def show(self) -> None:
        desk = self._desk
        self._progress.props(f"data-stage={desk.stage}")
        self._spinner.visible = desk.stage != "idle"
        self._stop.enabled = desk.stage == "solving"
        self._seconds.show(desk.time_limit)
        self._messages.show([message for message in desk.messages if message.is_error])
        self._show_progress()


class PlanView:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._standing = hint().classes("standing")
        with box() as self._frame:  # a change to the report itself would send its pictures again
            self._report = report().classes("plan")

    def show(self) -> None:
        """The plan for an earlier brief is dimmed until the new one takes its place."""
        desk = self._desk
        outcome = desk.outcome
        is_current = outcome is not None and outcome.draft is desk.draft
        self._report.content = "" if outcome is None else outcome.html
        self._frame.classes(add=None if is_current else "stale", remove="stale" if is_current else None)
        if desk.answer is not None:
            self._standing.text = words.STOPPED if desk.answer.was_stopped else ""
        else:
            self._standing.text = words.FIRST_PLAN if is_current else ""
