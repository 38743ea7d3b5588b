"""A problem as a TOML file, whose tables are files of their own."""

import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from adalloc.instances.errors import InputError, Note
from adalloc.instances.facts import Place
from adalloc.instances.files.table_paths import with_paths_in
from adalloc.instances.files.toml_text import parse_toml
from adalloc.instances.problem import Problem
from adalloc.instances.tables.formats.decoding import decode

FILE_NAME = "problem.toml"


class ProblemToml:
    def __init__(self, path: Path, data: bytes) -> None:
        self.path = path
        self._text = decode(data, str(path), None, []).decode()
        self.settings = _parse(self._text, path)

    def keywords(
        self, settings: Mapping[str, Any], problem_class: type[Problem], further: Collection[str]
    ) -> dict[str, Any]:
        return with_paths_in(self.path.parent, settings, problem_class.tables)

    def notes(self, keywords: Mapping[str, Any], problem_class: type[Problem]) -> Sequence[Note]:
        return ()

    def place_of(self, key: str) -> str:
        found = re.search(rf"""^([ \t]*\[?["']?){re.escape(key)}["']?[ \t]*[=\].]""", self._text, re.MULTILINE)
        if found is None:
            return str(self.path)
        line = self._text.count("\n", 0, found.start()) + 1
        return Place(f"{self.path}, line {line}, column {len(found[1]) + 1}", at=self.path, line=line)

    def remedy_for(self, error: InputError) -> str | None:
        return None


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return parse_toml(text, str(path))
    except tomllib.TOMLDecodeError as error:
        hint = ""
        if "\\" in str(error) or "hex" in str(error) or "Unicode" in str(error):
            hint = " Write a Windows path with forward slashes, or in single quotes."
        elif path.suffix.lower() != ".toml":
            hint = " To solve a table without a problem file, give its kind: --kind reach."
        raise InputError(f"{path} is not a valid TOML problem file: {error}.{hint}", code="bad_toml", at=path) from None
