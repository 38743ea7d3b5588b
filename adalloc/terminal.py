"""Results on a terminal. Users' names are printed as text, never as markup."""

from collections.abc import Iterable

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from adalloc.instances.problem import Problem
from adalloc.methods.contract import Summary
from adalloc.registry import kind_of
from adalloc.result import Result
from adalloc.wording import column_texts, number, percent, printable, verdict

_MOST_ROWS = 100


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    Console(stderr=stderr).print(Text(printable(text), style), soft_wrap=True)


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {note}", "dim", stderr=True)


def show_table(frame: pd.DataFrame, right: Iterable[str] = ()) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    shown = frame.head(_MOST_ROWS)
    for name in shown:
        is_number = shown[name].dtype.kind in "iuf" or name in right
        table.add_column(
            Text(printable(name)), justify="right" if is_number else "left", overflow="fold", no_wrap=is_number
        )
    for row in zip(*(column_texts(shown[name]) for name in shown), strict=True):
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    console.width = console.width if console.is_terminal else 120
    console.print(table)
    if len(frame) > len(shown):
        say(f"... and {len(frame) - len(shown):,} more rows. --plan and --json hold them all.")


def show_result(problem: Problem, result: Result) -> None:
    summary: Summary = kind_of(problem).load("summary:summarise")(problem, result)
    say(f"{result.kind}: {problem.describe()} ({result.method}, {result.seconds:.2f} s)")
    for title, frame in summary.tables.items():
        say()
        say(title if len(frame) else f"{title}: empty", "bold")
        if len(frame):
            show_table(frame)
    say()
    for fact in summary.facts:
        say(fact)
    for position, sentence in enumerate(verdict(result, summary.value_name)):
        say(sentence, "" if position else "bold")


def show_comparison(problem: Problem, frame: pd.DataFrame) -> None:
    say(f"{problem.kind}: {problem.describe()}\n")
    styles = {"value": number, "bound": number, "gap": percent, "seconds": "{:.2f}".format}
    texts = {name: frame[name].map(style, na_action="ignore") for name, style in styles.items()}
    show_table(frame.assign(**texts).drop(columns="note"), right=styles)
    for name, note in zip(frame["name"], frame["note"], strict=True):
        if note:
            say(f"{name}: {note}")
