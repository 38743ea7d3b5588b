"""Files that cannot be written, before and after the work."""

from pathlib import Path

import pytest

import adalloc
from adalloc.api import solving
from adalloc.instances.errors import InputError

SOLVE = ["solve", "example:reach", "--method", "greedy"]


@pytest.mark.parametrize("flag, name", [("--plan", "out/plan.xlsx"), ("--report", "out/page.html")])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.chmod(0o444), "it is read-only"),
        (lambda path: path.parent.chmod(0o555), "is read-only. Choose another folder"),
        (lambda path: path.with_name(f"~${path.name}").touch(), "open in Excel"),
        (lambda path: path.with_name(f".~lock.{path.name}#").touch(), "open in LibreOffice"),
    ],
)
def test_an_output_is_checked_before_solving(flag, name, spoil, message, command, write, monkeypatch):
    Path("out").mkdir()
    spoil(Path(write(name, "old")))
    monkeypatch.setattr(solving, "run_method", lambda *_: pytest.fail("it solved"))
    code, _, err = command(*SOLVE, flag, name)
    Path("out").chmod(0o755)
    assert code == 2 and message in err and Path(name).read_text(encoding="utf-8") == "old"


def test_one_failed_output_does_not_lose_the_others(command, monkeypatch):
    def refuse(*_):
        raise InputError("the disk is full")

    monkeypatch.setattr(adalloc.Result, "write_plan", refuse)
    code, out, err = command(*SOLVE, "--plan", "plan.csv", "--report", "page.html")
    assert code == 2 and "the disk is full" in err and "reaches" in out and Path("page.html").exists()


def test_overwriting_the_start_is_announced(command, write):
    write("now.csv", "channel,units\nRadio,1\n")
    assert "overwritten" not in command(*SOLVE, "--start", "now.csv", "--plan", "new.csv")[2]
    assert "now.csv was the plan of --start" in command(*SOLVE, "--start", "now.csv", "--plan", "./now.csv")[2]


def test_the_help_leads_to_a_kinds_keys(command):
    assert all(part in command("solve", "--help")[1] for part in ("adalloc solve example:reach", "adalloc list reach"))
    for problem in (adalloc.ReachProblem, adalloc.SlateProblem):
        listed = command("list", problem.kind)[1]
        assert all(key in listed for key in problem.keys())  # noqa: SIM118
