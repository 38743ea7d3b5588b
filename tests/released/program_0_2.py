"""A user's program against the second release (commit 60a95d4). It uses all that the manual of that release added.

It passes on that commit, and must pass unchanged on every later one. Run it in an empty folder. The small values are
worked out by hand, or by listing every plan.
"""

import contextlib
import io
import itertools
import json
import math
import os
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import highspy
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyomo.environ as pyo
from distributed import LocalCluster
from pytest import approx, raises
from scipy import sparse, stats

import adalloc


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def has(mapping, keys):
    return set(keys.split()) <= set(mapping)


def pick(mapping, keys):
    return [mapping[key] for key in keys.split()]


def by(key, rows):
    return {row[key]: row for row in rows}


def units(result):
    return dict(zip(result.plan["channel"], result.plan["units"], strict=True))


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def read(name):
    return Path(name).read_text(encoding="utf-8")


def write_book(name, sheets, percent=()):
    """`percent` lists the sheets and cells that show as a percentage."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [list(rows), *rows.to_numpy().tolist()] if isinstance(rows, pd.DataFrame) else rows:
            sheet.append(row)
    for title, cell in percent:
        book[title][cell].number_format = "0%"
    book.save(name)
    return name


def optimum_of(model_file):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(model_file)
    solver.run()
    return abs(solver.getObjectiveValue())


# The reach of tv is 1, radio 1.4, web 0.4, tv and radio 2.15, radio and web 1.44, tv and web 1.4, and of all 2.19.
EDGES = table(
    "channel customer probability",
    ("tv", "a", 0.5),
    ("tv", "b", 0.5),
    ("radio", "b", 0.5),
    ("radio", "c", 0.9),
    ("web", "c", 0.4),
)
CHANNELS = table("channel cost group co2", ("tv", 1, "air", 5), ("radio", 1, "air", 2), ("web", 1, None, 1))
SEGMENTS = table("customer segment", ("a", "young"), ("b", "old"), ("c", "old"), ("z", "young"))
BUDGETS = table("advertiser budget", ("A", 1), ("B", 1))
DISJOINT = table("channel customer probability recapture", ("u", "a", 1, 0.5), ("v", "b", 1, 0.5))
ARCS = table("source target probability", ("u", "v", 1), ("v", "w", 1), ("x", "y", 1))
ADS = table("ad value click continuation", ("a", 2, 0.5, 0.5), ("b", 1, 0.5, 0.5))
NOT_BOTH = {"name": "air", "sum": "channels", "of": ["tv", "radio"], "max": 1}
REACH = adalloc.ReachProblem(EDGES, budget=2)
MARKET = adalloc.MarketProblem(EDGES, advertisers=BUDGETS)
SOCIAL = adalloc.SocialProblem(ARCS, total_seeds=1)


def best(edges=EDGES, **keys):
    return adalloc.solve(adalloc.ReachProblem(edges, **keys), gap=0)


def reach_keys():
    assert best(budget="30k", cost="15k").value == best(budget="$30,000", cost=15_000).value == approx(2.15)
    assert best(target="60%").value == 2 and best(target="40%").value == 1
    assert best(budget=2, channels=table("channel cost", ("tv", 1), ("web", 1)), cost=5).value == approx(1.4)
    assert best(budget=2, customers=SEGMENTS, population=4000).value == approx(2150)
    chances = table("channel customer p1 p2", ("tv", "a", 0.5, 0.2), ("tv", "b", 0.5, None), ("web", "c", 0.05, None))
    result = best(chances, budget=9, unit_probabilities=["p1", "p2"])
    assert result.value == approx(0.6 + 0.5 + 0.05) and units(result) == {"tv": 2, "web": 1}
    alone = adalloc.MarketProblem(chances, advertisers=BUDGETS[:1], cost=0.5, unit_probabilities=["p1", "p2"])
    assert adalloc.solve(alone).value == approx(1.1)
    for plan in ({"tv": 1, "web": 1}, table("channel units", ("tv", 1), ("web", 1))):
        assert adalloc.evaluate(adalloc.ReachProblem(EDGES), plan).value == approx(1.4)


def reach_details():
    rule = {"sum": "reach", "of": ["young"], "min": 0.1}
    details = best(budget=2, customers=SEGMENTS, constraints=[rule]).details
    figures = "reach share impressions grps average_frequency cost_per_thousand_reached"
    assert pick(details, figures) == approx([2.15, 2.15 / 4, 2.4, 60, 2.4 / 2.15, 2000 / 2.15])
    assert [row["exposures"] for row in details["frequency"]] == list(range(1, 11))
    assert pick(details["frequency"][1], "reach share") == approx([0.25, 0.25 / 4])
    channels = by("channel", details["channels"])
    assert pick(channels["tv"], "units cost impressions marginal_reach fair_share") == approx([1, 1, 1, 0.75, 0.875])
    young = by("segment", details["segments"])["young"]
    assert pick(young, f"weight cost {figures}") == approx([2, 0.5, 0.5, 0.25, 0.5, 25, 1, 1000])
    assert young["frequency"][0]["reach"] == approx(0.5)
    assert pick(best(budget=0).details, "average_frequency cost_per_thousand_reached") == [None, None]


def reach_methods():
    result = adalloc.solve(REACH, "branch-and-bound", gap=0)
    assert (result.status, result.value, result.bound) == ("optimal", approx(2.15), approx(2.15))
    for problem in (REACH, MARKET):
        assert 2.15 - 1e-6 <= adalloc.compare(problem, ["cuts"])["bound"][0] <= 3
        assert isinstance(adalloc.formulate(problem, formulation="cuts"), pyo.ConcreteModel)
        adalloc.export(problem, "cuts.lp", formulation="cuts")
        assert optimum_of("cuts.lp") == approx(2.15, rel=1e-4)

    ranked = adalloc.alternatives(REACH, count=3, solver="highs", time_limit=200, gap=0, progress=False)
    assert [each.value for each in ranked] == approx([2.15, 1.44, 1.4])
    assert [each.bound for each in ranked] == approx([2.15, 1.44, 1.4])
    assert [(each.details["rank"], each.status) for each in ranked] == [(rank, "optimal") for rank in (1, 2, 3)]
    assert len(adalloc.alternatives(problem=REACH)) == 3 and len(adalloc.alternatives(REACH, 2)) == 2
    adalloc.report(ranked, "ranking.html")
    assert "<table" in read("ranking.html") and adalloc.figures(ranked)["What more budget would buy"].savefig


def constraints():
    def under(*rules):
        return adalloc.ReachProblem(EDGES, channels=CHANNELS, customers=SEGMENTS, budget=2, constraints=list(rules))

    for rule, value in (
        ({"sum": "units", "max": 1}, 1.4),
        ({"sum": "units", "of": ["web"], "min": 1, "max": 1}, 1.44),
        ({"sum": "spend", "of": ["air"], "max": "50%"}, 1.44),
        ({"sum": "co2", "max": 2}, 1.4),
        (NOT_BOTH, 1.44),
    ):
        assert adalloc.solve(under(rule)).value == approx(value), rule
    problem = under(NOT_BOTH, {"sum": "reach", "of": ["young"], "min": "25%"})
    for method in ("auto", "greedy", "partial-enumeration", "local-search", "branch-and-bound", "exact"):
        result = adalloc.solve(problem, method)
        assert units(result) == {"tv": 1, "web": 1} and result.bound >= 1.4 - 1e-6, method
        assert result.details.get("guarantee") is None
    first, second = result.details["constraints"]
    assert pick(first, "name value min max binds") == ["air", 1, None, 1, True]
    assert pick(second, "name value min max") == ["constraint 2", approx(0.5), approx(0.5), None]
    assert [each.value for each in adalloc.alternatives(under(NOT_BOTH))] == approx([1.44, 1.4])
    with raises(adalloc.InfeasibleError):
        adalloc.evaluate(problem, {"tv": 1, "radio": 1})
    with raises(adalloc.InfeasibleError, match="impossible_floor"):
        adalloc.solve(under(NOT_BOTH, {"name": "impossible_floor", "sum": "reach", "min": 2}))
    swept = adalloc.sweep(under(NOT_BOTH), store=False, **{"constraints.air.max": [0, 1, 2]})
    assert swept["value"].tolist() == approx([0.4, 1.44, 2.15])
    floor = {"name": "web", "sum": "units", "of": ["web"], "min": 0}
    swept = adalloc.sweep(under(floor), store=False, **{"constraints.web.min": [0, 1]})
    assert swept["value"].tolist() == approx([2.15, 1.44])
    problem = adalloc.example("reach", constraints=[{"name": "few", "sum": "channels", "max": 3}])
    assert len(adalloc.solve(problem, "greedy").plan) == 3


def pyomo_rows():
    for formulation, method in itertools.product(("cuts", None), ("auto", "exact")):
        model = adalloc.formulate(REACH, formulation=formulation)
        model.on_air = pyo.Var(domain=pyo.Binary)
        model.needs_a_spot = pyo.Constraint(expr=model.units_of["tv"] <= model.on_air)
        model.with_production = pyo.Constraint(expr=model.spend + 0.5 * model.on_air <= 2)
        model.floor = pyo.Constraint(expr=model.reach >= 1)
        result = adalloc.solve(REACH, method, model=model)
        assert (result.status, result.value) == ("optimal", approx(1.44))
        assert [pyo.value(model.units_of[name]) for name in ("tv", "radio", "web")] == approx([0, 1, 1])
    model = adalloc.formulate(REACH, formulation="cuts")
    model.units_of["radio"].fix(0)
    assert adalloc.solve(REACH, model=model).value == approx(1.4)

    for formulation in ("cuts", None):
        model = adalloc.formulate(MARKET, formulation=formulation)
        model.no_tv = pyo.Constraint(expr=model.units_of["A", "tv"] + model.units_of["B", "tv"] <= 0)
        # Both on radio win b with the chance 0.75, and c with 0.99.
        assert adalloc.solve(MARKET, "social-optimum", model=model).value == approx(1.74)
    advertisers = table("advertiser price", ("A", 1))
    problem = adalloc.SocialProblem(ARCS, advertisers=advertisers, total_seeds=1, samples=500)
    for method in ("auto", "exact"):
        model = adalloc.formulate(problem)
        model.not_these = pyo.Constraint(expr=model.seeded_of["A", "u"] + model.seeded_of["A", "v"] <= 0)
        result = adalloc.solve(problem, method, model=model)
        assert result.value == approx(2) and result.plan["user"].tolist() == ["x"]


def impressions():
    def reach_of(tv, web, exposures):
        """Everyone stands for 1,000 people. So tv has 4,000 visits, and web 2,000."""
        return 1000 * stats.poisson.sf(exposures - 1, [0.75 * tv, 0.25 * tv + web]).sum()

    visits = table("channel customer visits", ("tv", "a", 2), ("tv", "a", 1), ("tv", "b", 1), ("web", "b", 2))
    keys = {
        "channels": table("channel cpm", ("tv", 2), ("web", 3)),
        "customers": table("customer weight", ("a", 1), ("b", 1), ("c", 1)),
        "population": "3k",
        "impressions_per_unit": "1k",
    }
    for exposures, share in ((1, 1), (3, 1), (3, 0.5)):
        plans = itertools.product(range(int(4 * share) + 1), range(int(2 * share) + 1))
        tv, web = max((x for x in plans if 2 * x[0] + 3 * x[1] <= 8), key=lambda x: reach_of(*x, exposures))
        result = best(visits, budget=8, min_exposures=exposures, max_share=share, **keys)
        assert result.value == approx(reach_of(tv, web, exposures)) and result.status == "optimal"
        expected = [2 * tv + 3 * web, 1000 * (tv + web), result.value / 3000]
        assert pick(result.details, "spend impressions share") == approx(expected)
    log = visits.loc[visits.index.repeat(visits["visits"]), ["channel", "customer"]].assign(time="noon")
    for edges in (
        log,
        {"path": write("visits.csv", "id,tv,web\na,3,0\nb,1,2\n"), "layout": "wide"},
        {"path": write("visits.txt", "a tv tv tv\nb tv web web\n"), "layout": "lists", "columns": {"customer": 1}},
    ):
        problem = adalloc.ReachProblem(edges, **keys)
        assert adalloc.evaluate(problem, {"tv": 2, "web": 1}).value == approx(reach_of(2, 1, 1))
    result = best(sparse.csr_array([[3, 1]]), impressions_per_unit=4, budget=1)
    assert result.value == approx(2 - math.exp(-3) - math.exp(-1))
    adalloc.export(adalloc.ReachProblem(visits, budget=5, **keys), "visits.lp", formulation="cuts")
    assert optimum_of("visits.lp") == approx(reach_of(1, 1, 1), rel=1e-4)
    assert adalloc.evaluate(adalloc.example("panel"), {}).value == 0


def validation():
    """All customers are alike. So on any of them the two small channels reach 84%, and the large one 70%."""
    chances = {"small": 0.6, "other": 0.6, "large": 0.7}
    rows = [(channel, f"c{i}", chance) for i in range(10) for channel, chance in chances.items()]
    edges = table("channel customer probability", *rows)
    edges.to_csv("alike.csv", index=False, encoding="utf-8")
    channels = table("channel cost", ("small", 1), ("other", 1), ("large", 2))
    problem = adalloc.ReachProblem(edges, channels=channels, budget=2)
    with ThreadPoolExecutor(1) as pool:
        settings = {"solver": "highs", "time_limit": 200, "gap": 0, "threads": 1, "progress": False, "executor": pool}
        two = adalloc.validate(problem=problem, folds=2, method="exact", random_seed=1, **settings)
    for folds, count in ((adalloc.validate(problem), 5), (adalloc.validate(problem, 3, "greedy", 0), 3), (two, 2)):
        assert folds["fold"].tolist() == list(range(1, count + 1))
        assert folds[["in_sample", "held_out", "baseline"]].to_numpy().tolist() == [approx([0.84, 0.84, 0.7])] * count
    adalloc.report(two, "folds.html")
    assert "<table" in read("folds.html") and adalloc.figures(two)


def other_kinds():
    for response, share in (("greedy", (1 - 1 / math.e) / 2), ("partial-enumeration", 1 - 1 / math.e)):
        channels = table("channel cost", ("tv", 1), ("radio", 1), ("web", 0.9))
        problem = adalloc.MarketProblem(EDGES, advertisers=BUDGETS, channels=channels)
        result = adalloc.solve(problem, "best-response", response=response)
        assert result.value == approx(2.15) and result.details["guarantee"] == approx(share)

    keys = {"leader_budget": 2, "follower_budget": 1}
    problem = adalloc.StackelbergProblem(DISJOINT, allowed=lambda names: names <= frozenset({"u"}), **keys)
    result = adalloc.solve(problem)
    assert result.value == approx(1) and set(result.plan["channel"]) == {"u"}
    with raises(adalloc.InputError):
        adalloc.solve(problem, "reduced-lp")
    with raises(adalloc.InputError):
        adalloc.solve(adalloc.StackelbergProblem(DISJOINT, allowed=lambda names: len(names) != 1, **keys))

    # Whichever slate comes second, the lottery earns (1.25 + 1) / 2 of a possible 1.25, and one layout only 1.
    problem = adalloc.SlateProblem(ADS, slates={"top": 1, "side": 1}, orders="all")
    result = adalloc.solve(problem)
    assert result.value == approx(0.9) and result.details["value_proved"]
    assert sorted(result.details["scenarios"][0]["order"]) == ["side", "top"]
    assert adalloc.evaluate(problem, {"top": ["a"], "side": ["b"]}).value == approx(0.8)


def social():
    def solved(method="greedy", **keys):
        return adalloc.solve(adalloc.SocialProblem(ARCS, accuracy=0.03, **keys), method)

    rows = ("u", 1, 0.25, 9), ("v", 1, 0.25, 9), ("w", 1, 1, 1), ("x", 1, 1, 2), ("y", 5, 0.5, 9)
    users = table("user worth keen fee", *rows)
    assert solved(total_seeds=1, users=users, user_weight="worth").value == approx(6)
    assert solved(total_seeds=1, user_weight=2).value == approx(6)
    assert solved(total_seeds=1, users=users, acceptance="keen").plan["user"].tolist() == ["x"]
    assert solved(total_seeds=1, acceptance=0.5).value == approx(1.5, rel=0.1)
    for method in ("greedy", "auto"):
        result = solved(method, total_seeds=5, users=users, seed_cost="fee", seed_budget=3)
        assert (result.value, result.details["spend"], set(result.plan["user"])) == (approx(3), 3, {"w", "x"})
    assert solved(seed_cost=2, seed_budget=3).value == approx(3)
    assert solved(total_seeds=2, users=table("user max_ads", ("x", 1)), max_ads=0).value == approx(2)
    assert solved(total_seeds=1, users=table("user worth", ("y", 5)), user_weight="worth").warnings
    for options, share in (({}, 1 / 2.5), ({"epsilon": 1}, 1 / 3)):
        result = adalloc.solve(SOCIAL, "local-search", **options)
        assert (result.value, result.details["guarantee"]) == (approx(3), approx(share))


def surveys():
    def everyone(name, text, **settings):
        """The weight that all channels reach, and the whole weight."""
        result = best({"path": write(name, text), "layout": "wide", **settings}, budget=9)
        return pick(result.details, "reach total_weight")

    write("survey.csv", "Who,Q5_a,Q5_b,Q6,Wgt,Region\nr1,5,1,4,2,N\nr2,2,4,5,1,S\nr3,1,3,4,4,S\n")
    columns = {"customer": "Who", "weight": "Wgt", "segment": "Region"}
    for only in (["Q5*"], ["Q5_a", "Q5_b"], [2, 3]):
        edges = {"path": "survey.csv", "layout": "wide", "only": only, "yes": [4, 5], "columns": columns}
        result = best(edges, budget=1)
        assert (result.value, result.details["total_weight"]) == (2, 7)
    assert {row["segment"]: row["weight"] for row in result.details["segments"]} == {"N": 2, "S": 5}

    for on, off in (("1", "0"), ("Yes", "No"), ("TRUE", "FALSE"), ("x", "")):
        assert everyone("ticks.csv", f"id,tv,web\n1,{on},{off}\n2,{off},{on}\n3,{off},{off}\n") == [2, 3], on
    assert everyone("labels.csv", "id,tv,web\n1,tv,Not selected\n2,Not selected,web\n3,tv,web\n") == [3, 3]
    assert everyone("agree.csv", "id,tv,web\n1,Agree,Disagree\n2,Disagree,Disagree\n", yes=["Agree"]) == [1, 2]
    assert everyone("no_ids.csv", "tv,web,wgt,None of the above\n1,0,2,0\n0,1,3,0\n0,0,4,1\n") == [5, 9]
    monkey = "Respondent ID,Which do you use?,\n,tv,web\n11,tv,\n12,,web\n13,,\n"
    assert everyone("monkey.csv", monkey, header_rows=2) == [2, 3]
    imports = ",".join(f'"{{""ImportId"":""{name}""}}"' for name in ("_recordId", "QID1_1", "QID1_2"))
    write("qualtrics.csv", f"ResponseId,Q1_1,Q1_2\nResponse ID,Use? - tv,Use? - web\n{imports}\nR_1,1,0\nR_2,0,1\n")
    assert units(best({"path": "qualtrics.csv", "layout": "wide"}, budget=2)) == {"tv": 1, "web": 1}

    write("several.csv", "customer,channel\na,tv;web\nb,tv;radio\nc,tv\n")
    assert best({"path": "several.csv", "split": ";"}, budget=1).value == 3
    assert best({"path": "several.csv", "split": False}, budget=1).value == 1
    lists = {"path": write("lists.txt", "tv web\ntv\nradio\n"), "layout": "lists"}
    assert pick(best(lists, budget=1).details, "reach total_weight") == [2, 3]


def tables():
    rows = list(EDGES.itertuples(index=False, name=None))
    for edges in (rows, np.array(rows, dtype=object), {"path": rows, "layout": "long"}):
        assert best(edges, budget=2).value == approx(2.15)
    write("rates.csv", 'Rate card\n\nSite,Price\ntv,30k\nradio,1.5M\nweb,"$1,200.50"\ncinema,5\nTotal,1531205.5\n')
    rates = {"path": "rates.csv", "columns": {"channel": "Site", "cost": "Price"}, "unmatched": "ignore"}
    assert best(channels=rates, budget="2M").details["spend"] == approx(1_531_200.5)
    assert best(channels={**rates, "cells": {"radio": {"cost": 900}}}, budget=1000).value == approx(1.4)
    result = best(channels=write("dashes.csv", "channel,cost\ntv,2\nradio,--\nweb,2\n"), budget=1)
    assert result.value == approx(1.4) and result.warnings and set(result.warnings) <= set(result.notes)
    assert json.loads(result.to_json())["warnings"] == list(result.warnings) and not best(budget=1).warnings
    write_book("tables.xlsx", {"edges": EDGES, "customers": table("customer weight", ("a", 10))})
    assert best("tables.xlsx", budget=1).value == approx(5.5)


def graphs():
    def spread(edges, **keys):
        problem = adalloc.SocialProblem(edges, total_seeds=1, samples=100, **{"probability": 1, **keys})
        return adalloc.evaluate(problem, table("advertiser user", ("advertiser", "b"))).value

    path = nx.path_graph("abc")
    for graph, reached in ((path, 3), (nx.path_graph("abc", nx.DiGraph), 2)):
        nx.write_gexf(graph, "graph.gexf")
        nx.write_pajek(graph, "graph.net")
        assert spread("graph.gexf") == spread("graph.net") == reached
    for header in ("from,to", "src,dst", "node_1,node_2"):
        assert spread(write("graph.csv", f"{header}\na,b\nb,c\n")) == 2
    assert spread(write("graph.txt", "# Undirected graph\na b\nb c\n")) == 3
    assert spread(write("gephi.csv", "Source,Target,Type\na,b,Undirected\nb,c,Directed\nd,b,Directed\n")) == 3
    assert spread({"path": write("graph.adj", "a b\nb c d\n"), "layout": "lists"}) == 3
    assert spread({"path": write("matrix.csv", ",a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0\n"), "layout": "wide"}) == 2
    nx.write_graphml(nx.DiGraph([("b", "a", {"chance": 1.0}), ("b", "c", {"chance": 0.0})]), "graph.graphml")
    assert spread({"path": "graph.graphml", "columns": {"probability": "chance"}}, probability=None) == 2

    def seeded(edges):
        return adalloc.solve(adalloc.SocialProblem(edges, probability=1, total_seeds=1), "greedy")

    assert seeded({"path": write("bare.csv", "0,1,0\n0,0,1\n0,0,0\n"), "layout": "wide"}).value == 3
    assert seeded({"path": write("counts.txt", "3 2\n1 2\n2 0\n"), "header": False}).value == 3
    result = seeded(write("out.bip", "% bip unweighted\n1 1\n1 2\n"))
    assert result.value == 3 and result.plan["user"][0] in ("left 1", "right 1", "right 2")
    result = seeded(write("out.signed", "% asym signed\n1 2 1\n2 3 -1\n"))
    assert result.value == 2 and result.warnings


def workbooks():
    settings = [
        ("key", "value"),
        ("kind", "reach"),
        ("budget", 2),
        ("target", None),
        ("channels.sheet", "rates"),
        ("channels.columns.cost", "Price"),
    ]
    rules = [("name", "sum", "of", "min", "max"), ("air", "channels", "tv, radio", None, 1)]
    rules += [(None, "units", "tv; web", None, 2), (None, "reach", "young", 0.25, None)]
    sheets = {"settings": settings, "edges": EDGES, "customers": SEGMENTS, "constraints": rules, "# mine": [["x"]]}
    sheets["rates"] = table("channel Price", ("tv", 1), ("radio", 1), ("web", 1))
    result = adalloc.solve(adalloc.load(write_book("book.xlsx", sheets, [("constraints", "D4")])))
    assert units(result) == {"tv": 1, "web": 1} and not result.warnings
    assert result.details["constraints"][2]["min"] == approx(0.5)
    assert adalloc.solve(adalloc.load("book.xlsx", budget=1)).value == approx(1)

    write("wide.csv", "id,tv,radio,web\na,0.5,0,0\nb,0.5,0.5,0\nc,0,0.9,0.4\n")
    settings = [("key", "value"), ("kind", "reach"), ("edges", "wide.csv"), ("edges.layout", "wide"), ("target", 0.6)]
    write_book("apart.xlsx", {"settings": settings, "stray": [["x"]]}, [("settings", "B5")])
    result = adalloc.solve(adalloc.load("apart.xlsx"))
    assert result.value == 2 and result.warnings

    Path("folder").mkdir()
    EDGES.to_csv("folder/edges.csv", index=False, encoding="utf-8")
    text = 'kind = "reach"\nedges = "edges.csv"\nbudget = 2\n[[constraints]]\nsum = "units"\nof = ["tv"]\nmax = 0\n'
    Path("folder/problem.toml").write_text(text, encoding="utf-16")
    assert adalloc.solve(adalloc.load("folder")).value == approx(1.44)


def plans():
    result = adalloc.solve(REACH)
    result.write_plan("plan.xlsx")
    header, *rows = openpyxl.load_workbook("plan.xlsx")["plan"].values
    assert header[:3] == ("channel", "units", "cost") and {row[:3] for row in rows} == {("tv", 1, 1), ("radio", 1, 1)}
    loaded = adalloc.load_result(path=write("result.json", result.to_json()))
    assert isinstance(loaded, adalloc.Result) and json.loads(loaded.to_json()) == json.loads(result.to_json())
    for plan in (result, loaded, "result.json", "plan.xlsx"):
        assert adalloc.evaluate(REACH, plan).value == approx(2.15)
    adalloc.report(loaded, "loaded.html")
    assert "<table" in read("loaded.html")

    before = adalloc.solve(REACH, start={"web": 1}).details["before"]
    assert pick(before, "value spend reach") == approx([0.4, 1, 0.4]) and not before.get("fault")
    result = adalloc.solve(REACH, start={"tv": 1, "radio": 1, "web": 1})
    assert result.value == approx(2.15) and result.details["before"]["value"] == approx(2.19)
    assert result.details["before"]["fault"]
    before = adalloc.solve(MARKET, start={"A": {"web": 1}}).details["before"]
    assert by("advertiser", before["advertisers"])["A"]["utility"] == approx(0.4)


def sweeps():
    swept = adalloc.sweep(REACH, store=False, plans=True, target=["40%", "60%"])
    assert swept["value"].tolist() == [1, 2]
    assert pd.DataFrame(swept["plan"][0]).to_dict("records") == [{"channel": "radio", "units": 1}]
    assert adalloc.sweep(adalloc.ReachProblem(EDGES, target=1), store=False, budget=[2])["value"][0] == approx(2.15)
    channels = CHANNELS[["channel", "cost"]].copy()
    problem = adalloc.ReachProblem(EDGES, channels=channels, budget=2)
    channels["cost"] = 9  # the problem has its own copy
    swept = adalloc.sweep(problem, store=False, **{"channels.tv.cost": [1, 2]})
    assert swept["value"].tolist() == approx([2.15, 1.44])


def run(line, code=0):
    """The standard output of a command line, which must end with this exit code."""
    out = io.StringIO()
    argv = mock.patch.object(sys, "argv", ["adalloc", *line.split()])
    with argv, contextlib.redirect_stdout(out), raises(SystemExit) as stop:
        runpy.run_module("adalloc", run_name="__main__")
    assert stop.value.code == code, line
    return out.getvalue()


def answer(line):
    return json.loads(run(f"{line} --json"))


def command_line():
    for kind in ("reach", "market", "stackelberg", "social", "slates", "panel"):
        run(f"init {kind} {kind}.xlsx")
        assert adalloc.load(f"{kind}.xlsx").kind == kind.replace("panel", "reach")
    run("init panel panel")
    assert adalloc.load("panel").kind == "reach" and "example:panel" in run("list")
    assert answer("solve folder")["value"] == approx(1.44) and answer("solve book.xlsx")["value"] == approx(1.4)

    survey = "survey.csv --kind reach --set edges.layout=wide --set edges.only=Q5* --set edges.yes=[4,5]"
    solved = answer(f"solve {survey} --set edges.columns.weight=Wgt --set edges.columns.segment=Region --set budget=1")
    assert solved["value"] == 2 and len(solved["details"]["segments"]) == 2 and "warnings" in solved
    write("log.csv", "Site,customer\ntv,a\ntv,b\n")
    write("cpm.csv", "channel,Price\ntv,5\n")
    log = "log.csv --kind reach --set edges.columns.channel=Site --set channels=cpm.csv"
    log += " --set channels.columns.cpm=Price"
    solved = answer(f"solve {log} --set impressions_per_unit=10k --set population=2M --set budget=5k")
    assert solved["value"] == approx(2e6 * (1 - math.exp(-0.5)))

    write("costs.csv", "channel,cost\ntv,1\nradio,1\nweb,1\n")
    bare = "folder/edges.csv --kind reach --set channels=costs.csv --set budget=2"
    assert answer(f"solve {bare} --set channels.tv.cost=900 --method branch-and-bound")["value"] == approx(1.44)
    assert sorted(run(f"solve {bare} --plan -").split()) == ["channel,units", "radio,1", "tv,1"]
    write("top.json", run(f"solve {bare} --top 2 --plan best.xlsx --json"))
    assert [each["value"] for each in json.loads(read("top.json"))] == approx([2.15, 1.44])
    assert adalloc.load_result("top.json").details["alternatives"][0]["value"] == approx(1.44)
    for plan in ("best.xlsx", "top.json", "result.json"):
        assert answer(f"evaluate {bare} {plan}")["value"] == approx(2.15)
        assert answer(f"solve {bare} --start {plan}")["details"]["before"]["value"] == approx(2.15)
    run(f"solve {bare} --plan costs.csv", 2)
    run(f"export {bare} cli.mps --formulation cuts")
    assert optimum_of("cli.mps") == approx(2.15, rel=1e-4)
    assert answer(f"compare {bare} --only cuts")[0]["bound"] >= 2.15 - 1e-6

    for over, values in (
        ("budget=1..3", [1.4, 2.15, 2.19]),
        ("budget=1k:2k:1k --set channels=none --set cost=1k", [1.4, 2.15]),
        ("target=40%,60%", [1, 2]),
        ("channels.tv.cost=1,2", [2.15, 1.44]),
        ("budget=0:2:2", [0, 2.15]),
    ):
        swept = answer(f"sweep {bare} --over {over} --store none --plan plans.csv")
        assert [row["value"] for row in swept] == approx(values), over
    header, *rows = read("plans.csv").split()
    assert header == "budget,channel,units" and sorted(rows) == ["0,,", "2,radio,1", "2,tv,1"]
    run(f"sweep {bare} --over target=8,9 --store none", 3)
    BUDGETS.to_csv("budgets.csv", index=False, encoding="utf-8")
    market = "folder/edges.csv --kind market --set advertisers=budgets.csv --method best-response"
    swept = answer(f"sweep {market} --option response=partial-enumeration --over advertisers.B.budget=0,1 --store none")
    assert [row["value"] for row in swept] == approx([1.4, 2.15])

    ADS.to_csv("ads.csv", index=False, encoding="utf-8")
    write("mixed.json", run("solve ads.csv --kind slates --set slates={top=1} --plan mixed.xlsx --json"))
    for plan in ("mixed.json", "mixed.xlsx"):
        assert run(f"draw {plan} --random-seed 1").split()[1].endswith("top,1,a")

    listening = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=1, processes=False, protocol="tcp://", **listening) as cluster:
        flags = f"--folds 2 --method exact --report cli.html --scheduler {cluster.scheduler_address}"
        folds = answer(f"validate alike.csv --kind reach --set budget=1 {flags}")
    assert [pick(row, "in_sample held_out baseline") for row in folds] == [approx([0.7, 0.7, 0.7])] * 2
    assert "<table" in read("cli.html")

    write("names.csv", "option,probability,channel\n1,1,東京\n")
    legacy = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run([sys.executable, "-m", "adalloc", "draw", "names.csv"], env=legacy, capture_output=True)
    assert "東京".encode() in done.stdout, done.stderr


if __name__ == "__main__":
    for part in (reach_keys, reach_details, reach_methods, constraints, pyomo_rows, impressions, validation):
        part()
    for part in (other_kinds, social, surveys, tables, graphs, workbooks, plans, sweeps, command_line):
        part()
