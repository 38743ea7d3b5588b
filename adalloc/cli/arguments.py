"""How the command line's text becomes problems and values."""

import re
from pathlib import Path
from typing import Any

import adalloc
from adalloc.instances.errors import InputError
from adalloc.instances.facts import Place
from adalloc.instances.files.toml_text import typed_value
from adalloc.instances.ranges import is_range, values_of
from adalloc.kinds import find_kind


def assignments(texts: list[str] | None) -> dict[str, Any]:
    """A value is read as in TOML, or else as text. "none" removes the key."""
    values: dict[str, Any] = {}
    for text in texts or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise InputError(f'"{text}" must have the form KEY=VALUE.', code="bad_assignment", text=text)
        values[key] = _value(value)
    return values


def _value(text: str) -> Any:
    return typed_value(text, Place("The command line"))


def read_problem(source: str, kind: str | None, overrides: dict[str, Any]) -> Any:
    from adalloc.api.loading import load_file
    from adalloc.instances.files.problem_file import open_unless_table

    if source.startswith("example:"):
        problem = adalloc.example(source.removeprefix("example:"), **overrides)
    elif kind is None:
        problem = adalloc.load(source, **overrides)
    elif (file := open_unless_table(Path(source))) is not None:
        problem = load_file(file, overrides)
    else:
        problem = _from_table(source, kind, overrides)
    if kind not in (None, problem.kind):
        raise InputError(
            f'{source} is a {problem.kind} problem, but --kind says "{kind}".',
            code="wrong_kind",
            at=source,
            kind=problem.kind,
        )
    return problem


def read_draft(source: str) -> Any:
    from adalloc.api.loading import class_of, find_example
    from adalloc.instances.drafts.opening import draft_from_disk, draft_from_example

    if source.startswith("example:"):
        return draft_from_example(find_example(source.removeprefix("example:")), class_of)
    return draft_from_disk(Path(source), class_of)


def _from_table(source: str, kind: str, overrides: dict[str, Any]) -> Any:
    from adalloc.instances.files.overriding import overridden

    problem_class = find_kind(kind).problem_class()
    main_table = problem_class.tables[0]
    overrides = overridden({}, overrides, problem_class.tables)
    settings = overrides.get(main_table, {})
    if not isinstance(settings, dict):
        raise InputError(
            f'"{main_table}" is given twice: as PROBLEM and with --set.', code="key_set_twice", key=main_table
        )
    return problem_class(**{**overrides, main_table: {**settings, "path": source}})


def swept_values(texts: list[str]) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    for text in texts:
        key, equals, listed = text.partition("=")
        if not equals:
            raise InputError(
                f'"{text}" must have the form KEY=VALUE,VALUE,... or KEY=FIRST:LAST:STEP.',
                code="bad_assignment",
                text=text,
            )
        if re.search(r"\d,0\d\d(?![\d.])", listed):
            raise InputError(
                f'"{text}": commas part the values, so write 10,000 as 10000 or 10k.',
                code="ambiguous_number",
                text=text,
            )
        own = values.setdefault(key.strip(), [])
        for cell in map(str.strip, listed.split(",")):
            own += values_of(key.strip(), cell) if is_range(cell) else [_value(cell)]
    return values
