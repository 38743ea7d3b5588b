import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import adalloc
from adalloc.instances.generators import bipartite_edges
from adalloc.kinds import KINDS
from references.seeds import mostly_long

FIELDS = "format kind method status stop_reason value bound bound_source gap seconds plan details notes warnings"


@pytest.mark.parametrize("kind", mostly_long(KINDS, quick=1))
def test_every_verb_on_every_kind(command, kind):
    assert command("init", kind, "mine")[0] == 0
    assert command("init", kind, "mine")[0] == 2
    code, out, _ = command("solve", "mine/problem.toml", "--json", "--plan", "plan.csv", "--gap", 0.05)
    solved = json.loads(out)
    assert code == 0 and list(solved) == FIELDS.split() and solved["value"] > 0
    assert json.loads(command("evaluate", f"example:{kind}", "plan.csv", "--json")[1])["value"] == solved["value"]
    assert "Plan" in command("evaluate", f"example:{kind}", "plan.csv")[1]
    rows = json.loads(command("compare", f"example:{kind}", "--json", "--time-limit", 1)[1])
    assert [row["name"] for row in rows] == [entry.name for entry in KINDS[kind].methods + KINDS[kind].relaxations]
    assert command("export", f"example:{kind}", "model.mps")[0] == 0
    assert (
        Path("model.mps").read_text(encoding="utf-8").rstrip().endswith("ENDATA")
        and Path("model.mps.names.csv").exists()
    )
    assert all(entry.name in command("list")[1] for entry in KINDS[kind].methods)


def test_the_summary(command, write):
    write("v.csv", "channel,customer\n" + "".join(f"tv,{i}\n" for i in range(1200)) + "radio,0\nradio,x\n")
    write("c.csv", "channel,cost\ntv,2.5\nradio,1\n")
    code, out, err = command("solve", "v.csv", "--kind", "reach", "--set", "budget=4", "--set", "channels=c.csv")
    lines = [line.split() for line in out.splitlines()]
    assert code == 0 and ["tv", "1", "2.5", "1,199"] in lines and ["radio", "1", "1.0", "1"] in lines
    assert out.splitlines()[1] == "A spend of 3.5 reaches 100% of 1,201 customers. No plan does better."
    assert "every edge has probability 1" in err


def test_names_are_text_on_the_terminal_and_in_the_plan(command, write):
    write("v.csv", "channel,customer\n[bold]tv,1\n\x1b[31mred,2\n=A1,3\n'=A1,4\n-5,5\n")
    problem = ["v.csv", "--kind", "reach", "--set", "budget=5"]
    out = command("solve", *problem, "--plan", "plan.csv")[1]
    assert "[bold]tv" in out and "\x1b" not in out
    assert not any(line.startswith(("=", "-")) for line in Path("plan.csv").read_text(encoding="utf-8").splitlines())
    assert json.loads(command("evaluate", *problem, "plan.csv", "--json")[1])["value"] == 5


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("solve nothing.toml", 2, "no such file"),
        ("solve example:raech", 2, 'Did you mean "reach"'),
        ("solve example:reach --method gready", 2, 'Did you mean "greedy"'),
        ("solve example:reach --solver hihgs", 2, 'Did you mean "highs"'),
        ("solve example:reach --set budget", 2, "KEY=VALUE"),
        ("solve example:reach --option speed=9", 2, "Unknown auto option"),
        ("solve example:reach --gap -1", 2, "between 0 and 1"),
        ("solve example:reach --plan nowhere/plan.csv", 2, "no folder"),
        ("evaluate example:reach p.csv --report p.csv", 2, "would be lost"),
        ("solve example:reach --plan p.xls", 2, ".csv or .xlsx"),
        ("solve example:reach --plan - --json", 2, "Choose one"),
        ("solve example:reach --report r.pdf", 2, "end its name in .html"),
        ("compare example:reach --report r.xlsx", 2, "end its name in .html"),
        ("sweep example:reach --over budget=10,000", 2, "10000 or 10k"),
        ("solve .", 2, "has no problem.toml"),
        ("sweep example:market --over advertisers.Smal.budget=1", 2, 'Did you mean "Small"'),
        ("sweep example:market --over advertisers.Small.budgte=1", 2, 'Did you mean "budget"'),
        ("sweep example:market --over customers.c001.weight=1", 2, 'no table "customers"'),
        (
            "sweep example:reach --over repeats=1",
            2,
            "The choices are: budget, target, probability, cost, capacity, decay, min",
        ),
        ("export example:reach model.txt", 2, ".lp or .mps"),
        ("solve example:reach --set budget=none --set target=9999", 3, "9,999 is out of reach"),
    ],
)
def test_errors_have_a_code_and_no_traceback(command, arguments, code, message):
    found, out, err = command(*arguments.split())
    assert (found, out) == (code, "") and message in err and "Traceback" not in err


@pytest.mark.parametrize(("over", "code"), [("budget=-1,-2", 2), ("target=9998,9999", 3), ("target=9999,5", 0)])
def test_a_sweep_fails_only_if_every_point_does(command, over, code):
    found, out, err = command("sweep", "example:reach", "--over", over)
    assert found == code and "Results" in out and ("No point of the sweep" in err) == bool(code)


def test_a_failed_write_keeps_the_old_file(write, monkeypatch):
    def no_space(_):
        raise OSError(28, "No space left on device")

    result = adalloc.solve(adalloc.example("reach"), "greedy")
    write("plan.csv", "old")
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(adalloc.InputError, match="No space"):
        result.write_plan("plan.csv")
    assert os.listdir() == ["plan.csv"] and Path("plan.csv").read_text(encoding="utf-8") == "old"


def test_help_loads_no_solver_and_no_numba():
    command = [sys.executable, "-X", "importtime", "-m", "adalloc", "solve", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, encoding="utf-8")
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "local-search" in "".join(done.stdout.split()) and "typer" in loaded
    assert not loaded & {"numba", "pyomo", "highspy", "cvxpy", "pandas", "numpy"}


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("method", ["branch-and-bound", "exact"])
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(write, method):
    bipartite_edges(200, 150, 3000, probability=(0.3, 0.9)).to_csv("e.csv", index=False)
    adalloc.solve(adalloc.ReachProblem("e.csv", budget=20), method, time_limit=3)  # so that nothing is left to compile
    terminal, its_end = os.openpty()
    arguments = f"solve e.csv --kind reach --set budget=20 --method {method} --plan p.csv --json --time-limit 200"
    child = subprocess.Popen(
        [sys.executable, "-m", "adalloc", *arguments.split()],
        stdout=subprocess.PIPE,
        stderr=its_end,
        env={**os.environ, "TERM": "xterm", "TTY_INTERACTIVE": "1"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(its_end)
    seen = b""
    while seen.count(b", gap ") < 10:
        seen += os.read(terminal, 4096)
    child.send_signal(signal.SIGINT)
    assert b"best so far: reach 1" in seen and b"nodes" not in seen
    result = json.loads(child.communicate(timeout=100)[0])
    os.close(terminal)
    assert (child.returncode, result["stop_reason"]) == (130, "interrupted")
    assert result["bound"] > result["value"] and len(Path("p.csv").read_text(encoding="utf-8").splitlines()) == 21
