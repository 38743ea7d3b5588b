"""Bundled examples, one module each. Every module has a function `build` that returns an `Example`."""

import json
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from adalloc.instances.rules.constraints_key import VOCABULARIES

_NAMED = {"slates": "ads or groups", "social": "segments", "stackelberg": "channels or groups"}


def _about_constraints(kind: str) -> str:
    words = VOCABULARIES[kind]
    sums = ", ".join(words.sums) + ("" if words.table is None else f" or a column of {words.table}")
    named = _NAMED.get(kind, "channels, groups or segments")
    return (
        f'Your own rules, a row each on the sheet "constraints". "sum" is {sums}. "of" lists {named}, and is all if '
        "empty. Give a min, a max or both."
    )


@dataclass(frozen=True)
class Example:
    kind: str
    story: str  # what it is, and where its data comes from
    keys: dict[str, tuple[Any, str]]  # key -> (a table or a plain value, a comment)
    further: tuple[str, ...] = ()  # lines of TOML to try, written as comments

    def values(self) -> dict[str, Any]:
        return {key: value for key, (value, _) in self.keys.items()}

    def files(self) -> dict[str, str]:
        """The text of the problem file and of each table, by file name."""
        files = {}
        lines = [f"# {self.story}", "format = 1", f'kind = "{self.kind}"']
        for key, (value, comment) in self.keys.items():
            if isinstance(value, pd.DataFrame):
                files[f"{key}.csv"] = value.to_csv(index=False, lineterminator="\n")
                value = f"{key}.csv"
            lines += ["", f"# {comment}", f"{key} = {_toml(value)}"]
        if self.further:
            lines += ["", "# More to try:", *(f"# {line}" for line in self.further)]
        return {"problem.toml": "\n".join(lines) + "\n", **files}

    def sheets(self) -> dict[str, pd.DataFrame]:
        """The same as a workbook. A key without a value is not set."""
        tables = {}
        rows: list[tuple[Any, Any, str | None]] = [("format", 1, None), ("kind", self.kind, self.story)]
        for key, (value, comment) in self.keys.items():
            if isinstance(value, pd.DataFrame):
                tables[key] = value
                rows.append((key, None, f'The sheet "{key}", unless a file is named here. {comment}'))
            elif isinstance(value, dict):
                rows += [(f"{key}.{name}", _cell(entry), comment) for name, entry in value.items()]
            else:
                rows.append((key, value, comment))
        rows += map(_row_to_try, self.further)
        tables["constraints"] = pd.DataFrame(columns=list(VOCABULARIES[self.kind].fields))
        rows.append(("constraints", None, _about_constraints(self.kind)))
        return {"settings": pd.DataFrame(rows, columns=["key", "value", "comment"], dtype=object), **tables}


def _cell(value: Any) -> Any:
    return _toml(value) if isinstance(value, list) else value


def _row_to_try(line: str) -> tuple[Any, None, str]:
    found = re.fullmatch(r"(\w+) = (.*?) +# (.*)", line)
    if found is None:
        return None, None, line
    key, value, comment = found.groups()
    sample = f'a sheet "{key}"' if value.endswith('.csv"') else value.strip('"')
    return key, None, f"Optional, like {sample}: {comment}."


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value)
