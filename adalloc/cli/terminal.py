"""Results on a terminal. Users' names are printed as text, never as markup."""

import json
from collections.abc import Iterable

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from adalloc.api.result import Result, content_of
from adalloc.instances.tables.plans import json_rows
from adalloc.reporting.content import Content, is_numeric
from adalloc.reporting.wording import column_texts, printable

_MOST_ROWS = 100


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    Console(stderr=stderr).print(Text(printable(text), style), soft_wrap=True)


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {note}", "dim", stderr=True)


def _show_table(frame: pd.DataFrame) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    shown = frame.head(_MOST_ROWS)
    for name in shown:
        is_number = is_numeric(frame, name)
        table.add_column(
            Text(printable(name)), justify="right" if is_number else "left", overflow="fold", no_wrap=is_number
        )
    for row in zip(*(column_texts(shown[name]) for name in shown), strict=True):
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    console.width = console.width if console.is_terminal else 120
    console.print(table)
    if len(frame) > len(shown):
        say(f"... and {len(frame) - len(shown):,} more rows. --json holds them all.")


def show(outcome: Result | list[Result] | pd.DataFrame, as_json: bool) -> None:
    as_data: object
    if isinstance(outcome, Result):
        show_notes(outcome.notes)
        as_data = json.loads(outcome.to_json())
    elif isinstance(outcome, list):
        show_notes(outcome[0].notes)
        as_data = [json.loads(result.to_json()) for result in outcome]
    else:
        show_notes(outcome.attrs["adalloc"]["notes"])
        as_data = json_rows(outcome)
    if as_json:
        print(json.dumps(as_data, indent=2))
    else:
        _show_content(content_of(outcome))


def _show_content(content: Content) -> None:
    say(content.subject)
    for title, frame in content.tables.items():
        say()
        say(title if len(frame) else f"{title}: empty", "bold")
        if len(frame):
            _show_table(frame)
    say()
    for fact in content.facts:
        say(fact)
    for position, sentence in enumerate(content.answer):
        say(sentence, "" if position else "bold")
