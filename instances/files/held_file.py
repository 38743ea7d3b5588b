"""A file in memory. Reading its tables never touches the disk."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from adalloc.instances.files.problem_workbook import names_a_kind
from adalloc.instances.tables.formats.decoding import unpacked
from adalloc.instances.tables.formats.signatures import is_workbook
from adalloc.instances.tables.snapshots import Snapshot
from adalloc.instances.tables.workbooks.book import Workbook, open_workbook


@dataclass(frozen=True, eq=False)
class HeldFile:
    name: str
    stored: bytes = field(repr=False)  # as it would be on disk
    _snapshots: dict[str, tuple[str, Snapshot]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def content(self) -> bytes:
        return unpacked(self.stored, Path(self.name))

    @cached_property
    def book(self) -> Workbook | None:
        return open_workbook(self.content, self.name) if is_workbook(self.content) else None

    @cached_property
    def is_whole_problem(self) -> bool:
        return self.book is not None and names_a_kind(self.book)

    def snapshot(self, table: str, settings: object = None) -> Snapshot:
        """The same one while the table's settings stay, so that it is parsed once, and older readings are let go.

        If this workbook was a whole problem, its keys have moved to the problem that holds it, and were not overlooked.
        """
        kept = self._snapshots.get(table)
        if kept is None or kept[0] != repr(settings):
            kept = self._snapshots[table] = repr(settings), Snapshot(self.name, self.content, self.is_whole_problem)
        return kept[1]
