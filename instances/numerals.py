"""Numbers as people write them: 12%, $1,200.50, 0,25, 30k."""

import re
from collections.abc import Iterable
from decimal import Decimal

_SPACING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_SIGN = r"\s*(?:[$€£¥₹]|USD|EUR|GBP|CHF)\s*"
_CURRENCY = re.compile(rf"^{_SIGN}|(?<=^-){_SIGN}|{_SIGN}$")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_SCALE = re.compile(rf"(?<=\d)\s?(k|m|mn|bn)(?=$|{_SIGN}$)", re.IGNORECASE)
_SCALES = {"k": 1e3, "m": 1e6, "mn": 1e6, "bn": 1e9}
_DURATION = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII)
_OTHER = {",": ".", ".": ","}


def _bare(text: str) -> str:
    text = _CURRENCY.sub("", text.strip()).removesuffix("%").strip().replace("\u2212", "-")
    return _SPACING.sub("", text)


def parse(text: str, decimal: str) -> float | None:
    """The number, or None if the text is not one under this decimal mark."""
    whole, mark, fraction = _bare(text).partition(decimal)
    thousands = _OTHER[decimal]
    if thousands in whole:
        if not _GROUPED[thousands].fullmatch(whole):
            return None
        whole = whole.replace(thousands, "")
    plain = whole + ("." if mark else "") + fraction
    if not _PLAIN.fullmatch(plain):
        return None
    return float(plain) / 100 if text.rstrip().endswith("%") else float(plain)


def is_plain(text: str) -> bool:
    """As a program writes a number, so that `float` reads it."""
    return _PLAIN.fullmatch(text) is not None


def is_number(text: str) -> bool:
    return parse(text, ".") is not None or parse(text, ",") is not None


def evident_decimal(texts: Iterable[str]) -> str | None:
    """The decimal mark, if some number can be read in only one way."""
    for text in texts:
        if "." not in text and "," not in text:
            continue
        with_point = parse(text, ".")
        with_comma = parse(text, ",")
        if (with_point is None) != (with_comma is None):
            return "," if with_point is None else "."
    return None


def is_ambiguous(text: str, delimiter: str) -> bool:
    """Whether a number like 1,200 or 1.200 needs the user's word, in a file with no other evidence."""
    if parse(text, ".") == parse(text, ",") or re.search(r"[$£]\s*\d+,", text):
        return False
    return delimiter != "," or "€" in text or "EUR" in text


def split_scale(text: str) -> tuple[str, float]:
    """30k is 30 and 1000."""
    found = _SCALE.search(text)
    if found is None:
        return text, 1.0
    return text[: found.start()] + text[found.end() :], _SCALES[found[1].lower()]


def scaled(number: float, scale: float) -> float:
    """Exactly as if the zeros had been written, where 1.1 * 1000 is not."""
    return number if scale == 1 else float(Decimal(repr(number)) * Decimal(scale))


def seconds(text: str) -> float | None:
    """00:01:30 is 90. Python and pandas write the days before it. 1:30 is none, since it may be hours or minutes."""
    found = _DURATION.fullmatch(text)
    if found is None:
        return None
    days, hours, minutes, rest = found.groups("0")
    return ((int(days) * 24 + int(hours)) * 60 + int(minutes)) * 60 + float(rest.replace(",", "."))


def is_time(text: str) -> bool:
    """A date, a time of day, or both."""
    return re.fullmatch(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}(?:[ T].*)?|\d\d?:\d\d.*", text) is not None


def is_moment(text: str) -> bool:
    """Also a time in seconds, or a date like 20260131. No count of visits is that high."""
    return is_time(text) or (text.isdecimal() and len(text) >= 8)
