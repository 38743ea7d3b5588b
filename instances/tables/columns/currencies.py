"""The currency that a table's own cells, headers or number formats show."""

import re
from functools import lru_cache

from adalloc.instances import numerals
from adalloc.instances.tables.table import Table

_SIGN = re.compile(r"(?<![A-Za-z])(?:[A-Z]{1,2}\$|(?i:USD|EUR|GBP|CHF)(?![a-z]))|[$€£¥₹]")
_BRACKETED = re.compile(r"\[\$([^\]-]*)[^\]]*\]")  # as in [$€-407], where [$-407] is only a language
_OF_CODE = {"USD": "$", "EUR": "€", "GBP": "£"}
_NAMES = {"channel", "customer", "user", "ad", "advertiser", "group", "segment", "scenario", "campaign", "other"}
_MOST_CELLS = 2000


def sign_in(text: str) -> str | None:
    found = _SIGN.search(text)
    return None if found is None else _OF_CODE.get(found[0].upper(), found[0].upper())


@lru_cache(1000)
def sign_of_format(number_format: str) -> str | None:
    if named := next(filter(None, _BRACKETED.findall(number_format)), None):
        return _OF_CODE.get(named.strip(), named.strip())
    return sign_in(_BRACKETED.sub("", number_format).replace("\\", ""))


def sign_of_amount(cell: object) -> str | None:
    sign = sign_in(cell) if isinstance(cell, str) else None
    return sign if sign and numerals.is_number(numerals.split_scale(str(cell).strip())[0]) else None


def currencies_of(table: Table) -> list[str]:
    """In the columns that are used. A header counts only where the cells show none."""
    signs: list[str] = []
    for column in (column for column in table.headers if column in table and column not in _NAMES):
        cells = table.cells[column].head(_MOST_CELLS)
        own = [] if cells.dtype.kind in "iufb" else list(filter(None, map(sign_of_amount, cells.tolist())))
        own += table.formatted_signs.get(table.positions.get(column, -1), ())
        signs += own or filter(None, [sign_in(table.headers[column])])
    return list(dict.fromkeys(signs))
