"""Step 1: the files, and what they are."""

from nicegui import events, ui

from adalloc.app.desk import Desk, Message, message_for
from adalloc.app.widgets import Entry, Messages, box, hint, refilled
from adalloc.instances.drafts.uploads import without_upload
from adalloc.instances.limits import limit
from adalloc.reporting.forms import words
from adalloc.reporting.forms.fields import Field

# By itself, only the uploader's small button opens the dialog.
_CHOOSE_FILES = '(event) => event.target.closest(".q-btn") || event.currentTarget.querySelector("input").click()'


class FilesView:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._listed: dict[str, bool] = {}
        most = int(limit("upload"))
        with box("pair"):
            with box():
                zone = box().on("click", js_handler=_CHOOSE_FILES)
                self._upload = ui.upload(
                    label=words.drop_label(most),
                    multiple=True,
                    auto_upload=True,
                    max_total_size=most,
                    on_multi_upload=self._add,
                    on_rejected=self._refuse,
                ).props("flat bordered color=white text-color=primary")
                self._upload.move(zone)
                self._files = box("chips")
            with box():
                ui.label(words.WHAT_YOU_HAVE).classes("question")
                self._start = ui.radio(words.STARTS, value=desk.start, on_change=self._choose).props("inline dense")
                self._hint = hint()
                self._example = Entry(Field("example", words.EXAMPLE, choices=()), self._open_example)
        self._messages = Messages()

    async def _add(self, event: events.MultiUploadEventArguments) -> None:
        uploads = {file.name: await file.read() for file in event.files}
        self._upload.reset()
        try:
            await self._desk.add(uploads)
            self._messages.show([])
        except Exception as failure:
            self._messages.show([message_for(failure)])

    def _refuse(self) -> None:
        self._messages.show([Message(words.too_large(limit("upload")))])

    def _choose(self) -> None:
        if self._start.value != self._desk.start:
            self._desk.choose(self._start.value)

    def _open_example(self, name: str | None) -> None:
        if name is not None:
            self._messages.show([])
            self._desk.open_example(name)

    def _remove(self, name: str) -> None:
        self._desk.edit(without_upload(self._desk.draft, name))

    def show(self) -> None:
        desk = self._desk
        self._start.value = desk.start
        self._hint.text = words.START_HINTS[desk.start]
        self._example.show(None, words.EXAMPLES)
        used = {source.file for source in desk.draft.used_sources().values()}
        listed = {name: name in used or not desk.has_problem for name in desk.draft.files}
        if listed == self._listed:
            return
        self._listed = listed
        with refilled(self._files):
            for name, is_used in listed.items():
                chip = ui.chip(name if is_used else words.unused_file(name), removable=True, color=None)
                chip.props("dense").on_value_change(lambda name=name: self._remove(name))
