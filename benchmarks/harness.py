"""Timing, memory and the command line that all benchmarks share."""

import argparse
import multiprocessing
import os
import re
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

os.environ["ADALLOC_COMPILE_FIRST"] = "1"  # so that a first, small run does compile

PROBLEMS = Path(os.environ.get("ADALLOC_PROBLEMS", Path(__file__).resolve().parents[2] / "shared" / "problems"))
DATA = PROBLEMS.parent / "data"


def timed(job: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    outcome = job()
    return time.perf_counter() - started, outcome


def race(*jobs: Callable[[], Any], rounds: int = 5) -> list[tuple[float, Any]]:
    """Each job's median time and last outcome. They take turns, so that a noisy machine slows all alike."""
    laps = [[timed(job) for job in jobs] for _ in range(rounds)]
    return [(statistics.median(lap[i][0] for lap in laps), laps[-1][i][1]) for i in range(len(jobs))]


def _with_peak(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    outcome = job(*arguments)
    # Unlike getrusage, this does not inherit the parent's peak. Linux only.
    peak = re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text(encoding="utf-8"))[0]
    return outcome, int(peak) * 1024 / 1e9


def in_fresh_process(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The job's outcome, and the peak memory of its whole process in GB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, job, *arguments).result()


def main(*benchmarks: Callable[[], None]) -> None:
    by_name = {benchmark.__name__: benchmark for benchmark in benchmarks}
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(by_name)}; all by default")
    for name in parser.parse_args().names or by_name:
        print(f"== {name}: {by_name[name].__doc__}", flush=True)
        by_name[name]()
