"""Benchmarks of the stackelberg kind."""

import itertools

import highspy
import numpy as np
import pandas as pd
from scipy import sparse

import adalloc
from adalloc.instances.generators import bipartite_edges
from harness import PROBLEMS, in_fresh_process, main, race, timed


def random_game(
    edges: pd.DataFrame, leader_budget: int, recapture: tuple[float, float], seed: int
) -> adalloc.StackelbergProblem:
    """The paper's probabilities on a graph, with a follower's budget of 2."""
    random = np.random.default_rng(seed)
    drawn = edges.assign(
        probability=random.uniform(0, 0.2, len(edges)), recapture=random.uniform(*recapture, len(edges))
    )
    return adalloc.StackelbergProblem(drawn, leader_budget=leader_budget, follower_budget=2)


def full_lps(problem: adalloc.StackelbergProblem) -> tuple[float, float]:
    """The seconds that HiGHS runs on one full LP per response, and the optimum. Building the LPs is not timed."""

    def chances(audience: object, size: int) -> np.ndarray:
        missed = np.ones((audience.channel_count, audience.customer_count))
        missed[audience.edge_channels(), audience.customer] -= audience.probability
        sets = [list(s) for k in range(size + 1) for s in itertools.combinations(range(len(missed)), k)]
        return np.array([1 - missed[chosen].prod(axis=0) for chosen in sets])

    won = chances(problem.audience, problem.leader_budget)
    anew, taken = (chances(side, problem.follower_budget) for side in (problem.audience, problem.recapture))
    leader, follower = (1 - taken) @ won.T, taken @ won.T + anew @ (1 - won.T)
    count, seconds, best = len(won), 0.0, -np.inf
    lower, upper = np.append(np.full(len(anew), -np.inf), 1), np.append(np.zeros(len(anew)), 1)
    for f, g in zip(leader, follower, strict=True):
        rows = sparse.csr_array(np.vstack([follower - g, np.ones(count)]))
        highs = highspy.Highs()
        highs.silent()
        highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        highs.changeColsCost(count, np.arange(count), -f)
        highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
        seconds += timed(highs.run)[0]
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            best = max(best, -highs.getObjectiveValue())
    return seconds, best


def duopoly() -> None:
    """exact on msweb-duopoly, against HiGHS on one full LP per response."""
    problem = adalloc.load(PROBLEMS / "msweb-duopoly.toml")
    adalloc.solve(problem, "exact")
    [(ours, result)] = race(lambda: adalloc.solve(problem, "exact"))
    theirs, value = full_lps(problem)
    print(f"{ours:.3f} s against {theirs:.1f} s, {theirs / ours:.0f}x; {result} and {value:.6f}")


def _fifty() -> list[str]:
    adalloc.solve(adalloc.example("stackelberg"), "exact")
    graphs = {shape: bipartite_edges(50, 447, 871, exponent=shape) for shape in (0, 0.5)}
    lines = []
    for shape, recapture in itertools.product(graphs, [(0, 0.2), (0.1, 0.9)]):
        result = adalloc.solve(random_game(graphs[shape], 4, recapture, 0), "exact")
        lines.append(f"exponent {shape}, recapture {recapture}: {result}, {result.seconds:.1f} s")
    return lines


def fifty() -> None:
    """50 channels, 447 customers, 871 edges, budgets 4 and 2."""
    lines, peak = in_fresh_process(_fifty)
    print(*lines, f"peak {peak:.2f} GB", sep="\n")


def disjoint() -> None:
    """100 channels, 5,000 disjoint customers, budgets 30 and 2."""
    for shape in (0, 0.5):
        problem = random_game(bipartite_edges(100, 5000, 5000, exponent=shape), 30, (0.1, 0.9), 0)
        seconds, result = timed(lambda problem=problem: adalloc.solve(problem, "reduced-lp"))
        print(f"exponent {shape}: {result}, {seconds:.1f} s")


def large() -> None:
    """200 channels, 10,000 customers, 40,000 edges, budgets 10 and 2."""
    for shape in (0, 0.5):
        problem = random_game(bipartite_edges(200, 10_000, 40_000, exponent=shape), 10, (0.1, 0.9), 0)
        for method in ("auto", "greedy", "mwu", "fictitious-play"):
            result = adalloc.solve(problem, method)
            print(f"exponent {shape}: {result}, {result.seconds:.1f} s")


def rivals() -> None:
    """auto on msweb-rivals, over both budgets."""
    adalloc.solve(adalloc.example("stackelberg"))
    for leader, follower in itertools.product((5, 10, 20), (3, 5, 10)):
        problem = adalloc.load(PROBLEMS / "msweb-rivals.toml", leader_budget=leader, follower_budget=follower)
        result = adalloc.solve(problem)
        print(f"{leader} and {follower}: {result}, {result.seconds:.1f} s", flush=True)


def _dense_edges(plateau: int, seed: int) -> pd.DataFrame:
    """Audiences fall with their rank, slowly over about the first `plateau`. Some customers are far more active."""
    random = np.random.default_rng(seed)
    rank = np.arange(1700)
    size = (1 + rank / plateau) ** -0.9 * np.exp(-rank / 600)
    size = (size / size.sum() * 1e5).round().astype(int).clip(1, 900)
    activity = random.lognormal(0, 0.9, 950)
    audiences = [random.choice(950, count, replace=False, p=activity / activity.sum()) for count in size]
    edges = pd.DataFrame({"channel": np.repeat(rank, size), "customer": np.concatenate(audiences)})
    return edges.assign(probability=random.uniform(0, 0.2, len(edges)), recapture=random.uniform(0.1, 0.9, len(edges)))


def dense() -> None:
    """auto on 1,700 channels, 950 customers and 100,000 edges, with a leader's budget of 10; three draws."""
    adalloc.solve(adalloc.example("stackelberg"))
    for plateau, follower, seed in itertools.product((150, 60), (3, 5), range(3)):
        problem = adalloc.StackelbergProblem(_dense_edges(plateau, seed), leader_budget=10, follower_budget=follower)
        result = adalloc.solve(problem)
        print(f"plateau {plateau}, follower {follower}: {result}, {result.seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main(duopoly, fifty, disjoint, large, rivals, dense)
