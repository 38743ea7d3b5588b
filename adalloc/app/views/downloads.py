"""Step 5: the files, each written by the function that the command line calls."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui

import adalloc
from adalloc.app.desk import Desk, message_for
from adalloc.app.jobs import DRAWING, Job
from adalloc.app.widgets import Messages, box, button, hint
from adalloc.reporting.forms import words


def _written(write: Callable[[Path], None], name: str, wanted: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, name))
        return Path(folder, wanted).read_bytes()


def _makers(desk: Desk) -> dict[str, Callable[[], bytes]]:
    """For each file that can be had now, by its name."""
    makers: dict[str, Callable[[], bytes]] = {"problem.zip": desk.draft.archive} if desk.has_problem else {}
    reading = desk.reading
    if reading is not None and reading.draft is desk.draft and reading.problem is not None:
        for name in ("model.lp", "model.lp.names.csv"):
            makers[name] = partial(_written, partial(adalloc.export, reading.problem), "model.lp", name)
    if (answer := desk.answer) is not None:
        makers["plan.xlsx"] = partial(_written, answer.result.write_plan, "plan.xlsx", "plan.xlsx")
        makers["plan.html"] = partial(_written, partial(adalloc.report, answer.result), "plan.html", "plan.html")
    return makers


class DownloadsView:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        with box("controls"):
            self._buttons = {name: button(title, partial(self._send, name)) for name, title in words.DOWNLOADS.items()}
        self._messages = Messages()
        hint(words.DOWNLOADS_HINT)

    async def _send(self, name: str) -> None:
        make = _makers(self._desk).get(name)
        if make is None:
            return
        self._messages.show([])
        self._buttons[name].props("loading")
        try:
            ui.download.content(await Job().run(make, turn=DRAWING if name == "plan.html" else None), name)
        except Exception as failure:
            self._messages.show([message_for(failure)])
        finally:
            self._buttons[name].props(remove="loading")

    def show(self) -> None:
        makers = _makers(self._desk)
        for name, each in self._buttons.items():
            each.enabled = name in makers
