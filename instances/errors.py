"""The errors that adalloc raises on purpose, its notes, and helpers to word them."""

import copy
import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, Self

from adalloc.instances.facts import Fields, fields_of

LISTED_CHANNELS = 12  # of a plan, in a message
_MOST_COMPARED = 20_000  # difflib is slow, and a suggestion is only a courtesy


class AdallocError(Exception):
    """The base of every error that adalloc raises on purpose.

    `code` names the kind of fault, and `fields` holds its facts. A program reads those, since the words may change.
    Where no plan keeps a reach problem's constraints, `nearest_plan` is the table of the one that misses them least.
    """

    nearest_plan: Any = None

    def __init__(self, /, *message: object, code: str = "error", **facts: Any) -> None:
        super().__init__(*message)
        self.code = code
        self.fields = _fields(**facts)

    def with_context(self, before: str = "", after: str = "", **facts: Any) -> Self:
        """The same fault, with more said around it. The facts that it has already take precedence."""
        error = copy.copy(self)
        error.args = (f"{before}{self}{after}",)
        error.fields = _fields(**facts) | self.fields
        return error


class InputError(AdallocError):
    """A table, key, option or plan is wrong. `key` is the problem key at fault, if there is one."""

    def __init__(self, message: str, key: str | None = None, *, code: str = "error", **facts: Any) -> None:
        if key is not None:
            facts["key"] = key
        super().__init__(message, code=code, **facts)
        self.key: str | None = self.fields.get("key")


class InfeasibleError(AdallocError):
    """No plan meets the constraints, or the given plan breaks one."""

    _brief: str | None = None

    def in_brief(self) -> str:
        """To follow a sentence about the plan."""
        return self._brief or str(self)


class SolverError(AdallocError):
    """A solver is missing, failed, or stopped before it had a plan."""


class Note(str):
    """A sentence on what shaped an answer. Like an error, it has a `code` and `fields`."""

    code: str
    fields: Fields

    def __new__(cls, text: str, code: str = "note", /, **facts: Any) -> Self:
        note = super().__new__(cls, text)
        note.code = code
        note.fields = _fields(**facts)
        return note

    def with_text(self, text: str, **facts: Any) -> Self:
        return type(self)(text, self.code, **(self.fields | facts))


class Caution(Note):
    """A note that may mean a wrong answer. Results list these as `warnings`."""


def note_data(note: Note) -> dict[str, Any]:
    """For JSON, which would keep only the text."""
    return {"text": str(note), "code": note.code, "fields": note.fields, "is_caution": isinstance(note, Caution)}


def note_from(data: dict[str, Any]) -> Note:
    note_class = Caution if data["is_caution"] else Note
    return note_class(data["text"], data["code"], **data["fields"])


def _fields(**facts: Any) -> Fields:
    """An error or a note that is given as `cause` brings its own fields, and is named by its code."""
    cause = facts.get("cause")
    if isinstance(cause, AdallocError | Note):
        return cause.fields | fields_of(**facts | {"cause": cause.code})
    return fields_of(**facts)


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Plain text gets the neutral code."""
    return tuple(text if isinstance(text, Note) else Note(text) for text in texts)


def cautions(notes: Iterable[str]) -> tuple[Caution, ...]:
    return tuple(note for note in notes if isinstance(note, Caution))


def breach(fault: str, code: str, subject: str | None = None, brief: str = "", **facts: Any) -> InfeasibleError:
    """A rule that a plan breaks. `fault` lacks its subject, as in "costs 5, above the budget 3."

    The subject is the whole plan unless one is given. `brief` is the same fault with fewer digits, for a report.
    """
    error = InfeasibleError(f"{subject or 'The plan'} {fault}", code=code, **facts)
    if subject is None:
        error._brief = f"It {brief or fault}"
    return error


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


def brief_figure(number: float) -> str:
    """Cut off after two decimals. Rounding could lift a shortfall to the limit that it misses."""
    return re.sub(r"(?<=\.\d\d)\d+", "", figure(number))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
