"""Problems from files and from the bundled examples."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

from adalloc.api.files import write_whole
from adalloc.instances.errors import InputError, unknown
from adalloc.instances.examples import Example
from adalloc.instances.problem_file import load_problem
from adalloc.kinds import EXAMPLES, find_kind


def load(path: str | os.PathLike[str], /, **overrides: Any) -> Any:
    """Read a TOML problem file. Keywords override its keys."""
    return load_problem(Path(path), lambda kind: find_kind(kind).problem_class(), overrides)


def example(name: str, /, **overrides: Any) -> Any:
    """A bundled problem. Each kind has one under its own name. Keywords override its keys."""
    found = find_example(name)
    return find_kind(found.kind).problem_class()(**{**found.values(), **overrides})


def find_example(name: str) -> Example:
    if name not in EXAMPLES:
        raise InputError(unknown("example", name, EXAMPLES))
    built: Example = import_module(f"adalloc.instances.examples.{name}").build()
    return built


def write_example(kind: str, folder: Path) -> Path:
    """Write a kind's example as a problem file with its tables, and overwrite nothing."""
    files = find_example(find_kind(kind).name).files()
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}.") from None
    for name, text in files.items():
        write_whole(folder / name, text)
    return folder / "problem.toml"
