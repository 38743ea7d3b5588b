"""A draft, which need not be a valid problem yet. It cannot change: each edit gives a new one."""

import io
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from adalloc.instances.errors import InputError, Note
from adalloc.instances.files.held_file import HeldFile
from adalloc.instances.files.overriding import overridden
from adalloc.instances.files.problem_file import FORMAT
from adalloc.instances.files.problem_toml import FILE_NAME
from adalloc.instances.files.table_paths import TablePath, with_sources
from adalloc.instances.problem import Problem
from adalloc.instances.tables.snapshots import Snapshot, source_of
from adalloc.instances.tables.workbooks.book import KEY_SHEETS, folded


class Source(NamedTuple):
    """Where a table is."""

    file: str
    sheet: str | None = None


@dataclass(frozen=True, eq=False)
class Draft:
    problem_class: type[Problem]
    keys: Mapping[str, Any] = field(default_factory=dict)  # only what TOML can hold; a path is the name of a file
    files: Mapping[str, HeldFile] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()  # about the problem file that it was opened from

    def problem(self) -> Problem:
        keywords = with_sources(self.keys, self.problem_class.tables, self._snapshot)
        used = {source.sheet for source in self.used_sources().values()}
        notes = [note for note in self.notes if note.code != "unused_sheet" or note.fields["sheet"] not in used]
        return self.problem_class(**keywords)._with_file_notes(notes)

    def _snapshot(self, table: str, path: TablePath) -> Snapshot:
        """Every path ends here, so none reaches the disk."""
        if str(path) not in self.files:
            text = f'"{table}" names the file "{path}". Add that file too, since none is read from this machine.'
            raise InputError(text, code="no_such_file", key=table)
        return self.files[str(path)].snapshot(table, self.keys[table])

    def archive(self) -> bytes:
        """A zip file that `load` opens as the same problem."""
        import tomli_w

        keys = {"format": FORMAT, "kind": self.problem_class.kind, **self.keys}
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(FILE_NAME, tomli_w.dumps(keys))
            for name in sorted({source.file for source in self.used_sources().values()} & set(self.files)):
                archive.writestr(name, self.files[name].stored)
        return stream.getvalue()

    def with_keys(self, changes: Mapping[str, Any]) -> "Draft":
        """As for --set, so a key may be like edges.layout. None removes a key."""
        keys = dict(self.keys)
        either = self.problem_class.either_key
        if any(changes.get(key) is not None for key in either):
            keys |= dict.fromkeys(either)
        keys = overridden(keys, changes, self.problem_class.tables)
        return replace(self, keys={key: value for key, value in keys.items() if value is not None})

    def with_files(self, files: Iterable[HeldFile]) -> "Draft":
        return replace(self, files={**self.files, **{file.name: file for file in files}})

    def without_file(self, name: str) -> "Draft":
        emptied = dict.fromkeys(table for table, source in self.used_sources().items() if source.file == name)
        return replace(self.with_keys(emptied), files={key: file for key, file in self.files.items() if key != name})

    def settings_of(self, table: str) -> Mapping[str, Any]:
        given = self.keys.get(table)
        return given if isinstance(given, Mapping) else {} if given is None else {"path": given}

    def source_of(self, table: str) -> Source | None:
        """None for a table that is absent, or is written out in the keys."""
        path = source_of(self.keys.get(table))
        sheet = self.settings_of(table).get("sheet")
        if isinstance(path, str):
            return Source(path, None if sheet is None else str(sheet))
        return self._sheet_beside_main(table) if path is None else None

    def _sheet_beside_main(self, table: str) -> Source | None:
        """A problem finds such a sheet by itself."""
        main, *sides = self.problem_class.tables
        is_sought = table in sides and table not in {
            *self.problem_class.sheets_on_request,
            *self.problem_class.stand_ins,
        }
        own = self.source_of(main) if is_sought else None
        if own is None or own.file not in self.files:
            return None
        sheets = sources_in(self.files[own.file])
        return next((each for each in sheets if each != own and folded(each.sheet or "") == table), None)

    def used_sources(self) -> dict[str, Source]:
        return {table: source for table in self.problem_class.tables if (source := self.source_of(table)) is not None}

    def sources(self) -> list[Source]:
        return [source for file in self.files.values() for source in sources_in(file)]


def sources_in(file: HeldFile) -> list[Source]:
    """A workbook of several sheets has a table on each. A file that cannot be read is refused once it is used."""
    try:
        book = file.book
        sheets = [] if book is None else book.filled
    except InputError:
        sheets = []
    if len(sheets) < 2:
        return [Source(file.name)]
    return [Source(file.name, sheet) for sheet in sheets if folded(sheet) not in KEY_SHEETS]
