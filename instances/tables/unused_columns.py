"""A default must not stand in silently for numbers that the table has under another header."""

import re
from collections.abc import Sequence

import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.errors import InputError, listed_names
from adalloc.instances.tables.schema import key_advice
from adalloc.instances.tables.table import Table, cell_text

_SAMPLE = 200
_MONEY = r"(?:usd|eur|gbp|chf|net|gross|list|unit|spot|ad|card|per \w+)"
_PLAINLY = {
    "cost": re.compile(rf"(?:{_MONEY} )*(?:prices?|rates?|costs?|fees?|tariff|cpm)(?: {_MONEY})*"),
    "probability": re.compile(r"(?:\w+ )?(?:p|prob|probability|chance|likelihood|propensity|reach|rate)(?: \w+)?"),
}
_LIKELY = {"cost": "spen[dt]|amount|cost|price|[$€£]", "probability": "prob|%|share|weight"}


def numeric_samples(columns: Sequence[tuple[str, pd.Series]]) -> dict[str, list[str]]:
    """By header, the first cells of the columns that hold numbers, or Yes and No."""
    samples = {}
    for header, cells in columns:
        texts = [text for text in map(cell_text, cells.iloc[:_SAMPLE].tolist()) if text]
        is_numeric = 2 * sum(numerals.is_number(numerals.split_scale(text)[0]) for text in texts) > len(texts)
        is_a_price = is_plainly("cost", header, texts) and re.search(r"\d", "".join(texts))  # among words like POA
        if (is_numeric or is_a_price or _is_yes_or_no(texts)) and not re.fullmatch(r"(?i)(.*[\s_])?id", header):
            samples[header] = texts
    return samples


def _is_yes_or_no(texts: Sequence[str]) -> bool:
    return set(map(str.casefold, texts)) in ({"yes", "no"}, {"y", "n"}, {"true", "false"})


def is_plainly(column: str, header: str, texts: Sequence[str]) -> bool:
    if not _PLAINLY[column].fullmatch(" ".join(re.findall(r"[^\W\d_]+", header.casefold()))):
        return False
    values = [numerals.parse(text, numerals.evident_decimal(texts) or ".") or 0 for text in texts]
    return column == "cost" or "%" in header or (min(values) >= 0 and max(values) <= 1)


def check_unused(table: Table, column: str) -> None:
    """Call this when `column` is about to take its default."""
    unused = {header: texts for header, texts in table.unused.items() if set(texts) - {"1", "1.0"}}
    for header, texts in unused.items():
        if is_plainly(column, header, texts):
            raise InputError(
                f'{table.origin}, column "{header}": unused, while there is no {column}. To use it, set columns = '
                f'{{ {column} = "{header}" }}. To go without it, set the key "{column}".{key_advice(header)}',
                code="unused_columns",
                at=table.origin,
                column=header,
                meant=column,
            )
    if unused:
        first = max(unused, key=lambda header: re.search(_LIKELY[column], header.casefold()) is not None)
        place = first.removeprefix("column ") if first.startswith("column ") else f'"{first}"'
        counted = max(unused[first], key=lambda text: text[0] in "YyTt")
        answers = f' and yes = ["{counted}"]' if column == "probability" and _is_yes_or_no(unused[first]) else ""
        table.caution(
            f"{table.origin} has no {column}, and its values in {listed_names(list(unused))} were not used. "
            f"To use them, set columns = {{ {column} = {place} }}{answers}. "
            f'To go without them, set the key "{column}".'
            f"{key_advice(first)}",
            "unused_columns",
            columns=list(unused),
            meant=column,
        )
