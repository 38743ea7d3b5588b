"""The facts in a note or an error, as plain data beside its words."""

import os
from typing import Any, Self

Fields = dict[str, Any]


class Place(str):
    """A place as a message names it, like "visits.csv, line 41", with the same as `fields`."""

    fields: Fields

    def __new__(cls, text: str, /, **fields: object) -> Self:
        place = super().__new__(cls, text)
        place.fields = fields_of(**fields)
        return place


def within(origin: object, part: str) -> Place:
    """A line or a row of a file or a table."""
    inner = part.fields if isinstance(part, Place) else {}
    return Place(f"{origin}, {part}", at=origin, **inner)


def line_place(number: int) -> Place:
    return Place(f"line {number}", line=number)


def row_place(label: object) -> Place:
    return Place(f"row {label}", row=label)


def fields_of(at: object = None, **facts: object) -> Fields:
    """`at` is a `Place`, or the path of a file. The values come out fit for pickle and for JSON."""
    if isinstance(at, Place):
        facts = {**at.fields, **facts}
    elif at is not None:
        facts = {"file": at, **facts}
    return {name: _plain(value) for name, value in facts.items()}


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # from NumPy or pandas
        value = value.tolist()
    return list(map(_scalar, value)) if isinstance(value, list | tuple) else _scalar(value)


def _scalar(value: object) -> object:
    if isinstance(value, str | os.PathLike):
        return str(value)
    return value if isinstance(value, int | float | None) else repr(value)
