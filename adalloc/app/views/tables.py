"""Step 2: each table's first rows, the lists to pick its columns from, and what `check` shows."""

from functools import partial
from typing import Any

from nicegui import ui

from adalloc.app.desk import Desk
from adalloc.app.widgets import Entry, Messages, box, fold_out, hint, refilled, report
from adalloc.instances.drafts.cells import Cells
from adalloc.instances.drafts.columns import columns_to_pick, schemas_of
from adalloc.instances.drafts.draft import Source
from adalloc.instances.drafts.starts import start_of, with_source
from adalloc.instances.parts.terms_keys import names_a_column
from adalloc.reporting.forms import words
from adalloc.reporting.forms.concerns import Concern
from adalloc.reporting.forms.fields import ANSWERS, ITEMS, Field, column_field, setting_fields, term_fields
from adalloc.reporting.forms.first_rows import first_rows
from adalloc.reporting.page import exhibit_html


class TableBody:
    """The browser redraws every element at each update, so the rarer settings are made only when they are unfolded."""

    def __init__(self, desk: Desk, table: str) -> None:
        self._desk = desk
        self._table = table
        self._cells: Cells | None = None
        self._only: object = None
        self._choices: dict[str, dict[Any, str]] = {}
        self._columns: dict[Any, str] = {}
        self._pickers: list[Entry] = []
        self._settings: list[Entry] = []
        self._rows = report().classes("first-rows")
        with box("fields"):
            self._picker_box = box("contents")
            self._terms = [Entry(each, partial(self._set_term, each.name)) for each in term_fields(desk.draft, table)]
        with fold_out(words.MORE_SETTINGS).on_value_change(self._unfold):
            self._setting_box = box("fields")

    def _unfold(self) -> None:
        if not self._settings:
            with self._setting_box:
                self._settings = list(map(self._entry, setting_fields(schemas_of(self._desk.draft)[self._table])))
            self.show()

    def _entry(self, field: Field) -> Entry:
        return Entry(field, partial(self._set, field.name))

    def _set(self, name: str, value: Any) -> None:
        self._desk.set({f"{self._table}.{name}": value})

    def _set_term(self, key: str, column: str | None) -> None:
        self._desk.set({key: column})

    def show(self) -> None:
        desk = self._desk
        settings = desk.draft.settings_of(self._table)
        self._show_cells(
            None if desk.reading is None else desk.reading.cells.get(self._table), settings.get(ITEMS.name)
        )
        self._lay_out_pickers(settings.get("layout"))
        mapped = settings["columns"] if isinstance(settings.get("columns"), dict) else {}
        found = {} if desk.reading is None else desk.reading.found.get(self._table, {})
        for entry in self._pickers:
            name = entry.field.name
            if (column := name.removeprefix("columns.")) == name:
                entry.show(settings.get(name), self._choices.get(name, {}))
            else:
                blank = words.found_column(found[column]) if column in found else ""
                entry.show(mapped.get(column), self._columns, blank)
        for entry in self._settings:
            entry.show(settings.get(entry.field.name))
        headers = {place: title for place, title in self._columns.items() if names_a_column(place)}
        for entry in self._terms:
            given = desk.draft.keys.get(entry.field.name)
            entry.show(given if names_a_column(given) else None, headers)

    def _show_cells(self, cells: Cells | None, only: object) -> None:
        if cells is self._cells and only == self._only:
            return
        self._cells = cells
        self._only = only
        self._rows.content = "" if cells is None else exhibit_html(first_rows(cells))
        self._columns = {} if cells is None else cells.columns()
        self._choices = {
            ITEMS.name: {each: each for each in (cells.questions() if cells else ())} | self._columns,
            ANSWERS.name: {each: each for each in (cells.answers(only) if cells else ())},
        }

    def _lay_out_pickers(self, layout: object) -> None:
        schema = schemas_of(self._desk.draft)[self._table]
        fields = [ITEMS, ANSWERS] if layout == "wide" and schema.has_customers else []
        fields += map(column_field, columns_to_pick(schema, layout))
        if fields != [entry.field for entry in self._pickers]:
            with refilled(self._picker_box):
                self._pickers = list(map(self._entry, fields))


class TableCard:
    def __init__(self, desk: Desk, table: str) -> None:
        self._desk = desk
        self._table = table
        with box("table stack").props(f"data-table={table}"):
            with box("table-head"):
                ui.label(words.table_title(table)).classes("question")
                self._source = Entry(Field("file", words.FILE, choices=()), self._take)
            self._messages = Messages()
            self._place = box()
        self._body: TableBody | None = None

    def _take(self, source: Source | None) -> None:
        desk = self._desk
        desk.edit(with_source(desk.draft, start_of(desk.start, desk.draft), self._table, source))

    def show(self, sources: dict[Source, str]) -> None:
        desk = self._desk
        source = desk.draft.source_of(self._table)
        own = {} if source is None else {source: words.source_title(source)}
        self._source.show(source, sources | own, words.NO_FILE)
        self._messages.show(desk.about(Concern("table", self._table)))
        self._place.visible = source is not None
        if source is not None:
            with self._place:
                self._body = self._body or TableBody(desk, self._table)
            self._body.show()


class TablesView:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._cards: dict[str, TableCard] = {}
        self._made_for: object = None
        self._waiting = hint(words.NOT_YET)
        with box("pair") as self._body:
            with box():
                self._used = box()
                with fold_out(words.FURTHER_TABLES):
                    self._unused = box()
            with box("understood"):
                self._failure = Messages()
                self._check = report().classes("check")

    def show(self) -> None:
        desk = self._desk
        self._waiting.visible = not desk.has_problem
        self._body.visible = desk.has_problem
        if not desk.has_problem:
            return
        tables = start_of(desk.start, desk.draft).tables
        used = desk.draft.used_sources()
        in_view = [table for table in tables if table in used or (table == tables[0] and len(used) < 2)]
        if self._made_for != (desk.draft.problem_class, tables, in_view):
            self._made_for = desk.draft.problem_class, tables, in_view
            with refilled(self._used):
                self._cards = {table: TableCard(desk, table) for table in in_view}
            with refilled(self._unused):
                self._cards |= {table: TableCard(desk, table) for table in tables if table not in in_view}
        sources = {source: words.source_title(source) for source in desk.draft.sources()}
        for card in self._cards.values():
            card.show(sources)
        self._check.content = "" if desk.reading is None else desk.reading.html
        self._failure.show([each for each in desk.messages if each.is_error and not self._check.content])
