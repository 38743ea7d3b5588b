"""Rebuild Table 1 of Hatano et al. on a given graph, with a column for the optimum."""

import argparse
import itertools

import pandas as pd

import adalloc
from stackelberg import random_game

METHODS = ("greedy", "mwu", "fictitious-play", "exact")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges", help="a CSV file with the columns channel and customer")
    parser.add_argument("--draws", type=int, default=30)
    arguments = parser.parse_args()
    edges = pd.read_csv(arguments.edges, usecols=["channel", "customer"], dtype=str)
    print("| recapture | leader's budget | greedy | mwu | fictitious-play | optimum |\n" + "| --- " * 6 + "|")
    for recapture, budget in itertools.product([(0, 0.2), (0.1, 0.9)], [1, 2, 4]):
        games = [random_game(edges, budget, recapture, seed) for seed in range(arguments.draws)]
        results = {method: [adalloc.solve(game, method) for game in games] for method in METHODS}
        if any(result.status != "optimal" for result in results["exact"]):
            raise SystemExit("An optimum was not proved.")
        *means, best = (sum(result.value for result in results[method]) / len(games) for method in METHODS)
        cells = " | ".join(f"{mean:.2f} ({mean / best - 1:+.1%})" for mean in means)
        print(f"| U{recapture} | {budget} | {cells} | {best:.2f} |", flush=True)


if __name__ == "__main__":
    main()
