"""What a release offered keeps working, and what it wrote keeps opening."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import adalloc

HERE = Path(__file__).parent
SAVED = sorted(path.parent for path in HERE.glob("format-*/*/result.json"))


def for_each(folders):
    return pytest.mark.parametrize("folder", folders, ids=lambda folder: f"{folder.parent.name}/{folder.name}")


def file_of(folder, stem):
    """A problem is TOML or a workbook, and a plan is CSV or a workbook."""
    (path,) = folder.glob(f"{stem}.*")
    return path


def saved_result(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def same_value(saved):
    """Two estimates of a social plan's revenue each have an error."""
    return pytest.approx(saved["value"], rel=1e-9, abs=6 * saved["details"].get("standard_error", 0))


def assert_keeps_shape(old, new, place):
    """Every field is still there, with the same kind of content. New fields are welcome."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place}.{key} is gone"
            assert_keeps_shape(value, new[key], f"{place}.{key}")
    elif isinstance(old, list):
        assert isinstance(new, list), place
        if old and new:
            assert_keeps_shape(old[0], new[0], f"{place}[0]")
    else:
        assert isinstance(new, int | float if type(old) in (int, float) else type(old)), place


@for_each(SAVED)
def test_a_released_plan_keeps_its_rows_and_its_value(folder):
    problem = adalloc.load(file_of(folder, "problem"))
    saved = saved_result(folder)
    for plan in (file_of(folder, "plan"), pd.DataFrame(saved["plan"])):
        result = adalloc.evaluate(problem, plan)
        assert result.value == same_value(saved)
        assert json.loads(result.to_json())["plan"] == [pytest.approx(row) for row in saved["plan"]]


@for_each(SAVED)
def test_a_released_result_loads_whole_and_serves_as_a_plan(folder):
    saved = saved_result(folder)
    loaded = adalloc.load_result(folder / "result.json")
    assert json.loads(loaded.to_json()) == {"warnings": [], **saved} and "<table" in loaded._repr_html_()
    problem = adalloc.load(file_of(folder, "problem"))
    assert adalloc.evaluate(problem, folder / "result.json").value == same_value(saved)


@for_each([pytest.param(each, marks=pytest.mark.long) if each.name == "social" else each for each in SAVED])
def test_a_released_problem_gets_the_saved_result(folder):
    saved = saved_result(folder)
    fresh = json.loads(adalloc.solve(adalloc.load(file_of(folder, "problem")), time_limit=200).to_json())
    assert (fresh["kind"], fresh["status"], fresh["value"]) == (saved["kind"], saved["status"], same_value(saved))
    assert_keeps_shape(saved, fresh, "result")


@pytest.mark.long
@pytest.mark.timeout(600)
@pytest.mark.parametrize("program", sorted(HERE.glob("program_*.py")), ids=lambda path: path.stem)
def test_a_program_for_a_release_still_runs(program, tmp_path):
    done = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, text=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr[-3000:]
