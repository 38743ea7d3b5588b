"""The paths of tables, as a problem file writes them."""

import os
import re
from pathlib import Path

from adalloc.instances.errors import InputError


def beside(folder: Path, table: object) -> object:
    if isinstance(table, dict) and "path" in table:
        return {**table, "path": beside(folder, table["path"])}
    if not isinstance(table, str) or table == "-":
        return table
    if re.search(r"[\x00-\x1f]", table):
        raise InputError(
            f"The path {table!r} holds a control character, because TOML reads \\t and \\n as escapes. "
            "Write it with forward slashes, or in single quotes.",
            "bad_path",
            path=table,
        )
    return folder / os.path.expanduser(table.replace("\\", "/"))
