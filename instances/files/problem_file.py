"""Problem files: TOML or a workbook, with a kind, its keys, and paths relative to the file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from adalloc.instances.errors import InputError
from adalloc.instances.files.overriding import overridden
from adalloc.instances.files.problem_toml import _parse, _place_of
from adalloc.instances.files.problem_workbook import ProblemWorkbook
from adalloc.instances.files.table_paths import beside
from adalloc.instances.problem import Problem
from adalloc.instances.tables.formats.decoding import decode, is_workbook, read_bytes
from adalloc.instances.tables.snapshots import Snapshot

FORMAT = 1
FILE_NAME = "problem.toml"


def problem_path(path: Path) -> Path:
    """A folder stands for the problem file in it."""
    if not path.is_dir():
        return path
    if not (path / FILE_NAME).is_file():
        raise InputError(
            f"The folder {path} has no {FILE_NAME}. Name a problem file or a workbook.", "no_problem_file", at=path
        )
    return path / FILE_NAME


def load_problem(path: Path, class_of: Callable[[str], type[Problem]], overrides: Mapping[str, Any]) -> Problem:
    path = problem_path(path)
    data = read_bytes(path)
    book = ProblemWorkbook(path, Snapshot(str(path), data)) if is_workbook(data) else None
    text = "" if book else decode(data, str(path), None, []).decode()
    keys = dict(book.settings) if book else _parse(text, path)
    try:
        version = keys.pop("format", FORMAT)
        if version != FORMAT:
            raise InputError(
                f"This adalloc reads format {FORMAT}, not {version!r}. Upgrade adalloc.",
                "unknown_format",
                key="format",
                format=version,
            )
        if "kind" not in keys:
            raise InputError(
                f'{path}: the key "kind" is missing. Start the file with, say, kind = "reach".',
                "missing_key",
                at=path,
                missing="kind",
            )
        problem_class = class_of(keys.pop("kind"))
        keys = overridden({}, keys, problem_class.tables) if book else keys
        for table in set(problem_class.tables) & set(keys):
            keys[table] = beside(path.parent, keys[table])
        keys = book.with_tables(keys, problem_class) if book else keys
        keys = overridden(keys, overrides, problem_class.tables)
        return problem_class(**keys)._with_file_notes(book.unused_sheets(keys, problem_class) if book else ())
    except InputError as error:
        if book and error.fields.get("sheet") in ("groups", "customers"):
            raise error.with_context(after=" If you have no use for that sheet, delete it.") from None
        if error.key is None or error.key in {key.partition(".")[0] for key in overrides}:
            raise
        place = book.places.get(error.key, str(path)) if book else _place_of(error.key, text, path)
        # The fields name one place, and a table's own is the nearer to the fault.
        raise error.with_context(f"{place}: ", at=None if "file" in error.fields else place) from None
