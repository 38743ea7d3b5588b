"""Problem files: TOML or a workbook, with a kind, its keys, and paths relative to the file."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from adalloc.instances.errors import InputError
from adalloc.instances.facts import Place
from adalloc.instances.files.problem_workbook import ProblemWorkbook
from adalloc.instances.files.toml_text import parse_toml
from adalloc.instances.problem import Problem
from adalloc.instances.tables.formats.decoding import decode, is_workbook, read_bytes
from adalloc.instances.tables.overrides import names_a_cell, with_cell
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
            keys[table] = _beside(path.parent, keys[table])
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


def overridden(keys: Mapping[str, Any], overrides: Mapping[str, Any], tables: Sequence[str]) -> dict[str, Any]:
    """An override like edges.layout changes one setting, and one like channels.TV.cost one cell."""
    changed = {**keys, **{key: value for key, value in overrides.items() if "." not in key}}
    for dotted in (key for key in overrides if "." in key):
        key, *inner = dotted.split(".", 2)
        held = changed.get(key)
        if key in tables and names_a_cell(entry := ".".join(inner)):
            changed[key] = with_cell(held, entry, overrides[dotted])
            continue
        if key in tables and held is not None and not isinstance(held, Mapping):
            held = {"path": held}
        changed[key] = _with_entry(held, inner, overrides[dotted], dotted)
    return changed


def _with_entry(held: object, path: Sequence[str], value: object, dotted: str) -> dict[str, Any]:
    if held is not None and not isinstance(held, Mapping):
        raise InputError(f'"{dotted}" cannot be set by itself. Set the whole key.', "indivisible_key", entry=dotted)
    entries = dict(held or {})
    entries[path[0]] = _with_entry(entries.get(path[0]), path[1:], value, dotted) if path[1:] else value
    return {name: entry for name, entry in entries.items() if entry is not None}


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


def _beside(folder: Path, table: object) -> object:
    if isinstance(table, dict) and "path" in table:
        return {**table, "path": _beside(folder, table["path"])}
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


def _place_of(key: str, text: str, path: Path) -> str:
    found = re.search(rf"""^([ \t]*\[?["']?){re.escape(key)}["']?[ \t]*[=\].]""", text, re.MULTILINE)
    if found is None:
        return str(path)
    line = text.count("\n", 0, found.start()) + 1
    return Place(f"{path}, line {line}, column {len(found[1]) + 1}", at=path, line=line)
