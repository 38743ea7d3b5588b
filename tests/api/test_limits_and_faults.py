import gzip
import os
import random
import signal
import subprocess
import sys
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

import numba
import pandas as pd
import pytest

import adalloc
from adalloc.algorithms.runtime.clock import Clock
from adalloc.api.loading import find_example
from adalloc.api.solving import run_method
from adalloc.instances.generators import bipartite_edges
from adalloc.kinds import KINDS
from adalloc.methods.run import Run
from references import market, reach, slates, social, stackelberg
from references.seeds import mostly_long

EDGES = "channel,customer\n" + "".join(f"tv,{i}\n" for i in range(500))
METHODS = [(kind.name, method.name) for kind in KINDS.values() for method in kind.methods]


def count_down(seen, reports, interrupt, text):
    seen.append(text)
    if len(seen) >= reports:
        interrupt.set()


def small_problem(kind, method):
    """The kind's example, or a problem that the method does not refuse."""
    if method == "reduced-lp":
        return adalloc.StackelbergProblem(bipartite_edges(6, 30, 30), recapture=0.8, leader_budget=2, follower_budget=1)
    if method == "grid":
        ads = pd.DataFrame({"ad": ["a", "b"], "value": 1, "click_low": 0.2, "click_high": 0.5, "continuation": 1})
        return adalloc.SlateProblem(ads, slates={"top": 1})
    if method == "all-equilibria":
        return adalloc.example(kind, advertisers=pd.DataFrame({"advertiser": ["A", "B"], "budget": 4000}))
    return adalloc.example(kind)


@pytest.mark.parametrize(("kind", "method"), METHODS)
def test_every_method_gives_a_plan_when_time_is_up_or_when_interrupted(kind, method, capfd):
    problem = small_problem(kind, method)
    assert adalloc.solve(problem, method, time_limit=0).value >= 0
    # Interrupt at the first report of progress, and at a later one.
    for reports in (1, 4):
        seen, interrupt = [], threading.Event()
        clock = Clock(interrupt=interrupt, listener=partial(count_down, seen, reports, interrupt))
        result = run_method(problem, method, Run(clock=clock), {})
        assert (result.stop_reason == "interrupted") == (len(seen) >= reports)
        assert result.value >= 0
    assert capfd.readouterr().out == ""


@cache
def known_problem(kind, is_disjoint):
    """A problem on which a hasty plan falls short, so that its value cannot pass for a bound, and the optimum."""
    if kind == "slates":
        case = slates.interval_case(0)
        return case.problem(), case.optima()
    if kind == "market":
        case = market.random_case(1)
        return case.problem(), max(sum(case.utilities(profile).values()) for profile in case.profiles())
    if kind == "stackelberg":
        case = stackelberg.random_case(33, disjoint=is_disjoint)
    elif kind == "social":
        case = social.random_case(2)
    else:
        case = reach.random_case(93, plain=True)
    return case.problem(), case.optimum()


@pytest.mark.parametrize(("kind", "method"), METHODS)
def test_a_bound_holds_when_time_is_up_or_when_interrupted(kind, method):
    problem, optimum = known_problem(kind, is_disjoint=method == "reduced-lp")
    if kind == "slates":
        mixed, single = optimum
        optimum = single if method == "pure" else mixed
    assert adalloc.solve(problem, method, time_limit=0).bound >= optimum * (1 - 1e-6)
    for reports in (1, 4):
        interrupt = threading.Event()
        clock = Clock(interrupt=interrupt, listener=partial(count_down, [], reports, interrupt))
        assert run_method(problem, method, Run(clock=clock), {}).bound >= optimum * (1 - 1e-6)


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("BYTES", lambda: adalloc.ReachProblem("e.csv", budget=1)),
        ("BYTES", lambda: adalloc.ReachProblem("e.gz", budget=1)),
        ("BYTES", lambda: adalloc.ReachProblem("e.zip", budget=1)),
        ("ROWS", lambda: adalloc.ReachProblem("e.csv", budget=1)),
        ("SLOTS", lambda: adalloc.example("slates", slates={str(i): 8 for i in range(60)}, orders=None)),
        ("COEFFICIENTS", lambda: adalloc.formulate(adalloc.ReachProblem("e.csv", budget=1))),
        (
            "ENUMERATION",
            lambda: adalloc.solve(adalloc.ReachProblem(bipartite_edges(450, 9, 2000), budget=1), "partial-enumeration"),
        ),
        ("UNITS", lambda: adalloc.solve(adalloc.ReachProblem("e.csv", budget=500, capacity=500, probability=0.01))),
        ("CELLS", lambda: adalloc.example("market")),
    ],
)
def test_limits_refuse_and_can_be_overridden(write, monkeypatch, name, build):
    write("e.csv", EDGES)
    write("e.gz", gzip.compress(b"channel,customer\n" + b"tv,a\n" * 500))
    with zipfile.ZipFile("e.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("e.csv", "channel,customer\n" + "tv,a\n" * 500)
    assert build() is not None
    monkeypatch.setenv(f"ADALLOC_MAX_{name}", "400")
    with pytest.raises(adalloc.InputError, match=f"above the limit of 400.*ADALLOC_MAX_{name}"):
        build()


@pytest.mark.parametrize(
    "keys", [{"budget": 1e12}, {"budget": 1e12, "min_exposures": 2}, {"budget": 1e12, "decay": 0.5}, {"target": 499}]
)
@pytest.mark.parametrize("probability", mostly_long([1, 0.01, 1e-9], quick=1))
def test_a_budget_and_capacity_of_1e12_end(write, keys, probability, monkeypatch):
    monkeypatch.setenv("ADALLOC_MAX_UNITS", "1e5")
    problem = adalloc.ReachProblem(write("e.csv", EDGES), capacity=10**12, probability=probability, **keys)
    if probability == 1e-9 and "decay" not in keys:
        with pytest.raises(adalloc.InputError, match="larger units"):
            adalloc.solve(problem, "greedy")
    else:
        assert adalloc.solve(problem, "greedy").gap < 0.01


def test_huge_budgets_of_the_other_kinds():
    advertisers = pd.DataFrame({"advertiser": ["A"], "budget": 1e12})
    assert adalloc.solve(adalloc.example("market", advertisers=advertisers, channels=None, capacity=10**12)).gap < 1e-6
    assert (
        adalloc.solve(adalloc.example("stackelberg", leader_budget=10**12, follower_budget=10**12)).status == "optimal"
    )
    assert len(adalloc.solve(adalloc.example("social", total_seeds=10**12, max_ads=10**12), "greedy").plan) == 11
    assert adalloc.solve(adalloc.example("slates", slates={"top": 10**12}, orders=None)).status == "optimal"


@pytest.mark.parametrize("kind", ["reach", "stackelberg", "slates"])
def test_renaming_and_reordering_rows_leaves_optima_unchanged(kind):
    keys = find_example(kind).values()
    expected = adalloc.solve(adalloc.example(kind), gap=0, time_limit=200).value
    for seed in range(3):
        changed = {}
        for key, table in keys.items():
            if isinstance(table, pd.DataFrame):
                names = [column for column in ("channel", "customer", "ad", "group") if column in table]
                renamed = {
                    c: table[c].map(lambda name, s=seed: f"0{random.Random(f'{name}{s}').random()}") for c in names
                }
                changed[key] = table.assign(**renamed).sample(frac=1, random_state=seed)
        result = adalloc.solve(adalloc.example(kind, **changed), gap=0, time_limit=200)
        assert (result.status, result.value) == ("optimal", pytest.approx(expected, rel=1e-8))


@pytest.mark.long
def test_calls_from_several_threads():
    jobs = [
        ("reach", "exact"),
        ("stackelberg", "exact"),
        ("slates", "exact"),
        ("social", "greedy"),
        ("market", "best-response"),
    ]

    def solve(job):
        return adalloc.solve(adalloc.example(job[0]), job[1]).value

    with ThreadPoolExecutor(5) as pool:
        assert list(pool.map(solve, jobs)) == list(map(solve, jobs))


@pytest.mark.long
def test_an_install_with_no_writable_cache_works():
    script = """
import tempfile
def refuse(*arguments, **keywords): raise PermissionError
tempfile.TemporaryFile = refuse  # how Numba tries each folder
import adalloc
from adalloc.algorithms.slates.cascade import revenue
print(revenue.compiled.stats.cache_path, adalloc.solve(adalloc.example("slates"), "nominal").value > 0)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stdout.split() == [b"None", b"True"]


@pytest.mark.long
def test_compiling_does_not_use_up_a_time_limit():
    started, clock = time.monotonic(), Clock().within(100)
    assert numba.njit(lambda count: sorted([count, 1]))(2) == [1, 2]
    assert 100 - clock.remaining < (time.monotonic() - started) / 2


def test_a_kill_while_writing_keeps_the_old_file(write):
    script = (
        "import os, pathlib; from adalloc.api.files import write_whole; "
        "os.fsync = lambda _: os.kill(os.getpid(), 9); write_whole(pathlib.Path('plan.csv'), 'new')"
    )
    write("plan.csv", "old")
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert [(name, Path(name).read_text(encoding="utf-8")) for name in os.listdir()] == [("plan.csv", "old")]


def test_a_plan_never_overwrites_an_input(command, write):
    code, _, error = command("solve", write("e.csv", EDGES), "--kind", "reach", "--set", "budget=1", "--plan", "e.csv")
    assert (code, Path("e.csv").read_text(encoding="utf-8")) == (2, EDGES) and "would be lost" in error
