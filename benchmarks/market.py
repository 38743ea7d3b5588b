"""Benchmarks of the market kind."""

import numpy as np
import pandas as pd
from scipy import sparse

import adalloc
from adalloc.algorithms.market.best_response_dynamics import Dynamics, greedy_response
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.generators import bipartite_edges
from adalloc.methods.market.evaluation import first_market
from adalloc.methods.run import Run
from harness import PROBLEMS, in_fresh_process, main, timed

ADVERTISERS = pd.DataFrame({"advertiser": range(10), "budget": np.linspace(20, 50, 10).round()})


def random_market(channels: int, customers: int, edges: int) -> adalloc.MarketProblem:
    table = bipartite_edges(channels, customers, edges, exponent=0.5, probability=(0, 0.02))
    return adalloc.MarketProblem(table, advertisers=ADVERTISERS, capacity=3)


def turn() -> None:
    """One advertiser's turn, averaged over three rounds, in SciPy products on the same graph."""
    adalloc.solve(adalloc.example("market"), "best-response")
    for sizes in ((6040, 3706, 10**6), (1000, 10**5, 10**6), (69_878, 10_677, 10**7), (10**4, 10**6, 10**7)):
        problem = random_market(*sizes)
        audience, dynamics = problem.audiences[0], Dynamics(first_market(problem, Run()), range(10))
        matrix = sparse.csr_array((audience.probability, audience.customer, audience.start.astype(np.int32)))
        turns, products = [], []
        for advertiser in list(range(10)) * 3:
            turns.append(timed(lambda d=dynamics, i=advertiser: d.turn(i, greedy_response, Clock()))[0])
            products.append(timed(lambda m=matrix, a=audience: m @ a.weight)[0])
        print(f"{sizes}: {np.mean(turns) * 1000:.1f} ms, {np.mean(turns) / np.median(products):.1f} products")


def _largest() -> str:
    adalloc.solve(adalloc.example("market"))
    result = adalloc.solve(random_market(69_878, 10_677, 10**7), "best-response")
    regret = max(row["regret_bound"] / row["utility"] for row in result.details["advertisers"])
    rounds = f"converged {result.details['converged']} in {result.details['rounds']} rounds"
    return f"{result}, {rounds}, {result.seconds:.1f} s, worst regret bound {regret:.3%}"


def largest() -> None:
    """69,878 channels, 10,677 customers, 10 million edges, 10 advertisers."""
    line, peak = in_fresh_process(_largest)
    print(f"{line}, peak {peak:.2f} GB")


def msweb() -> None:
    """auto on msweb-market."""
    result = adalloc.solve(adalloc.load(PROBLEMS / "msweb-market.toml"))
    regret = max(row["regret_bound"] / row["utility"] for row in result.details["advertisers"])
    print(f"{result}, {result.details['rounds']} rounds, {result.seconds:.1f} s, worst regret bound {regret:.4%}")


def log() -> None:
    """auto for four advertisers on the Journey log, without and with constraints."""
    given = adalloc.load(PROBLEMS / "journey-3plus.toml")._given
    shared = {key: given[key] for key in ("channels", "customers", "population", "impressions_per_unit", "max_share")}
    advertisers = [(f"A{number}", share * given["budget"]) for number, share in enumerate((1, 0.7, 0.5, 0.3))]
    for rules in (None, [{"sum": "spend", "each": "channel", "max": "15%"}], [{"sum": "channels", "max": 5}]):
        problem = adalloc.MarketProblem(given["edges"], advertisers=advertisers, constraints=rules, **shared)
        result = adalloc.solve(problem)
        regret = max(row["regret_bound"] / row["utility"] for row in result.details["advertisers"])
        print(f"{rules}: {result}, {result.seconds:.1f} s, worst regret bound {regret:.4%}", flush=True)


if __name__ == "__main__":
    main(turn, largest, msweb, log)
