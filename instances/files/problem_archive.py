"""A problem as one zip file: a problem.toml, and the files that it names."""

import io
import os
import zipfile
from collections.abc import Collection, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from adalloc.instances.errors import InputError
from adalloc.instances.files.held_file import HeldFile
from adalloc.instances.files.problem_toml import FILE_NAME, ProblemToml
from adalloc.instances.files.table_paths import TablePath, with_sources
from adalloc.instances.problem import Problem
from adalloc.instances.tables.formats.packing import check_unpacked_size, member_bytes, unpacking
from adalloc.instances.tables.formats.signatures import ZIP
from adalloc.instances.tables.snapshots import Snapshot


class ProblemArchive(ProblemToml):
    """Its paths lead only to its own members."""

    def __init__(self, path: Path, members: Mapping[str, bytes], own: str) -> None:
        """`own` is the member that is the problem file."""
        super().__init__(path / own, members[own])
        self._archive = path
        self.members = {name: HeldFile(name, data) for name, data in members.items()}
        self._by_path = {os.path.normpath(path / name): member for name, member in self.members.items()}

    def keywords(
        self, settings: Mapping[str, Any], problem_class: type[Problem], further: Collection[str]
    ) -> dict[str, Any]:
        return with_sources(super().keywords(settings, problem_class, further), problem_class.tables, self._source)

    def _source(self, table: str, path: TablePath) -> Snapshot:
        if (member := self._by_path.get(os.path.normpath(path))) is None:
            text = f'"{table}" names the file "{Path(path).name}", which is not at that place in {self._archive}.'
            raise InputError(text, code="no_such_file", key=table)
        return member.snapshot(table)


def open_archive(path: Path, data: bytes) -> ProblemArchive | None:
    """None for any other file. That includes a zip file of one member, which stands for that member."""
    if not data.startswith(ZIP):
        return None
    with unpacking(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        stored_as = {name.replace("\\", "/"): name for name in archive.namelist()}  # as some Windows tools write them
        names = [name for name in stored_as if not name.endswith("/")]
        own = [name for name in names if PurePosixPath(name).name == FILE_NAME]
        if len(own) != 1 or len(names) == 1:
            return None
        check_unpacked_size(archive, path)
        return ProblemArchive(path, {name: member_bytes(archive, stored_as[name]) for name in names}, own[0])
