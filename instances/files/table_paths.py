"""The paths of tables, as a problem file writes them."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from adalloc.instances.errors import InputError


def with_paths_in(folder: Path, keys: Mapping[str, Any], tables: Sequence[str]) -> dict[str, Any]:
    """A table's path is relative to the problem file's folder."""
    return {key: _beside(folder, value) if key in tables else value for key, value in keys.items()}


def _beside(folder: Path, table: object) -> object:
    if isinstance(table, dict) and "path" in table:
        return {**table, "path": _beside(folder, table["path"])}
    if not isinstance(table, str) or table == "-":
        return table
    if re.search(r"[\x00-\x1f]", table):
        raise InputError(
            f"The path {table!r} holds a control character, because TOML reads \\t and \\n as escapes. "
            "Write it with forward slashes, or in single quotes.",
            code="bad_path",
            path=table,
        )
    return folder / os.path.expanduser(table.replace("\\", "/"))
