"""Step 3: a field for each key, and a slider for the budget."""

from functools import partial
from typing import Any

from nicegui import ui

from adalloc.app.desk import Desk
from adalloc.app.widgets import Entry, box, fold_out, hint
from adalloc.reporting.forms.concerns import Concern
from adalloc.reporting.forms.fields import AUDIENCE, FURTHER, QUESTION, SECTION_HINTS, SLIDERS, Field, key_sections
from adalloc.reporting.forms.sliders import Scale, scale_for


class Slider:
    """Its scale stays while it is moved, and follows a value that is typed."""

    def __init__(self, desk: Desk, field: Field) -> None:
        self._desk = desk
        self._key = field.name
        self._scale: Scale | None = None
        self._value: Any = None
        self._slider = ui.slider(min=0, max=1, value=0)
        self._slider.props["aria-label"] = field.label
        self._slider.visible = False
        self._slider.on_value_change(self._moved)

    def _moved(self) -> None:
        if self._scale is not None and self._slider.value is not None:
            self._value = self._scale.value_at(self._slider.value)
            self._desk.follows = True
            self._desk.set({self._key: self._value})

    def show(self) -> None:
        value = self._desk.draft.keys.get(self._key)
        if value == self._value:
            return
        self._value = value
        self._scale = None  # so that what follows counts as no move
        scale = scale_for(self._key, value)
        self._slider.visible = scale is not None
        if scale is not None:
            self._slider.max = scale.most
            self._slider.props["step"] = scale.step
            self._slider.value = scale.position
        self._scale = scale


class KeysView:
    """`further` takes the keys that few problems need."""

    def __init__(self, desk: Desk, main: ui.element, further: ui.element) -> None:
        self._desk = desk
        self._main = main
        self._further = further
        self._made_for: object = None
        self._entries: list[Entry] = []
        self._sliders: list[Slider] = []

    def _lay_out(self) -> None:
        self._entries = []
        self._sliders = []
        self._main.clear()
        self._further.clear()
        draft = self._desk.draft
        for title, fields in key_sections(draft.problem_class).items():
            is_open = title == AUDIENCE or any(each.name in draft.keys for each in fields)
            place = self._further if title == FURTHER else self._main
            with place, box() if title == QUESTION else fold_out(title, is_open):
                hint(SECTION_HINTS.get(title, ""))
                with box("stack" if title in (QUESTION, FURTHER) else "fields"):
                    for field in fields:
                        self._add(field)

    def _add(self, field: Field) -> None:
        self._entries.append(Entry(field, partial(self._set, field.name)))
        if field.name in SLIDERS:
            self._sliders.append(Slider(self._desk, field))

    def _set(self, key: str, value: Any) -> None:
        self._desk.set({key: value})

    def show(self) -> None:
        desk = self._desk
        if self._made_for != desk.opened:
            self._made_for = desk.opened
            self._lay_out()
        segments = [] if desk.reading is None else desk.reading.names.get("segment", [])
        for entry in self._entries:
            key = entry.field.name
            entry.show(desk.draft.keys.get(key), segments if entry.field.takes_several else None)
            entry.messages.show(desk.about(Concern("key", key)))
        for slider in self._sliders:
            slider.show()
