"""A cached kernel runs the code that is installed now, whatever ran before."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from adalloc.instances import arrays
from adalloc.instances.compiling import kernel

HEAD = "from adalloc.instances.compiling import kernel\n"
CALLEE = HEAD + "STEP = {step}\n@kernel\ndef inner(x):\n    return x {sign} STEP\n"
CALLER = HEAD + "from callee import inner\n@kernel\ndef outer(x):\n    return 10 * inner(x)\n"


def outer_of_five(before=""):
    """In a fresh process: the answer, and whether it came from the cache."""
    script = f"import callee, caller\n{before}\nprint(caller.outer(5), len(caller.outer.compiled.stats.cache_hits))"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(Path("cache").resolve())}
    answer, hits = subprocess.check_output([sys.executable, "-B", "-c", script], env=environment).split()
    return int(answer), hits == b"1"


@pytest.mark.long
def test_a_changed_callee_in_another_file_is_compiled_again(write):
    write("caller.py", CALLER)
    write("callee.py", CALLEE.format(step=1, sign="+"))
    assert outer_of_five() == (60, False)
    assert outer_of_five() == (60, True)
    write("callee.py", CALLEE.format(step=1, sign="-"))
    assert outer_of_five() == (40, False)
    write("callee.py", CALLEE.format(step=2, sign="-"))
    assert outer_of_five() == (30, False)


def test_a_patched_global_does_not_reach_the_cache(write):
    write("caller.py", CALLER)
    write("callee.py", CALLEE.format(step=1, sign="+"))
    outer_of_five("callee.STEP = 100")
    assert outer_of_five() == (60, True)


def test_a_kernel_may_not_hide_a_callee_behind_its_module():
    with pytest.raises(TypeError, match="by name"):
        kernel(lambda lengths: arrays.row_starts(lengths))


@pytest.mark.long
def test_every_kernel_has_the_same_cache_file_in_each_run():
    script = (
        "import adalloc, gc, importlib, numba.extending, pkgutil\n"
        "for layer in ('adalloc.algorithms', 'adalloc.instances'):\n"
        "    for module in pkgutil.walk_packages(importlib.import_module(layer).__path__, layer + '.'):\n"
        "        importlib.import_module(module.name)\n"
        "print(*sorted(each.py_func.__qualname__ for each in gc.get_objects() if numba.extending.is_jitted(each)))"
    )
    first, second = (subprocess.check_output([sys.executable, "-c", script]).split() for _ in range(2))
    assert first == second and len(first) > 30
