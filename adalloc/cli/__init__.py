"""The command line. Each verb imports what it needs, so that --help loads no solver and no Numba."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import adalloc
from adalloc.api.files import check_plan_name, check_writable
from adalloc.cli.arguments import (
    Gap,
    Json,
    Keys,
    KindName,
    Method,
    Options,
    RandomSeed,
    Report,
    Scheduler,
    Solver,
    Source,
    Threads,
    TimeLimit,
    assignments,
    dask_client,
    read_problem,
    swept_values,
)
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.instances.errors import AdallocError, InfeasibleError, InputError
from adalloc.kinds import EXAMPLES, KINDS

INTERRUPTED = 130

app = typer.Typer(
    help="Plan advertising and prove how good the plan is. Try: adalloc solve example:reach",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"adalloc {adalloc.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def _problem(source: str, kind: str | None, keys: list[str] | None, *outputs: Path | None) -> Any:
    from adalloc.api.running import progress_line

    with progress_line(sys.stderr.isatty()) as report:
        if report:
            report("reading the problem")
        problem = read_problem(source, kind, assignments(keys))
    for path in filter(None, outputs):
        check_writable(path, [Path(source), *problem.files()])
    return problem


def _keep_apart(report: Path | None, *plans: Path | None) -> None:
    if report is not None and report.resolve() in [plan.resolve() for plan in plans if plan is not None]:
        raise InputError(f"{report} is a plan file of this run, and would be lost. Give the report another name.")


def _finish(outcome: Any, as_json: bool, report: Path | None, plan: Path | None = None) -> None:
    """Show a result or a table of them, and write its files. A failed write must not cost the user the answer."""
    from adalloc.api.result import Result
    from adalloc.cli import terminal
    from adalloc.instances.tables.plans import json_rows

    is_result = isinstance(outcome, Result)
    try:
        if plan is not None:
            outcome.write_plan(plan)
    finally:
        terminal.show_notes(outcome.notes if is_result else outcome.attrs["adalloc"]["notes"])
        if as_json:
            print(outcome.to_json() if is_result else json.dumps(json_rows(outcome), indent=2))
        else:
            terminal.show(outcome)
    if report is not None:
        adalloc.report(outcome, report)
    if "interrupted" in ([outcome.stop_reason] if is_result else outcome["status"].tolist()):
        raise typer.Exit(INTERRUPTED)


@app.command()
def solve(
    source: Source,
    method: Method = "auto",
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-4,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    start: Annotated[Path | None, typer.Option(help="Your current plan: start from it, and compare.")] = None,
    plan: Annotated[Path | None, typer.Option(help="Write the plan to this CSV file.")] = None,
    report: Report = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    kind: KindName = None,
    keys: Keys = None,
    options: Options = None,
) -> None:
    """Find a plan, its value, and a bound that no plan can beat."""
    from adalloc.api.running import running
    from adalloc.api.solving import run_method

    _keep_apart(report, plan, start)
    if plan is not None:
        check_plan_name(plan)
    problem = _problem(source, kind, keys, plan, report)
    settings = solver, time_limit, gap, random_seed, threads, sys.stderr.isatty()
    with dask_client(scheduler) as client, running(*settings, client) as run:
        result = run_method(problem, method, run, assignments(options), start)
    _finish(result, as_json, report, plan)


@app.command()
def evaluate(
    source: Source,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A table with the columns of the kind's plan.")],
    solver: Solver = "highs",
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    report: Report = None,
    as_json: Json = False,
    kind: KindName = None,
    keys: Keys = None,
) -> None:
    """Check a plan of your own, and compute its value."""
    _keep_apart(report, plan)
    problem = _problem(source, kind, keys, report)
    _finish(adalloc.evaluate(problem, plan, solver=solver, random_seed=random_seed, threads=threads), as_json, report)


@app.command()
def compare(
    source: Source,
    only: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Run this method or relaxation.")] = None,
    solver: Solver = "highs",
    time_limit: TimeLimit = 10,
    gap: Gap = 1e-4,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    report: Report = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    kind: KindName = None,
    keys: Keys = None,
) -> None:
    """Run every method and relaxation, side by side."""
    problem = _problem(source, kind, keys, report)
    settings: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "gap": gap, "random_seed": random_seed}
    with dask_client(scheduler) as client:
        table = adalloc.compare(
            problem, only or None, **settings, threads=threads, progress=sys.stderr.isatty(), executor=client
        )
    _finish(table, as_json, report)


@app.command()
def sweep(
    source: Source,
    over: Annotated[list[str], typer.Option(metavar="KEY=A,B,...", help="A key and its values. Repeat for a grid.")],
    method: Method = "auto",
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-4,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    store: Annotated[
        str | None, typer.Option(metavar="FOLDER", help='Where finished points are kept, or "none".')
    ] = None,
    report: Report = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    kind: KindName = None,
    keys: Keys = None,
    options: Options = None,
) -> None:
    """Solve at many values of the problem's keys. A sweep that was stopped resumes."""
    values = swept_values(over)
    try:
        problem = _problem(source, kind, keys, report)
    except InputError as error:  # the sweep may be all that gives a key that the problem needs
        try:
            problem = _problem(
                source, kind, [*(keys or ()), *(f"{key}={each[0]}" for key, each in values.items())], report
            )
        except InputError as second:
            raise (second if kind else error) from None
    settings: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "gap": gap, "random_seed": random_seed}
    settings |= {"threads": threads, "progress": sys.stderr.isatty(), "options": assignments(options)}
    for key in settings.keys() & values.keys() | {"method", "store", "executor", "problem"} & values.keys():
        raise InputError(f'"{key}" is not a key of the problem, so it cannot be swept.')
    with dask_client(scheduler) as client:
        settings |= {"store": store is None or (store != "none" and store), "executor": client, **values}
        table = adalloc.sweep(problem, method, **settings)
    _finish(table, as_json, report)


@app.command()
def export(
    source: Source,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .lp or .mps.")],
    relax: Annotated[bool, typer.Option("--relax", help="Let whole units be fractional.")] = False,
    formulation: Annotated[str | None, typer.Option(metavar="NAME", help="See adalloc list.")] = None,
    solver: Solver = "highs",
    random_seed: RandomSeed = 0,
    kind: KindName = None,
    keys: Keys = None,
) -> None:
    """Write the model for another solver."""
    from adalloc.api.modelling import names_path
    from adalloc.cli import terminal

    problem = _problem(source, kind, keys)
    adalloc.export(problem, file, relax, formulation=formulation, solver=solver, random_seed=random_seed)
    terminal.show_notes(problem.notes)
    terminal.say(f"Wrote {file}, and the names of its variables to {names_path(file)}.")


@app.command()
def draw(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A mixed plan, as written by solve --plan.")],
    random_seed: Annotated[int | None, typer.Option(help="Without it, each run draws afresh.")] = None,
) -> None:
    """Draw one option from a mixed plan, and print it as CSV."""
    from adalloc.instances.mixed import draw_option
    from adalloc.instances.tables.plans import spreadsheet_csv
    from adalloc.reporting.wording import printable

    text = spreadsheet_csv(draw_option(plan, random_seed))
    print(printable(text.removeprefix("\ufeff")) if sys.stdout.isatty() else text, end="")


@app.command()
def init(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{', '.join(KINDS)}.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER")],
) -> None:
    """Write a commented, working problem file with its tables."""
    from adalloc.api.loading import write_example

    print(f"Edit the files in {folder}, then run: adalloc solve {write_example(kind, folder)}")


@app.command("list")
def list_everything() -> None:
    """Show the examples, the methods and the installed solvers."""
    print("Examples:", ", ".join(f"example:{name}" for name in EXAMPLES))
    for kind in KINDS.values():
        print(f"\n{kind.name}: {kind.question}")
        for title in ("methods", "relaxations", "formulations"):
            print(f"  {title}")
            for entry in getattr(kind, title):
                print(f"    {entry.name:<21}{entry.summary}")
    print("\nSolvers")
    for solver in SOLVERS.values():
        print(f"  {solver.name:<8}{'installed' if solver.is_installed else f'missing ({solver.install})'}")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A file or a pipe gets UTF-8 whatever the code page. A name that a terminal cannot show is escaped.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        app(prog_name="adalloc")
    except AdallocError as error:
        _fail(str(error), 2 if isinstance(error, InputError) else 3 if isinstance(error, InfeasibleError) else 4)
    except MemoryError:
        _fail("Out of memory. Try a smaller problem, or a lighter method such as greedy.", 4)
    except Exception as error:
        if os.environ.get("ADALLOC_TRACEBACK"):
            raise
        _fail(f"{type(error).__name__}: {error}. This is a bug in adalloc. Set ADALLOC_TRACEBACK=1 for details.", 1)


def _fail(message: str, code: int) -> None:
    from adalloc.reporting.wording import printable

    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(code)
