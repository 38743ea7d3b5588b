"""The errors that adalloc raises on purpose, and helpers to word them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

LISTED_CHANNELS = 12  # of a plan, in a message
_MOST_COMPARED = 20_000  # difflib is slow, and a suggestion is only a courtesy


class AdallocError(Exception):
    """The base of every error that adalloc raises on purpose.

    Where no plan keeps a reach problem's constraints, `nearest_plan` is the table of the one that misses them least.
    """

    nearest_plan: Any = None


class InputError(AdallocError):
    """A table, key, option or plan is wrong. `key` is the problem key at fault, if there is one."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class InfeasibleError(AdallocError):
    """No plan meets the constraints, or the given plan breaks one."""


class SolverError(AdallocError):
    """A solver is missing, failed, or stopped before it had a plan."""


class Caution(str):
    """A note that may mean a wrong answer. Results list these as `warnings`."""

    __slots__ = ()


def cautions(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(note for note in notes if isinstance(note, Caution))


def look_of(name: str) -> str:
    """A name as a reader sees it, without its case, its kinds of space or its invisible characters."""
    seen = re.sub("[\u00ad\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFKC", name))
    return re.sub(r"\s+", " ", seen.casefold())


def listed_names(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f'"{name}"' for name in names[:most]) + more


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like `name`, whatever its case."""
    by_folded = {candidate.casefold(): candidate for candidate in islice(known, _MOST_COMPARED)}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing when no known name is close."""
    match = nearest(name, known)
    if match is None:
        return ""
    if look_of(name) != look_of(match) or name.casefold() == match.casefold():
        return f' Did you mean "{match}"?'
    how = ", by a no-break space" if ("\xa0" in name) != ("\xa0" in match) else ""
    return f' Did you mean "{match}"? They differ unseen{how}: {name!a} and {match!a}.'


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name outside a short list."""
    choices = list(known)
    listed = f"The choices are: {', '.join(choices)}." if choices else "There are none to choose from."
    return f'Unknown {what} "{name}".{suggest(str(name), choices)} {listed}'


def figure(number: float) -> str:
    """A number for a message: thousands marked, and enough digits to tell close numbers apart."""
    return f"{number:,.12g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
