"""Every error and note in the source is given a code, and none is recognised by its words."""

import ast
import os
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
NEUTRAL = "adalloc/api/saved.py", "instances/errors.py"  # where text that has no code becomes a note
TREES = {
    Path(base, name).relative_to(ROOT).as_posix(): ast.parse(Path(base, name).read_text(encoding="utf-8"))
    for folder in ("adalloc", "instances", "algorithms", "formulations")
    for base, _, names in os.walk(ROOT / folder)
    for name in names
    if name.endswith(".py")
}


def nodes(kind):
    for path, tree in TREES.items():
        yield from ((path, node) for node in ast.walk(tree) if isinstance(node, kind))


def family_of(base):
    """The names of a class and of all that derive from it."""
    classes = [node for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    family = {base}
    while more := {each.name for each in classes if family & set(map(ast.unparse, each.bases))} - family:
        family |= more
    return family


def is_code(node):
    """A literal in snake case, or the code of something else, passed on."""
    if isinstance(node, ast.Constant):
        return re.fullmatch(r"[a-z]+(_[a-z]+)*", str(node.value)) is not None
    return ast.unparse(node).lower().endswith("code")


def has_code(call):
    """Errors take it by keyword, and notes in second place."""
    given = [keyword.value for keyword in call.keywords if keyword.arg == "code"] or call.args[1:]
    return bool(given) and is_code(given[0])


def calls_without_code(names):
    return [
        (path, call.lineno) for path, call in nodes(ast.Call) if ast.unparse(call.func) in names and not has_code(call)
    ]


def test_every_error_has_a_code():
    errors = family_of("AdallocError")
    assert {"InputError", "NoCellError", "NumericalError"} <= errors
    assert not calls_without_code({*errors, "breach"})
    assert not [(path, node.lineno) for path, node in nodes(ast.Raise) if node.exc and ast.unparse(node.exc) in errors]


def test_every_note_has_a_code():
    assert not [(path, line) for path, line in calls_without_code(family_of("Note")) if path not in NEUTRAL]
    for path, call in nodes(ast.Call):
        if ast.unparse(call.func).endswith("notes.append"):
            assert not isinstance(call.args[0], ast.Constant | ast.JoinedStr), f"{path}, line {call.lineno}"


def test_no_note_is_searched_and_no_error_is_edited():
    for path, node in nodes(ast.Compare):
        assert not re.search(r"""['"] (not )?in note$""", ast.unparse(node)), f"{path}, line {node.lineno}"
    for path, node in nodes(ast.Attribute):
        is_search = re.fullmatch(r"note\.(startswith|endswith|split|partition|remove\w+|find)", ast.unparse(node))
        is_edit = node.attr == "args" and isinstance(node.ctx, ast.Store) and path != "instances/errors.py"
        assert not is_search and not is_edit, f"{path}, line {node.lineno}"
