"""A problem's keywords with its files in memory: it can be varied, fingerprinted, and sent to another machine."""

import hashlib
import inspect
import numbers
import pickle
import typing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from adalloc.instances.errors import InputError, unknown
from adalloc.instances.problem import Problem
from adalloc.instances.rules.constraints_key import name_of
from adalloc.instances.tables.adjustments.overrides import names_a_cell, with_cell
from adalloc.instances.tables.snapshots import snapshot_of


@dataclass(frozen=True, eq=False)
class Recipe:
    problem_class: type[Problem]
    keywords: dict[str, Any]

    @classmethod
    def of(cls, problem: Problem) -> "Recipe":
        keywords = dict(problem._given)
        for key, stamp in problem._stamps.items():
            table = keywords[key]
            snapshot = snapshot_of(table, stamp)
            keywords[key] = {**table, "path": snapshot} if isinstance(table, Mapping) else snapshot
        return cls(type(problem), keywords)

    def check_key(self, key: str) -> None:
        """A key of the problem, or an entry of one, as in slates.top, constraints.carbon.max or channels.TV.cost."""
        if self._names_a_cell(key):
            return
        known = []
        for name, parameter in inspect.signature(self.problem_class.__init__).parameters.items():
            value = self.keywords.get(name)
            annotation = parameter.annotation
            if {int, float} & {annotation, *typing.get_args(annotation)}:
                known.append(name)
            elif isinstance(value, Mapping) and name not in self.problem_class.tables:
                known += [f"{name}.{entry}" for entry, x in value.items() if isinstance(x, numbers.Real)]
        for number, entry in enumerate(self.keywords.get("constraints") or (), 1):
            known += [f"constraints.{name_of(entry, number)}.{side}" for side in ("min", "max")]
        if key not in known:
            raise InputError(
                f"{unknown('key to sweep', key, known)} A table's cell is named TABLE.NAME.COLUMN.",
                code="unknown_key",
                key=key,
            )

    def _names_a_cell(self, key: str) -> bool:
        name, _, entry = key.partition(".")
        return name in self.problem_class.tables and names_a_cell(entry)

    def build(self, changes: Mapping[str, Any]) -> Problem:
        keywords = dict(self.keywords)
        if changes.keys() & self.problem_class.either_key:
            keywords |= dict.fromkeys(self.problem_class.either_key)
        for key, value in changes.items():
            name, _, entry = key.partition(".")
            if name == "constraints" and entry:
                keywords[name] = _with_limit(keywords[name], *entry.rsplit(".", 1), value=value)
            elif self._names_a_cell(key):
                keywords[name] = with_cell(keywords.get(name), entry, value)
            else:
                keywords[name] = {**keywords[name], entry: value} if entry else value
        return self.problem_class(**keywords)

    def fingerprint(self) -> str | None:
        """Equal only for equal problems. None if it holds a Python function, whose behaviour cannot be compared."""
        for value in self.keywords.values():
            entries = value.values() if isinstance(value, Mapping) else [value]
            if any(map(callable, entries)):
                return None
        content = self.problem_class.kind, sorted(self.keywords.items(), key=lambda item: item[0])
        return hashlib.sha256(pickle.dumps(content, protocol=5)).hexdigest()


def _with_limit(
    constraints: Sequence[Mapping[str, Any]], name: str, side: str, *, value: Any
) -> list[Mapping[str, Any]]:
    return [
        {**each, side: value} if name_of(each, number) == name else each for number, each in enumerate(constraints, 1)
    ]
