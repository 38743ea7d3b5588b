"""A problem as one workbook: its keys on the sheet "settings", and each table on the sheet with its name."""

import inspect
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adalloc.instances.errors import Caution, InputError, Note, unknown
from adalloc.instances.facts import Place, within
from adalloc.instances.files.overriding import overridden
from adalloc.instances.files.table_paths import with_paths_in
from adalloc.instances.files.toml_text import typed_value
from adalloc.instances.parts.constraints_key import FIELDS, SUMS
from adalloc.instances.problem import Problem
from adalloc.instances.tables.table import cell_text
from adalloc.instances.tables.workbooks.grid import SheetGrid, filled_sheets


@dataclass(frozen=True)
class Row:
    place: str
    cells: dict[str, Any]  # the filled ones, by header


class ProblemWorkbook:
    def __init__(self, path: Path, data: bytes) -> None:
        self.path = path
        self._data = data
        self._sheets = {name.strip().casefold(): name for name in filled_sheets(data)}
        self.settings: dict[str, Any] = {}  # a key with a dot is one entry of a key
        self._places: dict[str, str] = {}
        if self._sheets and "settings" not in self._sheets:
            raise InputError(
                f'{path} has no sheet "settings". Start from "adalloc init KIND book.xlsx", '
                "or solve its tables by giving their kind: --kind reach.",
                code="no_settings_sheet",
                at=path,
            )
        for row in self._rows("settings", ("key", "value")):
            self._add(row)
        if "constraints" in self._sheets and (constraints := self._constraints()):
            if "constraints" in self.settings:
                raise InputError(
                    f'{self._places["constraints"]}: "constraints" is given here and on its own sheet.',
                    code="key_set_twice",
                    at=self._places["constraints"],
                    name="constraints",
                )
            self.settings["constraints"] = constraints
            sheet = self._sheets["constraints"]
            self._places["constraints"] = Place(f'{path}, sheet "{sheet}"', at=path, sheet=sheet)

    def _rows(self, sheet: str, required: Sequence[str]) -> Iterator[Row]:
        """The filled rows below the header, which may itself be below a title."""
        grid = SheetGrid(self._data, str(self.path), sheet, sheet, keeps_percent=True)
        headers = [[text.casefold() for text in cells] for cells in grid.head]
        first = next((number for number, header in enumerate(headers) if set(required) <= set(header)), None)
        if first is None:
            raise InputError(
                f"{grid.origin} needs a header with the columns {' and '.join(required)}.",
                code="missing_column",
                at=grid.origin,
                columns=required,
            )
        for number, cells in enumerate(grid.lines()[first + 1 :], first + 1):
            filled = {name: cell for name, cell in zip(headers[first], cells, strict=False) if cell_text(cell)}
            if filled:
                yield Row(within(grid.origin, grid.place(number)), filled)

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
        constraints = []
        for row in self._rows("constraints", ("sum",)):
            cells = {name: cell for name, cell in row.cells.items() if name not in ("", "comment")}
            if strays := set(cells) - set(FIELDS):
                raise InputError(
                    f"{row.place}: {unknown('column', min(strays), FIELDS)}",
                    code="unknown_column",
                    at=row.place,
                    column=min(strays),
                )
            if isinstance(names := cells.get("of"), str):
                cells["of"] = typed_value(names, row.place) if names.startswith("[") else _names(names)
            if cell_text(cells.get("sum")).casefold() in SUMS:
                cells["sum"] = cell_text(cells["sum"]).casefold()
            if cells:
                constraints.append(cells)
        return constraints

    def keywords(self, settings: Mapping[str, Any], problem_class: type[Problem]) -> dict[str, Any]:
        """A table that names no file is in this workbook. A cell that shows 80% is 0.8 for a key that takes no text."""
        keys = overridden({}, settings, problem_class.tables)
        keys = with_paths_in(self.path.parent, keys, problem_class.tables)
        for name in problem_class.tables:
            given = keys.get(name) or {}
            if isinstance(given, Mapping) and "path" not in given:
                sheet = {"sheet": self._sheets[name]} if name in self._sheets else {}
                if sheet or given or name == problem_class.tables[0]:
                    keys[name] = {"path": self.path, **sheet, **given}
        for name, parameter in inspect.signature(problem_class.__init__).parameters.items():
            share = re.fullmatch(r"(\d+\.?\d*)%", str(keys.get(name)))
            if share and parameter.annotation is float:
                keys[name] = float(share[1]) / 100
        return keys

    def notes(self, keywords: Mapping[str, Any], problem_class: type[Problem]) -> Sequence[Note]:
        """A warning for each unused sheet, since a renamed table would be left out in silence."""
        tables = problem_class.tables
        named = [keywords[name].get("sheet", name) for name in tables if isinstance(keywords.get(name), Mapping)]
        used = {"settings", "constraints", *(str(name).strip().casefold() for name in named)}
        unused = [name for folded, name in self._sheets.items() if folded not in used and not name.startswith("#")]
        main = keywords.get(tables[0])
        if isinstance(main, Mapping) and main.get("path") == self.path and "sheet" not in main:
            unused = [name for name in unused if name.strip().casefold() in tables]  # the only other is the main table
        advice = f"Tables are on the sheets {', '.join(tables)}. Start a sheet's name with # if it is only for you."
        return [
            Caution(f'{self.path}: the sheet "{name}" was not used. {advice}', "unused_sheet", at=self.path, sheet=name)
            for name in unused
        ]

    def place_of(self, key: str) -> str:
        return self._places.get(key, str(self.path))

    def remedy_for(self, error: InputError) -> str | None:
        """The example's optional sheets are often left in, with names that the user's own edges lack."""
        if error.fields.get("sheet") in ("groups", "customers"):
            return "If you have no use for that sheet, delete it."
        return None


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(";" if ";" in text else ",") if name.strip()]
