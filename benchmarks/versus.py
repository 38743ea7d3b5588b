"""This checkout against another, on a case of each family: python benchmarks/versus.py FOLDER [CASE ...]

Each side has a process of its own, and they take turns. Only the public interface is used.
"""

import multiprocessing
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harness import DATA, PROBLEMS, timed

ROUNDS = 7


@cache
def cases() -> dict[str, Callable[[], Callable[[], Any]]]:
    """Each prepares its input, and returns the job to time."""
    import adalloc
    from adalloc.instances.generators import bipartite_edges, slate_keys

    def solving(problem: Any, method: str) -> Callable[[], Any]:
        return lambda: adalloc.solve(problem, method)

    def from_table(edges: pd.DataFrame, method: str, budget: int) -> Callable[[], Any]:
        return lambda: adalloc.solve(adalloc.ReachProblem(edges, budget=budget), method)

    def known(name: str, method: str, **keys: Any) -> Callable[[], Any]:
        return solving(adalloc.load(PROBLEMS / f"{name}.toml", **keys), method)

    def sampling(name: str, count: int) -> Callable[[], Any]:
        """One seed and a coarse evaluation, so that nearly all the time goes to the sets."""
        problem = adalloc.load(PROBLEMS / f"{name}.toml", samples=count, total_seeds=1, accuracy=0.2)
        return lambda: adalloc.solve(problem, "greedy", threads=1)

    def visits(highest: float | None = None) -> pd.DataFrame:
        edges = pd.read_csv(DATA / "msweb-visits.csv.gz")
        return edges.assign(probability=np.random.default_rng(0).uniform(0, highest, len(edges))) if highest else edges

    def game(edges: pd.DataFrame, budget: int) -> Any:
        recapture = np.random.default_rng(0).uniform(0.1, 0.9, len(edges))
        return adalloc.StackelbergProblem(edges.assign(recapture=recapture), leader_budget=budget, follower_budget=2)

    def market() -> Any:
        edges = bipartite_edges(6040, 3706, 10**6, exponent=0.5, probability=(0, 0.02))
        return adalloc.MarketProblem(
            edges, advertisers=pd.DataFrame({"advertiser": range(5), "budget": 30}), capacity=3
        )

    def chain_model() -> Callable[[], Any]:
        problem = adalloc.ReachProblem(bipartite_edges(100, 3000, 15_000), budget=10)
        return lambda: adalloc.formulate(problem)

    def slates(*sizes: Any, **keys: Any) -> Callable[[], Any]:
        return solving(adalloc.SlateProblem(**slate_keys(*sizes, **keys)), "exact")

    def intervals() -> Callable[[], Any]:
        random = np.random.default_rng(0)
        click = random.uniform(0.1, 0.7, 9)
        ads = {"ad": range(9), "value": random.uniform(1, 10, 9), "click_low": 0.7 * click, "click_high": 1.3 * click}
        ads |= {"continuation_low": 0.6, "continuation_high": 0.8}
        return solving(adalloc.SlateProblem(pd.DataFrame(ads), slates={"top": 3}), "exact")

    def command(*arguments: str) -> Callable[[], Any]:
        line = [sys.executable, "-m", "adalloc", *arguments]
        return lambda: subprocess.run(line, cwd=Path(adalloc.__file__).parents[1], capture_output=True, check=True)

    def reading(prefix: str) -> Callable[[], Any]:
        folder = tempfile.TemporaryDirectory()
        edges = bipartite_edges(10**4, 10**6, 10**7, exponent=0.5).round(4)
        names = {column: prefix + edges[column].astype(str) for column in ("channel", "customer")}
        edges.assign(**names).to_csv(Path(folder.name, "edges.csv"), index=False)
        return lambda: adalloc.ReachProblem(Path(folder.name, "edges.csv"), budget=1)

    def from_log(exposures: int) -> Callable[[], Any]:
        log = bipartite_edges(200, 10**5, 10**6, exponent=0.5)[["channel", "customer"]]
        log = log.assign(visits=np.random.default_rng(0).geometric(0.4, len(log)))
        keys = {"impressions_per_unit": 100, "max_share": 0.5, "min_exposures": exposures, "budget": 3000}
        return lambda: adalloc.solve(adalloc.ReachProblem(log, **keys), "greedy")

    everything = {"varying": ("click", "continuation", "order"), "continuation": (0.5, 0.95)}
    return {
        "reach-greedy": lambda: from_table(visits(0.2), "greedy", 50),
        "reach-proof": lambda: from_table(visits(), "exact", 10),
        "reach-gaps": lambda: from_table(visits(0.9), "auto", 20),
        "reach-scale": lambda: from_table(bipartite_edges(1000, 10**5, 10**6, exponent=0.5), "auto", 50),
        "reach-model": chain_model,
        "impressions-once": lambda: from_log(1),
        "impressions-thrice": lambda: from_log(3),
        "impressions-greedy": lambda: known("journey-3plus", "greedy"),
        "impressions-proof": lambda: known("journey-3plus", "auto"),
        "impressions-proof-once": lambda: known("journey-3plus", "auto", min_exposures=1),
        "market": lambda: solving(market(), "best-response"),
        "stackelberg-duopoly": lambda: known("msweb-duopoly", "exact"),
        "stackelberg-fifty": lambda: solving(game(bipartite_edges(50, 447, 871), 4), "exact"),
        "stackelberg-disjoint": lambda: solving(game(bipartite_edges(60, 3000, 3000), 20), "reduced-lp"),
        "social-nethept": lambda: known("nethept", "greedy"),
        "social-slashdot": lambda: known("slashdot", "greedy"),
        "sampling-nethept": lambda: sampling("nethept", 4_000_000),
        "sampling-slashdot": lambda: sampling("slashdot", 1_000_000),
        "social-lp": lambda: known("nethept", "lp-rounding", samples=150_000),
        "slates-overhead": lambda: slates(100, (5, 5, 5), 10),
        "slates-general": lambda: slates(30, (3, 3), 10, **everything),
        "slates-intervals": intervals,
        "reading-numbers": lambda: reading(""),
        "reading-text": lambda: reading("n"),
        "command": lambda: command("solve", "example:reach"),
    }


@cache
def job(name: str) -> Callable[[], Any]:
    return cases()[name]()


def seconds(name: str) -> float:
    return timed(job(name))[0]


def names() -> list[str]:
    return list(cases())


def prefer(folder: str) -> None:
    sys.path.insert(0, folder)


def main(other: str, *chosen: str) -> None:
    spawn = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, spawn, prefer, (str(Path(__file__).resolve().parents[1]),)) as ours,
        ProcessPoolExecutor(1, spawn, prefer, (other,)) as theirs,
    ):
        for name in chosen or ours.submit(names).result():
            laps = [[side.submit(seconds, name).result() for side in (ours, theirs)] for _ in range(ROUNDS + 1)]
            here, there = (statistics.median(times) for times in zip(*laps[1:], strict=True))  # the first compiles
            print(f"{name}: {here:.3f} s against {there:.3f} s, {here / there:.2f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
