"""What must not leave the house: panelists' ids, and the folders on the user's machine."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from adalloc.instances.errors import Note
from adalloc.instances.problem import Problem
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.snapshots import origin_of, path_of

_TABLES_OF_PEOPLE = ("edges", "customers")
_QUOTED = re.compile(r"""((?:column|sheet|key|constraint) )?(?:"([^"]*)"|(?<!\w)'((?:[^'\\]|\\.)*)'(?!\w))""")
_LEFT_OUT = "[name withheld]"
_SHORTEST_ID = 3  # a shorter text, like an answer's code, says nothing of a person


def _id_headers(problem: Problem) -> set[str]:
    headers = (dict(zip(each.fields["ours"], each.fields["theirs"], strict=True)) for each in problem._tables_read)
    return {"customer", *(fold(each["customer"]) for each in headers if "customer" in each)}


def without_ids(problem: Problem, key: str, table: Any) -> Any:
    """A table's settings, without the entries that may name a customer."""
    if key not in _TABLES_OF_PEOPLE or not isinstance(table, Mapping):
        return table
    hidden = _id_headers(problem)
    shown = {name: "some" if name in ("rename", "cells") else value for name, value in table.items()}
    if isinstance(tests := shown.get("where"), Mapping):
        shown["where"] = {name: "some" if fold(str(name)) in hidden else test for name, test in tests.items()}
    return shown


def _masked(text: str, private: Collection[str] | None, public: Collection[str]) -> str:
    """Without `private` names, any quoted text may be one."""

    def mask(found: re.Match[str]) -> str:
        name = found[2] or found[3] or ""
        is_private = private is None or (name in private and len(name) >= _SHORTEST_ID)
        return _LEFT_OUT if is_private and not found[1] and name not in public else found[0]

    return _QUOTED.sub(mask, text)


def _about_customers(text: str, headers: Collection[str]) -> bool:
    return isinstance(text, Note) and fold(str(text.fields.get("column", ""))) in headers


def safe_versions(problem: Problem, texts: Iterable[str]) -> dict[str, str]:
    """For those of the texts that cannot be sent on as they are."""
    headers = _id_headers(problem)
    private = set(problem.customer_ids())
    public = {"where", *getattr(problem, "channels", ())}
    paths = [path for key in problem.tables if (path := path_of(problem._given.get(key))) and path.name != "-"]
    versions = {}
    for text in texts:
        if _about_customers(text, headers):
            safe = _masked(text, None, {"where"}).partition(" It has: ")[0]
        else:
            safe = _masked(text, private, public)
        for path in paths:
            safe = safe.replace(origin_of(path), path.name)
        if safe != text:
            versions[str(text)] = safe
    return versions


def safe_without_problem(notes: Iterable[str], public: Collection[str]) -> dict[str, str]:
    """For a result that was loaded, of which only the plan's names are known to be harmless."""
    return {str(note): _masked(note, None, public) for note in notes}
