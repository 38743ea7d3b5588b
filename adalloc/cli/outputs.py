"""Where a verb's outcome goes: the terminal, a plan file and a page. Their names are checked before the work."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

import adalloc
from adalloc.api.files import check_report_name, names_a_workbook
from adalloc.cli.flags import OutputFlags
from adalloc.cli.interrupts import INTERRUPTED
from adalloc.instances.errors import Caution, InfeasibleError, InputError, SolverError
from adalloc.kinds import KINDS

STANDARD_OUTPUT = Path("-")
_FAILURES = {"refused": InputError, "infeasible": InfeasibleError, "failed": SolverError}


def check_names(output: OutputFlags, plan: Path | None = None, given: Path | None = None) -> None:
    """`plan` is to be written, and `given` to be read."""
    from adalloc.api.plan_files import check_plan_name

    if output.report is not None:
        if output.report.resolve() in [path.resolve() for path in (plan, given) if path is not None]:
            raise InputError(
                f"{output.report} is a plan file of this run, and would be lost. Rename the report.",
                code="would_overwrite",
                at=output.report,
            )
        check_report_name(output.report)
    if plan is None:
        return
    check_plan_name(plan)
    if plan == STANDARD_OUTPUT and output.as_json:
        raise InputError(
            "--plan - and --json both write to standard output. Choose one: the JSON holds the plan.",
            code="conflicting_flags",
        )
    if given is not None and names_a_workbook(plan) and plan.resolve() == given.resolve():
        raise InputError(
            f"{plan} is the workbook of --start, and its other sheets would be lost. Choose another name.",
            code="would_overwrite",
            at=plan,
        )


def finish(outcome: Any, output: OutputFlags, plan: Path | None = None, start: Path | None = None) -> None:
    """Show a result, a ranking or a table, and write its files. One that fails does not cost the others."""
    from adalloc.cli import terminal

    first = outcome[0] if isinstance(outcome, list) else outcome
    replaces_start = (
        plan is not None and start is not None and plan.is_file() and start.is_file() and plan.samefile(start)
    )
    failures: list[Exception] = []
    with _collecting(failures):
        if plan is not None:
            _write_plan(first, plan)
    replaces_start &= not failures
    with _collecting(failures):
        terminal.show(outcome, output.as_json, stderr=plan == STANDARD_OUTPUT)
    if replaces_start:
        text = f"{plan} was the plan of --start, and has been overwritten with the new plan."
        terminal.show_notes([Caution(text, "start_overwritten")])
    with _collecting(failures):
        if output.report is not None:
            adalloc.report(outcome, output.report)
    for failure in failures[:-1]:
        terminal.say(f"Error: {failure}", stderr=True)
    if failures:
        raise failures[-1]
    endings = [first.stop_reason] if isinstance(first, adalloc.Result) else list(first.get("status", ()))
    if "interrupted" in endings:
        raise typer.Exit(INTERRUPTED)


@contextmanager
def _collecting(failures: list[Exception]) -> Iterator[None]:
    try:
        yield
    except SystemExit:  # Rich's answer to a pipe that was closed
        failures.append(typer.Exit(1))
    except Exception as failure:
        failures.append(failure)


def _write_plan(outcome: Any, path: Path) -> None:
    """Of a result, or of each point of a sweep."""
    from adalloc.api.plan_files import print_plan, sweep_plans, sweep_workbook, write_plan
    from adalloc.api.result import content_of

    is_result = isinstance(outcome, adalloc.Result)
    rows = outcome.plan if is_result else sweep_plans(outcome, KINDS[outcome.attrs["adalloc"]["kind"]])
    if path == STANDARD_OUTPUT:
        print_plan(rows)
    elif is_result:
        outcome.write_plan(path)
    elif outcome["value"].notna().any():  # or else an earlier file is worth more
        write_plan(path, rows, lambda: sweep_workbook(outcome, rows, content_of(outcome)))


def check_some_point(table: Any) -> None:
    """A sweep in which every point fails is an error, of its first point's kind."""
    if table["status"].isin(_FAILURES).all():
        raise _FAILURES[table["status"][0]](
            f"No point of the sweep has a plan. {table['note'][0]}", code="no_point_solved"
        )
