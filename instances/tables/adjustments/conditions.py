"""The setting `where`, as the user writes it: what a column's cells must be for their rows to be kept."""

import datetime
import numbers
import re
from collections.abc import Collection, Mapping
from typing import Any

from adalloc.instances.errors import InputError

Where = Mapping[str, tuple[Any, ...]]  # by header or position, the values or the comparisons

_COMPARISON = re.compile(r"(>=|<=|!=|<>|==|[<>=≥≤≠])\s*(.*)", re.DOTALL)
_SIGNS = {"≥": ">=", "≤": "<=", "≠": "!=", "<>": "!=", "==": "="}
_VALUES = str, numbers.Real, datetime.date, datetime.time, datetime.timedelta


def where_of(given: Mapping[Any, Any], table: str) -> Where:
    return {str(column): _entries(column, wanted, table) for column, wanted in given.items()}


def _entries(column: object, given: Any, table: str) -> tuple[Any, ...]:
    is_list = isinstance(given, Collection) and not isinstance(given, str | Mapping)
    entries = tuple(entry.item() if hasattr(entry, "item") else entry for entry in (given if is_list else [given]))
    if not entries or not all(isinstance(entry, _VALUES) for entry in entries):
        raise InputError(
            f'"where" of {table} cannot have {given!r} for "{column}". Give values or a comparison, as in '
            'where = { medium = ["cpc", "social"], "time.spent" = ">= 60" }.',
            code="wrong_type",
            key=table,
            setting="where",
        )
    return entries


def comparison_of(text: str) -> tuple[str, str]:
    """The sign and what follows it. A plain value has the sign "="."""
    found = _COMPARISON.fullmatch(text)
    return ("=", text) if found is None else (_SIGNS.get(found[1], found[1]), found[2])
