"""One workbook may hold all of a problem's tables, each on the sheet with its name."""

import os
from collections.abc import Mapping
from pathlib import Path

from adalloc.instances.errors import Caution, Note
from adalloc.instances.tables.formats.signatures import COMPOUND, ZIP, is_workbook
from adalloc.instances.tables.reading import read_table
from adalloc.instances.tables.schema import NoColumnError, Schema
from adalloc.instances.tables.settings import TableSource
from adalloc.instances.tables.snapshots import Snapshot, read_file, source_of
from adalloc.instances.tables.workbooks.book import folded, open_workbook


class Sheets:
    """The other sheets of the main table's workbook, which hold the side tables."""

    def __init__(self, main: TableSource, notes: list[Note]) -> None:
        self._notes = notes
        self._file = workbook_of(source_of(main))
        self._book = None if self._file is None else open_workbook(self._file.data, self._file.origin)
        sheets = [] if self._book is None else self._book.filled
        own = main.get("sheet") if isinstance(main, Mapping) else None
        others = [name for name in sheets if name != own] if len(sheets) > 1 else []
        self._sheets = {folded(name): name for name in others}

    def __contains__(self, name: str) -> bool:
        return name in self._sheets

    def table(self, given: TableSource, *schemas: Schema) -> TableSource:
        """The table that the user gave; or else its sheet, with any settings, if that has the columns of a schema."""
        name = schemas[0].name
        is_settings = isinstance(given, Mapping) and "path" not in given
        if self._file is None or name not in self or not (given is None or is_settings):
            return given
        source = {"path": Snapshot(self._file.origin, self._file.data), "sheet": self._sheets[name], **(given or {})}
        for schema in schemas:
            try:
                read_table(source, schema, [])
            except NoColumnError as error:
                fault = error
                continue
            self._notes.append(
                Note(
                    f'{self._file.origin}: the table "{name}" is the sheet of that name.',
                    "table_from_sheet",
                    at=self._file.origin,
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
    if isinstance(source, str | os.PathLike) and _may_be_a_workbook(Path(source)):
        source = read_file(source)
    return source if isinstance(source, Snapshot) and is_workbook(source.data) else None


def _may_be_a_workbook(path: Path) -> bool:
    """A look at the first bytes spares reading a large text file twice. A pipe can be read only once."""
    try:
        if str(path) == "-" or not path.is_file():
            return str(path) == "-"
        with path.open("rb") as stream:
            return stream.read(4) in (ZIP, COMPOUND) or path.name.endswith((".xlsx.gz", ".xls.gz", ".ods.gz"))
    except (OSError, ValueError):
        return False
