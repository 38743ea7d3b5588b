"""Problems from files and from the bundled examples."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast, overload

from adalloc.api.files import names_a_workbook, write_whole
from adalloc.instances.errors import InputError, unknown
from adalloc.instances.examples import Example
from adalloc.instances.files.overriding import overridden
from adalloc.instances.files.problem_file import ProblemFile, load_problem, open_problem
from adalloc.instances.tables.workbooks.writing import workbook_bytes
from adalloc.kinds import EXAMPLES, find_kind

if TYPE_CHECKING:
    from adalloc.instances.market import MarketProblem
    from adalloc.instances.problem import Problem
    from adalloc.instances.reach import ReachProblem
    from adalloc.instances.slates import SlateProblem
    from adalloc.instances.social import SocialProblem
    from adalloc.instances.stackelberg import StackelbergProblem

    AnyProblem = ReachProblem | MarketProblem | StackelbergProblem | SocialProblem | SlateProblem


def load(path: str | os.PathLike[str], /, **overrides: Any) -> AnyProblem:
    """Read a problem file.

    Parameters
    ----------
    path : str or path
        A TOML file, a folder or a zip file with a "problem.toml", or a workbook with a sheet "settings". Paths in it
        are relative to it.
    **overrides
        Keys that replace the file's own. One like "edges.layout" replaces a single setting.
    """
    return load_file(open_problem(Path(path)), overrides)


def load_file(file: ProblemFile, overrides: Mapping[str, Any]) -> AnyProblem:
    return cast("AnyProblem", load_problem(file, class_of, overrides))


def class_of(kind: str) -> type[Problem]:
    return find_kind(kind).problem_class()


@overload
def example(name: Literal["reach", "panel", "weeks", "figures"], /, **overrides: Any) -> ReachProblem: ...
@overload
def example(name: Literal["market"], /, **overrides: Any) -> MarketProblem: ...
@overload
def example(name: Literal["stackelberg"], /, **overrides: Any) -> StackelbergProblem: ...
@overload
def example(name: Literal["social"], /, **overrides: Any) -> SocialProblem: ...
@overload
def example(name: Literal["slates"], /, **overrides: Any) -> SlateProblem: ...
@overload
def example(name: str, /, **overrides: Any) -> AnyProblem: ...
def example(name: str, /, **overrides: Any) -> AnyProblem:
    """A bundled problem.

    Parameters
    ----------
    name : {"reach", "market", "stackelberg", "social", "slates", "panel", "weeks", "figures"}
        Each kind has one under its own name. "panel" is a reach problem with a visit log, "weeks" one with
        periods, and "figures" one without a panel.
    **overrides
        Keys that replace the example's own.
    """
    found = find_example(name)
    problem_class = find_kind(found.kind).problem_class()
    problem: AnyProblem = problem_class(**overridden(found.values(), overrides, problem_class.tables))
    return problem


def find_example(name: str) -> Example:
    if name not in list(EXAMPLES):
        raise InputError(unknown("example", name, EXAMPLES), code="unknown_example", name=name)
    return EXAMPLES[name]()


def write_example(kind: str, place: Path) -> None:
    """Write a kind's example as a workbook, or into a folder as a problem file with its tables. Overwrite nothing."""
    if kind not in EXAMPLES:
        raise InputError(unknown("kind", kind, EXAMPLES), code="unknown_kind", name=kind)
    write_problem(EXAMPLES[kind](), place)


def write_problem(found: Example, place: Path) -> None:
    files: dict[Path, str | bytes]
    if names_a_workbook(place):
        files = {place: workbook_bytes(found.sheets())}
    elif place.suffix.lower() in (".xls", ".xlsm", ".ods"):
        raise InputError(
            f"{place}: a workbook is written as .xlsx, so end its name in that.", code="wrong_file_ending", at=place
        )
    else:
        files = {place / name: text for name, text in found.files().items()}
    for path in files:
        if path.exists():
            raise InputError(f"{path} exists already. Choose another name.", code="would_overwrite", at=path)
    for path, content in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"The folder {path.parent} cannot be made: {error.strerror}.", code="unwritable_file", at=path
            ) from None
        write_whole(path, content)
