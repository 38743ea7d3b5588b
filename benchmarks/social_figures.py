"""Repeat the experiments of Lakhotia and Kempe on a folder of graphs, and save the figures and their numbers."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import adalloc
from adalloc.instances.generators import influence_edges
from social_graphs import GRAPHS, read_arcs

Point = tuple[str, float, float]  # a line's name, x, y
METHODS = ("greedy", "lp-rounding", "max-degree", "eigen-centrality")


def solve(edges: pd.DataFrame, method: str, seeds: int, **keys: object) -> adalloc.Result:
    """On the paper's 10 n sets. The value comes from fresh cascades, which the paper's need not."""
    users = pd.concat([edges["source"], edges["target"]]).nunique()
    problem = adalloc.SocialProblem(edges, total_seeds=seeds, samples=10 * users, accuracy=0.03, **keys)
    return adalloc.solve(problem, method, time_limit=20)


def methods(edges: pd.DataFrame, x: int, seeds: int, per: int = 1, **keys: object) -> Iterator[Point]:
    for method in METHODS:
        result = solve(edges, method, seeds, **keys)
        if result.stop_reason != "time_limit":  # an LP that does not end leaves a hole in its lines
            yield method, x, result.value / per
        if result.details.get("lp_optimum"):
            yield "LP on the sample", x, result.details["lp_optimum"] / per


def seeds(arcs: pd.DataFrame, strength: float) -> Iterator[Point]:
    """Revenue against the number of seeds"""
    edges = influence_edges(arcs, 3, strength=strength)
    for count in (10, 40, 70, 100):
        yield from methods(edges, count, count)


def advertisers(arcs: pd.DataFrame, strength: float) -> Iterator[Point]:
    """Revenue per advertiser against their number"""
    edges = influence_edges(arcs, strength=strength).drop(columns="advertiser")
    for count in (1, 3, 8, 20):
        yield from methods(edges, count, 10 * count, count, advertisers=pd.DataFrame({"advertiser": range(count)}))


def similarity(arcs: pd.DataFrame, strength: float) -> Iterator[Point]:
    """Revenue against swaps per 100 users"""
    for swaps in (0, 10, 33, 100, 200):
        yield "greedy", swaps, solve(influence_edges(arcs, 20, strength=strength, swaps=swaps), "greedy", 200).value


def probability(arcs: pd.DataFrame, _: float) -> Iterator[Point]:
    """Revenue of 20 advertisers over that of one, against p"""
    budget = pd.concat([arcs["source"], arcs["target"]]).nunique() / 5
    for p in (0.001, 0.01, 0.02, 0.04, 0.1, 0.2, 0.3):
        tables = [pd.DataFrame({"advertiser": range(count), "budget": budget}) for count in (1, 20)]
        one, twenty = (solve(arcs, "greedy", 10 * len(t), advertisers=t, probability=p).value for t in tables)
        yield "greedy", p, twenty / one


def ads_per_user(arcs: pd.DataFrame, strength: float) -> Iterator[Point]:
    """Revenue over that without competition, against ads per user over advertisers"""
    edges = influence_edges(arcs, strength=strength).drop(columns="advertiser")
    for count in (4, 8, 16):
        table = pd.DataFrame({"advertiser": range(count)})
        limits = [limit for limit in (1, 2, 4, 8, 16) if limit <= count]
        values = [solve(edges, "greedy", 10 * count, advertisers=table, max_ads=limit).value for limit in limits]
        yield from (
            (f"{count} advertisers", most / count, value / values[-1])
            for most, value in zip(limits, values, strict=True)
        )


EXPERIMENTS = (seeds, advertisers, similarity, probability, ads_per_user)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", type=Path, help=f"holds any of: {', '.join(file for file, *_ in GRAPHS.values())}")
    parser.add_argument("output", type=Path)
    parser.add_argument("only", nargs="*", help=f"any of: {', '.join(each.__name__ for each in EXPERIMENTS)}")
    folders = parser.parse_args()
    graphs = {name: read_arcs(folders.graphs, name) for name in GRAPHS if (folders.graphs / GRAPHS[name][0]).exists()}
    if not graphs:
        parser.error("the folder holds none of the graphs")
    folders.output.mkdir(parents=True, exist_ok=True)
    for number, experiment in enumerate(EXPERIMENTS, 1):
        if folders.only and experiment.__name__ not in folders.only:
            continue
        figure, tables = Figure((4 * len(graphs), 3.5), layout="constrained"), {}
        figure.suptitle(experiment.__doc__)
        for axes, (name, arcs) in zip(figure.subplots(1, len(graphs), squeeze=False)[0], graphs.items(), strict=True):
            points = pd.DataFrame(experiment(arcs, GRAPHS[name][2]), columns=["line", "x", "y"])
            tables[name] = points.pivot(index="x", columns="line", values="y")
            tables[name].plot(ax=axes, title=name, marker="o", xlabel="", logx=experiment is probability)
        figure.savefig(folders.output / f"figure-{number}.png")
        pd.concat(tables).to_csv(folders.output / f"figure-{number}.csv")
        print(experiment.__doc__, pd.concat(tables).round(3).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    main()
