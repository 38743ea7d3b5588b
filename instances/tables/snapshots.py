"""What a problem was built from, kept safe from later edits. A file is parsed once however many problems use it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adalloc.instances.errors import InputError
from adalloc.instances.keys import check_depth
from adalloc.instances.tables.formats.arrow_tables import as_pandas
from adalloc.instances.tables.formats.decoding import read_bytes
from adalloc.instances.tables.graphs.networkx_graphs import is_graph

Stamp = tuple[Path, int, int]  # where a file was, its size, and when it was last written
_COPIES_ON_WRITE = int(pd.__version__.split(".")[0]) >= 3


@dataclass(frozen=True)
class OwnWorkbook:
    """The path of a workbook that is the problem's file too, so that its settings and constraints are in use."""

    path: Path

    def __fspath__(self) -> str:
        return str(self.path)


@dataclass(frozen=True, eq=False)
class Snapshot:
    origin: str
    data: bytes
    is_own_workbook: bool = False
    parsed: dict[Any, Any] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Snapshot, (self.origin, self.data, self.is_own_workbook)


def own_copy(key: str, value: Any) -> Any:
    """The value of a key, which the user's later edits leave alone."""
    check_depth(key, value)
    return _copied(value)


def _copied(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return value.copy(deep=not _COPIES_ON_WRITE)
    if is_graph(value) or hasattr(value, "tocoo"):
        return value.copy()
    if isinstance(value, Mapping):
        return {name: _copied(entry) for name, entry in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_copied, value))
    if isinstance(value, set | np.ndarray | pd.Series):
        return value.copy()
    return as_pandas(value)


def source_of(table: object) -> Any:
    """A table without its settings."""
    return table.get("path") if isinstance(table, Mapping) else table


def path_of(table: object) -> Any:
    """The file behind a table, or None."""
    source = source_of(table)
    return Path(source) if isinstance(source, str | os.PathLike) else None


def read_file(source: str | os.PathLike[str]) -> Snapshot:
    path = Path(source)
    return Snapshot(origin_of(path), read_bytes(path), isinstance(source, OwnWorkbook))


def origin_of(path: Path) -> str:
    return "standard input" if str(path) == "-" else os.path.normpath(path)


def stamp_of(path: Path) -> Stamp:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return path, 0, 0
    return path.resolve(), status.st_size, status.st_mtime_ns


def snapshot_of(table: object, stamp: Stamp) -> Snapshot:
    path = path_of(table)
    if stamp_of(stamp[0]) != stamp:
        raise InputError(
            f"{path} has changed since the problem was read. Load the problem again.", code="file_changed", at=path
        )
    return Snapshot(origin_of(path), read_bytes(stamp[0]), isinstance(source_of(table), OwnWorkbook))
