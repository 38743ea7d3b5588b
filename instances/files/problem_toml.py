"""A problem as a TOML file, whose tables are files of their own."""

import re
import tomllib
from pathlib import Path
from typing import Any

from adalloc.instances.errors import InputError
from adalloc.instances.facts import Place
from adalloc.instances.files.toml_text import parse_toml


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return parse_toml(text, str(path))
    except tomllib.TOMLDecodeError as error:
        hint = ""
        if "\\" in str(error) or "hex" in str(error) or "Unicode" in str(error):
            hint = " Write a Windows path with forward slashes, or in single quotes."
        elif path.suffix.lower() != ".toml":
            hint = " To solve a table without a problem file, give its kind: --kind reach."
        raise InputError(f"{path} is not a valid TOML problem file: {error}.{hint}", "bad_toml", at=path) from None


def _place_of(key: str, text: str, path: Path) -> str:
    found = re.search(rf"""^([ \t]*\[?["']?){re.escape(key)}["']?[ \t]*[=\].]""", text, re.MULTILINE)
    if found is None:
        return str(path)
    line = text.count("\n", 0, found.start()) + 1
    return Place(f"{path}, line {line}, column {len(found[1]) + 1}", at=path, line=line)
