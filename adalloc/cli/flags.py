"""The flags that several verbs share, in groups."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from adalloc.cli.interrupts import watching_compilation
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.instances.errors import SolverError
from adalloc.kinds import KINDS

_METHODS = "; ".join(f"{kind.name}: {', '.join(m.name for m in kind.methods)}" for kind in KINDS.values())

_PROBLEM = "A problem file, its folder or zip file, a workbook with settings, example:NAME, or a table with --kind."

Assignments = list[str] | None
Solver = Annotated[str, typer.Option(help=f"{', '.join(SOLVERS)}.")]
RandomSeed = Annotated[int, typer.Option(help="The same number gives the same answer.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SEC", help="Stop a method then, with its best plan.")]


@dataclass(frozen=True)
class ProblemFlags:
    source: Annotated[str, typer.Argument(metavar="PROBLEM", help=_PROBLEM)]
    kind: Annotated[str | None, typer.Option(help=f"The kind of a bare table: {', '.join(KINDS)}.")] = None
    keys: Annotated[
        Assignments, typer.Option("--set", metavar="KEY=VALUE", help="Set a key of the problem. See adalloc list KIND.")
    ] = None


@dataclass(frozen=True)
class MethodFlags:
    method: Annotated[str, typer.Option(help=f"{_METHODS}.")] = "auto"
    options: Annotated[Assignments, typer.Option("--option", metavar="KEY=VALUE", help="An option of the method.")] = (
        None
    )


@dataclass(frozen=True)
class RunFlags:
    solver: Solver = "highs"
    random_seed: RandomSeed = 0
    threads: Annotated[int | None, typer.Option(help="All cores by default.")] = None


@dataclass(frozen=True)
class SearchFlags(RunFlags):
    time_limit: TimeLimit = None
    gap: Annotated[float, typer.Option(help="Stop once the plan is proved within this share of the best.")] = 1e-4
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")] = None

    @contextmanager
    def settings(self) -> Iterator[dict[str, Any]]:
        """The keywords of the Python functions, with a client that is open meanwhile."""
        settings = asdict(self)
        with _dask_client(settings.pop("scheduler")) as client:
            yield {**settings, "progress": sys.stderr.isatty(), "executor": client}


@dataclass(frozen=True)
class CompareFlags(SearchFlags):
    time_limit: TimeLimit = 10


@dataclass(frozen=True)
class OutputFlags:
    report: Annotated[Path | None, typer.Option(help="Write a self-contained HTML page to this file.")] = None
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False


def with_flag_groups(verb: Callable[..., None]) -> Callable[..., None]:
    """Typer reads flags from a signature. This shows it each field of a group as a parameter of its own."""
    groups = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(verb).parameters.items():
        group = parameter.annotation
        if isinstance(group, type) and is_dataclass(group):
            groups[name] = group
            flat += inspect.signature(group).parameters.values()
        else:
            flat.append(parameter)

    def command(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{each.name: values.pop(each.name) for each in fields(group)})
        with watching_compilation():
            verb(**values)

    command.__name__ = verb.__name__
    command.__doc__ = verb.__doc__
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat]
    command.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    return command


@contextmanager
def _dask_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise SolverError(
            '--scheduler needs Dask. To install it: pip install "dask[distributed]".',
            code="missing_package",
            package="dask",
        ) from None
    try:
        client = Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise SolverError(
            f"No Dask scheduler answers at {address}: {error}", code="no_scheduler", address=address
        ) from None
    with client:
        yield client
