"""Write methods.md from the kinds."""

from pathlib import Path

from adalloc.kinds import KINDS


def page() -> str:
    lines = ["# Methods", "", "`methods_page.py` writes this page from the kinds. Each kind's page has the details."]
    for kind in KINDS.values():
        lines += ["", f"## [{kind.name}]({kind.name}.md)", "", "| name | type | what it does |", "| --- | --- | --- |"]
        for role, entries in kind.entries().items():
            lines += [f"| `{entry.name}` | {role} | {entry.summary} |" for entry in entries]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("methods.md").write_text(page(), encoding="utf-8")
