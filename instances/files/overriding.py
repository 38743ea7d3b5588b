"""A problem's keys, with some replaced by the caller or on the command line."""

from collections.abc import Mapping, Sequence
from typing import Any

from adalloc.instances.errors import InputError
from adalloc.instances.tables.adjustments.overrides import names_a_cell, with_cell


def overridden(keys: Mapping[str, Any], overrides: Mapping[str, Any], tables: Sequence[str]) -> dict[str, Any]:
    """An override like edges.layout changes one setting, and one like channels.TV.cost one cell."""
    changed = {**keys, **{key: value for key, value in overrides.items() if "." not in key}}
    for dotted in (key for key in overrides if "." in key):
        key, *inner = dotted.split(".", 2)
        held = changed.get(key)
        if key in tables and names_a_cell(entry := ".".join(inner)):
            changed[key] = with_cell(held, entry, overrides[dotted])
            continue
        if key in tables and held is not None and not isinstance(held, Mapping):
            held = {"path": held}
        changed[key] = _with_entry(held, inner, overrides[dotted], dotted)
    return changed


def _with_entry(held: object, path: Sequence[str], value: object, dotted: str) -> dict[str, Any]:
    if held is not None and not isinstance(held, Mapping):
        raise InputError(
            f'"{dotted}" cannot be set by itself. Set the whole key.', code="indivisible_key", entry=dotted
        )
    entries = dict(held or {})
    entries[path[0]] = _with_entry(entries.get(path[0]), path[1:], value, dotted) if path[1:] else value
    return {name: entry for name, entry in entries.items() if entry is not None}
