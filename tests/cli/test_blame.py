"""Bad input is called bad input, and output is readable wherever it goes."""

import os
import subprocess
import sys

import pytest

import adalloc
from adalloc.instances.problem import Problem
from adalloc.kinds import KINDS

HEAD = 'kind = "reach"\nedges = "e.csv"\n'
DEEP = 5000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "budget = " + "[" * DEEP + "]" * DEEP, "nested too deeply"),
        (HEAD + "budget = " + "{ a = " * DEEP + "1" + " }" * DEEP, "nested too deeply"),
        (HEAD + "budget" + ".a" * 1500 + " = 1", "nested too deeply"),
        ("kind" + ".a" * 1500 + " = 1", "nested too deeply"),
        ('kind = "reach"\nedges' + ".path" * 1500 + ' = "e.csv"', "nested too deeply"),
        (HEAD + "budget = " + "9" * DEEP, "too many digits"),
        (HEAD + "repeats = 0x" + "f" * DEEP, "too many digits"),
        (HEAD + "self = 1", 'key "self"'),
        (HEAD + "cls = 1", 'key "cls"'),
        ('kind = "reach"\nbudget = 1\nedges = "~no such user/e.csv"', "no such file"),
    ],
    ids=range(10),
)
def test_odd_problem_files(command, write, text, message):
    code, _, err = command("solve", write("p.toml", text))
    assert code == 2 and message in err


@pytest.mark.parametrize("flag", ["--set", "--option", "--over"])
def test_deep_nesting_on_the_command_line(command, flag):
    code, _, err = command("sweep", "example:reach", "--over", "budget=1", flag, "decay=" + "[" * DEEP + "]" * DEEP)
    assert code == 2 and "nested too deeply" in err


def test_a_value_that_holds_itself():
    loop = []
    loop.append(loop)
    with pytest.raises(adalloc.InputError, match="nested too deeply"):
        adalloc.example("reach", budget=loop)


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_no_value_of_any_key_is_called_a_bug(kind):
    values = [[], [[1]], {}, {"a": [1]}, {"path": 1}, {"path": {}}, "", "x", "\0", True, -1, 1e400, 10**400, 0.5]
    for key in adalloc.example(kind).keys():  # noqa: SIM118
        for value in values:
            try:
                built = adalloc.example(kind, **{key: value})
            except adalloc.InputError as error:
                built = error
            assert isinstance(built, Problem) or str(built)


@pytest.mark.long
@pytest.mark.parametrize(
    ("arguments", "stream"),
    [
        ("solve e.csv --kind reach --set budget=1", "stdout"),
        ("solve e.csv --kind reach --set budget=1 --set Радио=1", "stderr"),
        ("draw plan.csv", "stdout"),
    ],
)
def test_redirected_output_is_utf8_under_a_code_page(write, arguments, stream):
    write("e.csv", "channel,customer\nРадио,1\n")
    write("plan.csv", "option,probability,channel\n1,1,Радио\n")
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([sys.executable, "-m", "adalloc", *arguments.split()], env=environment, capture_output=True)
    text = getattr(done, stream).decode("utf-8-sig")
    assert "Радио" in text and "\\u" not in text
