"""The verbs. Each imports what it needs, so that --help loads no solver and no Numba."""

import inspect
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

import adalloc
from adalloc.api.files import check_writable
from adalloc.cli.arguments import assignments, read_draft, read_problem, swept_values
from adalloc.cli.flags import (
    CompareFlags,
    MethodFlags,
    OutputFlags,
    ProblemFlags,
    RandomSeed,
    RunFlags,
    SearchFlags,
    Solver,
    with_flag_groups,
)
from adalloc.cli.outputs import STANDARD_OUTPUT, check_names, check_some_point, finish
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.instances.errors import InfeasibleError, InputError
from adalloc.kinds import EXAMPLES, KINDS, find_kind
from adalloc.version import __version__

app = typer.Typer(
    help="Plan advertising and prove how good the plan is. Try: adalloc solve example:reach",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"adalloc {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def _problem(given: ProblemFlags, *outputs: Path | None) -> Any:
    from adalloc.algorithms.runtime.clock import Step
    from adalloc.api.progress import progress_line
    from adalloc.instances.files.problem_file import problem_path

    with progress_line(sys.stderr.isatty()) as report:
        if report:
            report(Step("reading the problem"))
        problem = read_problem(given.source, given.kind, assignments(given.keys))
    for path in outputs:
        if path is not None and path != STANDARD_OUTPUT:
            check_writable(path, [problem_path(Path(given.source)), *problem.files()])
    return problem


@app.command()
@with_flag_groups
def check(
    given: ProblemFlags, as_json: Annotated[bool, typer.Option("--json", help="Print the reading as JSON.")] = False
) -> None:
    """Show how a problem was read, and what looks wrong in it. Nothing is solved."""
    from adalloc.cli import terminal

    terminal.show_problem(_problem(given), as_json)


_SOLVE_EXAMPLES = """\b
Examples:
  adalloc solve example:reach --set budget=20k
  adalloc solve book.xlsx --plan plan.xlsx --report plan.html
  adalloc solve book.xlsx --start now.csv --report change.html
  adalloc solve survey.csv --kind reach --set edges.layout=wide --set budget=3

\b
The keys that --set takes are listed by: adalloc list KIND, as in adalloc list reach.
For a working problem to edit, run: adalloc init reach book.xlsx
"""


@app.command(epilog=_SOLVE_EXAMPLES)
@with_flag_groups
def solve(
    given: ProblemFlags,
    chosen: MethodFlags,
    search: SearchFlags,
    output: OutputFlags,
    start: Annotated[Path | None, typer.Option(help="Your current plan: start from it, and compare.")] = None,
    plan: Annotated[
        Path | None, typer.Option(help="Write the plan to a .csv or .xlsx file, or to - for standard output.")
    ] = None,
    top: Annotated[int | None, typer.Option(metavar="N", help="Rank the best N plans of a reach problem.")] = None,
    different_channels: Annotated[
        bool, typer.Option("--different-channels", help="With --top: only the best plan of each set of channels.")
    ] = False,
) -> None:
    """Find a plan, its value, and a bound that no plan can beat."""
    from adalloc.api.ranking import run_alternatives
    from adalloc.api.running import running
    from adalloc.api.solving import run_from_users_plan

    if top is not None and (start is not None or chosen != MethodFlags()):
        raise InputError(
            "--top has a search of its own, so it takes no --method, --option or --start.", code="conflicting_flags"
        )
    if different_channels and top is None:
        raise InputError("--different-channels says which plans to rank, so it needs --top.", code="conflicting_flags")
    check_names(output, plan, start)
    problem = _problem(given, plan, output.report)
    with search.settings() as settings, running(**settings) as run:
        if top is None:
            outcome: Any = run_from_users_plan(problem, chosen.method, run, assignments(chosen.options), start)
        else:
            outcome = run_alternatives(problem, top, run, different_channels)
    finish(outcome, output, plan, start)


@app.command()
@with_flag_groups
def evaluate(
    given: ProblemFlags,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A table of the kind's plan, or a saved result.")],
    run: RunFlags,
    output: OutputFlags,
) -> None:
    """Check a plan of your own, and compute its value. One that breaks a rule gets its figures, and exit code 3."""
    check_names(output, given=plan)
    problem = _problem(given, output.report)
    settings: dict[str, Any] = {"solver": run.solver, "random_seed": run.random_seed, "threads": run.threads}
    result = adalloc.evaluate(problem, plan, strict=False, **settings)
    finish(result, output)
    if result.status == "infeasible":
        raise InfeasibleError(result.details["fault"], code="rule_broken")


@app.command()
@with_flag_groups
def compare(
    given: ProblemFlags,
    search: CompareFlags,
    output: OutputFlags,
    only: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Run this method or relaxation.")] = None,
) -> None:
    """Run every method and relaxation, side by side."""
    check_names(output)
    problem = _problem(given, output.report)
    with search.settings() as settings:
        table = adalloc.compare(problem, only or None, **settings)
    finish(table, output)


@app.command()
@with_flag_groups
def sweep(
    given: ProblemFlags,
    over: Annotated[list[str], typer.Option(metavar="KEY=A,B,...", help="Or KEY=FIRST:LAST:STEP. Repeat for a grid.")],
    chosen: MethodFlags,
    search: SearchFlags,
    output: OutputFlags,
    store: Annotated[
        str | None, typer.Option(metavar="FOLDER", help='Where to keep finished points, or "none".')
    ] = None,
    plan: Annotated[Path | None, typer.Option(help="Write each point's plan to a .csv or .xlsx file, or to -.")] = None,
) -> None:
    """Solve at many values of the problem's keys. A sweep that was stopped resumes."""
    values = swept_values(over)
    check_names(output, plan)
    problem = _problem_to_sweep(given, values, output.report, plan)
    for key in values:
        if key in inspect.signature(adalloc.sweep).parameters:
            raise InputError(
                f'"{key}" is not a key of the problem, so it cannot be swept.', code="unknown_key", key=key
            )
    folder = True if store is None else store != "none" and store
    options = assignments(chosen.options)
    with search.settings() as settings:
        settings.update(values)
        table = adalloc.sweep(problem, chosen.method, store=folder, options=options, plans=True, **settings)
    finish(table, output, plan)
    check_some_point(table)


@app.command()
@with_flag_groups
def validate(
    given: ProblemFlags,
    search: SearchFlags,
    output: OutputFlags,
    folds: Annotated[int, typer.Option(help="Into how many parts to divide the customers.")] = 5,
    method: Annotated[str, typer.Option(help="A method of reach.")] = "greedy",
    hold_out: Annotated[str, typer.Option(help="customers, or periods: the later ones of the log.")] = "customers",
) -> None:
    """Estimate what a reach plan will reach on people outside the data, or in later periods."""
    check_names(output)
    problem = _problem(given, output.report)
    with search.settings() as settings:
        table = adalloc.validate(problem, folds, method, hold_out=hold_out, **settings)
    finish(table, output)


def _problem_to_sweep(given: ProblemFlags, values: dict[str, list[Any]], *outputs: Path | None) -> Any:
    """The sweep may be all that gives a key that the problem needs."""
    try:
        return _problem(given, *outputs)
    except InputError as error:
        first_point = [f"{key}={each[0]}" for key, each in values.items() if "." not in key]
        try:
            return _problem(replace(given, keys=[*(given.keys or ()), *first_point]), *outputs)
        except InputError as second:
            raise (second if given.kind else error) from None


@app.command()
@with_flag_groups
def export(
    given: ProblemFlags,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .lp or .mps.")],
    relax: Annotated[bool, typer.Option("--relax", help="Let whole units be fractional.")] = False,
    formulation: Annotated[str | None, typer.Option(metavar="NAME", help="See adalloc list.")] = None,
    solver: Solver = "highs",
    random_seed: RandomSeed = 0,
) -> None:
    """Write the model for another solver."""
    from adalloc.api.modelling import names_path
    from adalloc.cli import terminal

    problem = _problem(given)
    adalloc.export(problem, file, relax, formulation=formulation, solver=solver, random_seed=random_seed)
    terminal.show_notes(problem.notes)
    terminal.say(f"Wrote {file}, and the names of its variables to {names_path(file)}.")


@app.command()
def draw(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A mixed plan, as written by solve --plan.")],
    random_seed: Annotated[int | None, typer.Option(help="Without it, each run draws afresh.")] = None,
) -> None:
    """Draw one option from a mixed plan, and print it as CSV."""
    from adalloc.api.plan_files import print_plan
    from adalloc.api.saved import plan_source
    from adalloc.instances.mixed import draw_option

    source = plan_source(plan)
    if isinstance(source, adalloc.Result) and "option" not in source.plan:
        raise InputError(
            f"{plan} holds a {source.kind} plan, which is no lottery. Only a mixed plan can be drawn from.",
            code="not_a_mixed_plan",
            at=plan,
        )
    print_plan(draw_option(source.plan if isinstance(source, adalloc.Result) else source, random_seed))


@app.command()
def init(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{', '.join(EXAMPLES)}.")],
    place: Annotated[Path, typer.Argument(metavar="FOLDER|BOOK.xlsx")],
) -> None:
    """Write a commented, working problem: as one workbook, or as a folder of files."""
    from adalloc.api.loading import write_example

    write_example(kind, place)
    print(f"Edit {'the files in ' if place.is_dir() else ''}{place}, then run: adalloc solve {place}")


@app.command()
@with_flag_groups
def summarise(given: ProblemFlags, place: Annotated[Path, typer.Argument(metavar="FOLDER|BOOK.xlsx")]) -> None:
    """Write a reach problem's audiences, overlaps and curves as a problem that names no person."""
    from adalloc.api.loading import write_problem
    from adalloc.api.summarising import summary_problem
    from adalloc.cli import terminal

    problem = _problem(given)
    write_problem(summary_problem(problem), place)
    terminal.show_notes(problem.notes)
    terminal.say(f"Wrote {place}. It has the list prices and the question, but no buying terms and no rules.")


@app.command("app")
def open_app(
    source: Annotated[
        str | None, typer.Argument(metavar="[PROBLEM]", help="A problem or a table to begin with, or example:NAME.")
    ] = None,
    port: Annotated[int | None, typer.Option(metavar="N", min=0, max=65535, help="By default a free one.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Do the whole job in a browser, on this machine alone."""
    if lacking := [package for package in ("nicegui", "tomli_w") if find_spec(package) is None]:
        text = 'The app needs the extra "app". To install it: pip install "adalloc[app]"'
        raise InputError(text, code="missing_package", package=lacking[0], extra="app")
    draft = None if source is None else read_draft(source)
    from adalloc.app.server import serve

    serve(draft, port, opens_browser=not no_browser)


@app.command("list")
def list_everything(
    name: Annotated[str | None, typer.Argument(metavar="[KIND]", help=f"{', '.join(KINDS)}.")] = None,
) -> None:
    """Show the examples, the methods and the installed solvers, or the keys of one kind."""
    if name is not None:
        summary, _, keys = (inspect.getdoc(find_kind(name).problem_class()) or "").partition("Parameters\n----------\n")
        print(
            f"{name}: {summary.splitlines()[0]}\n\nKeys, for a problem file, a sheet of settings, or --set:\n\n{keys}"
        )
        return
    print("Examples:", ", ".join(f"example:{name}" for name in EXAMPLES))
    for kind in KINDS.values():
        print(f"\n{kind.name}: {kind.question}")
        for title, entries in kind.entries().items():
            print(f"  {title}s")
            for entry in entries:
                print(f"    {entry.name:<21}{entry.summary}")
    print("\nSolvers")
    for solver in SOLVERS.values():
        print(f"  {solver.name:<8}{'installed' if solver.is_installed else f'missing ({solver.install})'}")
