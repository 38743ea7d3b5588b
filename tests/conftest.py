import gc
import os
import sys
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

from adalloc import cli
from adalloc.formulations.solvers.catalogue import SOLVERS

os.environ["ADALLOC_COMPILE_FIRST"] = "1"  # the machine code is what is tested, unless a test asks otherwise

# The libraries and the collected tests are a large heap, which Python would search for garbage far too often.
gc.set_threshold(50_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The released programs take longest. At the end of a run, they would leave the other cores idle."""
    items.sort(key=lambda item: item.path.parent.name != "released")


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    """No sweep may find, or leave, points in the user's cache."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / f"cache-{uuid.uuid4().hex}"))


@pytest.fixture(params=SOLVERS)
def solver(request):
    """Each installed solver in turn."""
    required = os.environ.get("ADALLOC_TEST_SOLVERS", "").split(",")
    if not SOLVERS[request.param].is_installed and request.param not in required:
        pytest.skip(f"{request.param} is not installed")
    return request.param


@pytest.fixture
def known_problems():
    """Real problems with known answers, which are kept outside the project."""
    folder = Path(os.environ.get("ADALLOC_PROBLEMS", Path(__file__).parents[2] / "shared" / "problems"))
    if not folder.is_dir():
        pytest.skip("the folder of known problems is absent")
    return folder


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file into a fresh working folder."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, content):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write_file


@pytest.fixture
def command(capfd, monkeypatch, write):
    """Run the command line in this process. Returns the exit code, standard output and standard error."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["adalloc", *map(str, arguments)])
        monkeypatch.delenv("ADALLOC_TRACEBACK", raising=False)
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capfd.readouterr()

    return run
