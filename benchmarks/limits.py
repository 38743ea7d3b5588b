"""Benchmarks of reading large files, and of keeping to a time limit."""

import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import python_calamine

import adalloc
from adalloc.instances.generators import bipartite_edges, slate_keys
from adalloc.instances.reach import EDGES
from adalloc.instances.tables import read_table
from adalloc.kinds import KINDS
from harness import DATA, PROBLEMS, in_fresh_process, main, race, timed
from market import random_market
from slates import EVERYTHING
from social_graphs import papers_problem
from stackelberg import random_game


def _load(path: Path) -> None:
    adalloc.ReachProblem(path, budget=1)


def _read(path: Path) -> None:
    table = read_table(path, EDGES, [])
    table.names("channel"), table.names("customer"), table.numbers("probability", high=1)


def reading() -> None:
    """From a CSV file to coded names and checked numbers, and on to a problem, against a bare pandas.read_csv."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for size in (10**6, 10**7):
            numbered = bipartite_edges(size // 1000, size // 10, size, exponent=0.5).round(4)
            named = numbered.assign(
                channel="site" + numbered["channel"].astype(str), customer="u" + numbered["customer"].astype(str)
            )
            for ids, table in (("numbers", numbered), ("text", named)):
                table.to_csv(path, index=False)
                _read(path)
                jobs = (lambda: len(pd.read_csv(path))), (lambda: _read(path)), (lambda: _load(path))
                bare, read, built = (seconds for seconds, _ in race(*jobs, rounds=3))
                print(f"{size:,} edges, {ids}: pandas {bare:.2f} s, read {read:.2f} s ({read / bare:.1f}x),", end=" ")
                print(f"problem {built:.2f} s ({built / bare:.1f}x), {in_fresh_process(_load, path)[1]:.2f} GB")


def _load_survey(path: Path) -> None:
    adalloc.ReachProblem({"path": path, "layout": "wide"}, budget=1)


def _bare_openpyxl(path: Path) -> int:
    return sum(map(len, openpyxl.load_workbook(path, read_only=True).active.iter_rows(values_only=True)))


def workbooks() -> None:
    """From a sheet of 20,000 respondents by 60 columns to a problem, against two readers that only give the values."""
    ticks = np.random.default_rng(0).random((20_000, 59)) < 0.2
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.xlsx")
        for no, yes in ((0, 1), ("No", "Yes"), (None, "x")):
            book = openpyxl.Workbook(write_only=True)
            sheet = book.create_sheet()
            sheet.append(["id", *(f"site{number}" for number in range(ticks.shape[1]))])
            for number, row in enumerate(ticks.tolist()):
                sheet.append([f"r{number}", *(yes if tick else no for tick in row)])
            book.save(path)
            jobs = (
                lambda: _bare_openpyxl(path),
                lambda: len(python_calamine.load_workbook(path).get_sheet_by_index(0).to_python()),
                lambda: _load_survey(path),
            )
            slow, fast, built = (seconds for seconds, _ in race(*jobs, rounds=3))
            print(f"{yes} or {no}: openpyxl {slow:.1f} s, calamine {fast:.1f} s, problem {built:.1f} s,", end=" ")
            print(f"{in_fresh_process(_load_survey, path)[1]:.2f} GB", flush=True)


def time_limits() -> None:
    """Every method on problems that it cannot finish, with a limit of 2 s. The promise is 3.2 s."""
    dense = bipartite_edges(300, 20_000, 400_000, probability=(0.1, 0.9))
    ads = {"ad": range(5), "value": range(1, 6), "click_low": 0.2, "click_high": 0.4}
    ads |= {"continuation_low": 0.6, "continuation_high": 0.8}
    problems = [
        adalloc.ReachProblem(dense, budget=30),
        adalloc.ReachProblem(dense, budget=30, min_exposures=2),
        adalloc.ReachProblem(dense, budget=30, probability=1),
        random_market(1000, 10**5, 10**6),
        adalloc.MarketProblem(
            DATA / "msweb12-visits.csv.gz",
            advertisers=pd.DataFrame({"advertiser": [1, 2], "budget": 3}),
            probability=0.3,
        ),
        random_game(bipartite_edges(200, 10_000, 40_000), 10, (0.1, 0.9), 0),
        random_game(bipartite_edges(300, 10_000, 10_000), 30, (0.1, 0.9), 0),
        adalloc.load(PROBLEMS / "msweb-duopoly.toml", leader_budget=2),
        adalloc.load(PROBLEMS / "slashdot.toml"),
        papers_problem(DATA, "Advogato"),
        adalloc.SlateProblem(**slate_keys(100, (5, 5, 5), 200, **EVERYTHING)),
        adalloc.SlateProblem(**slate_keys(100, (5, 5, 5), 200)),
        adalloc.SlateProblem(pd.DataFrame(ads), slates={"top": 3}),
    ]
    for kind in KINDS:
        adalloc.compare(adalloc.example(kind), time_limit=0.5)
    for problem in problems:
        seconds = {}
        for method in KINDS[problem.kind].methods:
            try:
                seconds[method.name] = timed(lambda p=problem, m=method: adalloc.solve(p, m.name, time_limit=2))[0]
            except adalloc.InputError:
                continue
        print(problem, ", ".join(f"{name} {time:.1f}" for name, time in seconds.items()), sep="\n  ", flush=True)


if __name__ == "__main__":
    main(reading, workbooks, time_limits)
