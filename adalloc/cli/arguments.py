"""The command line's shared arguments, and how their text becomes problems and values."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import adalloc
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.instances.errors import InputError, SolverError
from adalloc.instances.keys import chance
from adalloc.instances.toml_text import parse_toml
from adalloc.kinds import KINDS, find_kind

_METHODS = "; ".join(f"{kind.name}: {', '.join(m.name for m in kind.methods)}" for kind in KINDS.values())

Source = Annotated[str, typer.Argument(metavar="PROBLEM", help="A TOML file, example:NAME, or a table with --kind.")]
KindName = Annotated[str | None, typer.Option("--kind", help=f"The kind of a bare table: {', '.join(KINDS)}.")]
Keys = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set a key of the problem.")]
Options = Annotated[list[str] | None, typer.Option("--option", metavar="KEY=VALUE", help="An option of the method.")]
Method = Annotated[str, typer.Option(help=f"{_METHODS}.")]
Solver = Annotated[str, typer.Option(help=f"{', '.join(SOLVERS)}.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SEC", help="Stop a method then, with its best plan.")]
Gap = Annotated[float, typer.Option(help="Stop once the plan is proved within this share of the best.")]
RandomSeed = Annotated[int, typer.Option(help="The same number gives the same answer.")]
Threads = Annotated[int | None, typer.Option(help="All cores by default.")]
Report = Annotated[Path | None, typer.Option(help="Write a self-contained HTML page to this file.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]


def assignments(texts: list[str] | None) -> dict[str, Any]:
    """A value is read as in TOML, or else as text. "none" removes the key."""
    values: dict[str, Any] = {}
    for text in texts or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise InputError(f'"{text}" must have the form KEY=VALUE.')
        values[key] = _value(value)
    return values


def _value(text: str) -> Any:
    for spelling in (text, f"0{text}" if text.startswith(".") else text.lower()):
        try:
            return parse_toml(f"value = {spelling}", "The command line")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return None if text.lower() == "none" else text


def read_problem(source: str, kind: str | None, overrides: dict[str, Any]) -> Any:
    if source.startswith("example:"):
        problem = adalloc.example(source.removeprefix("example:"), **overrides)
    elif kind is None or source.lower().endswith(".toml"):
        problem = adalloc.load(source, **overrides)
    else:
        problem_class = find_kind(kind).problem_class()
        main_table = problem_class.tables[0]
        settings = overrides.get(main_table, {})
        if not isinstance(settings, dict):
            raise InputError(f'"{main_table}" is given twice: as PROBLEM and with --set.')
        problem = problem_class(**{**overrides, main_table: {**settings, "path": source}})
    if kind not in (None, problem.kind):
        raise InputError(f'{source} is a {problem.kind} problem, but --kind says "{kind}".')
    return problem


def swept_values(texts: list[str]) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    for text in texts:
        key, equals, listed = text.partition("=")
        if not equals:
            raise InputError(f'"{text}" must have the form KEY=VALUE,VALUE,...')
        cells = [each.strip() for each in listed.split(",")]
        numbers = [chance(key, cell) if cell.endswith("%") else _value(cell) for cell in cells]
        values.setdefault(key.strip(), []).extend(numbers)
    return values


@contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise SolverError('--scheduler needs Dask. To install it: pip install "dask[distributed]".') from None
    try:
        client = Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise SolverError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client
