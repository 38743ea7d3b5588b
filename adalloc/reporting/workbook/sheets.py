"""What a page says, as the further sheets of a plan's workbook."""

import re
from typing import Any

import pandas as pd

from adalloc.reporting.content import Content
from adalloc.reporting.summary import Exhibit
from adalloc.reporting.wording import printable

_LONGEST = 30_000  # letters; a cell holds few more


def content_sheets(content: Content) -> dict[str, pd.DataFrame]:
    parts = {
        "question": [content.title],
        "answer": content.answer,
        "warning": content.warnings,
        "assumption": [*content.assumptions, *content.routine_notes],
        "method": content.method,
    }
    rows = [(part, sentence) for part, sentences in parts.items() for sentence in sentences]
    sheets = {"summary": pd.DataFrame(rows, columns=["part", "text"]).map(_text)}
    for exhibit in [*content.exhibits, *([content.limits] if content.limits else [])]:
        sheets[exhibit.title.lower().replace("plan", "overview")] = _with_numbers(exhibit)
    return sheets


def _text(cell: Any) -> Any:
    return printable(cell)[:_LONGEST] if isinstance(cell, str) else cell


def _number(cell: Any) -> Any:
    is_number = isinstance(cell, str) and re.fullmatch(r"[+-]?\d[\d,]*(\.\d+)?", cell)
    return float(cell.replace(",", "")) if is_number else cell


def _with_numbers(exhibit: Exhibit) -> pd.DataFrame:
    """Figures that were worded become numbers again, so that a spreadsheet can add them up."""
    table = exhibit.rows.astype(object).map(_text)
    return table.assign(**{name: table[name].map(_number) for name in exhibit.figures})
