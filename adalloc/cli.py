"""The command line. Each verb imports what it needs, so that --help loads no solver and no Numba."""

import json
import os
import sys
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

import adalloc
from adalloc.files import check_writable
from adalloc.formulations.solvers import SOLVERS
from adalloc.instances.errors import AdallocError, InfeasibleError, InputError
from adalloc.registry import EXAMPLES, KINDS, find_kind

INTERRUPTED = 130

app = typer.Typer(
    help="Plan advertising and prove how good the plan is. Try: adalloc solve example:reach",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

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
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"adalloc {adalloc.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def _assignments(texts: list[str] | None) -> dict[str, Any]:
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
            return tomllib.loads(f"value = {spelling}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return None if text.lower() == "none" else text


def _problem(source: str, kind: str | None, keys: list[str] | None) -> Any:
    overrides = _assignments(keys)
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


def _show(problem: Any, result: "adalloc.Result", as_json: bool) -> None:
    from adalloc import terminal

    terminal.show_notes(result.notes)
    if as_json:
        print(result.to_json())
    else:
        terminal.show_result(problem, result)


@app.command()
def solve(
    source: Source,
    method: Method = "auto",
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-4,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    plan: Annotated[Path | None, typer.Option(help="Write the plan to this CSV file.")] = None,
    as_json: Json = False,
    kind: KindName = None,
    keys: Keys = None,
    options: Options = None,
) -> None:
    """Find a plan, its value, and a bound that no plan can beat."""
    from adalloc.running import progress_line, running
    from adalloc.solving import run_method

    with progress_line(sys.stderr.isatty()) as report:
        if report:
            report("reading the problem")
        problem = _problem(source, kind, keys)
    if plan is not None:
        check_writable(plan, [Path(source), *problem.files()])
    with running(solver, time_limit, gap, random_seed, threads, sys.stderr.isatty()) as run:
        result = run_method(problem, method, run, _assignments(options))
    try:
        if plan is not None:
            result.write_plan(plan)
    finally:  # a full disk must not cost the user the answer
        _show(problem, result, as_json)
    if result.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)


@app.command()
def evaluate(
    source: Source,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A table with the columns of the kind's plan.")],
    solver: Solver = "highs",
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    as_json: Json = False,
    kind: KindName = None,
    keys: Keys = None,
) -> None:
    """Check a plan of your own, and compute its value."""
    problem = _problem(source, kind, keys)
    result = adalloc.evaluate(problem, plan, solver=solver, random_seed=random_seed, threads=threads)
    _show(problem, result, as_json)
    if result.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)


@app.command()
def compare(
    source: Source,
    only: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Run this method or relaxation.")] = None,
    solver: Solver = "highs",
    time_limit: TimeLimit = 10,
    gap: Gap = 1e-4,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    as_json: Json = False,
    kind: KindName = None,
    keys: Keys = None,
) -> None:
    """Run every method and relaxation, side by side."""
    from adalloc import terminal
    from adalloc.result import json_rows

    problem = _problem(source, kind, keys)
    frame = adalloc.compare(
        problem,
        only or None,
        solver=solver,
        time_limit=time_limit,
        gap=gap,
        random_seed=random_seed,
        threads=threads,
        progress=sys.stderr.isatty(),
    )
    terminal.show_notes(problem.notes)
    if as_json:
        print(json.dumps(json_rows(frame), indent=2))
    else:
        terminal.show_comparison(problem, frame)
    if (frame["status"] == "interrupted").any():
        raise typer.Exit(INTERRUPTED)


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
    from adalloc import terminal
    from adalloc.modelling import names_path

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
    from adalloc.wording import printable

    text = spreadsheet_csv(draw_option(plan, random_seed))
    print(printable(text) if sys.stdout.isatty() else text, end="")


@app.command()
def init(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{', '.join(KINDS)}.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER")],
) -> None:
    """Write a commented, working problem file with its tables."""
    from adalloc.loading import write_example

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
        if hasattr(stream, "reconfigure"):  # a name that the terminal cannot show must not end the run
            stream.reconfigure(errors="backslashreplace")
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
    from adalloc.wording import printable

    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(code)
