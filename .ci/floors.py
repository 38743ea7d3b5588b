"""Print pip constraints that hold each dependency, and each extra for users, to the lowest version allowed."""

import tomllib
from pathlib import Path

USERS_EXTRAS = ("app", "parquet", "spss", "cluster", "scip")
USERS_OWN = ("polars",)  # needed by no extra, but users pass in its tables


def floors() -> list[str]:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = list(project["dependencies"])
    for extra in USERS_EXTRAS:
        requirements += project["optional-dependencies"][extra]
    requirements += [each for each in project["optional-dependencies"]["test"] if each.startswith(USERS_OWN)]
    pins = []
    for requirement in requirements:
        name, floor = requirement.split(">=")
        pins.append(f"{name.partition('[')[0]}=={floor}")  # a constraint may not name an extra
    return pins


if __name__ == "__main__":
    print("\n".join(floors()))
