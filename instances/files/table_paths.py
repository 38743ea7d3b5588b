"""The paths of tables, as a problem file writes them."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from adalloc.instances.errors import InputError
from adalloc.instances.tables.snapshots import Snapshot

TablePath = str | os.PathLike[str]


def with_sources(
    keys: Mapping[str, Any], tables: Sequence[str], source_for: Callable[[str, Any], object]
) -> dict[str, Any]:
    """Each path, or file in memory, gives way to what `source_for` makes of the table's name and of that."""
    return {key: _changed(value, partial(source_for, key)) if key in tables else value for key, value in keys.items()}


def _changed(table: object, change: Callable[[Any], object]) -> object:
    if isinstance(table, Mapping) and "path" in table:
        return {**table, "path": _changed(table["path"], change)}
    return change(table) if isinstance(table, str | os.PathLike | Snapshot) else table


def with_paths_in(folder: Path, keys: Mapping[str, Any], tables: Sequence[str]) -> dict[str, Any]:
    """A table's path is relative to the problem file's folder."""
    return with_sources(keys, tables, lambda _, path: _beside(folder, path))


def _beside(folder: Path, path: object) -> object:
    if not isinstance(path, str) or path == "-":
        return path
    if re.search(r"[\x00-\x1f]", path):
        raise InputError(
            f"The path {path!r} holds a control character, because TOML reads \\t and \\n as escapes. "
            "Write it with forward slashes, or in single quotes.",
            code="bad_path",
            path=path,
        )
    return folder / os.path.expanduser(path.replace("\\", "/"))
