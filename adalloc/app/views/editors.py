"""Step 3: the rate card, and the other tables of prices and budgets, to be edited in place."""

from collections.abc import Callable, Sequence

from adalloc.app.desk import Desk, Message, message_for
from adalloc.app.widgets import Edit, Entry, Grid, Messages, box, fold_out, hint, refilled
from adalloc.instances.drafts.cells import Cells
from adalloc.instances.drafts.draft import Draft
from adalloc.instances.drafts.editing import blank_cells, columns_to_add, with_cells, with_column
from adalloc.instances.errors import InputError
from adalloc.reporting.forms import words
from adalloc.reporting.forms.concerns import Concern
from adalloc.reporting.forms.fields import Field

_EDITED = ("advertisers", "ads", "channels", "discounts", "groups")
_AT_HAND = ("advertisers", "ads", "channels")


class Editor:
    def __init__(self, desk: Desk, table: str) -> None:
        self._desk = desk
        self._table = table
        self._cells: Cells | None = None
        self._refusal: list[Message] = []
        with fold_out(words.table_title(table), table in _AT_HAND).props(f"data-editor={table}"):
            self._messages = Messages()
            self._hint = hint()
            with box() as self._body:
                self._grid = Grid(self._edit)
                self._adder = Entry(Field("column", words.ADD_COLUMN, choices=()), self._add_column)

    def _edit(self, edits: Sequence[Edit]) -> None:
        if (cells := self._cells) is not None:
            for edit in edits:
                cells = cells.with_cell(*edit)
            self._change(cells, with_cells)

    def _add_column(self, column: str | None) -> None:
        if self._cells is not None and column is not None:
            self._change(self._cells, lambda draft, table, cells: with_column(draft, table, cells, column))

    def _change(self, cells: Cells, apply: Callable[[Draft, str, Cells], Draft]) -> None:
        """The cells are kept here, since the next edit may come before this one has been read."""
        try:
            draft = apply(self._desk.draft, self._table, cells)
        except InputError as error:
            self._refusal = [message_for(error)]
            self.show()
            return
        self._refusal = []
        self._cells = cells
        self._desk.edit(draft)

    def _cells_read(self) -> Cells | None:
        desk = self._desk
        reading = desk.reading
        if reading is None or reading.draft is not desk.draft:
            return self._cells
        if self._table in desk.draft.keys or self._table in reading.cells:
            return reading.cells.get(self._table)
        return blank_cells(desk.draft, self._table, reading.prices if self._table == "channels" else None)

    def show(self) -> None:
        cells = self._cells = self._cells_read()
        self._messages.show([*self._refusal, *self._desk.about(Concern("table", self._table))])
        self._body.visible = cells is not None and cells.is_whole
        self._hint.text = words.EDIT_HINT if self._body.visible else words.NOT_EDITABLE if self._desk.reading else ""
        if cells is not None and cells.is_whole:
            titles = list(cells.columns().values())
            self._grid.show(titles, [*cells.texts(), [""] * len(titles)], titles)
            self._adder.show(None, columns_to_add(self._desk.draft, self._table, cells))


class EditorsView:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._box = box()
        self._made_for: object = None
        self._editors: list[Editor] = []

    def show(self) -> None:
        desk = self._desk
        if self._made_for != desk.opened:
            self._made_for = desk.opened
            with refilled(self._box):
                self._editors = [Editor(desk, table) for table in _EDITED if table in desk.draft.problem_class.tables]
        for editor in self._editors:
            editor.show()
