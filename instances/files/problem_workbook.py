"""A problem as one workbook: its keys on the sheet "settings", and each table on the sheet with its name."""

import datetime
import inspect
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from adalloc.instances.errors import Caution, InputError, Note
from adalloc.instances.files.key_sheets import KeySheet, Row
from adalloc.instances.files.overriding import overridden
from adalloc.instances.files.table_paths import with_paths_in
from adalloc.instances.files.toml_text import typed_value
from adalloc.instances.problem import Problem
from adalloc.instances.rules.constraints_key import VOCABULARIES
from adalloc.instances.tables.snapshots import OwnWorkbook, path_of
from adalloc.instances.tables.table import cell_text
from adalloc.instances.tables.workbooks.book import KEY_SHEETS, Workbook, folded


def names_a_kind(book: Workbook) -> bool:
    """Whether it is meant as a whole problem, however faulty the rest of it is."""
    sheets = [book.sheet(name, keeps_percent=True) for name in book.filled if folded(name) == "settings"]
    rows = ([cell_text(cell).casefold() for cell in cells] for sheet in sheets for cells in sheet.rows)
    return any("kind" in texts and any(texts[texts.index("kind") + 1 :][:1]) for texts in rows)


class ProblemWorkbook:
    def __init__(self, path: Path, book: Workbook) -> None:
        self.path = path
        self._book = book
        self._sheets = {folded(name): name for name in book.filled}
        self._notes: list[Note] = []
        self.settings: dict[str, Any] = {}  # a key with a dot is one entry of a key
        self._places: dict[str, str] = {}
        if "settings" not in self._sheets:
            raise InputError(
                f'{path} has no sheet "settings". Start from "adalloc init KIND book.xlsx", '
                "or solve its tables by giving their kind: --kind reach.",
                code="no_settings_sheet",
                at=path,
            )
        sheet = KeySheet(book, self._sheets["settings"], ("key", "value"), required=("key", "value"))
        for row in sheet.rows(self._notes):
            self._add(row)
        self._notes += sheet.unused_columns()
        if "constraints" in self._sheets and (constraints := self._constraints()):
            if "constraints" in self.settings:
                raise InputError(
                    f'{self._places["constraints"]}: "constraints" is given here and on its own sheet.',
                    code="key_set_twice",
                    at=self._places["constraints"],
                    name="constraints",
                )
            self.settings["constraints"] = constraints
            self._places["constraints"] = book.place_of(self._sheets["constraints"])

    def _add(self, row: Row) -> None:
        name, dot, entry = cell_text(row.cells.get("key")).partition(".")
        key = name.casefold() + dot + entry
        if "value" not in row.cells or key.startswith("#"):
            return
        if not key:
            raise InputError(f"{row.place}: the value has no key.", code="value_without_key", at=row.place)
        if key in self.settings:
            raise InputError(f'{row.place}: "{key}" is set twice.', code="key_set_twice", at=row.place, name=key)
        value = row.cells["value"]
        self.settings[key] = typed_value(value.strip(), row.place) if isinstance(value, str) else value
        self._places.setdefault(name.casefold(), row.place)

    def _constraints(self) -> list[dict[str, Any]]:
        words = VOCABULARIES.get(cell_text(self.settings.get("kind")), VOCABULARIES["reach"])
        sheet = KeySheet(self._book, self._sheets["constraints"], words.fields, required=("sum",))
        self._notes += sheet.check_remarks()
        self._notes += sheet.unused_columns()
        constraints = []
        for row in sheet.rows(self._notes):
            cells = dict(row.cells)
            if isinstance(names := cells.get("of"), str):
                cells["of"] = typed_value(names, row.place) if names.startswith("[") else _names(names)
            elif isinstance(names, datetime.date):
                cells["of"] = [cell_text(names)]
            if cell_text(cells.get("sum")).casefold() in words.sums:
                cells["sum"] = cell_text(cells["sum"]).casefold()
            constraints.append(cells)
        return constraints

    def keywords(
        self, settings: Mapping[str, Any], problem_class: type[Problem], further: Collection[str]
    ) -> dict[str, Any]:
        """A table that names no file is in this workbook. A cell that shows 80% is 0.8 for a key that takes no text."""
        keys = overridden({}, settings, problem_class.tables)
        asked = {key.partition(".")[0] for key in (*settings, *further)}
        for name in problem_class.sheets_on_request:
            if isinstance(keys.get(name), str) and folded(keys[name]) in self._sheets:
                keys[name] = {"sheet": self._sheets[folded(keys[name])]}
        keys = with_paths_in(self.path.parent, keys, problem_class.tables)
        main = problem_class.tables[0]
        has_figures = self._has_stand_ins(problem_class, asked)
        unwanted = {main} if has_figures else set(problem_class.stand_ins) - asked
        for name in problem_class.tables:
            if name in unwanted:
                continue
            if name in problem_class.sheets_on_request and not asked & {name, *problem_class.sheets_on_request[name]}:
                continue
            given = keys.get(name) or {}
            if isinstance(given, Mapping) and "path" not in given:
                sheet = {"sheet": self._sheets[name]} if name in self._sheets else {}
                if sheet or given or name == problem_class.tables[0]:
                    keys[name] = {"path": self.path, **sheet, **given}
        if path_of(keys.get(main)) == self.path:
            settings_of_main = keys[main] if isinstance(keys[main], Mapping) else {}
            keys[main] = {**settings_of_main, "path": OwnWorkbook(self.path)}
        for name, parameter in inspect.signature(problem_class.__init__).parameters.items():
            share = re.fullmatch(r"(\d+\.?\d*)%", str(keys.get(name)))
            if share and parameter.annotation is float:
                keys[name] = float(share[1]) / 100
        return keys

    def _has_stand_ins(self, problem_class: type[Problem], asked: Collection[str]) -> bool:
        """A sheet with such a name may be there for other reasons, or hold the edges themselves."""
        main = problem_class.tables[0]
        if main in asked or main in self._sheets:
            return False
        sheets = [self._book.sheet(self._sheets[name]) for name in problem_class.stand_ins if name in self._sheets]
        cells = {cell_text(cell).casefold() for sheet in sheets for row in sheet.rows[:30] for cell in row}
        return any(name in asked for name in problem_class.stand_ins) or (bool(sheets) and "customer" not in cells)

    def notes(self, keywords: Mapping[str, Any], problem_class: type[Problem]) -> Sequence[Note]:
        """A warning for each unused sheet, since a renamed table would be left out in silence."""
        tables = problem_class.tables
        named = [keywords[name].get("sheet", name) for name in tables if isinstance(keywords.get(name), Mapping)]
        used = {*KEY_SHEETS, *(folded(str(name)) for name in named)}
        unused = [name for key, name in self._sheets.items() if key not in used and not name.startswith("#")]
        unused = [name for name in unused if self._book.is_visible(name) or folded(name) in tables]
        main = keywords.get(tables[0])
        if isinstance(main, Mapping) and path_of(main) == self.path and "sheet" not in main:
            unused = [name for name in unused if folded(name) in tables]  # the only other is the main table
        advice = f"Tables are on the sheets {', '.join(tables)}. Start a sheet's name with # if it is only for you."
        notes = list(self._notes)
        for name in unused:
            request = f'To use it, add a row to "settings" with the key {folded(name)} and the value {name}.'
            remedy = request if folded(name) in problem_class.sheets_on_request else advice
            text = f'{self.path}: the sheet "{name}" was not used. {remedy}'
            notes.append(Caution(text, "unused_sheet", at=self.path, sheet=name))
        return notes

    def place_of(self, key: str) -> str:
        return self._places.get(key, str(self.path))

    def remedy_for(self, error: InputError) -> str | None:
        """The example's optional sheets are often left in, with names that the user's own edges lack."""
        if error.fields.get("sheet") in ("groups", "customers"):
            return "If you have no use for that sheet, delete it."
        return None


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(";" if ";" in text else ",") if name.strip()]
