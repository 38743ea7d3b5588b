"""The first run, in this checkout and in another: python benchmarks/first_run.py FOLDER [PROBLEM ...]"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

EXAMPLES = [f"example:{name}" for name in ("reach", "panel", "market", "stackelberg", "social", "slates")]


def first_run(checkout: Path, problem: str) -> tuple[float, float]:
    """The seconds until the command ends, with an empty cache, and its value."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout.resolve())}
        command = [sys.executable, "-m", "adalloc", "solve", problem, "--json"]
        started = time.perf_counter()
        with subprocess.Popen(
            command, env=environment, cwd=cache, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, process_group=0
        ) as process:
            output = process.communicate()[0]
        seconds = time.perf_counter() - started
        with suppress(ProcessLookupError):  # what still compiles must not slow the next run
            os.killpg(process.pid, signal.SIGKILL)
        return seconds, json.loads(output)["value"]


if __name__ == "__main__":
    for problem in sys.argv[2:] or EXAMPLES:
        (ours, value), (theirs, other) = (
            first_run(each, problem) for each in (Path(__file__).parents[1], Path(sys.argv[1]))
        )
        print(
            f"{problem}: {ours:.1f} s against {theirs:.1f} s, {ours / theirs:.2f}; values {value:.9g}, {other:.9g}",
            flush=True,
        )
