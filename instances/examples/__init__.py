"""Bundled examples, one module each. Every module has a function `build` that returns an `Example`."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd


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


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value)
