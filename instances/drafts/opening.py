"""A draft from a problem file of any format."""

import datetime
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from adalloc.instances.drafts.draft import Draft
from adalloc.instances.examples import Example
from adalloc.instances.files.held_file import HeldFile
from adalloc.instances.files.problem_archive import ProblemArchive, open_archive
from adalloc.instances.files.problem_file import ProblemFile, kind_and_keys, open_unless_table, problem_file
from adalloc.instances.files.problem_toml import FILE_NAME
from adalloc.instances.files.table_paths import TablePath, with_sources
from adalloc.instances.problem import Problem
from adalloc.instances.reach import ReachProblem
from adalloc.instances.tables.formats.decoding import stored_bytes
from adalloc.instances.tables.snapshots import Snapshot
from adalloc.instances.tables.table import cell_text

ClassOf = Callable[[str], type[Problem]]


def plain_name(path: TablePath) -> str:
    """Without its folder, and fit to be a path in a problem file."""
    name = re.sub(r"[\x00-\x1f]", "_", re.split(r"[/\\]", str(path))[-1])
    return f"_{name}" if name in ("", "-", ".", "..", FILE_NAME) or name.startswith("~") else name


def holds_a_problem(file: HeldFile) -> bool:
    is_archive = open_archive(Path(file.name), file.stored) is not None
    return is_archive or file.name.lower().endswith(".toml") or file.is_whole_problem


def draft_from_disk(path: Path, class_of: ClassOf) -> Draft:
    """For the machine's own user, whose problem may name any file. A bare table is taken as if it were dropped."""
    file = open_unless_table(path)
    if file is None:
        return Draft(ReachProblem).with_files([HeldFile(plain_name(path), stored_bytes(path))])
    return _draft(file, class_of, stored_bytes)


def draft_from_memory(file: HeldFile, class_of: ClassOf) -> Draft:
    """The files that it names are yet to be added, under their plain names."""
    own = Path(file.name)
    return _draft(problem_file(own, file.stored), class_of, lambda path: file.stored if path == own else None)


def draft_from_example(example: Example, class_of: ClassOf) -> Draft:
    files = {name: HeldFile(name, text.encode()) for name, text in example.files().items()}
    return draft_from_memory(files.pop(FILE_NAME), class_of).with_files(files.values())


def _draft(file: ProblemFile, class_of: ClassOf, read: Callable[[Path], bytes | None]) -> Draft:
    kind, settings = kind_and_keys(file)
    problem_class = class_of(kind)
    keywords = file.keywords(settings, problem_class, ())
    names: dict[str, str] = {}
    files = {}

    def name_for(_: str, source: TablePath | Snapshot) -> str:
        path = source.origin if isinstance(source, Snapshot) else str(Path(source))
        if path not in names:
            names[path] = unused_name(plain_name(path), set(names.values()))  # two folders may have one name
            stored = file.members[path].stored if isinstance(file, ProblemArchive) else read(Path(path))
            if stored is not None:
                files[names[path]] = HeldFile(names[path], stored)
        return names[path]

    keys = for_toml(with_sources(keywords, problem_class.tables, name_for))
    return Draft(problem_class, keys, files, tuple(file.notes(keywords, problem_class)))


def unused_name(name: str, taken: set[str]) -> str:
    stem, dot, endings = name.partition(".")
    further = (f"{stem} ({number}){dot}{endings}" for number in range(2, len(taken) + 2))
    return next(each for each in (name, *further) if each not in taken)


def for_toml(value: Any) -> Any:
    """A workbook's settings may also hold nothing, or a duration."""
    if isinstance(value, Mapping):
        return {key: for_toml(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, list):
        return list(map(for_toml, value))
    return value if isinstance(value, str | int | float | datetime.date | datetime.time) else cell_text(value)
