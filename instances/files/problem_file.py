"""Problem files: TOML, a workbook or a zip file, with a kind, its keys, and paths relative to the file."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from adalloc.instances.errors import InputError, Note
from adalloc.instances.files.overriding import overridden
from adalloc.instances.files.problem_archive import open_archive
from adalloc.instances.files.problem_toml import FILE_NAME, ProblemToml
from adalloc.instances.files.problem_workbook import ProblemWorkbook, names_a_kind
from adalloc.instances.problem import Problem
from adalloc.instances.tables.formats.decoding import stored_bytes, unpacked
from adalloc.instances.tables.formats.signatures import is_workbook
from adalloc.instances.tables.sheets import workbook_of
from adalloc.instances.tables.snapshots import origin_of
from adalloc.instances.tables.workbooks.book import open_workbook

FORMAT = 1


class ProblemFile(Protocol):
    """What differs between the formats."""

    path: Path
    settings: dict[str, Any]  # as written, with the format and the kind

    def keywords(
        self, settings: Mapping[str, Any], problem_class: type[Problem], further: Collection[str]
    ) -> dict[str, Any]:
        """The settings as the class takes them, with its tables found."""

    def notes(self, keywords: Mapping[str, Any], problem_class: type[Problem]) -> Sequence[Note]:
        """About the file itself."""

    def place_of(self, key: str) -> str:
        """Where a key is set."""

    def remedy_for(self, error: InputError) -> str | None:
        """A way out that only this format has."""


def problem_path(path: Path) -> Path:
    """A folder stands for the problem file in it."""
    if not path.is_dir():
        return path
    if not (path / FILE_NAME).is_file():
        raise InputError(
            f"The folder {path} has no {FILE_NAME}. Name a problem file or a workbook.", code="no_problem_file", at=path
        )
    return path / FILE_NAME


def open_problem(path: Path) -> ProblemFile:
    path = problem_path(path)
    return problem_file(path, stored_bytes(path))


def problem_file(path: Path, stored: bytes) -> ProblemFile:
    if (archive := open_archive(path, stored)) is not None:
        return archive
    data = unpacked(stored, path)
    return ProblemWorkbook(path, open_workbook(data, origin_of(path))) if is_workbook(data) else ProblemToml(path, data)


def open_unless_table(path: Path) -> ProblemFile | None:
    """For a path that may also be a bare table. A workbook is a whole problem only if its settings name a kind."""
    if path.suffix.lower() == ".toml" or path.is_dir():
        return open_problem(path)
    if path.suffix.lower() == ".zip" and (archive := open_archive(path, stored_bytes(path))) is not None:
        return archive
    file = workbook_of(path)
    if file is None:
        return None
    book = open_workbook(file.data, file.origin)
    return ProblemWorkbook(path, book) if names_a_kind(book) else None


def load_problem(file: ProblemFile, class_of: Callable[[str], type[Problem]], overrides: Mapping[str, Any]) -> Problem:
    try:
        return _build(file, class_of, overrides)
    except InputError as error:
        if (remedy := file.remedy_for(error)) is not None:
            raise error.with_context(after=f" {remedy}") from None
        if error.key is None or error.key in {key.partition(".")[0] for key in overrides}:
            raise
        place = file.place_of(error.key)
        # The fields name one place, and a table's own is the nearer to the fault.
        raise error.with_context(f"{place}: ", at=None if "file" in error.fields else place) from None


def _build(file: ProblemFile, class_of: Callable[[str], type[Problem]], overrides: Mapping[str, Any]) -> Problem:
    kind, settings = kind_and_keys(file)
    problem_class = class_of(kind)
    keywords = overridden(file.keywords(settings, problem_class, overrides), overrides, problem_class.tables)
    return problem_class(**keywords)._with_file_notes(file.notes(keywords, problem_class))


def kind_and_keys(file: ProblemFile) -> tuple[str, dict[str, Any]]:
    settings = dict(file.settings)
    version = settings.pop("format", FORMAT)
    if version != FORMAT:
        fault = f"This adalloc reads format {FORMAT}, not {version!r}. Upgrade adalloc."
        raise InputError(fault, code="unknown_format", key="format", format=version)
    if "kind" not in settings:
        fault = 'the key "kind" is missing. Start the file with, say, kind = "reach".'
        raise InputError(f"{file.path}: {fault}", code="missing_key", at=file.path, keys=["kind"])
    return settings.pop("kind"), settings
