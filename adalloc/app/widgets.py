"""The few kinds of element that the views share. Users' text reaches the page only as text."""

import csv
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from nicegui import events, ui

from adalloc.app.desk import Message
from adalloc.instances.drafts.opening import for_toml
from adalloc.instances.errors import InputError
from adalloc.instances.files.toml_text import typed_value
from adalloc.reporting.forms.fields import Field, text_of
from adalloc.reporting.wording import printable

_LOOK = "dense outlined stack-label hide-bottom-space"
_ROW_PIXELS = 28
_MOST_ROWS_IN_VIEW = 12
# A browser would join several pasted cells by spaces, and 3500 500 is one number.
_ON_PASTE = """(event) => {
  const text = event.clipboardData.getData("text"), cell = event.target.closest(".ag-cell");
  if (cell && /[\\t\\n]/.test(text.trim())) {
    event.preventDefault();
    emit({rowId: cell.closest(".ag-row").getAttribute("row-id"), colId: cell.getAttribute("col-id"), text});
  }
}"""

Edit = tuple[int, int, str]  # a cell's row and column, and its text


def box(classes: str = "stack") -> ui.element:
    return ui.element().classes(classes)


def hint(text: str = "") -> ui.label:
    return ui.label(text).classes("hint")


def button(text: str, action: Callable[..., Any], is_main: bool = False) -> ui.button:
    return ui.button(text, on_click=action).props("no-caps unelevated" if is_main else "no-caps outline")


def report() -> ui.html:
    """For what `reporting` renders, which has escaped every name."""
    return ui.html(sanitize=False).classes("report")


def fold_out(title: str, is_open: bool = False) -> ui.expansion:
    return ui.expansion(title, value=is_open).props("dense duration=0")


@contextmanager
def refilled(element: ui.element) -> Iterator[None]:
    element.clear()
    with element:
        yield


class Messages:
    """Errors and warnings, in place. New ones open the folds that would hide them."""

    def __init__(self) -> None:
        self._box = box("messages").props("role=alert")
        self._shown: list[Message] = []

    def show(self, messages: Sequence[Message]) -> None:
        if list(messages) == self._shown:
            return
        self._shown = list(messages)
        with refilled(self._box):
            for message in messages:
                ui.label(printable(message.text)).classes("error" if message.is_error else "warning")
        for ancestor in self._box.ancestors() if messages else ():
            if isinstance(ancestor, ui.expansion):
                ancestor.open()


class Entry:
    """A field. It passes on only the changes that the user makes, and None for an empty one."""

    def __init__(self, field: Field, on_change: Callable[[Any], None]) -> None:
        self.field = field
        self._on_change = on_change
        self._is_showing = False
        self._element: ui.input | ui.select
        with box("entry"):
            if field.choices is None:
                self._element = ui.input(field.title, placeholder=field.default or None).props("debounce=400")
            else:
                self._element = _select(field)
            self._element.props(_LOOK)
            self._element.props.set_optional("hint", field.hint or None)
            self.messages = Messages()
        self._element.on_value_change(self._changed)

    def _value(self) -> Any:
        value = self._element.value
        if isinstance(self._element, ui.select):
            return None if value == [] else value
        text = (value or "").strip()
        with suppress(InputError):  # the problem then says what is wrong with that text
            typed = typed_value(text, self.field.name) if text else None
            return None if typed is None else for_toml(typed)
        return text

    def _changed(self) -> None:
        if not self._is_showing:
            self._on_change(self._value())

    def show(self, value: Any, choices: Mapping[Any, str] | Collection[Any] | None = None, blank: str = "") -> None:
        """`choices` may have a title each, and `blank` stands in an empty list."""
        self._is_showing = True
        try:
            if isinstance(self._element, ui.select):
                self._show_list(self._element, value, self.field.choices or () if choices is None else choices, blank)
            elif repr(self._value()) != repr(value):  # or else the user's own spelling stays
                self._element.value = text_of(value)
        finally:
            self._is_showing = False

    def _show_list(self, select: ui.select, value: Any, choices: Collection[Any], blank: str) -> None:
        given = [] if value is None else value if isinstance(value, list) else [value]
        chosen = [each if isinstance(each, Hashable) else text_of(each) for each in given]
        titles = dict(choices) if isinstance(choices, Mapping) else {each: text_of(each) for each in choices}
        further = {each: text_of(each) for each in chosen if each not in titles}
        options = {each: title for each, title in titles.items() if title not in further.values()} | further
        shown = chosen if select.multiple else next(iter(chosen), None)
        if options != select.options or shown != select.value:
            select.set_options(options, value=shown)
        placeholder = None if chosen else blank or self.field.default or None
        if select.props.get("display-value") != placeholder:
            select.props["display-value"] = placeholder


def _select(field: Field) -> ui.select:
    select = ui.select(
        {},
        label=field.title,
        multiple=field.takes_several,
        clearable=True,
        new_value_mode="add-unique" if field.is_open else None,
    )
    return select.props("options-dense use-chips" if field.takes_several else "options-dense")


class Grid:
    """A table whose cells can be typed in. A cell changes only when `show` says so."""

    def __init__(self, on_edit: Callable[[Sequence[Edit]], None]) -> None:
        self._on_edit = on_edit
        self._box = box().on("paste", self._pasted, js_handler=_ON_PASTE)
        self._grid: ui.aggrid | None = None
        self._columns: list[dict[str, Any]] = []
        self._rows: Sequence[Sequence[str]] = []
        self._is_in_use = False

    def show(self, titles: Sequence[str], rows: Sequence[Sequence[str]], editable: Collection[str]) -> None:
        columns = [
            {"field": str(at), "headerName": title, "editable": title in editable, "flex": 1 if at else 2}
            for at, title in enumerate(titles)
        ]
        if (columns, rows) == (self._columns, self._rows):
            return
        data = [{"id": str(at), **{str(place): text for place, text in enumerate(row)}} for at, row in enumerate(rows)]
        if self._grid is not None and self._is_in_use and columns == self._columns:
            self._grid.run_grid_method("setGridOption", "rowData", data)  # a new grid would lose the cursor
            self._box.style(_height(len(rows)))
        else:
            self._draw(columns, data)
        self._columns = columns
        self._rows = rows

    def _draw(self, columns: list[dict[str, Any]], data: list[dict[str, str]]) -> None:
        options = {
            "columnDefs": columns,
            "rowData": data,
            "defaultColDef": {"sortable": False, "minWidth": 80, "cellDataType": False, "suppressMovable": True},
            ":getRowId": "(row) => row.data.id",
            "readOnlyEdit": True,
            "singleClickEdit": True,
            "enterNavigatesVerticallyAfterEdit": True,
            "stopEditingWhenCellsLoseFocus": True,
            "rowHeight": _ROW_PIXELS,
            "headerHeight": _ROW_PIXELS,
        }
        with refilled(self._box.style(_height(len(data)))):
            self._grid = ui.aggrid(options, theme="balham", auto_size_columns=False)
        self._grid.on("cellEditRequest", self._edited, ["rowId", "colId", "newValue"])
        self._is_in_use = False

    def _edited(self, event: events.GenericEventArguments) -> None:
        self._pass_on([(int(event.args["rowId"]), int(event.args["colId"]), event.args.get("newValue") or "")])

    def _pasted(self, event: events.GenericEventArguments) -> None:
        if self._grid is not None:
            self._grid.run_grid_method("stopEditing", True)
        lines = csv.reader(event.args["text"].rstrip("\r\n").splitlines(), delimiter="\t")
        block = [
            (row, column, text)
            for row, cells in enumerate(lines, int(event.args["rowId"]))
            for column, text in enumerate(cells or [""], int(event.args["colId"]))
        ]
        self._pass_on([each for each in block if each[1] < len(self._columns) and self._columns[each[1]]["editable"]])

    def _pass_on(self, edits: Sequence[Edit]) -> None:
        """A cell that was only clicked must not be read again, since it shows a rounded figure."""
        self._is_in_use = True
        changed = [(row, at, text) for row, at, text in edits if row >= len(self._rows) or text != self._rows[row][at]]
        if changed:
            self._on_edit(changed)


def _height(rows: int) -> str:
    """With room for the header and a scroll bar."""
    return f"height: {_ROW_PIXELS * (min(rows, _MOST_ROWS_IN_VIEW) + 1) + 20}px"
