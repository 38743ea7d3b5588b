"""One workbook may hold all of a problem's tables, each on the sheet with its name."""

import os
from collections.abc import Mapping
from pathlib import Path

from adalloc.instances.errors import Caution, Note
from adalloc.instances.tables.formats.decoding import is_workbook, read_bytes
from adalloc.instances.tables.reading import read_table
from adalloc.instances.tables.schema import NoColumnError, Schema
from adalloc.instances.tables.settings import TableSource
from adalloc.instances.tables.snapshots import Snapshot, origin_of
from adalloc.instances.tables.workbooks.grid import filled_sheets


class Sheets:
    """Those beside the main table."""

    def __init__(self, main: TableSource, notes: list[Note]) -> None:
        self._notes = notes
        self._book = workbook_of(main.get("path") if isinstance(main, Mapping) else main)
        sheets = [] if self._book is None else filled_sheets(self._book.data)
        own = main.get("sheet") if isinstance(main, Mapping) else None
        others = [name for name in sheets if name != own] if len(sheets) > 1 else []
        self._sheets = {name.strip().casefold(): name for name in others}

    def __contains__(self, name: str) -> bool:
        return name in self._sheets

    def table(self, given: TableSource, *schemas: Schema) -> TableSource:
        """The table that the user gave; or else its sheet, with any settings, if that has the columns of a schema."""
        name = schemas[0].name
        is_settings = isinstance(given, Mapping) and "path" not in given
        if self._book is None or name not in self or not (given is None or is_settings):
            return given
        source = {"path": Snapshot(self._book.origin, self._book.data), "sheet": self._sheets[name], **(given or {})}
        for schema in schemas:
            try:
                read_table(source, schema, [])
            except NoColumnError as error:
                fault = error
                continue
            self._notes.append(
                Note(
                    f'{self._book.origin}: the table "{name}" is the sheet of that name.',
                    "table_from_sheet",
                    at=self._book.origin,
                    table=name,
                )
            )
            return source
        if is_settings or name in ("channels", "advertisers"):  # without these, the money would be wrong
            raise fault
        self._notes.append(
            Caution(f'The sheet "{self._sheets[name]}" was not used. {fault}', "unused_sheet", cause=fault)
        )
        return None


def workbook_of(source: object) -> Snapshot | None:
    """None for any other kind of table."""
    if isinstance(source, str | os.PathLike) and _may_be_zipped(Path(source)):
        source = Snapshot(origin_of(Path(source)), read_bytes(Path(source)))
    return source if isinstance(source, Snapshot) and is_workbook(source.data) else None


def _may_be_zipped(path: Path) -> bool:
    """A look at the first bytes spares reading a large text file twice. A pipe can be read only once."""
    try:
        if str(path) == "-" or not path.is_file():
            return str(path) == "-"
        with path.open("rb") as stream:
            return stream.read(2) == b"PK"
    except (OSError, ValueError):
        return False
