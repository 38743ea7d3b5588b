"""Results on a terminal. Users' names are printed as text, never as markup."""

import json
from collections.abc import Iterable

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from adalloc.api.result import Result, content_of
from adalloc.instances.errors import Caution, cautions
from adalloc.instances.tables.plans import json_rows
from adalloc.reporting.content import Content, is_numeric
from adalloc.reporting.wording import column_texts, printable

_MOST_ROWS = 100


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    Console(stderr=stderr).print(Text(printable(text), style), soft_wrap=True)


def show_notes(notes: Iterable[str]) -> None:
    for note in sorted(notes, key=lambda note: isinstance(note, Caution)):
        if isinstance(note, Caution):
            say(f"Warning: {note}", "bold yellow", stderr=True)
        else:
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
    """Warnings come last, where the eye rests."""
    first = outcome[0] if isinstance(outcome, list) else outcome
    notes = first.notes if isinstance(first, Result) else first.attrs["adalloc"]["notes"]
    show_notes(note for note in notes if not isinstance(note, Caution))
    if as_json:
        print(json.dumps(_as_data(outcome), indent=2), flush=True)
    else:
        _show_content(content_of(outcome))
    show_notes(cautions(notes))


def _as_data(outcome: Result | list[Result] | pd.DataFrame) -> object:
    if isinstance(outcome, list):
        return [_as_data(result) for result in outcome]
    return json.loads(outcome.to_json()) if isinstance(outcome, Result) else json_rows(outcome)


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
