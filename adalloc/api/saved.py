"""Results that were saved as JSON."""

import json
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from adalloc.api.result import FORMAT, Result
from adalloc.instances.errors import Caution, InputError, Note
from adalloc.instances.tables import TableSource
from adalloc.instances.tables.formats.decoding import decode, read_bytes
from adalloc.instances.tables.plans import column_type, json_rows
from adalloc.instances.tables.snapshots import Snapshot, origin_of
from adalloc.kinds import KINDS

_NUMBER = int | float
_FIELDS: dict[str, Any] = {
    "kind": str,
    "method": str,
    "status": str,
    "stop_reason": str,
    "value": _NUMBER,
    "bound": _NUMBER | None,
    "bound_source": str | None,
    "gap": _NUMBER | None,
    "seconds": _NUMBER,
    "plan": list,
    "details": dict,
    "notes": list,
}


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that `--json` or `Result.to_json` saved. It serves wherever a plan does.

    Of a ranking it gives the best plan, with the others under `details["alternatives"]`.

    Parameters
    ----------
    path : str or path
        The JSON file.
    """
    origin = origin_of(Path(path))
    return _parsed(decode(read_bytes(Path(path)), origin, None, []), origin)


def plan_source(plan: TableSource) -> TableSource:
    """A saved result if the file holds one. Any other file is read here too, since a pipe can be read only once."""
    if not isinstance(plan, str | os.PathLike):
        return plan
    file = Snapshot(origin_of(Path(plan)), read_bytes(Path(plan)))
    try:
        text = decode(file.data, file.origin, None, [])
    except InputError:  # no text, so the reader of tables will read or refuse it
        return file
    return _parsed(text, file.origin) if re.match(rb'\s*(\[\s*)?\{\s*"', text) else file


def _parsed(text: bytes, origin: str) -> Result:
    try:
        saved = json.loads(text, parse_constant=_no_constant)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{origin} is not a saved result: it is no whole JSON text ({error}).", code="not_a_result", at=origin
        ) from None
    if not isinstance(saved, list) or not saved:
        return _result(saved, origin)
    best = _result(saved[0], origin)
    return replace(best, details={**best.details, "alternatives": saved[1:]})


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is no number")


def _result(saved: Any, origin: str) -> Result:
    refusal = f"{origin} is not a result as solve --json writes it"
    if not isinstance(saved, dict) or "format" not in saved:
        raise InputError(f'{refusal}: it has no "format".', code="not_a_result", at=origin, field="format")
    if saved["format"] != FORMAT:
        raise InputError(
            f"{origin}: this adalloc reads format {FORMAT}, not {saved['format']!r}. Upgrade adalloc.",
            code="unknown_format",
            at=origin,
            format=saved["format"],
        )
    for name, expected in _FIELDS.items():
        if name not in saved or not isinstance(saved[name], expected):
            raise InputError(
                f'{refusal}: "{name}" is missing or of the wrong type.', code="not_a_result", at=origin, field=name
            )
    if saved["kind"] not in KINDS:
        raise InputError(
            f'{refusal}: there is no kind "{saved["kind"]}".', code="not_a_result", at=origin, field="kind"
        )
    columns = KINDS[saved["kind"]].columns_of([row for row in saved["plan"] if isinstance(row, dict)])
    try:
        plan = pd.DataFrame([[row[name] for name in columns] for row in saved["plan"]], columns=columns, dtype=object)
        typed = plan.astype({name: column_type(name) for name in columns})
        if json_rows(typed) != json_rows(plan):
            raise ValueError  # as for half a unit
        warnings = set(saved.get("warnings", ()))
        notes = tuple(Caution(note) if note in warnings else Note(note) for note in saved["notes"])
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{refusal}: it needs text as notes, and plan rows of {', '.join(columns)}.", code="not_a_result", at=origin
        ) from None
    as_saved = Result(format=FORMAT, **{name: saved[name] for name in _FIELDS})
    return replace(as_saved, plan=typed, notes=notes)
