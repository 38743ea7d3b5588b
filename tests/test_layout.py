"""The rules of the layout and of its style, and what the wheel holds."""

import ast
import graphlib
import inspect
import os
import re
import subprocess
import sys
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

import adalloc
from adalloc.kinds import KINDS
from references.wheel import LAYERS, unpacked_wheel

ROOT = Path(__file__).parents[1]
MODELLING = {"pyomo", "cvxpy", "highspy"}


def modules(folder):
    """Python files under a top-level folder, without following the links to the layers."""
    return [Path(base, name) for base, _, names in os.walk(ROOT / folder) for name in names if name.endswith(".py")]


@cache
def syntax(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def imports(path):
    for node in syntax(path):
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
        assert "SolverFactory" not in path.read_text(encoding="utf-8"), path


def test_the_wheel_holds_the_whole_tree_and_works_elsewhere(tmp_path):
    site = unpacked_wheel(tmp_path)
    packed = {path.relative_to(site).as_posix() for path in site.rglob("*.py")}
    expected = {path.relative_to(ROOT).as_posix() for path in modules("adalloc")}
    expected |= {f"adalloc/{path.relative_to(ROOT).as_posix()}" for layer in LAYERS for path in modules(layer)}
    assert packed == expected and (tmp_path / "site/adalloc/reporting/page.html").exists()
    script = "import adalloc.instances.reach as r, adalloc; print(r.__file__, adalloc.example('reach'))"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path / "site", capture_output=True, text=True, encoding="utf-8"
    )
    assert str(tmp_path / "site") in done.stdout and "10 channels" in done.stdout


SOURCE = [path for folder in ("adalloc", *LAYERS) for path in modules(folder)]
FRONT = ("methods", "reporting", "kinds", "api", "app", "cli")  # each may import only those before it
COVERAGE = [
    "exposures",
    "purchases",
    "bounds",
    "objectives",
    "instance",
    "bounding",
    "heuristics",
    "exact",
    "constraints",
]  # likewise
KIND_FILES = {"__init__.py", "evaluation.py", "methods.py", "models.py", "relaxations.py"}


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts if parts[0] == "adalloc" else ("adalloc", *parts)).removesuffix(".__init__")


def nodes(kind):
    return [(path, node) for path in SOURCE for node in syntax(path) if isinstance(node, kind)]


def test_no_import_circle():
    """Imports inside functions and for type checking count too."""
    known = set(map(module_name, SOURCE))
    graph = {
        module_name(path): {name if name in known else name.rpartition(".")[0] for name in imports(path)} & known
        for path in SOURCE
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCE)


@pytest.mark.parametrize("package", FRONT)
def test_the_front_imports_one_way(package):
    later = tuple(f"adalloc.{name}." for name in FRONT[FRONT.index(package) + 1 :])
    for path in modules(f"adalloc/{package}"):
        assert not [name for name in imports(path) if f"{name}.".startswith(later)], path


def test_the_coverage_core_imports_one_way():
    for place, part in enumerate(COVERAGE):
        later = tuple(f"adalloc.algorithms.coverage.{name}." for name in COVERAGE[place + 1 :])
        for path in modules(f"algorithms/coverage/{part}") or [ROOT / f"algorithms/coverage/{part}.py"]:
            assert not [name for name in imports(path) if name.startswith(later)], path


def test_no_folder_has_many_more_than_twenty_files():
    assert max(Counter(path.parent for path in SOURCE).values()) <= 22


def test_methods_only_wire():
    def lines(folder):
        return sum(len(path.read_text(encoding="utf-8").splitlines()) for path in modules(folder))

    assert lines("adalloc/methods") < 0.4 * lines("algorithms")
    for kind in KINDS:
        assert {path.name for path in modules(f"adalloc/methods/{kind}")} == KIND_FILES


def test_the_app_has_no_words_and_no_mathematics_of_its_own():
    """Its texts are the names of styles, files and settings, none of which begins a sentence."""
    for path in modules("adalloc/app"):
        assert not [name for name in imports(path) if name.startswith(("numpy", "scipy", "adalloc.methods"))], path
        docstrings = {node.value for node in syntax(path) if isinstance(node, ast.Expr)}
        texts = [str(node.value) for node in syntax(path) if isinstance(node, ast.Constant) and node not in docstrings]
        assert not [text for text in texts if re.match(r"[A-Z][a-z]*( |\.$)", text)], path


def test_no_function_has_more_than_eight_parameters():
    """Except those whose keywords are the public interface."""
    for path, function in nodes(ast.FunctionDef):
        count = len(function.args.posonlyargs + function.args.args + function.args.kwonlyargs)
        is_problem = function.name == "__init__" and path.parent.name == "instances" and path.stem in KINDS
        is_public = is_problem or (path.parent.name == "api" and function.name in adalloc.__all__)
        assert count <= 8 or is_public, f"{path}: {function.name}"


def test_one_assignment_a_line():
    for path, node in nodes(ast.Assign):
        if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple):
            targets, values = ([ast.unparse(each) for each in side.elts] for side in (node.targets[0], node.value))
            assert targets == values[::-1], f"{path}, line {node.lineno} is no swap"


def test_every_registered_function_says_what_it_does():
    for kind in KINDS.values():
        loaders = [entry.load for entries in kind.entries().values() for entry in entries]
        for load in (*loaders, kind.evaluate, kind.summarise, kind.draw):
            assert load().__doc__, load()


def test_help_explains_every_public_parameter():
    public = [getattr(adalloc, name) for name in adalloc.__all__ if not name.endswith("Error")]
    for each in (*public, adalloc.Result.write_plan, adalloc.Result.draw):
        headings = [line.partition(" : ")[0] for line in inspect.getdoc(each).splitlines() if line[:1].strip()]
        explained = {name.strip("* ") for heading in headings for name in heading.split(",")}
        names = each.keys() if hasattr(each, "keys") else inspect.signature(each).parameters
        assert {name for name in names if not name.startswith(("_", "self"))} <= explained, each


def test_the_papers_algorithms_state_their_source_guarantee_and_cost():
    listed = set(re.findall(r"\(\.\./(algorithms/\S+\.py)\)", (ROOT / "docs/papers.md").read_text(encoding="utf-8")))
    assert len(listed) > 25
    for name in listed - {"algorithms/stackelberg/game.py"}:  # which only defines the game
        text = ast.get_docstring(ast.parse((ROOT / name).read_text(encoding="utf-8")))
        assert all(f"\n{part}: " in text for part in ("Source", "Guarantee", "Cost")), name


def opens_text(call):
    name = ast.unparse(call.func)
    if name == "open":
        return not any("b" in ast.unparse(mode) for mode in call.args[1:2])
    return name.endswith((".read_text", ".write_text")) or any(keyword.arg == "text" for keyword in call.keywords)


def test_the_tests_name_their_encoding():
    """The default is not UTF-8 on Windows."""
    for path in modules("tests"):
        for node in syntax(path):
            if isinstance(node, ast.Call) and opens_text(node):
                assert "encoding" in [keyword.arg for keyword in node.keywords], f"{path}, line {node.lineno}"
