"""A default must not stand in silently for numbers that the table has under another header."""

import re
from collections.abc import Sequence

import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.errors import InputError, cautions, listed_names
from adalloc.instances.tables.columns.meanings import EFFECTS, Column, advice_on, columns_setting, term_advice
from adalloc.instances.tables.schema import key_advice
from adalloc.instances.tables.table import Table, cell_text

_SAMPLE = 200
_MOST_OFFERED = 3
_MONEY = r"(?:usd|eur|gbp|chf|net|gross|list|unit|spot|ad|card|per \w+)"
_PLAINLY = {
    "cost": re.compile(rf"(?:{_MONEY} )*(?:prices?|rates?|costs?|fees?|tariff|cpm)(?: {_MONEY})*"),
    "probability": re.compile(r"(?:\w+ )?(?:p|prob|probability|chance|likelihood|propensity|reach|rate)(?: \w+)?"),
}
_LIKELY = {"cost": "spen[dt]|amount|cost|price|cp[mt]|[$€£]", "probability": "prob|%|share|weight"}


def first_cells(cells: pd.Series) -> list[str]:
    """The filled ones among the first."""
    return [text for text in map(cell_text, cells.iloc[:_SAMPLE].tolist()) if text]


def numeric_samples(columns: Sequence[tuple[str, pd.Series]]) -> dict[str, list[str]]:
    """By header, the first cells of the columns that hold numbers, or Yes and No."""
    samples = {}
    for header, cells in columns:
        texts = first_cells(cells)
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


def check_unused(table: Table, column: str, others: Sequence[str] = ()) -> None:
    """Call this when `column` is about to take its default. `others` are the columns that could stand in for it."""
    unused = {header: texts for header, texts in table.unused.items() if set(texts) - {"1", "1.0"}}
    without = f'set the key "{column}"'
    for header, texts in unused.items():
        if is_plainly(column, header, texts):
            fault = f'{table.origin}, column "{header}": unused, while there is no {column}.'
            sentences = fault, _advice(table, header, column, others), f"To go without it, {without}."
            text = " ".join(filter(None, sentences))
            raise InputError(text, code="unused_columns", at=table.origin, column=header, meant=column)
    if unused:
        likely = sorted(unused, key=lambda header: re.search(_LIKELY[column], header.casefold()) is None)
        offers = ((header, _advice(table, header, column, others)) for header in likely[:_MOST_OFFERED])
        advice = [f'"{header}": {text}' if len(unused) > 1 else text for header, text in offers if text]
        fault = f"{table.origin} has no {column}, and its values in {listed_names(list(unused))} were not used."
        text = " ".join([fault, *advice, f"To go without them, {without}."])
        table.caution(text, "unused_columns", columns=list(unused), meant=column)


def _advice(table: Table, header: str, column: str, others: Sequence[str]) -> str:
    texts = table.unused[header]
    place = int(header.removeprefix("column ")) if re.fullmatch(r"column \d+", header) else header
    mapped = table.mapped
    if column == "probability" and _is_yes_or_no(texts):
        ticked = max(texts, key=lambda text: text[0] in "YyTt")
        setting = columns_setting({column: place, **mapped})
        return f'If it says who was exposed, set {setting} and yes = ["{ticked}"].'
    advice = advice_on(Column(header, texts), column, (column, *others), mapped, place)
    return advice if column == "cost" else f"{advice}{key_advice(header)}"


def check_terms(table: Table, has_own_price: bool = False, offers_keys: bool = False) -> None:
    """Warn of prices, charges and limits that were not read. `has_own_price` says that a key stands in for prices."""
    named = {header for note in cautions(table.notes) for header in note.fields.get("columns", ())}
    columns = (Column(header, texts) for header, texts in table.unused.items() if header not in named)
    terms = [each.header for each in columns if each.is_a_term and not (has_own_price and each.is_a_price)]
    if terms:
        text = (
            f"{table.origin}: the numbers in {listed_names(terms)} look like prices or terms, but were not used. "
            "The plan does not honour them. If that is right, delete them."
        )
        if offers_keys:
            text = " ".join([text, *filter(None, (term_advice(Column(each, table.unused[each])) for each in terms))])
        table.caution(text, "ignored_terms", columns=terms)


def check_readings(table: Table, unit_is_a_thousand: bool = False) -> None:
    """Warn of a column that was read as something which its header contradicts."""
    for ours, theirs in table.headers.items():
        column = Column(theirs)
        if column.contradicts(ours) and not (ours == "cost" and unit_is_a_thousand and not column.contradicts("cpm")):
            text = f'{table.origin}: "{theirs}" was read as {EFFECTS[ours]}, which its header seems to deny.'
            table.caution(text, "doubtful_column", column=theirs, meant=ours)
