"""Results on a terminal. Users' names are printed as text, never as markup."""

import json
from collections.abc import Iterable
from typing import Literal

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from adalloc.api.checking import problem_content, problem_data
from adalloc.api.result import Result, content_of
from adalloc.instances.errors import Caution, Note, cautions
from adalloc.instances.problem import Problem
from adalloc.instances.tables.plans import json_rows
from adalloc.reporting.content import Content
from adalloc.reporting.tables import Column, TextTable, text_table
from adalloc.reporting.wording import printable

_MOST_ROWS = 100
_MOST_CHECKED_ROWS = 1000
_GUTTER = 3  # letters between two columns


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    Console(stderr=stderr).print(Text(printable(text), style), soft_wrap=True)


def show_notes(notes: Iterable[Note]) -> None:
    for note in sorted(notes, key=lambda note: isinstance(note, Caution)):
        if isinstance(note, Caution):
            say(f"Warning: {note}", "bold yellow", stderr=True)
        else:
            say(f"Note: {note}", "dim", stderr=True)


def show(outcome: Result | list[Result] | pd.DataFrame, as_json: bool, stderr: bool = False) -> None:
    """Warnings come last, where the eye rests. `stderr` leaves standard output to a plan."""
    first = outcome[0] if isinstance(outcome, list) else outcome
    notes = first.notes if isinstance(first, Result) else first.attrs["adalloc"]["notes"]
    if as_json:
        show_notes(note for note in notes if not isinstance(note, Caution))
        print(json.dumps(_as_data(outcome), indent=2), flush=True)
    else:
        _show_content(content_of(outcome), stderr)
    show_notes(note for note in cautions(notes) if note.code != "rule_broken")  # that one ends the run as an error


def show_problem(problem: Problem, as_json: bool) -> None:
    """Its tables are shown at length, since the row that is wrong may be the last."""
    if as_json:
        print(json.dumps(problem_data(problem), indent=2), flush=True)
    else:
        _show_content(problem_content(problem), stderr=False, most_rows=_MOST_CHECKED_ROWS)
    show_notes(cautions(problem.notes))


def _as_data(outcome: Result | list[Result] | pd.DataFrame) -> object:
    if isinstance(outcome, list):
        return [_as_data(result) for result in outcome]
    return json.loads(outcome.to_json()) if isinstance(outcome, Result) else json_rows(outcome)


def _show_content(content: Content, stderr: bool, most_rows: int = _MOST_ROWS) -> None:
    if content.heading is not None:
        say(content.heading, "bold", stderr)
    say(content.title, "dim", stderr)
    for position, sentence in enumerate(content.answer):
        say(sentence, "" if position else "bold", stderr)
    for exhibit in content.exhibits:
        say(f"\n{exhibit.title}" + ("" if len(exhibit.rows) else ": empty"), "bold", stderr)
        for number, part in enumerate(exhibit.in_parts()):
            if number:
                say(stderr=stderr)
            _show_table(text_table(part, most_rows, content.money), stderr)
    say("\nAssumptions", "bold", stderr)
    if content.limits is not None:
        _show_table(text_table(content.limits, most_rows, content.money), stderr)
    for sentence in content.assumptions:
        say(sentence, stderr=stderr)
    show_notes(content.routine_notes)
    say(stderr=stderr)
    for sentence in content.method:
        say(sentence, "dim", stderr)


def _widths(columns: list[Column], room: int) -> list[int]:
    """Names give way first, and then headers. A figure keeps its room, even if the line must then wrap."""
    widths = [column.longest for column in columns]
    floors = [(column.longest if column.is_figure else min(column.longest, 30)) for column in columns]
    for least in (floors, [column.least for column in columns]):
        widths = [min(width, max(room, floor)) for width, floor in zip(widths, least, strict=True)]
        while sum(widths) > room and widths != least:
            widths[max(range(len(widths)), key=lambda place: widths[place] - least[place])] -= 1
    return widths


def _show_table(text: TextTable, stderr: bool) -> None:
    exhibit = text.exhibit
    if not len(exhibit.rows):
        return
    console = Console(stderr=stderr)
    gutters = _GUTTER * (len(text.columns) - 1) + 2  # older versions of Rich also pad the edges
    widths = _widths(text.columns, (console.width if console.is_terminal else 120) - gutters)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for column, width in zip(text.columns, widths, strict=True):
        justify: Literal["left", "right"] = "right" if column.is_figure else "left"
        table.add_column(Text(column.name), justify=justify, overflow="fold", max_width=width)
    rows = text.rows
    for place, row in enumerate(rows):
        table.add_row(*map(Text, row), style="bold" if place >= len(rows) - exhibit.totals else None)
    console.width = max(console.width, sum(widths) + gutters)
    console.print(table)
    if text.left_out:
        say(f"... and {text.left_out:,} more rows. --json holds them all.", stderr=stderr)
    if exhibit.caption:
        say(exhibit.caption, "dim", stderr)
