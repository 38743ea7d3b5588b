import json
import multiprocessing
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import adalloc
from adalloc.algorithms.runtime.cluster import Cluster
from adalloc.algorithms.runtime.random_streams import CHOICE
from adalloc.algorithms.social.sampling import sampler
from adalloc.api import sweeping
from references.reach import random_case

EDGES = "channel,customer\na,1\na,2\nb,3\n"


def numbers(table):
    return table.drop(columns="seconds").fillna(-1).to_dict("records")


@pytest.fixture
def solved(monkeypatch):
    """The problems that a sweep really solves."""
    calls, run_method = [], sweeping.run_method
    monkeypatch.setattr(sweeping, "run_method", lambda *arguments: calls.append(arguments) or run_method(*arguments))
    return calls


def test_each_point_is_its_problems_optimum(solved):
    case = random_case(3, plain=True)
    table = adalloc.sweep(case.problem(), decay=[0.5, 1], budget=[2, 3, 5], gap=0)
    for row in table.itertuples():
        case.decay, case.budget = row.decay, row.budget
        assert row.value == pytest.approx(case.optimum())
    assert list(table)[:5] == ["decay", "budget", "status", "value", "bound"] and len(table) == 6
    assert [call[2].start is not None for call in solved] == [
        False,
        True,
        True,
        False,
        True,
        True,
    ]  # 3 cannot afford its start


@pytest.mark.parametrize(
    ("kind", "key", "values", "method"),
    [
        ("market", "decay", [0.5, 1], "best-response"),
        ("stackelberg", "leader_budget", [3, 1, 2], "exact"),
        ("social", "total_seeds", [2, 4], "greedy"),
        ("slates", "slates.top", [2, 1, 3], "exact"),
    ],
)
def test_every_kind_sweeps_to_what_it_solves_to(kind, key, values, method):
    table = adalloc.sweep(adalloc.example(kind), method, **{key: values})
    keys = [{"slates": {"top": x, "side": 2}} if kind == "slates" else {key: x} for x in values]
    assert table["value"].tolist() == pytest.approx(
        [adalloc.solve(adalloc.example(kind, **k), method).value for k in keys]
    )


def test_social_points_share_their_samples(monkeypatch):
    drawn, draw_chunk = [], sampler._draw_sets
    monkeypatch.setattr(sampler, "_draw_sets", lambda *job: drawn.append(job[1][1]) or draw_chunk(*job))
    adalloc.sweep(adalloc.example("social", samples=20_000), "greedy", total_seeds=[2, 4, 6], threads=1)
    chosen = [stream for stream in drawn if stream[1] == CHOICE]
    assert len(chosen) == len(set(chosen)) > 1


def test_failed_points_are_rows(write):
    table = adalloc.sweep(adalloc.ReachProblem(write("e.csv", EDGES), budget=1), target=[-1, 9, 3])
    assert table["status"].tolist() == ["refused", "infeasible", "optimal"] and table["value"][2] == 2
    assert "is negative" in table["note"][0] and "out of reach" in table["note"][1]
    for keys, message in (
        ({"budgit": [1]}, 'mean "budget"'),
        ({"budget": ["x"]}, "must be a number"),
        ({"budget": [None]}, "list of numbers"),
        ({}, "needs a key"),
    ):
        with pytest.raises(adalloc.InputError, match=message):
            adalloc.sweep(adalloc.example("reach"), **keys)


@pytest.mark.long
def test_a_killed_sweep_resumes_and_a_changed_problem_starts_afresh(write, command, solved):
    arguments = ["sweep", write("e.csv", EDGES), "--kind", "reach", "--over", "budget=0,1,2", "--json"]
    script = (
        "import os; from adalloc import cli; from adalloc.api import sweeping; solve = sweeping._solve_point; "
        "sweeping._solve_point = lambda s, job: os.kill(os.getpid(), 9) if job[0]['budget'] == 2 else solve(s, job); "
        "cli.main()"
    )
    assert subprocess.run([sys.executable, "-c", script, *arguments]).returncode == -9

    def values(*more):
        solved.clear()
        return [row["value"] for row in json.loads(command(*arguments, *more)[1])], len(solved)

    assert values() == ([0, 2, 3], 1)
    assert values() == ([0, 2, 3], 0)
    assert values("--set", "probability=0.5") == ([0, 1, 1.5], 3)
    assert values("--method", "greedy")[1] == values("--store", "none")[1] == 3
    write("e.csv", EDGES.replace("b,3", "b,2"))
    assert values() == ([0, 2, 2], 3)


def test_a_file_that_changed_after_loading_is_refused(write):
    problem = adalloc.ReachProblem(write("e.csv", EDGES), budget=1)
    write("e.csv", EDGES + "b,4\n")
    with pytest.raises(adalloc.InputError, match="has changed"):
        adalloc.sweep(problem, budget=[1])


def everything(executor=None):
    swept = adalloc.sweep(
        adalloc.example("reach"), "local-search", budget=range(0, 40000, 5000), store=False, executor=executor
    )
    compared = adalloc.compare(adalloc.example("reach"), ["greedy", "solver-free"], time_limit=None, executor=executor)
    sampled = adalloc.solve(adalloc.example("social", accuracy=0.02), "greedy", executor=executor)
    return numbers(swept), numbers(compared), sampled.plan.to_dict(), sampled.value, sampled.bound


class Loud:
    """Unpickles as the number 7, and logs the process that did so."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return eval, (f"[open({self.path!r}, 'a').write(str(__import__('os').getpid()) + ' '), 7][1]",)


def assert_data_is_sent_once(executor, path):
    cluster, shared = Cluster(executor), Loud(str(path))
    assert [future.result() for future in [cluster.submit(pow, shared, n) for n in range(20)]] == [
        7**n for n in range(20)
    ]
    cluster.close()
    loads = path.read_text(encoding="utf-8").split()
    assert 0 < len(loads) == len(set(loads))


@pytest.mark.long
def test_threads_and_processes_give_the_local_numbers(tmp_path):
    local = everything()
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert everything(threads) == local and everything(processes) == local
        assert_data_is_sent_once(processes, tmp_path / "loads")


@pytest.mark.long
def test_a_dask_cluster_gives_the_local_numbers_even_when_a_worker_dies(tmp_path, command):
    distributed = pytest.importorskip("distributed")
    local, problem = everything(), adalloc.example("social", accuracy=0.005)
    expected = numbers(adalloc.sweep(problem, "greedy", total_seeds=range(1, 9), store=False))
    with (
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        start = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--host", "127.0.0.1"]
        start += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(start, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=60)
            assert everything(client) == local
            assert_data_is_sent_once(client, tmp_path / "loads")
            out = command(
                "sweep", "example:reach", "--over", "budget=9000", "--scheduler", cluster.scheduler_address, "--json"
            )[1]
            assert json.loads(out)[0]["status"] == "optimal"

            finished_at_kill = []

            def kill_midway():
                while not (finished := list(Path(tmp_path, "points").glob("*.json"))):
                    time.sleep(0.005)
                workers[0].kill()
                finished_at_kill.append(len(finished))

            threading.Thread(target=kill_midway, daemon=True).start()
            table = adalloc.sweep(
                problem, "greedy", total_seeds=range(1, 9), store=tmp_path / "points", executor=client
            )
            assert numbers(table) == expected and finished_at_kill[0] < 7 and len(client.nthreads()) == 1
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
