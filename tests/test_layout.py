"""The direction of imports, and what the wheel holds."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ("instances", "algorithms", "formulations")
MODELLING = {"pyomo", "cvxpy", "highspy"}


def modules(folder):
    """Python files under a top-level folder, without following the links to the layers."""
    return [Path(base, name) for base, _, names in os.walk(ROOT / folder) for name in names if name.endswith(".py")]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    assert modules(layer)
    for path in modules(layer):
        for name in imports(path):
            if name.split(".")[0] == "adalloc":
                assert name.startswith((f"adalloc.{layer}.", "adalloc.instances.")), f"{path} imports {name}"
            assert layer == "formulations" or name.split(".")[0] not in MODELLING, f"{path} imports {name}"


def test_only_formulations_talk_to_solvers():
    for path in modules("adalloc"):
        assert not {name.split(".")[0] for name in imports(path)} & {"cvxpy", "highspy"}, path
        assert "SolverFactory" not in path.read_text(), path


def test_the_wheel_holds_the_whole_tree_and_works_elsewhere(tmp_path):
    source = tmp_path / "source"
    for folder in ("adalloc", *LAYERS):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", *LAYERS))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if name.endswith(".py")}
        wheel.extractall(tmp_path / "site")
    expected = {path.relative_to(ROOT).as_posix() for path in modules("adalloc")}
    expected |= {f"adalloc/{path.relative_to(ROOT).as_posix()}" for layer in LAYERS for path in modules(layer)}
    assert packed == expected and (tmp_path / "site/adalloc/reporting/page.html").exists()
    script = "import adalloc.instances.reach as r, adalloc; print(r.__file__, adalloc.example('reach'))"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path / "site", capture_output=True, text=True)
    assert str(tmp_path / "site") in done.stdout and "10 channels" in done.stdout
