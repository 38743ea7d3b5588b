"""A sweep's finished points on disk: a file each, named by everything that shaped the answer."""

import hashlib
import json
import os
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from adalloc.api.files import write_whole
from adalloc.instances.errors import InputError, Note
from adalloc.instances.limits import LIMITS, limit
from adalloc.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "pyomo", "highspy", "pyscipopt", "gurobipy", "cplex")


@cache
def _library_versions() -> dict[str, str]:
    """Another version may draw other random numbers, or break ties another way."""
    versions = {}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions


@cache
def _code_fingerprint() -> str:
    """Two checkouts can share a version number, so the source itself is hashed."""
    packages = [import_module(f"adalloc{layer}") for layer in ("", ".algorithms", ".formulations", ".instances")]
    folders = {Path(str(package.__file__)).resolve().parent for package in packages}
    files = sorted({path.resolve() for folder in folders for path in folder.rglob("*.py")})
    return hashlib.sha256(b"".join([__version__.encode(), *(path.read_bytes() for path in files)])).hexdigest()


class Store:
    def __init__(self, folder: str | os.PathLike[str] | bool, problem: str | None, settings: list[Any]) -> None:
        self.notes: list[Note] = []
        self._folder = None
        self._context = [problem, settings, _library_versions(), [limit(name) for name in LIMITS]]
        if folder is not False and problem is None:
            self.notes.append(
                Note("Points are not kept on disk, because the problem holds a Python function.", "points_not_kept")
            )
        elif folder is True:
            self._folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "adalloc", "sweeps")
        elif folder is not False:
            self._folder = Path(folder)

    def _name(self, job: object) -> str:
        text = json.dumps([_code_fingerprint(), self._context, job], sort_keys=True, default=repr)
        return f"{hashlib.sha256(text.encode()).hexdigest()}.json"

    def get(self, job: object) -> dict[str, Any] | None:
        """`job` is a point's values together with the plan that it starts from."""
        try:
            row = None if self._folder is None else json.loads((self._folder / self._name(job)).read_text())
        except (OSError, ValueError, RecursionError):
            return None
        return row if isinstance(row, dict) and "status" in row else None

    def put(self, job: object, row: dict[str, Any]) -> None:
        if self._folder is not None:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                write_whole(self._folder / self._name(job), json.dumps(row))
            except (OSError, InputError) as error:
                self.notes.append(
                    Note(f"Points could not be kept on disk: {error}", "points_not_kept", at=self._folder)
                )
                self._folder = None
