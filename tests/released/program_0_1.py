"""A user's program against release 0.1 (commit 29f1316). It uses all that the manual of that release describes.

It passes on that commit, and must pass unchanged on every later one. Run it in an empty folder. The small values are
worked out by hand.
"""

import contextlib
import gzip
import io
import json
import math
import os
import runpy
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import networkx as nx
import openpyxl
import pandas as pd
import pyomo.environ as pyo
from distributed import LocalCluster
from pytest import approx, raises
from scipy import sparse

import adalloc

FIELDS = "format kind method status stop_reason value bound bound_source gap seconds plan details notes"
METHODS = {
    "reach": "auto greedy partial-enumeration local-search branch-and-bound exact",
    "market": "auto best-response exact social-optimum all-equilibria",
    "stackelberg": "auto exact multiple-lp reduced-lp mwu fictitious-play greedy",
    "social": "auto greedy local-search continuous-greedy lp-rounding exact max-degree eigen-centrality",
    "slates": "auto double-oracle exact grid pure nominal",
}
RELAXATIONS = {
    "reach": "lp concave solver-free",
    "market": "lp concave solver-free",
    "stackelberg": "no-rival zero-sum per-response",
    "social": "lp solver-free",
    "slates": "even-odds lp",
}
FORMULATIONS = {
    "reach": "coverage",
    "market": "planner",
    "stackelberg": "deciding full",
    "social": "reduced plain",
    "slates": "deciding",
}


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def has(mapping, keys):
    return set(keys.split()) <= set(mapping)


EDGES = table(
    "channel customer probability",
    ("tv", "a", 0.5),
    ("tv", "b", 0.5),
    ("radio", "b", 0.5),
    ("radio", "c", 0.9),
    ("web", "c", 0.4),
)
WEIGHTS = table("customer weight", ("a", 10), ("b", 1), ("c", 1))
BUDGETS = table("advertiser budget", ("A", 1), ("B", 1))
DISJOINT = table("channel customer probability recapture", ("u", "a", 1, 0.5), ("v", "b", 1, 0.5))
ARCS = table("source target probability", ("u", "v", 1), ("v", "w", 1), ("x", "y", 1))
INTERVALS = table(
    "ad value click_low click_high continuation_low continuation_high",
    ("a", 1, 0.25, 0.5, 0.5, 0.5),
    ("b", 1, 0.25, 0.5, 0.5, 0.5),
)
SMALL = {
    "reach": adalloc.ReachProblem(EDGES, budget=2),
    "market": adalloc.MarketProblem(EDGES, advertisers=BUDGETS),
    "stackelberg": adalloc.StackelbergProblem(DISJOINT, leader_budget=1, follower_budget=1),
    "social": adalloc.SocialProblem(ARCS, total_seeds=1),
    "slates": adalloc.SlateProblem(INTERVALS, slates={"top": 1}),
}
OPTIMA = {"reach": 2.15, "market": 2.15, "stackelberg": 1, "social": 3, "slates": 0.75}


def functions():
    for kind, problem in SMALL.items():
        for method in METHODS[kind].split():
            result = adalloc.solve(problem, method)
            assert isinstance(result, adalloc.Result) and (result.format, result.kind) == (1, kind)
            assert result.method == method and result.value <= OPTIMA[kind] + 1e-6
            assert result.bound >= OPTIMA[kind] - 1e-6 or method == "pure"
        result = adalloc.solve(problem, "auto", "highs", 60, 1e-4, 0, 1, start=None, progress=False, executor=None)
        assert result.value == approx(OPTIMA[kind]) and result.status in ("optimal", "equilibrium", "feasible")
        assert (
            result.stop_reason in ("gap", "finished")
            and result.gap < 0.1
            and result.seconds > 0
            and result.bound_source
        )
        assert has(json.loads(result.to_json()), FIELDS) and all(isinstance(note, str) for note in result.notes)
        result.write_plan(path="plan.csv")
        for plan in (result.plan, "plan.csv", Path("plan.csv")):
            mine = adalloc.evaluate(problem=problem, plan=plan, solver="highs", random_seed=0, threads=1)
            assert mine.value == approx(result.value) and mine.bound is None
        before = adalloc.solve(problem=problem, method="auto", start=result.plan).details["before"]
        assert before["value"] == approx(result.value) and len(before["plan"]) == len(result.plan)
        adalloc.report(outcome=result, path="report.html")
        assert "<table" in Path("report.html").read_text(encoding="utf-8") and "<table" in result._repr_html_()
        compared = adalloc.compare(problem, names=RELAXATIONS[kind].split(), time_limit=10)
        assert has(compared, "name type status value bound gap seconds note")
        assert (compared["bound"] >= OPTIMA[kind] - 1e-6).all()
        for name in FORMULATIONS[kind].split():
            assert isinstance(adalloc.formulate(problem, relax=False, formulation=name), pyo.ConcreteModel)
            adalloc.export(problem, "model.mps", True, formulation=name, solver="highs", random_seed=0)
            adalloc.export(problem, path="model.lp", relax=False, formulation=name)
            assert "name" in pd.read_csv("model.lp.names.csv")
        assert adalloc.example(kind).kind == kind

    problem = SMALL["reach"]
    assert adalloc.figures(outcome=adalloc.solve(problem))["What more budget would buy"].savefig
    with ThreadPoolExecutor(2) as pool:
        settings = {"solver": "highs", "time_limit": 30, "gap": 0, "random_seed": 1, "threads": 1, "executor": pool}
        compared = adalloc.compare(problem, None, progress=True, **settings)
        swept = adalloc.sweep(problem, method="exact", options={}, store="points", budget=[1, 2], **settings)
        assert adalloc.solve(SMALL["social"], progress=True, **settings).value == 3
    assert has(compared["name"], f"{METHODS['reach']} {RELAXATIONS['reach']}")
    assert swept["value"].tolist() == approx([1.4, 2.15]) and has(swept, "budget status bound gap seconds note")
    for outcome in (compared, swept):
        adalloc.report(outcome, "report.html")
        assert adalloc.figures(outcome)
    swept = adalloc.sweep(problem, store=False, progress=False, target=[-1, 2, 9])
    assert swept["status"].tolist() == ["refused", "optimal", "infeasible"]
    assert adalloc.sweep(SMALL["slates"], store=True, **{"slates.top": [1]})["value"][0] == approx(0.75)
    for error in (adalloc.InputError, adalloc.InfeasibleError, adalloc.SolverError):
        assert issubclass(error, adalloc.AdallocError)


def reach():
    def best(edges=EDGES, **keys):
        return adalloc.solve(adalloc.ReachProblem(edges, **keys), gap=0).value

    assert best(target=2) == 2
    assert best(budget=1, customers=WEIGHTS) == approx(5.5)
    assert best(budget=2, min_exposures=2, probability=1) == 1
    assert best(EDGES[:1], budget=2, capacity=2, decay=0.5) == approx(1 - 0.5 * 0.75)
    assert best(pd.concat([EDGES[:1]] * 2), budget=1, repeats="independent") == approx(0.75)
    assert best(pd.concat([EDGES[:1]] * 2), budget=1, repeats="once") == approx(0.5)
    channels = table(
        "channel cost capacity minimum group", ("tv", 1, 1, 0, "g"), ("radio", 2, 1, 0, "g"), ("web", 1, 1, 1, None)
    )
    assert best(budget=9, channels=channels, groups=table("group min_spend max_spend", ("g", 1, 1))) == approx(1.4)
    assert best(sparse.csr_array([[0.5, 0.25]]), budget=1) == 0.75
    assert best(nx.DiGraph([("tv", "a"), ("tv", "b")]), budget=1) == 2
    assert best(nx.complete_bipartite_graph(2, 3), budget=1) == 3

    problem = adalloc.ReachProblem(edges=EDGES, budget=2)
    result = adalloc.solve(problem, "greedy")
    assert has(result.details, "spend reach total_weight guarantee") and list(result.plan) == ["channel", "units"]
    model = adalloc.formulate(problem)
    model.not_both = pyo.Constraint(expr=model.units_of["tv"] + model.units_of["radio"] <= 1)
    model.spare = pyo.Var(bounds=(0, None))
    model.spent = pyo.Constraint(expr=model.spend + model.spare == 2)
    model.floor = pyo.Constraint(expr=model.reach >= 1)
    for method in ("auto", "exact"):
        assert adalloc.solve(problem, method, model=model).value == approx(1.44)
    with raises(adalloc.InfeasibleError):
        adalloc.evaluate(problem, table("channel units", ("tv", 5)))


def market():
    problem = adalloc.MarketProblem(
        edges=EDGES.assign(advertiser=None),
        advertisers=BUDGETS,
        channels=table("channel cost capacity advertiser", ("tv", 1, 1, None), ("tv", 2, 1, "B")),
        customers=WEIGHTS,
        probability=1,
        capacity=1,
        decay=0.5,
        repeats="once",
    )
    result = adalloc.solve(problem, epsilon=0)
    assert result.value == approx(12) and list(result.plan) == ["advertiser", "channel", "units"]
    assert has(result.details, "advertisers rounds converged history potential ratio_bound")
    assert has(result.details["advertisers"][0], "advertiser utility regret_bound spend budget customers share")
    assert has(result.details["history"][0], "potential social_utility moves")
    start = table("advertiser channel units", ("A", "web", 1))
    for method, options in (("auto", {}), ("exact", {}), ("best-response", {"epsilon": 0.01})):
        assert adalloc.solve(problem, method, start=start, fixed=["A"], **options).value == approx(2)
    details = adalloc.solve(problem, "all-equilibria").details
    assert has(details, "equilibrium_count equilibria price_of_anarchy price_of_stability")


def stackelberg():
    problem = adalloc.StackelbergProblem(
        edges=DISJOINT,
        customers=table("customer weight", ("a", 2), ("b", 2)),
        channels=table("channel group", ("u", "g"), ("v", "g")),
        groups=table("group max_channels", ("g", 1)),
        leader_budget=2,
        follower_budget=2,
        probability=1,
        recapture=0.25,
    )
    result = adalloc.solve(problem)
    assert result.value == approx(1.5) and list(result.plan) == ["option", "probability", "channel"]
    assert has(result.details, "response follower_utility value_proved tie_tolerance ignoring_rival")
    assert len(result.draw()) == len(result.draw(random_seed=1)) == 1
    assert adalloc.evaluate(problem, table("channel", ("u",))).value == approx(1.5)
    assert has(adalloc.solve(problem, "mwu", rounds=5, epsilon=0.3).details["guarantee"], "alpha beta")
    assert adalloc.solve(problem, "fictitious-play", rounds=2).value == approx(1.5)


def social():
    problem = adalloc.SocialProblem(
        edges=ARCS.assign(advertiser=None),
        advertisers=table("advertiser price budget max_seeds", ("A", 2, 5, 1), ("B", 1, None, 1)),
        users=table("user max_ads", ("u", 2)),
        total_seeds=2,
        max_ads=1,
        directed=True,
        probability="weighted-cascade",
        diffusion="lt",
        billing="per-campaign",
        penalty=0.5,
        accuracy=0.05,
        confidence=0.9,
        samples=50,
        memory_limit=1,
    )
    result = adalloc.solve(problem, "exact")
    assert result.value == approx(5 - 0.25 + 3) and list(result.plan) == ["advertiser", "user"]
    assert has(result.details, "standard_error simulations samples accuracy confidence sample_value sample_bound")
    assert has(result.details["advertisers"][0], "advertiser seeds exposure revenue standard_error budget")
    assert adalloc.solve(SMALL["social"], "lp-rounding", draws=3).details["lp_optimum"] == approx(3, rel=0.05)
    assert adalloc.solve(SMALL["social"], "continuous-greedy", steps=5, draws=30).value == 3
    keys = {"total_seeds": 1, "diffusion": "ic", "billing": "expected", "probability": 1}
    assert adalloc.solve(adalloc.SocialProblem(ARCS, directed=False, payment=math.sqrt, **keys)).value == approx(3**0.5)
    for influence in (lambda user, active: 1, {"advertiser": lambda user, active: min(len(active), 1)}):
        assert adalloc.solve(adalloc.SocialProblem(ARCS, influence=influence, total_seeds=1)).value == 3


def slates():
    ads = table("ad value click continuation", ("a", 2, 0.5, 0.5), ("b", 1, 0.5, 0.5))
    problem = adalloc.SlateProblem(ads=ads, slates={"top": 1, "side": 1}, orders={"mobile": ["side", "top"]})
    for oracle in ("dp", "assignment", "order-scheme", "search", "a-do"):
        result = adalloc.solve(problem, "double-oracle", oracle=oracle, delta=0.01)
        assert (result.value, result.details["oracle"]) == (approx(1), oracle)
    assert list(result.plan) == ["option", "probability", "slate", "position", "ad"] and len(result.draw(0)) == 2
    assert has(result.details, "nominal value_proved") and has(result.details["history"][0], "lower upper")
    assert has(result.details["scenarios"][0], "scenario revenue best_revenue ratio binds")
    assert adalloc.solve(adalloc.SlateProblem(ads.assign(scenario="s"), slates={"top": 1})).value == 1
    assert has(adalloc.solve(SMALL["slates"], "grid", step=0.25).details, "grid_error worst_corner")


def files():
    def reach_of(edges):
        return adalloc.solve(adalloc.ReachProblem(edges, budget=2)).value

    text = EDGES.to_csv(index=False)
    Path("edges.csv").write_text(text, encoding="utf-8")
    Path("edges.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    with zipfile.ZipFile("edges.zip", "w") as archive:
        archive.writestr("edges.tsv", text.replace(",", "\t"))
    EDGES.to_parquet("edges.parquet")
    book = openpyxl.Workbook()
    for row in [["Site", "Who", "probability"], *EDGES.to_numpy().tolist()]:
        book.active.append(row)
    book.save("edges.xlsx")
    Path("bare.txt").write_text(EDGES.to_csv(index=False, header=False, sep="|", decimal=","), encoding="cp1251")
    Path("wide.csv").write_text("id,tv,radio,web\na,0.5,0,0\nb,50%,0.5,0\nc,0,0.9,0.4\n", encoding="utf-8")
    for edges in (
        "edges.gz",
        "edges.zip",
        Path("edges.parquet"),
        {"path": EDGES},
        {"path": "edges.xlsx", "sheet": "Sheet", "columns": {"channel": "Site", "customer": 2}},
        {"path": "bare.txt", "header": False, "delimiter": "|", "decimal": ",", "encoding": "cp1251"},
        {"path": "wide.csv", "layout": "wide"},
    ):
        assert reach_of(edges) == approx(2.15)
    with mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8")):
        assert reach_of("-") == approx(2.15)

    nx.write_graphml(nx.path_graph(3), "g.graphml")
    nx.write_gml(nx.path_graph(3), "g.gml")
    Path("g.snap").write_text("# FromNodeId\tToNodeId\n1\t2\n2\t3\n", encoding="utf-8")
    Path("g.konect").write_text("% sym unweighted\n1 2\n3 2\n", encoding="utf-8")
    Path("g.counts").write_text("3 2\n1 2\n2 3\n", encoding="utf-8")
    Path("g.mtx").write_text("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n", encoding="utf-8")
    for graph in [*Path().glob("g.*"), nx.path_graph(3), sparse.eye_array(3, k=1)]:
        assert adalloc.solve(adalloc.SocialProblem(graph, probability=1, total_seeds=1), "greedy").value == 3

    Path("problem.toml").write_text('format = 1\nkind = "reach"\nedges = "edges.csv"\nbudget = 2\n', encoding="utf-8")
    assert adalloc.solve(adalloc.load("problem.toml", budget=1)).value == approx(1.4)
    assert adalloc.solve(adalloc.example("reach", budget=0)).value == 0
    for name, call in {
        "BYTES": lambda: adalloc.load("problem.toml"),
        "ROWS": lambda: adalloc.load("problem.toml"),
        "CELLS": lambda: adalloc.example("market"),
        "UNITS": lambda: adalloc.solve(SMALL["reach"]),
        "SLOTS": lambda: adalloc.example("slates"),
        "COEFFICIENTS": lambda: adalloc.formulate(SMALL["reach"]),
        "ENUMERATION": lambda: adalloc.solve(SMALL["reach"], "partial-enumeration"),
    }.items():
        with mock.patch.dict(os.environ, {f"ADALLOC_MAX_{name}": "1"}), raises(adalloc.InputError):
            call()


def run(line, code=0):
    """The standard output of a command line, which must end with this exit code."""
    out = io.StringIO()
    argv = mock.patch.object(sys, "argv", ["adalloc", *line.split()])
    with argv, contextlib.redirect_stdout(out), raises(SystemExit) as stop:
        runpy.run_module("adalloc", run_name="__main__")
    assert stop.value.code == code, line
    return out.getvalue()


def command_line():
    assert adalloc.__version__ in run("--version") and "solve" in run("--help")
    assert all(solver in run("list") for solver in ("highs", "scip", "cbc", "glpk", "gurobi", "cplex"))
    for kind in SMALL:
        run(f"init {kind} {kind}")
        assert adalloc.load(f"{kind}/problem.toml").kind == kind
    Path("now.csv").write_text("channel,units\nweb,1\n", encoding="utf-8")
    bare = "edges.csv --kind reach --set budget=2 --solver highs --random-seed 1"
    shown = f"{bare} --threads 1 --report report.html --json"
    listening = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=1, processes=False, protocol="tcp://", **listening) as cluster:
        searched = f"{shown} --time-limit 60 --gap 0 --scheduler {cluster.scheduler_address}"
        solved = json.loads(run(f"solve {searched} --method exact --start now.csv --plan plan.csv"))
        compared = json.loads(run(f"compare {searched} --only greedy --only lp"))
        swept = json.loads(run(f"sweep {searched} --method greedy --over budget=1,2 --over decay=1 --store points"))
    assert has(solved, FIELDS) and solved["value"] == approx(2.15)
    assert [row["name"] for row in compared] == ["greedy", "lp"]
    assert [row["value"] for row in swept] == approx([1.4, 2.15])
    assert json.loads(run(f"evaluate {shown} plan.csv"))["value"] == approx(2.15)
    assert "2.15" in run("solve problem.toml") and "tv" in run("solve problem.toml --set budget=none --set target=2")
    run(f"export {bare} cli.lp --relax --formulation coverage")
    assert Path("cli.lp").exists()
    run("solve example:stackelberg --method mwu --option rounds=5 --plan mixed.csv")
    run("sweep example:stackelberg --method mwu --option rounds=5 --over leader_budget=1 --store none")
    assert run("draw mixed.csv --random-seed 1").startswith("option,probability,channel")
    run("solve nothing.toml", 2)
    run("solve problem.toml --set budget=none --set target=9", 3)
    with mock.patch.dict(os.environ, {"PATH": ""}):
        run("solve problem.toml --solver cbc", 4)


if __name__ == "__main__":
    for part in (functions, reach, market, stackelberg, social, slates, files, command_line):
        part()
