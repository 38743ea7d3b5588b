"""A first run interprets some kernels. They must give the same bits as their machine code."""

import copy
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import adalloc
from adalloc.instances.compiling import kernel, kernels
from adalloc.kinds import EXAMPLES
from references.seeds import mostly_long


def assert_same(one, other, name):
    if isinstance(one, tuple):
        for parts in zip(one, other, strict=True):
            assert_same(*parts, name)
    else:
        assert np.array_equal(one, other, equal_nan=one is not None), name


UNSET_PARTS = {"edge_hits"}  # their results have entries that nobody reads


@pytest.mark.parametrize("name", mostly_long(EXAMPLES, quick=1))
def test_interpreted_kernels_give_the_same_bits(name, monkeypatch):
    calls = {}

    def both_ways(self, *arguments):
        if calls.get(self.__name__, 0) >= 3 or self.__name__ in UNSET_PARTS or not self.interpreter.suits(arguments):
            return self.compiled(*arguments)
        twins = copy.deepcopy(arguments)
        plain = self.interpreter.run(twins)
        result = self.compiled(*arguments)
        if plain:
            calls[self.__name__] = calls.get(self.__name__, 0) + 1
            assert_same((plain[0], twins), (result, arguments), self.__name__)
        return result

    monkeypatch.setattr(kernels._Kernel, "__call__", both_ways)
    adalloc.solve(adalloc.example(name, **{"samples": 300} if name == "social" else {}), time_limit=2, threads=1)
    assert calls


def test_what_python_would_do_differently_is_left_to_the_compiler():
    assert not kernel(lambda values: values.sum()).interpreter.is_faithful
    assert not kernel(lambda value, times: value**times).interpreter.is_faithful

    @kernel
    def square_in_place(values, out):
        for place in range(len(values)):
            out[place] = values[place] * values[place]

    out = np.zeros(2, dtype=np.int64)
    assert square_in_place.interpreter.run((np.array([3, 100_000], dtype=np.int32), out)) == [] and not out.any()


def cold_command(*arguments):
    environment = {name: value for name, value in os.environ.items() if name != "ADALLOC_COMPILE_FIRST"}
    environment["NUMBA_CACHE_DIR"] = str(Path("cache").resolve())
    command = [sys.executable, "-m", "adalloc", *arguments]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8")


def wait_for_cached(name):
    deadline = time.monotonic() + 150
    while not list(Path("cache").rglob(f"*{name}*.nbc")):
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.long
def test_a_first_run_gives_the_same_answer_and_leaves_the_cache_filled(write):
    first = json.loads(cold_command("solve", "example:reach", "--json").communicate()[0])
    later = json.loads(adalloc.solve(adalloc.example("reach")).to_json())
    assert first | {"seconds": 0} == later | {"seconds": 0}
    wait_for_cached("shapley._shares")


@pytest.mark.long
def test_ctrl_c_ends_a_run_that_is_compiling(write, monkeypatch):
    command = [sys.executable, "-m", "adalloc", "solve", "example:stackelberg"]
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").resolve()))
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8")
    wait_for_cached("_")
    process.send_signal(signal.SIGINT)
    assert "Interrupted while compiling" in process.communicate()[1] and process.returncode == 130
